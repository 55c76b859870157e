"""The one way in which numba is used. Importing this loads numba, so only modules of kernels do."""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.serialize import dumps
from numba.core.sigutils import normalize_signature

from .fingerprints import digest, fingerprints
from .forking import hold_during_fork

F = TypeVar("F", bound=Callable[..., Any])

hold_during_fork(global_compiler_lock)

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
# For kernels that allocate nothing: threads would contend for the reference counts of shared arrays.
_UNCOUNTED = {"_nrt": False, "fastmath": {"contract"}}


class _SealedCache(FunctionCache):
    """Keeps each compilation in one file, behind a digest of both its sources and its machine code.

    numba's own cache looks at the kernel's file alone, and trusts an index that it writes before the code.
    Here a changed source, a damaged file, a full disk or another user's files cost a compilation, and nothing more.
    """

    def __init__(self, function: Callable[..., Any], dispatcher: Any) -> None:
        super().__init__(function)
        self._dispatcher = dispatcher

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(OSError):
            if entry := self._entry(signature, context.codegen()):
                path, sources = entry
                seal, _, code = path.read_bytes().partition(b"\n")
                if seal == _seal(sources, code):
                    return self._impl.rebuild(context, pickle.loads(code))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        entry = self._entry(signature, result.codegen)
        if entry and self._impl.check_cachable(result):
            path, sources = entry
            code = dumps(self._impl.reduce(result))
            # A reader that meets a half-written file finds its seal broken.
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.unlink(missing_ok=True)
                path.write_bytes(_seal(sources, code) + b"\n" + code)

    def _entry(self, signature: Any, codegen: Any) -> tuple[Path, str] | None:
        """The file, which a later version of the same kernel replaces, and the digest of the sources."""
        found = fingerprints(self._dispatcher, tuple(normalize_signature(signature)[0]))
        if found is None:
            return None
        variant = digest(found[0], codegen.magic_tuple())
        path = Path(self.cache_path, f"{self._impl.filename_base}.{variant[:16]}.kernel")
        return path, digest(variant, found[1], numba.__version__, np.__version__, sys.version)


def _seal(sources: str, code: bytes) -> bytes:
    return hashlib.sha256(sources.encode() + code).hexdigest().encode()


def compiled(**options: Any) -> Callable[[F], F]:
    """Compiles on the first call. Kernels release the GIL and start no threads, so a fork is safe."""

    def decorate(function: F) -> F:
        dispatcher = numba.njit(nogil=True, **(_OPTIONS | options))(function)
        # Raised if neither the installation nor the user's cache folder is writable.
        with suppress(RuntimeError):
            dispatcher._cache = _SealedCache(function, dispatcher)
        return cast(F, dispatcher)

    return decorate


def kernel(function: F) -> F:
    """`compiled`, for a function that makes no arrays."""
    return compiled(**_UNCOUNTED)(function)


def inlined(function: F) -> F:
    """A part of a `kernel`, which Python cannot call. It is cached with its callers."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS, **_UNCOUNTED)(function))
