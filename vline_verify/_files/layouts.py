"""Read the keys of a layout from the variables of a file."""

from pathlib import Path
from typing import Any

import numpy as np

from vline_verify._files.kinds import kind_of
from vline_verify._files.reading import Say, read_variables


def read_layout(path: Path, say: Say = str) -> dict[str, Any]:
    keys: dict[str, Any] = dict(read_variables(path, "points", say))
    lists = {np.shape(keys.get(name, 0))[:-1] for name in ("vertex", "axis")} - {(), (1,)}
    if kind_of(path) != "npz" and len(lists) == 1 and len(events := lists.pop()) == 1:
        # MATLAB has no vectors, and a column of N angles would broadcast against N vertices to N × N data.
        for name in "angle", "spread", "weight":
            if np.shape(keys.get(name, 0)) in ((*events, 1), (1, *events)):
                keys[name] = keys[name].ravel()
    return keys
