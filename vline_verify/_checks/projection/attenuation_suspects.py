"""Mistakes in a constant μ or in a map of it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..._base.arguments import Array
from .. import medium, placement, wording
from ..suspect import Cause, Fits, Suspect, firsts
from .cases import ProjectionCase
from .geometry_suspects import voice
from .model import Model, PerBeam, Sight
from .weight_suspects import reweighted

MAP_FIX = "The weight is exp(−∫μ) from the vertex up to the point itself, and the map lies as the image does."


def _describe_lag(fits: Fits) -> Cause:
    pixels = wording.span(list(firsts(fits).values()), "+.2f")
    return Cause(
        "attenuation",
        f"The attenuation is taken {pixels} pixel further along the ray than the source.",
        f"{MAP_FIX} Half of the own step counts.",
    )


def _other_exponent(cause: Cause, **shares: float) -> Suspect:
    return Suspect(cause.what, "exponent", lambda model: model.traced(**shares), lambda fits: cause)


def _of_map(case: ProjectionCase) -> Iterator[Suspect]:
    of_map = replace(
        voice(case, "The map"),
        orientation_fix=MAP_FIX,
        offset_fix=MAP_FIX,
        code="attenuation",
        declarable=False,
        verb="read",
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
    yield Suspect("lag", "lag", lambda model, pixels: model.traced(lag=pixels), _describe_lag, [(0.0,)])
    yield from placement.turns(case.frame, of_map, Model.map_warped)
    yield placement.shift(case.frame, of_map, Model.map_warped)


def _grid_entry(sight: Sight) -> Array:
    """The distance at which each beam enters the box of the grid."""
    grid = sight.layout.grid
    inverse = np.linalg.inv(grid.steps)
    start, velocity = (sight.beams.vertex - grid.centre) @ inverse, sight.headings @ inverse
    entries = -(np.sign(velocity) * start + np.array(grid.counts) / 2) / np.maximum(np.abs(velocity), 1e-12)
    return np.clip(entries.max(axis=-1), 0, np.abs(sight.middle))


def _undecayed(distance: PerBeam, sight: Sight) -> Array:
    return np.exp(sight.mu * distance(sight))


def _of_constant() -> Iterator[Suspect]:
    origins = {
        "the middle of the object": lambda sight: sight.middle,
        "where a ray enters the object": lambda sight: np.maximum(sight.middle - sight.half_chord, 0),
        "where a ray enters the grid": _grid_entry,
    }
    for place, distance in origins.items():
        cause = Cause(
            "attenuation", f"The decay is counted from {place}, not from the vertex.", medium.DECAY_FIX
        )
        yield reweighted("origin", cause, partial(_undecayed, distance))
    reverse = Cause("attenuation", "The decay is counted from the far end of the ray.", medium.DECAY_FIX)
    yield Suspect(
        reverse.what,
        "μ",
        lambda model: model.traced(mu_factor=-1).weighted(lambda sight: np.exp(2 * sight.mu * sight.middle)),
        lambda fits: reverse,
        brings_gain=True,
    )


def of_attenuation(case: ProjectionCase) -> Iterator[Suspect]:
    if not case.scalars["mu_radius"]:
        guesses = [(0.0,), (0.15 * case.survey.ball.radius,), (0.5,)]
        yield Suspect(
            "mu_radius_added",
            "μ",
            lambda model, value: model.traced(mu_radius_added=value),
            medium.describe_mu_added,
            guesses,
        )
        return
    guesses = [(factor,) for factor in medium.mu_factors(case)]
    yield Suspect(
        "mu_factor",
        "μ",
        lambda model, factor: model.traced(mu_factor=factor),
        partial(medium.describe_mu_factor, fix=MAP_FIX if case.has_map else medium.DECAY_FIX),
        guesses,
    )
    yield from _of_map(case) if case.has_map else _of_constant()
