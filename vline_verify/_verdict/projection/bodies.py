"""A torso with sharp edges, and a source deep in a dense map. Lengths are in units of the field's semi-axes."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._base.arguments import Array, Mask
from ..._phantoms.shapes import Phantom
from ..._reference.draws import Draw
from ..phantoms import Ball
from ..scanner import Scanner
from .regions import field_coordinates

# μ of water times the field's radius. In a field of 40 cm that is 0.19/cm, and an optical depth of 6.4 across the torso.
WATER = 3.8
# Where 1/3000 of the photons are left: between the harmless cut-off at 1/10,000 and a harmful one at 1/1000.
DEEP = 8.0
# Each round of scaling μ by the depth that is missing leaves about a tenth of that.
_ROUNDS = 3


class _Organ(NamedTuple):
    # To the side, to the front, and along the body. A long one runs through the first and last slices.
    centre: tuple[float, float, float]
    semi_axes: tuple[float, float, float]
    # In units of water's.
    mu: float
    activity: float


# A later organ replaces an earlier one.
_TORSO = {
    "tissue": _Organ((0, -0.1, 0), (0.84, 0.6, 9), 1, 1),
    "right lung": _Organ((-0.4, -0.05, 0.5), (0.26, 0.36, 1.1), 0.3, 0.3),
    "left lung": _Organ((0.44, -0.1, 0.6), (0.22, 0.32, 1), 0.3, 0.3),
    "heart": _Organ((0.08, 0.14, 0), (0.22, 0.2, 0.6), 1, 5),
    "spine": _Organ((0, -0.46, 0), (0.15, 0.15, 9), 2.2, 3),
    "couch": _Organ((0, -0.84, 0), (0.42, 0.06, 9), 1.2, 0),
}
_MARKER = _Organ((-0.2, 0.76, 0), (0.17, 0.17, 0.7), 0, 1)


class Torso:
    """It faces one of eight ways, which the seed picks."""

    def __init__(self, draw: Draw) -> None:
        self._signs, self._order = (draw.sign(), draw.sign(), draw.sign()), draw.sign()

    def arrays(self, scanner: Scanner) -> tuple[Array, Array, Array]:
        """The activity, a marker in the air beside the body, and the map, with the grid's counts."""
        activity, mu = np.zeros((2, *scanner.layout.grid.counts))
        for organ in _TORSO.values():
            inside = self._inside(organ, scanner)
            activity[inside], mu[inside] = organ.activity, organ.mu * WATER / scanner.radius
        return activity, self._inside(_MARKER, scanner).astype(float), mu

    def _inside(self, organ: _Organ, scanner: Scanner) -> Mask:
        coordinates = field_coordinates(scanner)
        along = [] if scanner.cylinder is None else [coordinates.pop(scanner.cylinder)]
        places = zip(
            [*coordinates[:: self._order], *along], self._signs, organ.centre, organ.semi_axes, strict=False
        )
        return np.asarray(sum(((sign * x - centre) / semi) ** 2 for x, sign, centre, semi in places) < 1)


def deep_phantoms(ball: Ball, draw: Draw) -> tuple[Phantom, Phantom]:
    """A small source near the middle, and a parabolic map with an optical depth near DEEP from there."""
    return ball.spot(0.04 * ball.directions(draw, 1)[0], 0.28), ball.spot(0 * ball.centre, 0.95, 13.7, 1)


def deepened(signal: Callable[[float], float]) -> float:
    """The factor on μ at which a source's signal is e^(−DEEP) of that in air."""
    factor, clear = 1.0, signal(0.0)
    for _ in range(_ROUNDS):
        if not 0 < (left := signal(factor)) < clear:
            break
        factor *= DEEP / math.log(clear / left)
    return factor
