"""What can be measured of a projector without naming a mistake: its weight against each coordinate in turn."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..._base.arguments import Array
from ..._verdict.projection.model import Model, PerBeam, Sample
from ..._verdict.projection.smooth import Projection, SmoothCase
from .. import wording
from ..hypothesis import Cause, Profile
from .beam_moves import radial_terms

# A backprojection gives only a few dozen numbers to fit, so no profile has more parts.
_PARTS = 10


def _described(thing: str, coordinate: str) -> Callable[[Array, Array], Cause]:
    return lambda places, weights: Cause(
        "weight", f"{thing} multiplied by {wording.profile(coordinate, places, weights)}."
    )


def _slabs(
    case: SmoothCase, edges: Array, cut: Callable[[Model, float], Model], model: Model
) -> tuple[Array, Array]:
    """The differences between cuts at successive edges. The last slab is open."""
    totals = [case.predict(cut(model, edge)) for edge in edges[1:-1]]
    return (edges[1:] + edges[:-1]) / 2, np.diff([*totals, case.predict(model)], axis=0, prepend=0)


def by_distance(case: SmoothCase) -> Profile:
    middle, radius = case.scanner.distance, case.scanner.radius
    edges = np.linspace(middle - radius, middle + radius, _PARTS + 3)

    def cut(model: Model, edge: float) -> Model:
        return model.moved(lambda sample: replace(sample, stop=edge))

    return Profile(
        "distance", partial(_slabs, case, edges, cut), _described("The weight along a ray is", "ℓ")
    )


def _in_image(case: SmoothCase, axis: int | None) -> Profile:
    terms = radial_terms(case.scanner, axis)
    edges = np.linspace(0, 1 if axis is None else 2, _PARTS + 1)

    def parts(model: Model) -> tuple[Array, Array]:
        places, slabs = _slabs(
            case, edges, lambda each, edge: each.with_terms(mask=edge, radius=terms), model
        )
        return places / edges[-1], slabs

    name = "r/R" if axis is None else f"the share of index {axis}"
    return Profile(name, parts, _described("The image is", name))


def _by_beam(case: SmoothCase, name: str, coordinate: PerBeam, count: int = _PARTS) -> Profile:
    """The weight as a broken line in some coordinate of the beams."""

    def parts(model: Model) -> tuple[Array, Array]:
        values = coordinate(case.traced(model.tracing)[0])
        knots, width = np.linspace(values.min(), values.max(), count, retstep=True)
        hats = [np.maximum(1 - np.abs(values - knot) / (width or 1), 0) for knot in knots]
        return knots, np.array(
            [case.predict(model.weighted(partial(lambda hat, sample: hat, hat))) for hat in hats]
        )

    return Profile(name, parts, _described("The data are", name))


def _by_harmonic(case: Projection, axis: int) -> Profile:
    """For a projector that works on the Fourier series over the views. It needs all the data."""
    whole = replace(case, chosen=np.arange(math.prod(case.shape)))

    def parts(model: Model) -> tuple[Array, Array]:
        spectrum = np.fft.rfft(np.moveaxis(whole.predict(model).reshape(case.shape), axis, -1))
        waves = [
            np.moveaxis(np.fft.irfft(spectrum * one, case.shape[axis]), -1, axis)
            for one in np.eye(spectrum.shape[-1])[:25]
        ]
        return np.arange(len(waves), dtype=float), np.array([case.observe(wave) for wave in waves])

    def describe(orders: Array, weights: Array) -> Cause:
        return Cause(
            "parity",
            f"The harmonics over the views are multiplied by {wording.profile('|n|', orders, weights)}.",
        )

    return Profile("harmonics", parts, describe)


def _azimuth(sample: Sample) -> Array:
    return np.degrees(np.arctan2(sample.headings[..., 1], sample.headings[..., 0]))


def of_weights(case: SmoothCase) -> Iterator[Profile]:
    scanner = case.scanner
    yield by_distance(case)
    yield from (_in_image(case, axis) for axis in (None, *range(scanner.frame.rank)))
    if case.layout.angle is not None:
        yield _by_beam(case, "the opening angle", lambda sample: sample.beams.angle)
    yield _by_beam(case, "the direction, in degrees,", _azimuth, _PARTS if case.is_transposed else 25)
    for k in range(3 * (case.layout.dimension == 3)):
        yield _by_beam(
            case, f"component {k} of the axis", partial(lambda k, sample: sample.headings[..., k], k)
        )
    for axis in scanner.lines:
        yield _by_beam(case, case.line(axis), partial(lambda axis, sample: sample.index(axis), axis))
    if isinstance(case, Projection) and not case.declared:
        yield _by_harmonic(case, 0)
