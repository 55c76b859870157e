"""The width of a declared response: a collimator's blur, or a cone's spread.

A method's pixels add a blur of their own, which is as large as the error that must fail. But it shrinks with the
pixels and is the same at every depth, and a wrong width is neither.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._base.arguments import Array
from ..check import Answers, Measurement, check
from ..least_squares import Estimate, critical, estimate
from .bias import ORACLE
from .smooth import Backprojection, SmoothCase, width_directions, width_in_pixels

# Of the variance: half of what a width that is 10% off changes. Cutting a Gaussian at 3σ takes 2.7% to 5%.
_LIMIT = 0.1
# In pixels. From this σ on, a Gaussian that is sampled at the pixels has its variance to 2%.
RESOLVED = 0.6
# In pixels²: the most that a method adds. Linear interpolation, once for the image and once for the bins, adds 1/3.
_PIXEL_VARIANCE = 0.35
# Extrapolation from two grids whose pixels' areas differ by less than this would multiply the noise by over 3.
_LEAST_REFINEMENT = 1.5
# Where a width's limit exceeds this, one that is 10% off would pass.
_UNTESTED = 2 * _LIMIT


def _others(case: SmoothCase, direction: int) -> list[Array]:
    return [case.expected, *(pair[0] for k, pair in enumerate(case.widths) if k != direction)]


def _added_variance(case: SmoothCase, direction: int, error: Array) -> Estimate:
    """As a share of the declared variance."""
    return estimate(case.widths[direction][0], _others(case, direction), error)


def _by_interpolation(case: SmoothCase, direction: int) -> float:
    """A backprojector may interpolate the data between the bins, which need not get finer."""
    blurs = case.bin_blurs(case.rough.contract) if isinstance(case, Backprojection) else []
    return sum(_added_variance(case, direction, _PIXEL_VARIANCE / 2 * each).value for each in blurs)


def _extrapolated(cases: Sequence[SmoothCase], answers: Answers, direction: int) -> Estimate:
    """To infinitely fine pixels, if the grids resolve the width. If not, all that pixels can do is systematic."""
    pixels = [width_in_pixels(case.scanner, direction) for case in cases]
    coarse, fine = (_added_variance(case, direction, answers.residual(case)) for case in cases)
    interpolated = [_by_interpolation(case, direction) for case in cases]
    if pixels[0] < RESOLVED or (pixels[1] / pixels[0]) ** 2 < _LEAST_REFINEMENT:
        return Estimate(
            fine.value, fine.error, _PIXEL_VARIANCE / (pixels[1] ** 2 or math.ulp(1)) + abs(interpolated[1])
        )
    share = 1 / ((pixels[1] / pixels[0]) ** 2 - 1)
    weights = np.array([-share, 1 + share])
    return Estimate(
        float(weights @ (coarse.value, fine.value)),
        math.hypot(*weights * (coarse.error, fine.error)),
        abs(float(weights @ interpolated)),
    )


def _percent(variance: float) -> float:
    return 100 * (math.sqrt(max(1 + variance, 0)) - 1)


@check(
    "width",
    "the response is as wide as declared, at every depth",
    unit="share of the variance",
    oracle=ORACLE,
    reason=f"Half of what a width that is 10% off does, and {critical():.1f} standard errors, after extrapolating two grids to "
    f"infinitely fine pixels. Below σ = {RESOLVED:g} pixel that is not possible, "
    f"and {_PIXEL_VARIANCE:g} pixel² more is allowed. A blur's growth "
    "with depth is fitted beside a constant blur, and gets twice the limit and all "
    "that the rest of the error could do, if the width shows at all.",
    calls=lambda calls: calls.widths,
)
def WIDTH(cases: Sequence[SmoothCase], answers: Answers) -> Iterator[Measurement]:
    case, directions = cases[-1], width_directions(cases[-1].scanner)
    for direction in directions:
        name = "the spread" if case.layout.blur is None else "the blur"
        name += (" across the rows", " along the rows")[1 - direction] if len(directions) > 1 else ""
        fit = _extrapolated(cases[-2:], answers, direction)
        allowed, pixels = fit.allowed(_LIMIT, critical()), width_in_pixels(case.scanner, direction)
        gap = f"the width of {name} was not tested. Its σ is {pixels:.2g} pixel at {case.fineness}"
        gap += (
            f", where it could be off by {_percent(allowed):.0f}%."
            if allowed < 1
            else ", too little to show."
            if pixels < RESOLVED
            else ", but the method's own error or the spacing of the bins hides it."
        )
        detail = f"the width of {name} is off by {_percent(fit.value):+.1f}%"
        yield Measurement(
            case,
            abs(fit.value),
            allowed,
            detail,
            subject=name,
            value=fit.value,
            gap=gap * (allowed > _UNTESTED),
        )

        # A cone's growth is that of the angle, which a method's own blur in the angle imitates.
        if allowed >= 1 or case.layout.blur is None:
            continue
        nuisance = [
            *_others(case, direction),
            *case.own_pixel_blurs(answers[case]),
        ]
        growth = estimate(case.widths[direction][0], nuisance, answers.residual(case), math.inf)
        detail = f"the variance of {name} grows {1 + growth.value:.2f} times as much with depth as declared"
        limit = growth.allowed(2 * _LIMIT, critical()) + fit.systematic
        yield Measurement(case, abs(growth.value), limit, detail, subject=f"growth of {name}")
