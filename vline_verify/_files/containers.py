"""Read the formats other than plain text. A format's library is imported only when it is read."""

import importlib
from pathlib import Path

from vline_verify._files.variables import Taken, Wanted, taken_from

_MODULES = {"npy": "numpy_files", "npz": "numpy_files", "xlsx": "workbook"}


def read_container(kind: str, path: Path, wanted: Wanted) -> Taken:
    """A workbook gives the text of a sheet, under the sheet's name."""
    module = importlib.import_module(f"{__package__}.{_MODULES.get(kind, kind)}")
    if kind == "xlsx":
        return module.read_sheet(path, wanted)
    with getattr(module, f"{kind}_variables")(path) as contents:
        return taken_from(contents, wanted)
