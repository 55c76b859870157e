"""What can be measured of answers that no mistake reproduces. None of it comes with advice."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..._verdict.least_squares import distance
from ..._verdict.projection.borders import LEAK
from ..._verdict.projection.sharp import SharpProjection
from ..._verdict.projection.smooth import SmoothCase
from ..diagnosis import Evidence
from ..fitting import Fitter
from ..hypothesis import Cause
from . import profiles
from .accounts import Ladder
from .probes import DOTS, IN_AIR, POSITIVE, with_role
from .problem import ProjectorProblem

# A measurement describes the error if it leaves less than this share of it.
_LEFT = 1 / 5
# Shares of the peak: below the first a datum has nothing, and above the second it must have something.
_NOTHING, _STRONG = 0.03, 0.4


def errors_by_size(ladder: Ladder) -> str:
    errors = ", ".join(f"{ladder.answers.error(case):.2g} at {case.fineness}" for case in ladder.cases)
    return f"The relative error is {errors}."


def measured(ladder: Ladder, evidence: Evidence) -> Cause | None:
    """The ladder is one without attenuation, where there is such a call."""
    steps: Sequence[Callable[[Ladder, Evidence], Cause | None]] = (
        _zero,
        _profile,
        _factor_of_each_datum,
        _missed_pixels,
        _one_sided,
    )
    return next(filter(None, (step(ladder, evidence) for step in steps)), None)


def _zero(ladder: Ladder, evidence: Evidence) -> Cause | None:
    case = ladder.cases[-1]
    if np.ptp(ladder.answers[case]):
        return None
    if case.declared and not ladder.answers[case].any():
        return Cause(
            "orientation",
            "The result is zero, as it is for beams that miss the object.",
            "`axis` points from the vertex into the object.",
        )
    return Cause("scale", "The result is zero, or one constant.")


def _profile(ladder: Ladder, evidence: Evidence) -> Cause | None:
    case = ladder.cases[-1]
    problem = ProjectorProblem(case, ladder.answers[case])
    fitter = Fitter(problem, ())
    near = fitter.near(())
    plain = fitter.fit((), near)
    best = min(
        (fitter.measured(plain, profile, near) for profile in profiles.of_weights(problem.draft)),
        key=lambda fit: fit.error,
    )
    if not (best.profile and best.weights and best.error < min(_LEFT * plain.error, 2 * problem.noise)):
        return None
    cause = best.profile.describe(*best.weights)
    return replace(cause, what=f"{cause.what} Allowing for that leaves an error of {best.error:.1e}.")


def _positive_twin(case: SmoothCase, evidence: Evidence) -> SmoothCase | None:
    twins = with_role(evidence.probes, f"{IN_AIR}, {POSITIVE}") or with_role(evidence.probes, POSITIVE)
    return next((twin for twin in twins if twin.scanner is case.scanner and not twin.is_transposed), None)


def _factor_of_each_datum(ladder: Ladder, evidence: Evidence) -> Cause | None:
    """Two sources in one layout are off by the same factors, so the beams lie right."""
    case, answers = ladder.cases[-1], ladder.answers
    if not (twin := _positive_twin(case, evidence)) or twin is case:
        return None
    other, exact = answers.observed(twin), twin.expected
    if distance(answers.observed(case) * exact, other * case.expected) > _LEFT * distance(other, exact):
        return None
    strong = np.abs(exact) > _STRONG / 2 * np.abs(exact).max()
    low, high = np.quantile(other[strong] / exact[strong], [0, 1]).round(2) + 0
    return Cause(
        "weight",
        f"The beams lie right, but each datum has a factor of its own, from {low:.3g} to {high:.3g}.",
    )


def _missed_pixels(ladder: Ladder, evidence: Evidence) -> Cause | None:
    """Samples that lie too far apart miss single pixels in some beams, and overcount them in others."""
    for case in with_role(evidence.probes, DOTS):
        assert isinstance(case, SharpProjection)
        observed, expected = np.abs(ladder.answers.observed(case)), np.abs(case.expected)
        typical = np.quantile(expected[expected > 0], 0.9) if expected.any() else np.inf
        missed = np.mean(observed[expected > _STRONG * typical] < _NOTHING * typical)
        stray = observed[case.bounds[1] == 0].sum() / (observed.sum() or 1)
        if missed > 1 / 3 and stray < _NOTHING and 0.6 < observed.sum() / expected.sum() < 1.6:
            what = (
                f"The samples lie too far apart: at {case.fineness}, "
                f"{missed:.0%} of the beams through a single pixel miss it, and the others overcount it."
            )
            return Cause("quadrature", what)
    return None


def _one_sided(ladder: Ladder, evidence: Evidence) -> Cause | None:
    """For a positive source, the data are all too large or all too small."""
    if not (twin := _positive_twin(ladder.cases[-1], evidence)):
        return None
    observed, expected = np.abs(ladder.answers.observed(twin)), np.abs(twin.expected)
    errors, share = observed - expected, observed.sum() / expected.sum()
    if twin.layout.angle is not None and abs(share - 0.5) < 0.15 and errors.max() < _NOTHING * expected.max():
        return Cause(
            "branch",
            "About half of each V-line or cone is missing: "
            f"a positive source gives {share:.0%} of its signal, and no datum more than its own.",
        )
    if abs(errors.sum()) < (1 - _LEFT) * np.abs(errors).sum():
        return None
    what = f"A positive source gives {share:.0%} of its signal, and hardly any datum is too {'small' if share > 1 else 'large'}."
    leaks = [
        each
        for check, each in evidence.judgement.failures
        if check.name == "borders" and each.subject == LEAK
    ]
    return Cause("weight", f"{what} In the image, {leaks[0].detail}." if leaks and share > 1 else what)
