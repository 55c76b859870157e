"""A phantom's data in any layout, to a tolerance or not at all.

`beams` integrates with one fixed rule, which is quick and suits mild, smooth blobs. This takes any phantom.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import roots_legendre

from .._base.arguments import Array
from .._base.errors import InputError
from .._base.progress import track
from .._geometry.declaration import Declaration
from .beams import Beams
from .blobs import Blobs
from .shapes import Ellipse, Ellipsoid, Phantom

# Rounding moves a ray by 1e-16 of the largest length, which is then 1e-7 of the smallest.
MAX_LENGTH_RATIO = 1e9
_SHORTEST = 1e-300
# The work on a ray grows in proportion.
MAX_OPTICAL_DEPTH = 1e4

# The nodes on each arc of directions, from rule to rule. A thick cone takes their square.
_ANGULAR_NODES = (4, 6, 8, 12, 16, 22, 30, 40, 56, 80, 112, 160, 256, 400, 640, 1024, 1600, 2560, 4096)
_MOST_FOR_THICK_CONES = 256
# Two rules that converge slowly can be closer to each other than to the integral.
_SAFETY = 4
_ROUNDING = 1e-13
_DATA_AT_ONCE = 256


def default_tolerance(medium: Phantom) -> float:
    """No cut follows the curve on which an edge of the map meets the source, so there the rules converge slowly."""
    return 1e-6 if any(shape.power < 3 for shape in medium.shapes) else 1e-9


def project(phantom: Phantom, layout: Declaration, medium: Phantom, mu: float, tolerance: float) -> Array:
    source, absorbers = Blobs.of(phantom, layout.dimension), Blobs.of(medium, layout.dimension, "mu")
    data = np.zeros(len(layout.weight))
    if not phantom.shapes:
        return data.reshape(layout.data_shape)
    exponent = _unit_exponent(_shapes(phantom + medium), layout)
    _require_transparent(_shapes(phantom), _shapes(medium), mu)
    # In a unit near the shapes' size, no square of a length overflows or vanishes.
    unit = math.ldexp(1.0, exponent)
    source, absorbers = source.in_units_of(unit), absorbers.in_units_of(unit).times(unit)
    layout = replace(layout, vertex=layout.vertex / unit)
    if layout.power < 0 and any(source.touches(k, layout.vertex) for k in range(len(source.powers))):
        raise InputError(
            f"a vertex lies inside the phantom, where the weight of power = {layout.power} is infinite"
        )
    with np.errstate(all="ignore"):
        for first in track("Integrating the phantom", range(0, len(data), _DATA_AT_ONCE)):
            rows = np.arange(first, min(first + _DATA_AT_ONCE, len(data)))
            data[rows] = _integrals(source, layout.rows(rows), absorbers, mu * unit, tolerance)
        data = np.ldexp(data, exponent * (1 + layout.power)) * layout.weight
    if not np.isfinite(data).all():
        raise InputError(
            "the data overflow binary64: mu is too negative, or an amplitude or a length too large"
        )
    return data.reshape(layout.data_shape)


def _shapes(phantom: Phantom) -> list[Ellipse | Ellipsoid]:
    return [shape for shape in phantom.shapes if isinstance(shape, Ellipse | Ellipsoid)]


def _unit_exponent(shapes: list[Ellipse | Ellipsoid], layout: Declaration) -> int:
    smallest = min(min(shape.axes) for shape in shapes)
    largest = max(np.abs(layout.vertex).max(), np.abs([shape.centre + shape.axes for shape in shapes]).max())
    if smallest < max(largest / MAX_LENGTH_RATIO, _SHORTEST):
        raise InputError(
            f"the semi-axis {smallest:g} is too small to aim at in binary64: it must be at least {_SHORTEST:g}, and "
            f"{1 / MAX_LENGTH_RATIO:g} of the largest coordinate or semi-axis, which is {largest:g}"
        )
    return math.frexp(smallest)[1] - 1


def _require_transparent(
    source: list[Ellipse | Ellipsoid], medium: list[Ellipse | Ellipsoid], mu: float
) -> None:
    depth = 2 * abs(mu) * max(max(shape.axes) for shape in source)
    depth += sum(2 * abs(shape.amplitude) * max(shape.axes) for shape in medium)
    if depth > MAX_OPTICAL_DEPTH:
        raise InputError(
            f"mu times the shapes' diameter reaches {depth:g}, past the limit of {MAX_OPTICAL_DEPTH:g}. "
            "Are mu and the lengths in the same unit?"
        )


def _integrals(source: Blobs, layout: Declaration, medium: Blobs, mu: float, tolerance: float) -> Array:
    from . import refinement  # loads numba

    beams, padding = Beams.of(layout), ((0, 0), (0, 3 - layout.dimension))
    vertices, axes = (np.pad(v.reshape(-1, layout.dimension), padding) for v in (beams.vertex, beams.axis))
    angles, spreads, sides = beams.angle.flatten(), beams.spread.flatten(), beams.side.flatten()
    single_rays = beams.side.all() and not beams.spread.any()
    target = _ROUNDING if single_rays else tolerance / _SAFETY
    most = _MOST_FOR_THICK_CONES if layout.dimension == 3 and layout.spread.any() else max(_ANGULAR_NODES)
    # Fewer nodes than digits would be wasted.
    angular = tuple(count for count in _ANGULAR_NODES if -math.log10(target) <= count <= most)
    blobs, inverses = (
        np.vstack([source.table(), medium.table()]),
        np.vstack([source.inverses(), medium.inverses()]),
    )
    total = np.zeros(len(vertices))
    for k, amplitude in enumerate(source.amplitudes):
        rows = [k, *range(len(source.powers), len(blobs))]
        scene = refinement.Scene(blobs[rows], inverses[rows], mu, layout.power, bool(beams.side.all()))
        fewest = int(source.powers[k] + medium.powers.max(initial=0) - math.log10(target) / 2)
        along = tuple(range(fewest + 1, fewest + 1 + 3 * len(angular), 3))
        rules = refinement.Rules(*_gauss(along, False)), refinement.Rules(*_gauss(angular, True))
        data, gaps = refinement.integrate(scene, vertices, axes, angles, spreads, sides, *rules, target)
        if gaps.any():
            raise InputError(
                f"the data of shape {k + 1} do not settle to the tolerance {tolerance:g}: the finest rules differ "
                f"by {gaps.max():.1e}. Pass a larger tolerance, or give the shapes a higher power"
            )
        total += amplitude * data
    return total.reshape(beams.side.shape).sum(axis=0)


@cache
def _gauss(counts: tuple[int, ...], crowded: bool) -> tuple[Array, np.ndarray]:
    """Gauss–Legendre rules side by side. Crowding them by x = sin²u makes a square root at either end smooth."""
    nodes, weights = np.hstack([_legendre(count) for count in counts])
    if crowded:
        nodes, weights = np.sin(np.pi / 2 * nodes) ** 2, np.pi / 2 * np.sin(np.pi * nodes) * weights
    return np.array([nodes, weights]), np.cumsum([0, *counts])


@cache
def _legendre(count: int) -> Array:
    nodes, weights = roots_legendre(count)
    return np.array([(nodes + 1) / 2, weights / 2])
