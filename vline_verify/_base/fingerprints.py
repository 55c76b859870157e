"""All that decides a kernel's machine code, found by following its module's names through the package.

numba builds in the functions that a kernel calls and the values of the constants that it reads. So a module counts
with its source and its constants, and so does each module of the package from which it takes a function or a class.
"""

import hashlib
import numbers
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher

# No kernel was imported before this moment. As a number, it would count among the constants.
_STARTED = datetime.now(UTC)
_PLAIN = (numbers.Number, str, bytes, slice, range, np.generic, np.dtype, type(None))


def digest(*parts: Any) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def fingerprints(function: Callable[..., Any], signature: Any) -> tuple[str, str] | None:
    """Digests of which kernel this is, and of what goes into it. None if the files may not be what was imported."""
    walk = _Walk(function.__module__.partition(".")[0])
    variant = digest(walk.described(function), walk.described(signature))
    contents = []
    for module in walk.modules:  # grows on the way
        names = [(name, value) for name, value in list(vars(module).items()) if not name.startswith("__")]
        source = _source(module)
        if source is None:
            return None
        contents.append((module.__name__, source, walk.described(tuple(names))))
    return variant, digest(contents)


def _source(module: ModuleType) -> str | None:
    path = getattr(module, "__file__", None)
    if path is None:
        return "" if hasattr(module, "__path__") else None
    with suppress(OSError):
        content = Path(path).read_bytes()
        if not _STARTED <= datetime.fromtimestamp(os.stat(path).st_ctime, UTC) <= datetime.now(UTC):
            return hashlib.sha256(content).hexdigest()
    return None


class _Walk:
    """Describes values in the same way in every process, and notes the package's modules that they come from."""

    def __init__(self, package: str) -> None:
        self.package = package
        self.modules: list[ModuleType] = []
        self._functions: set[FunctionType] = set()

    def described(self, value: Any) -> Any:
        if isinstance(value, _PLAIN):
            return self._name(type(value)), repr(value)
        if isinstance(value, tuple):
            return self._name(type(value)), getattr(value, "_fields", ()), [*map(self.described, value)]
        if isinstance(value, np.ndarray):
            return repr(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, types.Type):
            # The name of a named tuple's type leaves out the order of its fields.
            members = tuple(value) if isinstance(value, types.BaseTuple) else ()
            origin = getattr(value, "instance_class", type(value))
            return value.name, self._name(origin), getattr(origin, "_fields", ()), self.described(members)
        if isinstance(value, Dispatcher):
            options = {k: sorted(v) if isinstance(v, set) else v for k, v in value.targetoptions.items()}
            return self.described(value.py_func), sorted(options.items())
        if isinstance(value, FunctionType) and value not in self._functions:
            self._functions.add(value)
            cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
            return self._name(value), self.described(cells)
        return self._name(value)

    def _name(self, value: Any) -> tuple[str, str]:
        home = value.__name__ if isinstance(value, ModuleType) else str(getattr(value, "__module__", ""))
        if home.partition(".")[0] == self.package and sys.modules[home] not in self.modules:
            self.modules.append(sys.modules[home])
        return home, getattr(value, "__name__", type(value).__name__)
