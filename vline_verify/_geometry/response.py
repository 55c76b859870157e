"""The checks on a declared response: a collimator's `blur` and a cone's `profile`."""

from typing import Any

import numpy as np

from .._base import arguments
from .._base.arguments import Array
from .._base.errors import InputError

MAX_PROFILE_ROWS = 2**16
# (aℓ + b)² with single-precision coefficients dips below 0 by this share of its terms.
_ROUNDING = 1e-6


def checked_profile(value: Any, spread: Array) -> Array:
    """Two rows with one u make a step."""
    rows = arguments.finite_array("profile", value)
    if rows.ndim != 2 or rows.shape[1] != 2 or not 2 <= len(rows) <= MAX_PROFILE_ROWS:
        raise InputError(
            f"profile must have shape (K, 2), with 2 to {MAX_PROFILE_ROWS:,} rows (u, h), not {rows.shape}"
        )
    u, h = rows.T
    if (np.diff(u) < 0).any():
        raise InputError(
            f"profile must have its u in rising order, but row {np.argmax(np.diff(u) < 0) + 1} falls"
        )
    if h.min() < 0:
        raise InputError(f"profile must not be negative, but has h = {h.min():g} in row {np.argmin(h)}")
    if not np.trapezoid(h, u) > 0:
        raise InputError("profile encloses no area, so every datum would be 0")
    if not spread.all():
        raise InputError("profile needs a spread above 0 for every datum, since its u is in units of spread")
    return np.array(rows, order="C")


def variance(blur: Array, distance: Array | float) -> Array:
    """σ²(ℓ), for coefficients along the last axis."""
    return blur[..., 0] + distance * (blur[..., 1] + distance * blur[..., 2])


def check_variance(blur: Array, nearest: Array, farthest: Array, region: str = "the grid") -> None:
    with np.errstate(all="ignore"):
        turning = np.clip(np.nan_to_num(-blur[:, 1] / (2 * blur[:, 2])), nearest, farthest)
        for distance in nearest, turning, farthest:
            values = variance(blur, distance)
            wrong = ~np.isfinite(values) | (values < -_ROUNDING * variance(np.abs(blur), distance))
            if wrong.any():
                k = int(np.argmax(wrong))
                raise InputError(
                    f"blur gives datum {k} the variance {values[k]:.3g} at ℓ = {distance[k]:.3g}, within {region}. "
                    "It holds (c₀, c₁, c₂) of σ² = c₀ + c₁ℓ + c₂ℓ², so σ = aℓ + b is (b², 2ab, a²)"
                )
