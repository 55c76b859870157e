"""The one way in which numba is used. Importing this loads numba, so only modules of kernels do."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[F], F]:
    """Compiles on the first call. Kernels release the GIL and start no threads, so a fork is safe."""

    def decorate(function: F) -> F:
        settings = {"nogil": True, "error_model": "numpy", **options}
        try:
            return cast(F, numba.njit(cache=True, **settings)(function))
        except RuntimeError:
            # Neither the installation nor the user's cache folder is writable.
            return cast(F, numba.njit(**settings)(function))

    return decorate
