"""Read the arguments of an exported call back."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._operations import INTEGERS, MATRICES, SIGNATURES, VECTORS
from .._running import wire
from .challenge import token

# An image and a map of 256³, and a little more.
LARGEST_FILE = 2**28 + 2**10


def read_arguments(
    folder: Path, challenge_id: str, name: str, operation: str, shapes: Sequence[Sequence[int]] | None = None
) -> tuple[Any, ...]:
    """Without `shapes`, each argument has the usual shape for its name."""
    path = folder / f"{name}.in"
    if not name.isalnum():
        raise InputError(f"{folder} is damaged: a call is named {name[:40]!r}")
    content = wire.read_start(path, LARGEST_FILE)
    try:
        found, matrices = wire.unpack_call(content)
        if found != token(challenge_id, name) or not all(np.isfinite(matrix).all() for matrix in matrices):
            raise ValueError
        names = SIGNATURES[operation]
        usual = [
            matrix.shape if key in MATRICES else (-1,) * (key in VECTORS)
            for key, matrix in zip(names, matrices, strict=True)
        ]
        arrays = [matrix.reshape(shape) for matrix, shape in zip(matrices, shapes or usual, strict=True)]
    except (ValueError, IndexError, OverflowError) as error:
        raise InputError(f"{path} is damaged: it is not a call of this challenge") from error
    return tuple(
        array if array.ndim else int(array) if key in INTEGERS else float(array)
        for key, array in zip(names, arrays, strict=True)
    )
