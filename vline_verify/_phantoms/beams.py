"""The exact data of blobs in any layout, in binary64 and with no pixel grid involved."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from .._base.arguments import Array
from .._geometry.declaration import Declaration
from .blobs import Blobs


@dataclass(frozen=True)
class Rule:
    """The numbers of Gauss nodes along a chord, around a cone and across a thick beam."""

    along: int
    around: int
    across: int
    # How many standard deviations of the angle count.
    tails: float


@dataclass(frozen=True, eq=False)
class Beams:
    """A beam is a ray, one branch of a V-line, or a cone. The arrays have the shape (branches, data, …)."""

    vertex: Array
    axis: Array
    angle: Array
    spread: Array
    # ±1 for the branch that turns anticlockwise or clockwise from the axis, and 0 for a cone.
    side: Array

    @classmethod
    def of(cls, layout: Declaration) -> "Beams":
        if layout.angle is None:
            angle, sides = np.zeros(len(layout.axis)), [1.0]
        else:
            angle, sides = layout.angle, [-1.0, 1.0] if layout.dimension == 2 else [0.0]
        shape = len(sides), len(angle)
        return cls(
            np.broadcast_to(layout.vertex, (*shape, layout.dimension)),
            np.broadcast_to(layout.axis, (*shape, layout.dimension)),
            np.broadcast_to(angle, shape),
            np.broadcast_to(layout.spread, shape),
            np.broadcast_to(np.array(sides)[:, None], shape),
        )

    def headings(self) -> Array:
        """The direction of each ray or branch, and the axis of each cone."""
        turn, turned = self.side * self.angle, self.axis.copy()
        turned[..., 0] = np.cos(turn) * self.axis[..., 0] - np.sin(turn) * self.axis[..., 1]
        turned[..., 1] = np.sin(turn) * self.axis[..., 0] + np.cos(turn) * self.axis[..., 1]
        return turned


@dataclass(frozen=True, eq=False)
class Terms:
    """The weight along a ray. All but the first two serve to model an implementation's mistakes."""

    distance_power: float
    mu: float
    # The exponent holds these multiples of the map's integral up to the point, of its integral along the whole
    # ray, and of its value at the point times the distance.
    before: float = 1.0
    whole: float = 0.0
    local: float = 0.0
    # Attenuation is taken this much further along the ray than the source.
    lag: float = 0.0
    # A factor |x − middle|^radial_power, and nothing beyond the radius `mask`.
    radial_power: float = 0.0
    mask: float = math.inf
    middle: tuple[float, ...] = ()
    start: Array | float = 0.0
    stop: Array | float = math.inf


def integrals(source: Blobs, beams: Beams, medium: Blobs, terms: Terms, rule: Rule) -> Array:
    """With the shape (branches, data, blobs)."""
    from . import beam_kernels as kernels  # loads numba

    dimension = beams.vertex.shape[-1]
    table = np.zeros((*beams.side.shape, kernels.BEAM_COLUMNS))
    table[..., kernels.VERTEX : kernels.VERTEX + dimension] = beams.vertex
    table[..., kernels.AXIS : kernels.AXIS + dimension] = beams.axis
    table[..., kernels.ANGLE], table[..., kernels.SPREAD], table[..., kernels.SIDE] = (
        beams.angle,
        beams.spread,
        beams.side,
    )
    table[..., kernels.START], table[..., kernels.STOP] = terms.start, terms.stop
    weights = (
        terms.distance_power,
        terms.mu,
        terms.before,
        terms.whole,
        terms.local,
        terms.lag,
        terms.radial_power,
    )
    data = kernels.integrate(
        source.table(),
        table.reshape(-1, kernels.BEAM_COLUMNS),
        medium.table(),
        np.array([*weights, terms.mask, *(*terms.middle, 0, 0, 0)[:3]], dtype=float),
        _gauss(rule.along),
        _gauss(rule.around),
        _gauss(rule.across),
        float(rule.tails),
    )
    return data.reshape(*beams.side.shape, len(source.centres))


@cache
def _gauss(count: int) -> Array:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return np.array([(nodes + 1) / 2, weights / 2])
