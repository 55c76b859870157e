"""Turns our values and a peer's into a record."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._base.records import Record, at_most

Array = NDArray[np.float64]


def compare(ours: Array, theirs: Array, bound: float, reason: str, where: Callable[..., str]) -> Record:
    """`bound` is absolute, and `where` describes the input at an index. `run` adds the title."""
    peak = np.abs(theirs).max()
    errors = np.abs(ours - theirs) / peak
    return at_most(
        "",
        errors.max(),
        bound / peak,
        unit="of the peak",
        cases=errors.size,
        rms=float(np.sqrt(np.mean(errors**2))),
        worst=where(*np.unravel_index(errors.argmax(), errors.shape)),
        reason=reason,
    )
