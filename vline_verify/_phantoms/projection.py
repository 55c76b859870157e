"""A phantom's data in any layout, to a tolerance or not at all."""

import math
from dataclasses import replace

import numpy as np

from .._base.arguments import Array
from .._base.errors import InputError
from .._base.progress import track
from .._geometry.declaration import Declaration
from .._geometry.response import check_variance
from . import planes
from .blobs import Blobs
from .shapes import Ellipse, Ellipsoid, Phantom

# Rounding moves a ray by 1e-16 of the largest length, which is then 1e-7 of the smallest.
MAX_LENGTH_RATIO = 1e9
_SHORTEST = 1e-300
# The work on a ray grows in proportion.
MAX_OPTICAL_DEPTH = 1e4
# A shape on one plane must span this angle from the axis, or rounding would spoil the default tolerance.
_NARROWEST_VIEW = 1e-6
# A vertex that sees the plane at a smaller angle lies on it, since rounding would blur the difference.
_ON_THE_PLANE = 1e-12

# Two rules that converge slowly can be closer to each other than to the integral.
_SAFETY = 4
_ROUNDING = 1e-13
# Between two reports of progress.
_LINES_AT_ONCE, _BEAMS_AT_ONCE = 4096, 256


def default_tolerance(medium: Phantom) -> float:
    """No cut follows the curve on which an edge of the map meets the source, so there the rules converge slowly."""
    return 1e-6 if any(shape.power < 3 for shape in medium.shapes) else 1e-9


def project(phantom: Phantom, layout: Declaration, medium: Phantom, mu: float, tolerance: float) -> Array:
    on_plane = layout.grid.is_plane_in_space
    if on_plane:
        if medium.shapes:
            raise InputError("points span one plane in space, so mu must be a number, not a map")
        phantom = planes.lifted(phantom, layout.grid.points())
    source, absorbers = Blobs.of(phantom, layout.dimension), Blobs.of(medium, layout.dimension, "mu")
    data = np.zeros(len(layout.weight))
    if not phantom.shapes:
        return data.reshape(layout.data_shape)
    exponent = _unit_exponent(_shapes(phantom + medium), layout)
    _require_transparent(_shapes(phantom), _shapes(medium), mu)
    # In a unit near the shapes' size, no square of a length overflows or vanishes.
    unit = math.ldexp(1.0, exponent)
    source, absorbers = source.in_units_of(unit), absorbers.in_units_of(unit).times(unit)
    step = _LINES_AT_ONCE if _has_single_lines(layout) else _BEAMS_AT_ONCE
    with np.errstate(all="ignore"):
        if layout.blur is not None:
            for nearest, farthest in zip(*_depths(source, layout.vertex / unit, layout.axis), strict=True):
                check_variance(layout.blur, unit * nearest, unit * farthest, "the phantom")
        layout = _in_units_of(layout, unit)
        (_require_finite_on_plane if on_plane else _require_finite)(source, layout)
        for first in track("Integrating the phantom", range(0, len(data), step)):
            rows = slice(first, first + step)
            data[rows] = _integrals(source, layout.rows(rows), absorbers, mu * unit, tolerance)
        data = np.ldexp(data, exponent * (layout.power + (not on_plane))) * layout.weight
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


def _in_units_of(layout: Declaration, unit: float) -> Declaration:
    """Of the grid, only the origin counts here."""
    return replace(
        layout,
        grid=replace(layout.grid, origin=layout.grid.origin / unit),
        vertex=layout.vertex / unit,
        blur=None if layout.blur is None else layout.blur / (unit, unit, 1) / (unit, 1, 1),
    )


def _has_single_lines(layout: Declaration) -> bool:
    thin_v_lines = layout.dimension == 2 and not layout.spread.any()
    return layout.blur is None and (layout.angle is None or thin_v_lines)


def _depths(source: Blobs, vertices: Array, axes: Array) -> tuple[Array, Array]:
    """The least and the largest ℓ ≥ 0 of each blob along each axis, with the shape (blobs, data)."""
    middle = source.centres @ axes.T - (vertices * axes).sum(axis=1)
    reach = np.linalg.norm(axes @ np.linalg.inv(source.matrices), axis=-1)
    return np.maximum(middle - reach, 0), np.maximum(middle + reach, 0)


def _touched(source: Blobs, points: Array) -> bool:
    return any(source.touches(k, points) for k in range(len(source.powers)))


def _require_finite(source: Blobs, layout: Declaration) -> None:
    if layout.power >= 0:
        return
    infinite = f"where the weight of power = {layout.power} is infinite"
    if _touched(source, layout.vertex):
        raise InputError(f"a vertex lies inside the phantom, {infinite}")
    if layout.blur is not None:
        nearest, farthest = _depths(source, layout.vertex, layout.axis)
        if ((nearest == 0) & (farthest > 0) & (layout.blur[:, 0] > 0)).any():
            raise InputError(f"the phantom reaches the plane ℓ = 0 of a blurred ray, {infinite}")


def _distances(source: Blobs, vertices: Array) -> Array:
    """From each vertex to the nearest blob's centre, and at least the unit."""
    return 1 + np.linalg.norm(vertices - source.centres[:, None], axis=-1).min(axis=0)


def _plane(source: Blobs, layout: Declaration) -> tuple[Array, Array]:
    """Its unit normal, and its height above each vertex."""
    normal = np.cross(*(step / math.hypot(*step) for step in layout.grid.steps))
    normal /= np.linalg.norm(normal)
    heights = (layout.grid.origin - layout.vertex) @ normal
    return normal, np.where(np.abs(heights) > _ON_THE_PLANE * _distances(source, layout.vertex), heights, 0)


def _require_finite_on_plane(source: Blobs, layout: Declaration) -> None:
    normal, heights = _plane(source, layout)
    if layout.power < 1 and _touched(source, layout.vertex[heights == 0]):
        raise InputError(
            f"a vertex lies on the plane inside the phantom, where power = {layout.power} makes the datum infinite"
        )
    edge_on = np.abs(heights) < _NARROWEST_VIEW * _distances(source, layout.vertex)
    upright = np.linalg.norm(np.cross(layout.axis, normal), axis=1) < _NARROWEST_VIEW
    if (edge_on & upright).any():
        raise InputError(
            f"datum {np.argmax(edge_on & upright)} has its vertex on the plane and its axis across it, so the "
            "whole plane lies on one cone, which cannot be integrated cone by cone"
        )


def _integrals(source: Blobs, layout: Declaration, medium: Blobs, mu: float, tolerance: float) -> Array:
    from .adaptive import collimator, cones, conics, lines, refinement  # loads numba

    target = _ROUNDING if _has_single_lines(layout) else tolerance / _SAFETY
    nested = len(layout.grid.counts) == 3 and (layout.blur is not None or bool(layout.spread.any()))
    blobs = np.vstack([source.table(), medium.table()])
    inverses = np.vstack([source.inverses(), medium.inverses()])
    layout, total = _with_three_coordinates(layout), np.zeros(len(layout.weight))
    for k, amplitude in enumerate(source.amplitudes):
        rows = [k, *range(len(source.powers), len(blobs))]
        scene = lines.Scene(blobs[rows], inverses[rows], mu, layout.power, layout.dimension)
        if layout.grid.is_plane_in_space:
            quadrature = conics.quadrature(scene, layout, *_plane(source, layout))
        else:
            quadrature = (cones if layout.blur is None else collimator).quadrature(scene, layout)
        power = source.powers[k] + medium.powers.max(initial=0)
        data, gap = refinement.settle(
            quadrature, lines.rounding(scene, layout.vertex), power, target, nested=nested
        )
        if gap:
            raise InputError(
                f"the data of shape {k + 1} do not settle to the tolerance {tolerance:g}: the finest rules differ "
                f"by {gap:.1e}. Pass a larger tolerance, or give the shapes a higher power"
            )
        total += amplitude * data
    return total


def _with_three_coordinates(layout: Declaration) -> Declaration:
    def padded(vectors: Array) -> Array:
        return np.pad(vectors, ((0, 0), (0, 3 - layout.dimension)))

    normal = None if layout.normal is None else padded(layout.normal)
    return replace(layout, vertex=padded(layout.vertex), axis=padded(layout.axis), normal=normal)
