"""Quadrature over directions: each V-line or cone of a layout as weighted bundles of rays.

Only directions that can meet the grid are sampled, and neighbouring rays stay within about a pixel of each other
up to its far side, except in the faint tails of a response. So the quadrature refines with the grid, and a backprojection has no gaps.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from .._base.arguments import Array
from .._geometry.declaration import Declaration
from .._geometry.grid import Grid
from .rays import fill_arcs
from .responses import Response

# So that a cone narrower than a pixel is still centred on its axis.
_FEWEST_RAYS = 3


@dataclass(frozen=True)
class Bundles:
    """Bundle b adds weight[b] times the rays along directions[bounds[b]:bounds[b+1]] to the datum owner[b]."""

    owner: np.ndarray
    weight: Array
    bounds: np.ndarray
    directions: Array


@dataclass(frozen=True)
class Ball:
    """The ball around the grid's centre beyond which every image is 0, in pitches."""

    radius: float
    # The largest distance between neighbouring rays within it.
    spacing: float

    @classmethod
    def around(cls, grid: Grid) -> "Ball":
        steps, counts = grid.steps / grid.pitch, np.array(grid.counts)
        corners = np.array(list(itertools.product((-0.5, 0.5), repeat=len(counts)))) * (counts + 1)
        radius = float(np.linalg.norm(corners @ steps, axis=1).max())
        # The second bound keeps very flat pixels from asking for any number of rays.
        return cls(radius, max(np.linalg.svd(steps, compute_uv=False).min(), radius / (4 * counts.max())))


@dataclass(frozen=True)
class Sight:
    """How each vertex sees the ball."""

    # The angle from the axis to the centre, and a unit vector across the axis that points to the centre's side.
    bearing: Array
    toward: Array
    # The angle from the centre to the outline, or π from within.
    outline: Array
    # The largest angle between neighbouring rays.
    spacing: Array

    @classmethod
    def of(cls, layout: Declaration, ball: Ball, reach: Array) -> "Sight":
        offset, axis = (layout.grid.centre - layout.vertex) / layout.grid.pitch, layout.axis
        distance = np.sqrt(dot(offset, offset))
        first, second = across(axis)
        x, y = dot(offset, first), dot(offset, second)
        azimuth = np.arctan2(y, x)[:, None]
        outside = np.arcsin(ball.radius / np.maximum(distance, ball.radius))
        return cls(
            np.arctan2(np.hypot(x, y), dot(offset, axis)),
            np.cos(azimuth) * first + np.sin(azimuth) * second,
            np.where(distance > ball.radius, outside, np.pi),
            ball.spacing / np.minimum(distance + ball.radius, reach),
        )


def bundles(layout: Declaration, ball: Ball, response: Response, reach: Array) -> Bundles:
    """`reach` is the distance up to which each datum's rays are followed."""
    count = len(layout.weight)
    if layout.angle is None:
        return Bundles(np.arange(count), layout.weight, np.arange(count + 1), layout.axis)
    if layout.dimension == 2 and not layout.spread.any():
        return _branches(layout, np.arange(count), layout.angle, layout.weight)
    sight = Sight.of(layout, ball, reach)
    owner, angle, mass = thin_parts(layout, response, sight)
    if layout.dimension == 2:
        return _branches(layout, owner, angle, mass * layout.weight[owner])
    return _arcs(layout, owner, angle, mass, sight)


def rays_per_datum(layout: Declaration, ball: Ball, response: Response, reach: Array) -> float:
    """Roughly, for dividing the work."""
    if layout.angle is None:
        return 1
    across = 2 * np.minimum(reach, ball.radius) / ball.spacing
    thin = 2 if layout.dimension == 2 else 2 * across
    return float(
        (thin * (1 + across * np.minimum((response.high - response.low) * layout.spread, 2))).max(initial=1)
    )


def thin_parts(layout: Declaration, response: Response, sight: Sight) -> tuple[np.ndarray, Array, Array]:
    """Cut each datum's range of angles into cells. Returns every cell's datum, centre of mass and mass.

    That rule is of second order in the cell's width whatever the response, and where 0 or π cuts it off.
    """
    assert layout.angle is not None
    angle, spread, ends = layout.angle, layout.spread, (response.low, response.high)
    lowest = np.maximum(sight.bearing - sight.outline, 0) - angle
    highest = np.minimum(sight.bearing + sight.outline, np.pi) - angle
    thick = spread > 0
    with np.errstate(over="ignore"):
        low = np.divide(lowest, spread, out=np.full(len(angle), response.low), where=thick).clip(*ends)
        high = np.divide(highest, spread, out=np.full(len(angle), response.high), where=thick).clip(*ends)
    counts = np.where(high > low, 1 + (high - low) * spread / sight.spacing, 0).astype(np.intp)
    owner = np.repeat(np.arange(len(angle)), counts)
    cell = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    width = (high - low)[owner] / counts[owner]
    left = low[owner] + cell * width
    right = left + width
    mass, moment = np.subtract(response.integrals(right), response.integrals(left))
    centre = np.divide(moment, mass, out=left.copy(), where=mass > 0).clip(left, right)
    mass = np.where(thick[owner], mass.clip(0), 1.0)
    return owner, (angle[owner] + spread[owner] * centre).clip(0, np.pi), mass


def _branches(layout: Declaration, owner: np.ndarray, angle: Array, weight: Array) -> Bundles:
    axis = layout.axis[owner]
    along, aside = np.cos(angle)[:, None] * axis, np.sin(angle)[:, None] * across(axis)[0]
    directions = np.hstack([along + aside, along - aside]).reshape(-1, 2)
    return Bundles(owner, weight, 2 * np.arange(len(owner) + 1), directions)


def _arcs(layout: Declaration, owner: np.ndarray, angle: Array, mass: Array, sight: Sight) -> Bundles:
    """The midpoint rule on the arc of each thin cone that meets the ball, found by the law of haversines."""
    bearing, outline, sine = sight.bearing[owner], sight.outline[owner], np.sin(angle)
    room = np.maximum(np.sin((outline + angle - bearing) / 2) * np.sin((outline - angle + bearing) / 2), 0)
    whole = sine * np.sin(bearing)
    half_arc = 2 * np.arcsin(np.sqrt(np.divide(room, whole, out=np.sign(room), where=room < whole)))
    heaviest = np.full(len(layout.weight), np.finfo(float).tiny)
    np.maximum.at(heaviest, owner, mass)
    # A cell's error is its mass times the square of its spacing, so this costs least for their sum.
    density = np.cbrt(mass / heaviest[owner]) / sight.spacing[owner]
    counts = np.maximum(np.ceil(2 * half_arc * sine * density), _FEWEST_RAYS).astype(np.intp)
    bounds = np.concatenate([[0], np.cumsum(counts)])
    axis, toward = layout.axis[owner], sight.toward[owner] * sine[:, None]
    directions = np.empty((bounds[-1], 3))
    fill_arcs(np.cos(angle)[:, None] * axis, toward, np.cross(axis, toward), half_arc, bounds, directions)
    return Bundles(owner, mass * layout.weight[owner] * sine * 2 * half_arc / counts, bounds, directions)


def across(axis: Array) -> tuple[Array, Array]:
    """Two unit vectors at right angles to each axis and to each other. In the plane the second is 0."""
    if axis.shape[1] == 2:
        return axis[:, ::-1] * [-1, 1], np.zeros_like(axis)
    first = np.cross(axis, np.eye(3)[np.abs(axis).argmin(axis=1)])
    first /= np.sqrt(dot(first, first))[:, None]
    return first, np.cross(axis, first)


def dot(first: Array, second: Array) -> Array:
    return np.einsum("ij,ij->i", first, second)
