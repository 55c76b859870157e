"""Load a candidate, and say what it consists of."""

from __future__ import annotations

import contextlib
import importlib
import importlib.util
import operator
import os
import pickle
import pkgutil
import sys
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any, Mapping

from .encoding import PICKLE
from .errors import in_one_line

_ALIAS = "vline_candidate"
_ALIAS_SOURCE = """\
__file__ = __spec__.origin = {path!a}
__loader__ = __spec__.loader = __import__("importlib.machinery").machinery.SourceFileLoader(__name__, __file__)
exec(__loader__.get_code(__name__))
"""


def import_target(target: str, scratch: Path) -> ModuleType:
    """A file is always imported by a name, so that its functions can be pickled for a pool of processes."""
    if not target.endswith(".py"):
        _search_first(Path.cwd())
        return importlib.import_module(target)
    path = Path(target).absolute()
    # Inside a package the file gets its dotted name, so that relative imports work.
    root, parts = path.parent, [path.stem] * (path.stem != "__init__")
    while (root / "__init__.py").is_file() and "." not in root.name and root != root.parent:
        root, parts = root.parent, [root.name, *parts]
    _search_first(path.parent, root)
    if parts and "." not in path.stem and _leads_to(parts[0], path):
        return importlib.import_module(".".join(parts))
    # Child processes inherit the search path, and so find the alias too.
    (scratch / f"{_ALIAS}.py").write_text(_ALIAS_SOURCE.format(path=str(path)))
    sys.path.insert(0, str(scratch))
    return importlib.import_module(_ALIAS)


def _search_first(*folders: Path) -> None:
    """A file such as random.py must not stand in for the module that NumPy and SciPy mean."""
    places = list(map(str, folders))
    standard = {module.name for module in pkgutil.iter_modules([os.path.dirname(os.__file__)])}
    if any(module.name in standard for module in pkgutil.iter_modules(places)):
        for library in ("numpy.random", "numpy.testing", "scipy.linalg"):
            with contextlib.suppress(ImportError):
                importlib.import_module(library)
    sys.path[:0] = places


def _leads_to(name: str, path: Path) -> bool:
    """Whether importing `name` gives this file or its package, and not something else of that name."""
    spec = None if name in sys.modules else importlib.util.find_spec(name)
    if spec is None or not spec.has_location:
        return False
    found = Path(str(spec.origin))
    return found == path or (found.name == "__init__.py" and found.parent in path.parents)


def unpickle(scratch: Path, origin: Mapping[str, Any]) -> Any:
    if list(sys.version_info[:2]) != origin["version"]:
        raise RuntimeError(
            "an object can be sent only to the same version of Python; give the candidate as a file"
        )
    sys.path[:0] = origin["path"]
    if importlib.util.find_spec("cloudpickle") is None:
        spec = importlib.util.spec_from_file_location("cloudpickle", origin["cloudpickle"])
        assert spec and spec.loader
        sys.modules["cloudpickle"] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    with (scratch / PICKLE).open("rb") as file:
        unpickler = pickle.Unpickler(file)
        loaded, from_main = unpickler.load(), unpickler.load()
    # A pool of processes looks for a script's functions in __main__, and spawns by running its file.
    vars(sys.modules["__main__"]).update(from_main)
    if origin["main"] and os.path.isfile(origin["main"]):
        sys.modules["__main__"].__file__ = origin["main"]
    return loaded


def holder_of_functions(loaded: Any, attribute: str) -> Any:
    """Something that has the operations as attributes."""
    found = operator.attrgetter(attribute)(loaded) if attribute else loaded
    if isinstance(found, Mapping):
        return SimpleNamespace(**{str(name): value for name, value in found.items()})
    if not isinstance(found, type):
        return found
    try:
        return found()
    except TypeError as error:
        raise TypeError(
            f"{found.__name__}() failed with {in_one_line(error)}. If it needs arguments, give an instance."
        ) from None


def own_names(holder: Any) -> list[str]:
    """The public functions that it defines, among which an operation may be misspelt."""
    members = dict(getattr(holder, "__dict__", {}))
    if isinstance(holder, ModuleType):
        names = [
            name
            for name, value in members.items()
            if callable(value) and getattr(value, "__module__", None) == holder.__name__
        ]
    else:
        members.update(vars(type(holder)))
        names = [
            name
            for name, value in members.items()
            if callable(value) or isinstance(value, (staticmethod, classmethod))
        ]
    return [name for name in names if not name.startswith("_")]


def sources(own: str | None) -> list[str]:
    """The candidate's file, then the modules that it has loaded from its own folder."""
    if not own:
        return []
    folder = Path(own).parent
    if folder.name == "site-packages":
        return [own]
    named = (getattr(module, "__dict__", {}).get("__file__") for module in list(sys.modules.values()))
    files = {Path(file) for file in named if isinstance(file, str)} - {Path(own)}
    beside = [
        file
        for file in files
        if folder in file.parents
        and "site-packages" not in file.relative_to(folder).parts
        and file.parent != Path(__file__).parent
    ]
    return [own, *sorted(map(str, beside))]
