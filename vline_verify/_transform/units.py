"""Production works with lengths near 1, and restores the user's unit at the end."""

import numpy as np

from .._base.arguments import Array
from .._base.errors import InputError


def rescale(result: Array, length: float, power: int = 1) -> Array:
    """Multiplies by length^power in place, and refuses a result that is not finite."""
    with np.errstate(over="ignore"):
        for _ in range(power):
            result *= length
        for _ in range(-power):
            result /= length
    return finite(result)


def finite(result: Array) -> Array:
    if not np.isfinite(result).all():
        raise InputError(
            "the result overflows; check the units of the lengths and values, and the sign of mu"
        )
    return result
