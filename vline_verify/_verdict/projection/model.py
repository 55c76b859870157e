"""A projector that departs from the contract in a stated way. Its derivatives are the columns of the fits."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.arguments import Array
from ..._geometry.declaration import Declaration
from ..._phantoms.beams import Beams
from ..._phantoms.blobs import Blobs
from ..._quadrature import Rule, Terms, blob_data
from ..scanner import Scanner
from ..warps import Warp


@dataclass(frozen=True, eq=False)
class Sample:
    """Some of a layout's data, as an implementation takes them."""

    scanner: Scanner
    # Their places in the flattened data, and their geometry.
    rows: np.ndarray
    layout: Declaration
    terms: Terms
    # The least and the largest ℓ of each beam.
    start: Array | float = 0.0
    stop: Array | float = math.inf
    # On the optical depth along each beam.
    depth_factors: Array | float = 1.0

    def index(self, axis: int) -> np.ndarray:
        return self.scanner.index(self.rows, axis)

    def changed(self, **fields: Any) -> "Sample":
        return replace(self, layout=replace(self.layout, **fields))

    def with_terms(self, **terms: Any) -> "Sample":
        return replace(self, terms=self.terms._replace(**terms))

    @cached_property
    def beams(self) -> Beams:
        return Beams.of(self.layout)

    @cached_property
    def headings(self) -> Array:
        return self.beams.headings()

    @cached_property
    def middle(self) -> Array:
        """The distance along each beam to where it is nearest to the centre."""
        towards = self.scanner.centre - self.beams.vertex
        return np.where(
            self.beams.side, (towards * self.headings).sum(axis=-1), np.linalg.norm(towards, axis=-1)
        )


Move = Callable[[Sample], Sample]
PerBeam = Callable[[Sample], Any]


@dataclass(frozen=True, eq=False)
class Tracing:
    """All that changes the integrals along the beams."""

    source: Warp
    attenuation_map: Warp
    moves: tuple[Move, ...] = ()
    mu_factor: float = 1.0


@dataclass(frozen=True, eq=False)
class Model:
    tracing: Tracing
    # Factors on whole beams, which need no new integrals.
    weights: tuple[PerBeam, ...] = ()
    # If given, each datum also counts the beams that this makes of its own.
    echo: Move | None = None

    @classmethod
    def contract(cls, dimension: int) -> "Model":
        return cls(Tracing(Warp.none(dimension), Warp.none(dimension)))

    def traced(self, **fields: Any) -> "Model":
        return replace(self, tracing=replace(self.tracing, **fields))

    def moved(self, move: Move) -> "Model":
        return self.traced(moves=(*self.tracing.moves, move))

    def with_terms(self, **terms: Any) -> "Model":
        return self.moved(lambda sample: sample.with_terms(**terms))

    def weighted(self, weight: PerBeam) -> "Model":
        return replace(self, weights=(*self.weights, weight))

    def source_warped(self, warp: Warp) -> "Model":
        return self.traced(source=self.tracing.source.then(warp))

    def map_warped(self, warp: Warp) -> "Model":
        return self.traced(attenuation_map=self.tracing.attenuation_map.then(warp))

    def warped(self, warp: Warp) -> "Model":
        return self.source_warped(warp).map_warped(warp)


# A model with some amount of one departure more.
Change = Callable[[Model, float], Model]


def moving(move: Callable[[float], Move]) -> Change:
    return lambda model, amount: model.moved(move(amount))


def warping(apply: Callable[[Model, Warp], Model], warp: Callable[[float], Warp]) -> Change:
    return lambda model, pixels: apply(model, warp(pixels))


def taken(sample: Sample, tracing: Tracing) -> Sample:
    sample = sample.with_terms(mu=tracing.mu_factor * sample.terms.mu)
    for move in tracing.moves:
        sample = move(sample)
    return sample


def trace(
    sample: Sample, source: Blobs, attenuation_map: Blobs, tracing: Tracing, rule: Rule
) -> tuple[Sample, Array]:
    """The data as they are taken, and the integral of each blob along each beam."""
    sample = taken(sample, tracing)
    source = source.read_at(tracing.source.linear, tracing.source.shift)
    attenuation_map = attenuation_map.read_at(tracing.attenuation_map.linear, tracing.attenuation_map.shift)
    ends = sample.start, sample.stop, sample.depth_factors
    return sample, blob_data(
        sample.layout, source, attenuation_map.times(tracing.mu_factor), sample.terms, rule, ends
    )
