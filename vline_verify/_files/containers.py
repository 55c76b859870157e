"""Read the formats other than plain text. A format's library is imported only when it is read."""

import importlib
from pathlib import Path

from vline_verify._files.variables import Values, Wanted, all_values, chosen_array

_OPENERS = {
    "npy": ("numpy_files", "npy_variables"),
    "npz": ("numpy_files", "npz_variables"),
    "mat5": ("mat5", "mat5_variables"),
    "hdf5": ("hdf5", "hdf5_variables"),
    "tiff": ("tiff", "tiff_variables"),
    "matrix market": ("matrix_market", "matrix_market_variables"),
}


def read_container(kind: str, path: Path, wanted: Wanted | None) -> Values:
    """The wanted array under the name "", or with None all variables. A workbook gives a sheet's text."""
    if kind == "xlsx":
        from vline_verify._files.workbook import read_sheet

        return read_sheet(path, wanted or Wanted())
    module, function = _OPENERS[kind]
    opened = getattr(importlib.import_module(f"{__package__}.{module}"), function)
    with opened(path) as (variables, origin):
        if wanted is None:
            return all_values(variables, origin)
        return {"": chosen_array(variables, wanted, origin)}
