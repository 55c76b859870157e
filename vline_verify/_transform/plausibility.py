"""Attenuation and widths that no measurement has, and the mistakes of unit that lead to them.

Lengths have no unit here, so each rule is on a ratio: an optical depth, an angle, or a share of the grid.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Array, Mask
from .._base.errors import InputError
from .._geometry import response
from .._geometry.declaration import Declaration
from .._geometry.grid import Grid
from .responses import response_of

# Fat and air lie below this many Hounsfield units. Taken as μ, they amplify by more than e to this power.
_HOUNSFIELD, _AMPLIFIED = -50.0, 50.0
# The optical depth of one pixel that lets next to nothing through.
_OPAQUE_PIXEL = 5.0
# Noise and ringing in a map from CT stay within this share of its typical value, or add up to this share of it all.
_NEGATIVE_VALUE, _NEGATIVE_SUM = 0.2, 0.01
# From the middle of 50 cm of water, 1 photon in 50 escapes at 140 keV. A twentieth of the matter may lie deeper.
_LEAST_ESCAPE, _DEEPEST = 0.01, 0.05
# In radians. The poorest Compton cameras reach half of it.
_WIDEST_SPREAD = 0.45
# As a share of the grid's width. A collimator's σ is about a fiftieth of its field.
_WIDEST_BLUR = 1 / 8

UNIT_OF_MU = "mu must be in 1/(unit of points): 0.15/cm is 0.015 for points in mm"


def refuse_hounsfield(grid: Grid, mu: ArrayLike | None) -> None:
    values = arguments.finite_array("mu", 0 if mu is None else mu)
    lowest = values.min(initial=0)
    if values.ndim and lowest <= _HOUNSFIELD and -lowest * _width(grid) > _AMPLIFIED:
        raise InputError(
            f"mu runs from {lowest:g} to {values.max():g}, as Hounsfield units do. It must be the attenuation "
            "coefficient at the photons' energy, in 1/(unit of points): for soft tissue that is about "
            "water's coefficient times (1 + HU/1000), and no less than 0"
        )


def refuse_opaque(grid: Grid, mu: Array) -> None:
    depth = _typical(mu) * grid.pitch
    if depth > _OPAQUE_PIXEL:
        raise InputError(
            f"mu is typically {_typical(mu):.3g}, so one pixel of {grid.pitch:.3g} has the optical depth "
            f"{depth:.3g} and next to no photon crosses it. {_unit_advice(mu)}"
        )


def negative_attenuation(mu: Array) -> str | None:
    negative = mu < -_NEGATIVE_VALUE * _typical(mu)
    if -mu[negative].sum() <= _NEGATIVE_SUM * np.abs(mu).sum():
        return None
    place = f" in {np.count_nonzero(negative)} pixels, down to" if mu.ndim else ":"
    return (
        f"mu is negative{place} {mu.min():.3g}, so photons multiply on their way. "
        "Check its sign, and set air and padding to 0."
    )


def hidden_matter(mu: Array, escape: Array) -> str | None:
    """`escape` is the share of each pixel's photons that attenuation lets through, or NaN if no datum sees it."""
    seen = escape[_matter(mu) & ~np.isnan(escape)]
    if not seen.size or (share := np.quantile(seen, _DEEPEST)) >= _LEAST_ESCAPE:
        return None
    return (
        f"mu, which is typically {_typical(mu):.3g}, lets only {share:.1g} of the photons out of the deepest "
        f"{_DEEPEST:.0%} of the object, so the image there is scaled up by the inverse. {_unit_advice(mu)}."
    )


def wide_cones(layout: Declaration) -> str | None:
    width = float(np.median(layout.spread)) * response_of(layout.profile).deviation
    if width < _WIDEST_SPREAD:
        return None
    subject = "spread is" if layout.profile is None else "spread and profile give a deviation of"
    return (
        f"{subject} typically {width:.3g} radians, or {math.degrees(width):.0f}°, which leaves a cone next to no "
        f"direction. If {width:.3g}° was meant, multiply spread by π/180."
    )


def wide_blur(layout: Declaration) -> str | None:
    if layout.blur is None:
        return None
    middle = np.mean(layout.grid.depths(layout.vertex, layout.axis), axis=0)
    sigma = math.sqrt(max(np.median(response.variance(layout.blur, middle)), 0))
    if sigma < _WIDEST_BLUR * _width(layout.grid):
        return None
    return (
        f"blur gives σ = {sigma:.3g} in the middle of a grid that is {_width(layout.grid):.3g} wide. It must be "
        "in the unit of points, and σ = aℓ + b is (b², 2ab, a²)."
    )


def _width(grid: Grid) -> float:
    return float((np.linalg.norm(grid.steps, axis=1) * grid.counts).max())


def _matter(mu: Array) -> Mask:
    """Leaves out air and its noise, but not a body beside an implant."""
    return np.abs(mu) >= np.abs(mu).mean() / 2


def _typical(mu: Array) -> float:
    return float(np.median(np.abs(mu)[_matter(mu)]))


def _unit_advice(mu: Array) -> str:
    if mu.ndim and (mu == np.round(mu)).all():
        return (
            f"It holds only whole numbers, as a mask or a map stored with a scale factor does; {UNIT_OF_MU}"
        )
    return f"Check the units; {UNIT_OF_MU}"
