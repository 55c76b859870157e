"""Checks that hold the answers to sharp inputs between the bounds of `sharp`: on all data, everywhere, and on a body."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..._base.arguments import Array
from ..check import Answers, Measurement, alone, check
from . import regions
from .sharp import HARMLESS_DEPTH, SPILL, SharpBackprojection, SharpCase, SharpProjection

VOXELS = "exact path lengths through the voxels"
# Beyond the bounds: for samples up to two pixels apart; for a sum over pixels, which aliases where a V-line or a cone
# runs along their rows; and for the ringing of a Fourier method, in units of the largest value.
_SAMPLING, _ALIASING, _RINGING = 0.1, 0.35, 0.05
# A datum's weight counts as at least this share of the largest, so that one of 0 has an allowance too.
_LEAST_WEIGHT = 1e-3
# In pixels: the σ of the Gaussian that a backprojection is smoothed with, unless its bins are wider. Half a pixel
# then changes a value by an eighth of the largest nearby, and half a bin by a fifth.
_SMOOTHING, _DISPLACEMENT = 2.5, 0.2


def excess(case: SharpCase, answers: Answers) -> Array:
    """How far each observed value lies above its upper bound, or if negative below its lower, in units of its allowance."""
    observed, lower, upper, allowed = (
        _of_data(case, answers) if isinstance(case, SharpProjection) else _of_image(case, answers)
    )
    beyond = observed - np.clip(observed, lower, upper)
    return np.divide(beyond, allowed, out=np.zeros(len(beyond)), where=allowed > 0)


def beside_its_bounds(case: SharpCase, answers: Answers, index: int) -> str:
    lower, upper = sorted(bound[index] for bound in case.bounds)
    return f"{case.locate(index)} is {answers.observed(case)[index]:.3g}, where {lower:.3g} to {upper:.3g} is expected"


def normalised(case: SharpProjection, answers: Answers) -> tuple[Array, Array, Array]:
    """The data and their bounds, without their weights and the fall with the distance, so that all count alike."""
    scanner, layout = case.scanner, case.sample.layout
    distances = np.maximum(np.linalg.norm(layout.vertex - scanner.centre, axis=1), scanner.radius)
    weights = np.maximum(np.abs(layout.weight), _LEAST_WEIGHT * np.abs(layout.weight).max(initial=0))
    strengths = np.where(layout.weight < 0, -1, 1) * (weights + (not weights.any())) * distances**layout.power
    observed, lower, upper = (each / strengths for each in (answers.observed(case), *case.bounds))
    return observed, lower, upper


def _of_data(case: SharpProjection, answers: Answers) -> tuple[Array, Array, Array, Array]:
    scanner, layout = case.scanner, case.sample.layout
    observed, lower, upper = normalised(case, answers)
    share = _SAMPLING if layout.angle is None else _ALIASING
    allowed = share * np.clip(observed, lower, upper) + _RINGING * upper.max(initial=0)
    # A sum over voxels has no bound where a V-line or a cone starts among them.
    singular = (layout.angle is not None) & regions.near_the_grid(scanner, case.rows)
    return observed, lower, np.where(singular, np.inf, upper), allowed


def _of_image(case: SharpCase, answers: Answers) -> tuple[Array, Array, Array, Array]:
    assert isinstance(case, SharpBackprojection)
    sigma = max([_SMOOTHING, *case.scanner.bins.values()])
    observed, lower, upper = (
        ndimage.gaussian_filter(each.reshape(case.region.shape), sigma, mode="constant")
        for each in (answers.observed(case), *case.bounds)
    )
    nearby = ndimage.maximum_filter(np.clip(observed, lower, upper), 2 * round(sigma / 2) + 1)
    allowed = (_DISPLACEMENT * nearby + _RINGING * upper.max()) * case.region
    return observed.ravel(), lower.ravel(), upper.ravel(), allowed.ravel()


@check(
    "coverage",
    "every datum, and every entry of the region up to its corners, counts about right",
    unit="of the allowance",
    oracle=VOXELS,
    reason="Between the centres an image lies between the entries around it, which bounds each datum. "
    f"{SPILL:.0%} of the step to the next entries is added, and a ray may stop behind an optical depth of {HARMLESS_DEPTH:.1f}. "
    f"A V-line or cone that starts within {regions.NEAR} pixels of the grid has no upper bound. Beyond the bounds, "
    f"{_SAMPLING:.0%} of a ray's value is allowed for coarse steps, {_ALIASING:.0%} of a V-line's or cone's for aliasing, and "
    f"{_RINGING:.0%} of the largest for ringing. A backprojection is smoothed over {_SMOOTHING:g} pixels, and gets "
    f"{_DISPLACEMENT:.0%} of its value.",
    calls=lambda calls: alone(calls.filled),
)
def COVERAGE(cases: Sequence[SharpCase], answers: Answers) -> Iterator[Measurement]:
    (case,) = cases
    excesses = np.abs(answers.once(excess, case))
    if not excesses.any():
        yield Measurement(case, 0.0, 1.0, f"{case.label}: all {len(excesses)} values lie within their bounds")
        return
    worst = int(np.argmax(excesses))
    yield Measurement(case, excesses[worst], 1.0, f"{case.label}: {beside_its_bounds(case, answers, worst)}")


BODY = replace(
    COVERAGE,
    name="body",
    title="a body with sharp edges, air, lung and bone, and a source in the air beside it",
    calls=lambda calls: alone(calls.bodies),
)
