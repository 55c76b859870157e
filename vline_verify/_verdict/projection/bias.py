"""Tell bias from crudeness, by regressing the error on the derivatives of the exact answer.

The error of a consistent method is blur plus rough noise, and neither correlates with those derivatives.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..check import MARGINAL, Answers, Measurement, check
from ..convergence import MU_LIMIT
from ..least_squares import FALSE_ALARMS, Estimate, critical, estimates, pooled
from .parameters import GAIN, OF_MU, Parameter, parameters
from .smooth import SmoothCase

ORACLE = "exact integrals of smooth phantoms"
# Grids within this share of the finest one's M are pooled with it. The next coarser of a ladder has 0.6 at most.
_ABOUT_AS_FINE = 0.7
# In space a bump is a few voxels wide and is seen from a few sides. So a method's error has about this many independent
# features, however many data sample it.
_FEATURES = 100

Fitted = dict[str, tuple[Parameter, list[Estimate]]]


def blur(case: SmoothCase, answers: Answers) -> list[np.ndarray]:
    return case.blur(answers[case])


def fitted(case: SmoothCase, answers: Answers) -> Fitted:
    """Each component of each parameter, with blur, the gain and its other components as nuisance."""
    residual, blurs, lasting = (
        answers.residual(case),
        answers.once(blur, case),
        case.lasting_error(answers[case]),
    )
    found = {}
    for parameter in parameters(case, answers[case]):
        nuisance = blurs if parameter.name == GAIN else [*blurs, case.expected]
        found[parameter.name] = (
            replace(parameter, columns=()),
            estimates(parameter.columns, nuisance, residual, lasting),
        )
    return found


def finest_calls(cases: Sequence[SmoothCase]) -> list[SmoothCase]:
    return [case for case in cases if case.half_width >= _ABOUT_AS_FINE * cases[-1].half_width]


def _each_finest(cases: Sequence[SmoothCase], answers: Answers, name: str) -> list[tuple[Estimate, ...]]:
    """For each component of a parameter, its estimates in the calls that are about as fine as the last."""
    fits = [answers.once(fitted, case) for case in finest_calls(cases)]
    return list(zip(*(fit[name][1] for fit in fits if name in fit), strict=True))


def on_finest(cases: Sequence[SmoothCase], answers: Answers) -> Fitted:
    return {
        name: (parameter, [pooled(component) for component in _each_finest(cases, answers, name)])
        for name, (parameter, _) in answers.once(fitted, cases[-1]).items()
    }


def borne_out(fits: Sequence[Estimate]) -> float:
    """The size of the pooled estimate, as far as each fit comes within its standard error of it."""
    value = pooled(fits).value
    return max(0.0, min(abs(value), *(math.copysign(1, value) * each.value + each.error for each in fits)))


def lasting(fine: Estimate, coarse: Estimate, refinement: float) -> float:
    """The size of an estimate, less the part that vanishes by Richardson's extrapolation.

    That part falls by the factor `refinement` from the coarse grid to the fine. A fall within its standard error is
    not believed, and a larger one is shrunk by Breiman's non-negative garrote.
    """
    fall, error = (
        math.copysign(1, fine.value) * (coarse.value - fine.value),
        math.hypot(fine.error, coarse.error),
    )
    believed = fall - error**2 / fall if fall > error else 0.0
    return max(0.0, abs(fine.value) - believed / (refinement - 1))


def _in_space(fit: Estimate, name: str, case: SmoothCase) -> Estimate:
    layout = case.layout
    if len(layout.grid.counts) < 3:
        return fit
    # A sum over voxels must widen a thin cone, by an angle that falls with the depth much as μ makes the signal do.
    if name in OF_MU and layout.angle is not None and not layout.spread.any():
        fit = replace(fit, systematic=max(fit.systematic, fit.left))
    return replace(fit, error=max(fit.error, fit.left / math.sqrt(_FEATURES)))


def _severity(sizes: Sequence[float], fine: Sequence[Estimate], limit: float) -> float:
    z = critical(len(fine))
    return math.hypot(*(size / each.allowed(limit, z) for size, each in zip(sizes, fine, strict=True)))


@check(
    "bias",
    "no fitted gain, shift, distortion, angle or μ error",
    unit="of the limit",
    oracle=ORACLE,
    reason="A parameter is fitted on the finest grids, and the part of it that falls like the square of the pixel size "
    "is taken off, as far as that fall exceeds its own standard error. Of several grids that are about as fine, "
    "each must come within a standard error of it. The rest is a bias if it exceeds both "
    f"its limit and {critical():.1f} standard errors, which noise does once "
    f"in {1 / FALSE_ALARMS:,.0f} fits ({critical(2):.1f} and {critical(3):.1f} for two and three components). "
    f"In space the data count as at most {_FEATURES} independent ones, and with thin cones μ may be off "
    "by what the rest of the error could do. The limits are half of what must fail: "
    f"1/8 pixel, a gain of 1/(8M) but at least 0.1%, and {MU_LIMIT:.1%} of μ. Where an axis of the grid does not grow, what its "
    "sampling error could do is allowed too.",
    calls=lambda calls: calls.biases,
)
def BIAS(cases: Sequence[SmoothCase], answers: Answers) -> Iterator[Measurement]:
    finest = finest_calls(cases)
    half_width = float(np.mean([case.half_width for case in finest]))
    coarser = min(
        set(cases) - set(finest), key=lambda case: abs(case.half_width - half_width / 2), default=None
    )
    for name, (parameter, estimated) in on_finest(cases, answers).items():
        fine = [_in_space(each, name, cases[-1]) for each in estimated]
        sizes = [borne_out(component) for component in _each_finest(cases, answers, name)]
        severity = _severity(sizes, fine, parameter.limit)
        # The coarser grid can only excuse, so it is fitted only where that matters.
        if coarser and severity > MARGINAL[0] and name in (coarse := answers.once(fitted, coarser)):
            refinement = (half_width / coarser.half_width) ** parameter.order
            left = [lasting(*pair, refinement) for pair in zip(fine, coarse[name][1], strict=True)]
            severity = _severity(list(map(min, sizes, left)), fine, parameter.limit)
        values = ", ".join(f"{round(each.value, 3) + 0:+.3g}" for each in fine)
        detail = f"{name} {values}{parameter.unit}, limit {parameter.limit:.3g}{parameter.unit}"
        # As with the limit, a result below twice the critical one is not yet clear.
        noisy = all(abs(each.value) < 2 * critical(len(fine)) * each.error for each in fine)
        yield Measurement(cases[-1], severity, 1.0, detail, subject=name, noisy=noisy)
