"""What can be measured of a projector without naming a mistake: its weight against each coordinate in turn."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..._base.arguments import Array
from .. import wording
from ..suspect import Cause, Measurement
from .cases import Projection, ProjectionCase
from .model import Model, PerBeam, Sight
from .weight_suspects import WEIGHT_FIX

_LOOP_FIX = "Check the ends of the loops, and rays along the grid."


def _slabs(
    case: ProjectionCase, model: Model, edges: Array, cut: Callable[[Model, float], Model]
) -> tuple[Array, Array]:
    """The differences between cuts at successive edges. The last slab is open."""
    totals = [case.predict(cut(model, edge)) for edge in edges[1:-1]]
    parts = np.diff([*totals, case.predict(model)], axis=0, prepend=0)
    return (edges[1:] + edges[:-1]) / 2, parts


def by_distance(case: ProjectionCase, code: str) -> Measurement:
    radius, middle = case.survey.ball.radius, case.survey.distance / case.survey.ball.radius

    def cut(model: Model, edge: float) -> Model:
        return model.traced(stop=lambda sight: edge * radius)

    def describe(positions: Array, weights: Array) -> Cause:
        return Cause(
            code,
            f"The weight along a ray is multiplied by {wording.profile('ℓ/R', positions, weights)}.",
            WEIGHT_FIX,
        )

    return Measurement(
        "distance", lambda model: _slabs(case, model, np.linspace(middle - 1, middle + 1, 13), cut), describe
    )


def _by_radius(case: ProjectionCase) -> Measurement:
    def describe(positions: Array, weights: Array) -> Cause:
        return Cause(
            "weight", f"The image is multiplied by {wording.profile('r/R', positions, weights)}.", WEIGHT_FIX
        )

    edges = np.linspace(0, 1, 11)
    return Measurement(
        "radius", lambda model: _slabs(case, model, edges, lambda m, edge: m.traced(mask=edge)), describe
    )


def _by_beam(case: ProjectionCase, name: str, coordinate: PerBeam, count: int) -> Measurement:
    """The weight as a broken line in some coordinate of the beams."""

    def parts(model: Model) -> tuple[Array, Array]:
        values = coordinate(case.traced(model.tracing)[0])
        knots, width = np.linspace(values.min(), values.max(), count, retstep=True)
        hats = [np.maximum(1 - np.abs(values - knot) / (width or 1), 0) for knot in knots]
        return knots, np.array(
            [case.predict(model.weighted(partial(lambda hat, sight: hat, hat))) for hat in hats]
        )

    def describe(positions: Array, weights: Array) -> Cause:
        return Cause(
            "weight", f"The data are multiplied by {wording.profile(name, positions, weights)}.", WEIGHT_FIX
        )

    return Measurement(name, parts, describe)


def _by_line(case: ProjectionCase, axis: int) -> Measurement:
    def parts(model: Model) -> tuple[Array, Array]:
        index = np.unravel_index(case.rows, case.layout.data_shape)[axis]
        lines, data = np.unique(index), case.data(model)
        return lines.astype(float), np.array([case.gather(data * (index == line)[:, None]) for line in lines])

    def describe(lines: Array, weights: Array) -> Cause:
        odd = wording.outliers(weights)
        if not len(odd):
            return Cause(
                "weight",
                f"The data are multiplied by {wording.profile(case.line(axis), lines, weights)}.",
                WEIGHT_FIX,
            )
        factors = wording.listed((weights[odd] / np.median(weights)).round(2) + 0)
        return Cause(
            "sampling",
            f"The data at {case.line(axis)} = {wording.listed(lines[odd])} are multiplied by {factors}.",
            _LOOP_FIX,
        )

    return Measurement(f"line {axis}", parts, describe)


def by_harmonic(case: ProjectionCase) -> list[Measurement]:
    """For a projector that works on the Fourier series over the views. It needs all the data."""
    views, shape = case.survey.views, case.layout.data_shape
    if not (views and isinstance(case, Projection) and len(case.rows) == math.prod(shape)):
        return []

    def parts(model: Model) -> tuple[Array, Array]:
        spectrum = np.fft.rfft(np.moveaxis(case.draft.predict(model).reshape(shape), views.axis, -1))
        chosen = np.eye(spectrum.shape[-1])[:25]
        waves = [
            np.moveaxis(np.fft.irfft(spectrum * one, shape[views.axis]), -1, views.axis) for one in chosen
        ]
        return np.arange(len(waves), dtype=float), np.array([case.sketch.observe(wave) for wave in waves])

    def describe(orders: Array, weights: Array) -> Cause:
        what = f"The harmonics over the views are multiplied by {wording.profile('|n|', orders, weights)}."
        return Cause("parity", what, "Sum each harmonic once, with n = 0 and n = P/2 not doubled.")

    return [Measurement("harmonics", parts, describe)]


def _azimuth(sight: Sight) -> Array:
    return np.degrees(np.arctan2(sight.headings[..., 1], sight.headings[..., 0]))


def of_weights(case: ProjectionCase) -> Iterator[Measurement]:
    # A backprojection gives only a few dozen numbers to fit.
    fine = isinstance(case, Projection)
    yield by_distance(case, "weight")
    yield _by_radius(case)
    if case.layout.angle is not None:
        yield _by_beam(case, "ψ", lambda sight: sight.beams.angle, 9)
    yield _by_beam(case, "the direction, in degrees,", _azimuth, 25 if fine else 9)
    if case.layout.dimension == 3:
        for k in range(3):
            yield _by_beam(
                case, f"component {k} of the axis", partial(lambda k, sight: sight.headings[..., k], k), 9
            )
    for axis in case.survey.lines:
        if case.layout.data_shape[axis] <= len(case.expected) / 4:
            yield _by_line(case, axis)
