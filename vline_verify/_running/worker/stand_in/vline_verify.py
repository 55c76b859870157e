"""What `import vline_verify` finds first in a candidate's own environment.

It gives way to the package if that is installed there, and otherwise leaves an empty one. Either way it adds the
ready layouts that are missing. It is a file on the search path so that the candidate's child processes find it too.
"""

import importlib
import os
import sys
from types import ModuleType

_FOLDER = os.path.dirname(os.path.abspath(__file__))
_ROOT = os.path.normpath(os.path.join(_FOLDER, "..", "..", ".."))
_ALIAS = "_vline_verify_of_the_judge"


def _imported_or_empty(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        module = sys.modules[name] = ModuleType(name)
        vars(module).update(__path__=[], _stands_in_because=str(error))
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], child, module)
        return module


def _give_way() -> None:
    search_path, sys.path = sys.path, [entry for entry in sys.path if os.path.abspath(entry) != _FOLDER]
    try:
        del sys.modules[__name__]
        _imported_or_empty(__name__)
    finally:
        sys.path = search_path


def _add_ready_layouts() -> None:
    # The judge's package without its __init__, which needs more than NumPy.
    sys.modules[_ALIAS] = ModuleType(_ALIAS)
    sys.modules[_ALIAS].__path__ = [_ROOT]
    ready = importlib.import_module(f"{_ALIAS}._geometry.ready")
    # A pickled candidate looks for them where they are defined.
    _imported_or_empty(f"{__name__}._geometry")
    for place in "layouts", "_geometry.ready":
        module = _imported_or_empty(f"{__name__}.{place}")
        for name in ready.__all__:
            vars(module).setdefault(name, getattr(ready, name))


_give_way()
_add_ready_layouts()
