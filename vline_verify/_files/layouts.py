"""Read the keys of a layout from the variables of a file."""

from pathlib import Path
from typing import Any

import numpy as np

from vline_verify._files.kinds import kind_of
from vline_verify._files.reading import Say, read_variables
from vline_verify._geometry.events import with_flat_columns


def read_layout(path: Path, say: Say = str) -> dict[str, Any]:
    keys: dict[str, Any] = dict(read_variables(path, "points", say))
    if kind_of(path) == "npz":
        return keys
    # MATLAB has no vectors, and drops a last axis of length 1.
    image_shape = np.shape(keys.get("points", 0))[:-1]
    if "support" in keys and (*np.shape(keys["support"]), 1) == image_shape:
        keys["support"] = keys["support"].reshape(image_shape)
    return with_flat_columns(keys)
