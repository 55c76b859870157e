"""The words for a wrong μ or a wrong unit of length, which any operation can have."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._verdict.case import Case
from . import wording
from .hypothesis import Cause, Fits, firsts

DECAY_FIX = (
    "The weight is e^(−μℓ) at the distance ℓ from the vertex, with μ of either sign in 1/(unit of length)."
)


def mu_factors(case: Case) -> list[float]:
    """What μ is usually multiplied by: a sign, a decimal prefix, or a length in the wrong place."""
    known = case.scalars
    radius = known.get("radius", 1.0)
    lengths = [
        radius,
        known.get("pitch", 1.0),
        *(radius / known.get(size, 1) for size in ("half_width", "steps")),
    ]
    factors = [
        1,
        -1,
        0,
        0.5,
        2,
        0.1,
        10,
        math.log(2),
        math.log(10),
        *lengths,
        *np.reciprocal(lengths).tolist(),
    ]
    if known.get("mu"):
        factors.append(0.15 / known["mu"])
    return [factor for factor in dict.fromkeys(factors) if abs(factor * known.get("mu_radius", 1)) < 200]


def length_factors(case: Case) -> list[float]:
    radius = case.scalars.get("radius", 1.0)
    return list(dict.fromkeys([1, 0.5, 2, 1 / radius, 8 / radius, 1 / _pixel(case)]))


def _pixel(case: Case) -> float:
    known = case.scalars
    return known.get("pitch", known.get("radius", 1.0) / known.get("half_width", known.get("steps", 1)))


def describe_mu_factor(fits: Fits, fix: str = DECAY_FIX) -> Cause:
    factors = firsts(fits)
    taken = [
        factor * case.scalars.get("mu", case.scalars.get("mu_radius", 1)) for case, factor in factors.items()
    ]
    values = list(factors.values())
    if max(map(abs, values)) < 0.05:
        what = "μ is ignored: the result is that for μ = 0."
    elif np.allclose(values, -1, atol=0.01):
        what = "μ has the wrong sign."
    elif wording.steady(taken, 0.02) and not wording.steady(values):
        what = f"μ is taken as {wording.span(taken, '.3g')}, whatever is passed."
    else:
        what = f"μ is {wording.factor(factors)}."
    has_pixels = all(case.scalars.keys() & {"pitch", "half_width"} for case in factors)
    if has_pixels and all(
        math.isclose(factor * _pixel(case), 1, rel_tol=0.005) for case, factor in factors.items()
    ):
        return Cause(
            "attenuation", what, f"It is taken per pixel: multiply it by the length of each step. {fix}"
        )
    return Cause("attenuation", what, fix)


def describe_mu_added(fits: Fits) -> Cause:
    what = f"μ = 0 is taken as μR = {wording.span(list(firsts(fits).values()), '.3g')}."
    return Cause("attenuation", what, "Use μ as it is passed, also when it is 0.")


def describe_length_factor(fits: Fits) -> Cause:
    return Cause(
        "scale",
        f"Every length is {wording.factor(firsts(fits))}.",
        "Take all lengths, and 1/μ, in the unit that is passed.",
    )


def describe_gain(gains: Mapping[Any, float], fix: str) -> Cause:
    return Cause("scale", f"The result is {wording.factor(gains)}.", fix)
