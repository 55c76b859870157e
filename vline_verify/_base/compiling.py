"""The one way in which numba is used. Importing this loads numba, so only modules of kernels do."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock

from .forking import hold_during_fork

F = TypeVar("F", bound=Callable[..., Any])

hold_during_fork(global_compiler_lock)

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
# For kernels that allocate nothing: threads would contend for the reference counts of shared arrays.
_UNCOUNTED = {"_nrt": False, "fastmath": {"contract"}}


class _OptionalCache(FunctionCache):
    """A full disk or another user's files cost a compilation, and nothing more."""

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(OSError):
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):
            super().save_overload(*arguments)


def compiled(**options: Any) -> Callable[[F], F]:
    """Compiles on the first call. Kernels release the GIL and start no threads, so a fork is safe."""

    def decorate(function: F) -> F:
        dispatcher = numba.njit(nogil=True, **(_OPTIONS | options))(function)
        # Raised if neither the installation nor the user's cache folder is writable.
        with suppress(RuntimeError):
            dispatcher._cache = _OptionalCache(function)
        return cast(F, dispatcher)

    return decorate


def kernel(function: F) -> F:
    """`compiled`, for a function that makes no arrays."""
    return compiled(**_UNCOUNTED)(function)


def inlined(function: F) -> F:
    """A part of a `kernel`, which Python cannot call. It is cached with its callers, which miss a change in another file."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS, **_UNCOUNTED)(function))
