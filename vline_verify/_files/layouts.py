"""Read the keys of a layout from the variables of a file."""

from pathlib import Path
from typing import Any

from vline_verify._files.kinds import kind_of
from vline_verify._files.reading import Say, read_variables
from vline_verify._geometry.events import with_flat_columns


def read_layout(path: Path, say: Say = str) -> dict[str, Any]:
    keys: dict[str, Any] = dict(read_variables(path, "points", say))
    # MATLAB has no vectors.
    return keys if kind_of(path) == "npz" else with_flat_columns(keys)
