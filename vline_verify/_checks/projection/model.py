"""A projector with each step open to a mistake. The defaults are the contract."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.arguments import Array
from ..._geometry.declaration import Declaration
from ..._phantoms.beams import Beams, Rule, Terms, integrals
from ..._phantoms.blobs import Blobs
from ..placement import Warp
from .survey import Survey


@dataclass(frozen=True, eq=False)
class Sight:
    """Some of a layout's data, as an implementation takes them."""

    survey: Survey
    # Their places in the flattened data, and their geometry.
    rows: np.ndarray
    layout: Declaration
    # The constant μ.
    mu: float

    def index(self, axis: int) -> np.ndarray:
        return np.unravel_index(self.rows, self.survey.layout.data_shape)[axis]

    def changed(self, **fields: Any) -> "Sight":
        return replace(self, layout=replace(self.layout, **fields))

    @cached_property
    def beams(self) -> Beams:
        return Beams.of(self.layout)

    @cached_property
    def headings(self) -> Array:
        return self.beams.headings()

    @cached_property
    def middle(self) -> Array:
        """The distance along each beam to where it is nearest to the centre."""
        towards = self.survey.ball.centre - self.beams.vertex
        return np.where(
            self.beams.side, (towards * self.headings).sum(axis=-1), np.linalg.norm(towards, axis=-1)
        )

    @cached_property
    def half_chord(self) -> Array:
        misses = ((self.survey.ball.centre - self.beams.vertex) ** 2).sum(axis=-1) - self.middle**2
        return np.sqrt(np.maximum(self.survey.ball.radius**2 - misses, 0))


Move = Callable[[Sight], Sight]
PerBeam = Callable[[Sight], Any]


@dataclass(frozen=True, eq=False)
class Tracing:
    """All that changes the integrals along the beams. `Terms` explains the fields that it shares."""

    source: Warp
    medium: Warp
    moves: tuple[Move, ...] = ()
    mu_factor: float = 1.0
    mu_radius_added: float = 0.0
    length_factor: float = 1.0
    power_added: float = 0.0
    before: float = 1.0
    whole: float = 0.0
    local: float = 0.0
    # In pixels.
    lag: float = 0.0
    radial_power: float = 0.0
    # In units of the ball's radius.
    mask: float = math.inf
    start: PerBeam = lambda sight: 0.0
    stop: PerBeam = lambda sight: math.inf


@dataclass(frozen=True, eq=False)
class Model:
    tracing: Tracing
    # Factors on whole beams, which need no new integrals.
    weights: tuple[PerBeam, ...] = ()

    def traced(self, **fields: Any) -> "Model":
        return replace(self, tracing=replace(self.tracing, **fields))

    def moved(self, move: Move) -> "Model":
        return self.traced(moves=(*self.tracing.moves, move))

    def weighted(self, weight: PerBeam) -> "Model":
        return replace(self, weights=(*self.weights, weight))

    def source_warped(self, warp: Warp) -> "Model":
        return self.traced(source=self.tracing.source.then(warp))

    def map_warped(self, warp: Warp) -> "Model":
        return self.traced(medium=self.tracing.medium.then(warp))

    def warped(self, warp: Warp) -> "Model":
        return self.source_warped(warp).map_warped(warp)


# A model with some amount of one mistake more.
Change = Callable[[Model, float], Model]


def moving(move: Callable[[float], Move]) -> Change:
    return lambda model, amount: model.moved(move(amount))


def warping(apply: Callable[[Model, Warp], Model], warp: Callable[[float], Warp]) -> Change:
    return lambda model, pixels: apply(model, warp(pixels))


def trace(sight: Sight, source: Blobs, medium: Blobs, tracing: Tracing, rule: Rule) -> tuple[Sight, Array]:
    """The data as they are taken, and the integral of each blob along each beam."""
    ball, mu_factor = sight.survey.ball, tracing.mu_factor * tracing.length_factor
    sight = replace(sight, mu=mu_factor * sight.mu + tracing.mu_radius_added / ball.radius)
    for move in tracing.moves:
        sight = move(sight)
    terms = Terms(
        sight.layout.power + tracing.power_added,
        sight.mu,
        tracing.before,
        tracing.whole,
        tracing.local,
        tracing.lag * sight.layout.grid.pitch,
        tracing.radial_power,
        tracing.mask * ball.radius,
        tuple(ball.centre),
        tracing.start(sight),
        tracing.stop(sight),
    )
    source = source.read_at(tracing.source.linear, tracing.source.shift)
    medium = medium.read_at(tracing.medium.linear, tracing.medium.shift).times(mu_factor)
    found = integrals(source, sight.beams, medium, terms, rule)
    return sight, found * sight.layout.weight[:, None] * tracing.length_factor ** (1 + sight.layout.power)
