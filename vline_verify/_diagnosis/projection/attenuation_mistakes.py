"""Mistakes in a constant μ or in a map of it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..._base.arguments import Array
from ..._verdict.projection.model import Model, PerBeam, Sample
from ..._verdict.projection.smooth import SmoothCase
from .. import misplacements, units, wording
from ..hypothesis import Cause, Fits, Hypothesis, firsts
from .geometry_mistakes import subject
from .weight_mistakes import half_chord, largest_component, reweighted

MAP_FIX = "The weight is exp(−∫μ) from the vertex up to the point itself, and the map lies as the image does."


def _describe_lag(fits: Fits) -> Cause:
    lags = list(firsts(fits).values())
    pixels, way = (
        wording.span([abs(lag) for lag in lags], ".2f"),
        "further from" if max(lags, key=abs) > 0 else "nearer to",
    )
    return Cause(
        "attenuation",
        f"The attenuation is taken {pixels} pixel {way} the vertex than the source.",
        f"{MAP_FIX} Half of the own step counts.",
    )


def _other_exponent(cause: Cause, **shares: float) -> Hypothesis:
    return Hypothesis(cause.what, "exponent", lambda model: model.with_terms(**shares), lambda fits: cause)


def _of_map(case: SmoothCase) -> Iterator[Hypothesis]:
    of_map = replace(
        subject(case, "The map"),
        orientation_fix=MAP_FIX,
        offset_fix=MAP_FIX,
        code="attenuation",
        declarable=False,
        verb="read",
        aspect="map",
    )
    exponents = {
        "The map is traced from the wrong end: photons are attenuated on their way away from the detector.": (
            -1,
            1,
            0,
        ),
        "Every point of a ray is attenuated by the whole ray.": (0, 1, 0),
        "Every point of a ray is attenuated by half of the whole ray.": (0, 0.5, 0),
        "The map is not integrated: its value at the point is multiplied by the distance.": (0, 0, 1),
    }
    for what, (before, whole, local) in exponents.items():
        yield _other_exponent(Cause("attenuation", what, MAP_FIX), before=before, whole=whole, local=local)
    pitch = case.scanner.pitch
    yield Hypothesis(
        "lag", "lag", lambda model, pixels: model.with_terms(lag=pixels * pitch), _describe_lag, [(0.0,)]
    )
    yield from misplacements.turns(case.scanner.frame, of_map, Model.map_warped)
    yield misplacements.shift(case.scanner.frame, of_map, Model.map_warped)


def _grid_entry(sample: Sample) -> Array:
    """The distance at which each beam enters the box of the grid."""
    grid = sample.layout.grid
    inverse = grid.to_index
    start, velocity = (sample.beams.vertex - grid.centre) @ inverse, sample.headings @ inverse
    entries = -(np.sign(velocity) * start + np.array(grid.counts) / 2) / np.maximum(np.abs(velocity), 1e-12)
    return np.clip(entries.max(axis=-1), 0, np.abs(sample.middle))


def _undecayed(distance: PerBeam, sample: Sample) -> Array:
    return np.exp(sample.terms.mu * distance(sample))


def _of_constant() -> Iterator[Hypothesis]:
    origins = {
        "the middle of the object": lambda sample: sample.middle,
        "where a ray enters the object": lambda sample: np.maximum(sample.middle - half_chord(sample), 0),
        "where a ray enters the grid": _grid_entry,
    }
    for place, distance in origins.items():
        cause = Cause(
            "attenuation", f"The decay is counted from {place}, not from the vertex.", units.DECAY_FIX
        )
        yield reweighted("origin", cause, partial(_undecayed, distance))
    reverse = Cause("attenuation", "The decay is counted from the far end of the ray.", units.DECAY_FIX)
    yield Hypothesis(
        reverse.what,
        "μ",
        lambda model: model.traced(mu_factor=-1).weighted(
            lambda sample: np.exp(2 * sample.terms.mu * sample.middle)
        ),
        lambda fits: reverse,
        brings_gain=True,
    )


def _depth_by_rows(sample: Sample) -> Sample:
    return replace(sample, depth_factors=largest_component(sample))


def of_attenuation(case: SmoothCase) -> Iterator[Hypothesis]:
    if case.layout.attenuation == "none" or (case.layout.attenuation == "map" and not case.has_map):
        return
    if not case.scalars["mu_radius"]:
        guesses = [(0.0,), (0.15 * case.scanner.radius,), (0.5,)]
        yield Hypothesis(
            "mu_radius_added",
            "μ",
            lambda model, value: model.with_terms(mu=value / case.scanner.radius),
            units.describe_mu_added,
            guesses,
        )
        return
    guesses = [(factor,) for factor in units.mu_factors(case)]
    yield Hypothesis(
        "mu_factor",
        "μ",
        lambda model, factor: model.traced(mu_factor=factor),
        partial(units.describe_mu_factor, fix=MAP_FIX if case.has_map else units.DECAY_FIX),
        guesses,
    )
    if case.layout.angle is None or case.layout.dimension == 2:
        steps = Cause(
            "attenuation",
            "The optical depth counts steps from row to row of the grid, not their length.",
            MAP_FIX,
        )
        yield Hypothesis(
            steps.what, "exponent", lambda model: model.moved(_depth_by_rows), lambda fits: steps
        )
    yield from _of_map(case) if case.has_map else _of_constant()
