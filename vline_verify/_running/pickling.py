"""Send a live object to the worker: a module, a class, an instance, a dict of functions or one function."""

import contextlib
import functools
import inspect
import io
import os
import site
import sys
import sysconfig
from collections.abc import Mapping
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from .._base.errors import InputError
from .._operations import SIGNATURES
from .worker.errors import in_one_line
from .worker.loading import own_names

_CACHED = type(functools.cache(len))


def name_of(source: Any) -> str:
    if isinstance(source, Mapping):
        return "{" + ", ".join(map(str, source))[:200] + "}"
    name = getattr(source, "__name__", None)
    return name if isinstance(name, str) else f"{type(source).__name__} object"


def pack(source: Any, *, same_environment: bool) -> tuple[bytes, dict[str, Any]]:
    """The pickle, and what the worker needs in order to load it."""
    content, payload = io.BytesIO(), _payload(source)
    pickler = _Pickler(content)
    try:
        with pickler.registrations:
            pickler.dump(payload)
            pickler.dump(dict(pickler.from_main))
    except Exception as error:
        raise InputError(
            f"the candidate {name_of(source)} cannot be sent to a child process. {in_one_line(error)}. "
            "Give its class, or a file that builds it, as file.py:name"
        ) from error
    path = [os.path.abspath(entry) for entry in sys.path]
    own_file = getattr(source, "__file__", None) if isinstance(source, ModuleType) else None
    files = [file for file in (own_file, *pickler.files) if file and os.path.isfile(file)]
    return content.getvalue(), {
        "version": sys.version_info[:2],
        "path": [entry for entry in path if same_environment or not _is_installed(entry)],
        "cloudpickle": cloudpickle.__file__,
        "main": getattr(sys.modules["__main__"], "__file__", None) if pickler.from_main else None,
        "file": next(iter(files), None),
    }


def _payload(source: Any) -> Any:
    if isinstance(source, ModuleType):
        # Its other functions go by name alone, which is all that the hints need.
        functions = {name: getattr(source, name) for name in SIGNATURES if hasattr(source, name)}
        return dict.fromkeys(own_names(source), object) | functions
    if isinstance(source, Mapping):
        return dict(source)
    if inspect.isroutine(source) and source.__name__ in SIGNATURES:
        return {source.__name__: source}
    if isinstance(source, type) or any(hasattr(source, name) for name in SIGNATURES):
        return source
    raise InputError(
        "candidate must be a path, a module name, a command as a list of words, or a module, class, object "
        f"or dict with the operations, not {type(source).__name__}"
    )


class _Pickler(cloudpickle.Pickler):
    """Code goes by value if the worker could not import its module, or would thereby run the caller again."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.registrations = contextlib.ExitStack()
        # Of the user's own modules, in the order met.
        self.files: list[str] = []
        self.from_main: dict[str, Any] = {}
        self._seen = set(cloudpickle.list_registry_pickle_by_value())
        self._running = {frame.frame.f_globals.get("__name__") for frame in inspect.stack(0)}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type | FunctionType):
            self._consider(value.__module__)
            name = value.__name__
            if value.__module__ == "__main__" and vars(sys.modules["__main__"]).get(name) is value:
                self.from_main[name] = value
        elif isinstance(value, _CACHED) and self._consider(value.__module__):
            # It would pickle itself as a mere name in its module.
            cached: Any = value
            return functools.lru_cache(**cached.cache_parameters()), (cached.__wrapped__,)
        return super().reducer_override(value)

    def _consider(self, name: str) -> bool:
        """Whether the module's code goes by value."""
        module = sys.modules.get(name)
        file = getattr(module, "__file__", None)
        if name not in self._seen and file and not _is_installed(file):
            self.files.append(file)
            if name in self._running or not _is_importable(name):
                cloudpickle.register_pickle_by_value(module)
                self.registrations.callback(cloudpickle.unregister_pickle_by_value, module)
        self._seen.add(name)
        return module is None or name == "__main__" or name in cloudpickle.list_registry_pickle_by_value()


def _is_importable(name: str) -> bool:
    return any(finder.find_spec(name.partition(".")[0], None) for finder in sys.meta_path)


def _is_installed(path: str) -> bool:
    homes = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return any(Path(path).is_relative_to(home) for home in homes)
