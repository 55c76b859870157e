"""Checks of a reconstruction's error: as a whole, in its detail, and in single places."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._base.arguments import Array
from ..check import Answers, Group, Measurement, alone, check
from ..convergence import falling
from ..least_squares import estimate
from ..phantoms import RIM as RING
from .cases import Reconstruction

ORACLE = "phantoms with closed-form data"
SEAM = "seam"
# The smallest bias that must fail at M = 64.
_FLOOR = 1 / 256
# An iteration whose error exceeds this has not reached its rate.
_CRUDE = 0.1
# Algorithm 4.1 has an order near 1, and a stall has 0.
_ORDER, _CRUDE_ORDER = 0.4, 0.3
# Shrinkage is about the square of the error, so it vanishes at twice the lower order.
VANISHING = 2 * _CRUDE_ORDER
# A method that misses part of an image shrinks it by the square of that part. This many times that is allowed.
MISSED = 2
# Each stands with its reason in its check.
_USELESS, _AMPLITUDE_LIMIT, _DETAIL_LIMIT, _RIM_LIMIT, _CENTRE_LIMIT = 0.5, 0.25, 0.75, 0.17, 0.85
_SEAM_RATIO, _PIXEL_RATIO, _LINE_RATIO, _LINE_FLOOR = 2, 3, 2, 0.08
# In angular steps: the seam is the cells on either side of φ = 0, and half a cell more.
_SEAM_WIDTH = 1.5
# A line is followed from this pixel, where it parts from the others, to this share of the radius, where the phantoms
# fade. Interpolation does not spread its loss to the lines this many pixels beside it.
_LINE_START, _LINE_END, _BESIDE = 3, 0.7, 2


def excused(levels: Sequence[Reconstruction], coarser: float, finest: float) -> float:
    """What is left of a shrinkage that vanishes fast enough, from its change over the last refinement."""
    refinement = levels[-1].half_width / levels[-2].half_width
    return max(0.0, coarser - finest) / (refinement**VANISHING - 1)


def shrinkage(case: Reconstruction, answers: Answers) -> float:
    return -estimate(case.expected, [], answers.residual(case)).value


@check(
    "accuracy",
    "the image resembles the phantom, also one with edges, and for μ of every sign",
    unit="relative ℓ²",
    oracle=ORACLE,
    reason="An image that is half wrong is not a reconstruction. For μ ≤ 0 the phantom is radial.",
    calls=lambda calls: [calls.scattered, calls.rings, calls.broad, *calls.media, calls.edges],
)
def ACCURACY(levels: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    error = answers.error(levels[-1])
    yield Measurement(levels[-1], error, _USELESS, f"relative ℓ² error {error:.2g}")


@check(
    "angular",
    "for μ ≤ 0, the harmonics n ≠ 0 keep their amplitude",
    unit="relative",
    oracle=ORACLE,
    reason="There Algorithm 4.1 adds large rough errors, but changes the amplitude by a tenth at most. The wrong sign of "
    "μ in the kernel changes it by half.",
    calls=lambda calls: alone(calls.angular),
)
def ANGULAR(cases: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    (case,) = cases
    # Towards the rim, a wrong kernel's errors do not yet cancel each other.
    weight = case.distances**2
    gain = estimate(
        weight * (case.expected - case.ring_means(case.expected)), [], weight * answers.residual(case)
    ).value
    yield Measurement(
        case, abs(gain), _AMPLITUDE_LIMIT, f"for μ ≤ 0, the harmonics n ≠ 0 are off by {gain:+.0%}"
    )


@check(
    "convergence",
    "the error falls as the grids are refined",
    unit="relative ℓ²",
    oracle=ORACLE,
    reason=f"Algorithm 4.1 has an order near 1, and a stall has 0. The limit is {_ORDER:g}, "
    f"and {_CRUDE_ORDER:g} while the error exceeds "
    f"{_CRUDE:g}, since an iteration that is so far off has not reached its rate. An error may stall below 1/256.",
    calls=lambda calls: [calls.scattered, calls.rings],
)
def CONVERGENCE(levels: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    errors = [answers.error(case) for case in levels]
    yield falling(
        levels, errors, "relative ℓ² error", _ORDER if errors[-1] < _CRUDE else _CRUDE_ORDER, _FLOOR
    )


@check(
    "shrinkage",
    "what regularisation takes from the image vanishes",
    unit="relative",
    oracle=ORACLE,
    reason="A fixed λ shows here while the error as a whole still falls. The image may shrink by 1/256, plus what "
    f"order {VANISHING:g} leaves of the change over the last refinement. "
    f"While the error exceeds {_CRUDE:g}, {MISSED} times its square is "
    "added: a method that misses part of an image shrinks it by the square of that part.",
    calls=lambda calls: [calls.scattered],
)
def SHRINKAGE(levels: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    coarser, finest = (shrinkage(case, answers) for case in levels[-2:])
    error = answers.error(levels[-1])
    limit = _FLOOR + excused(levels, coarser, finest) + MISSED * error**2 * (error > _CRUDE)
    yield Measurement(
        levels[-1], finest, limit, f"the image shrinks by {coarser:.2%} and then by {finest:.2%}"
    )


@check(
    "detail",
    "high harmonics are not cut off",
    unit="share lost",
    oracle=ORACLE,
    reason="A fixed cut-off loses all of the harmonic, and Algorithm 4.1 with a heavy λ a fifth.",
    calls=lambda calls: [calls.ripple],
)
def DETAIL(cases: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    case = cases[-1]
    lost = shrinkage(case, answers)
    detail = f"{lost:.0%} of the harmonic n = {vars(case.scene.source.shapes[0])['n']} is lost"
    yield Measurement(case, lost, _DETAIL_LIMIT, detail)


@check(
    "rim",
    "mass next to the rim is kept",
    unit="relative",
    oracle=ORACLE,
    reason="Smoothing moves as much into the outer half of a thin ring as out of it. The limit is half of what ignoring "
    "the outer 5% of the radius loses.",
    calls=lambda calls: [calls.rim],
)
def RIM(cases: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    case = cases[-1]
    outer = case.distances > np.mean(RING)
    lost = answers.residual(case)[outer].sum() / case.expected[outer].sum()
    yield Measurement(
        case, abs(lost), _RIM_LIMIT, f"the outer half of a ring at the rim is off by {lost:+.1%}"
    )


def _errors(case: Reconstruction, answers: Answers) -> Array:
    """As an image, in units of the phantom's peak."""
    return case.as_image(answers.residual(case)) / np.abs(case.expected).max()


@check(
    "local",
    "no place is far worse than its counterparts in the other quadrants",
    unit="of the peak",
    oracle=ORACLE,
    reason="Quadrants that are sampled differently may err in opposite directions, which explains a factor of 2. A pixel "
    f"gets {_PIXEL_RATIO} times the usual error, and the seam {_SEAM_RATIO} times the rest, each plus 1/128.",
    calls=lambda calls: calls.fourfold,
)
def LOCAL(cases: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    case = cases[-1]
    errors = _errors(case, answers)
    turned = np.array([np.rot90(errors, k) for k in range(4)])
    odd = np.abs(errors - np.median(turned, axis=0))[case.mask]
    typical, worst = np.median(np.abs(turned), axis=0).max(), int(np.argmax(odd))
    seam = np.abs(np.arctan2(*case.points.T[::-1])) < _SEAM_WIDTH * 2 * np.pi / case.scalars["vertices"]
    detail = f"the seam φ = 0 is {odd[seam].max():.2g} of the peak off its counterparts"
    yield Measurement(
        case, odd[seam].max(), _SEAM_RATIO * odd[~seam].max() + 2 * _FLOOR, detail, subject=SEAM
    )
    detail = f"{case.locate(worst)} is {odd[worst]:.2g} of the peak off its counterparts"
    yield Measurement(
        case, odd[worst], _PIXEL_RATIO * typical + 2 * _FLOOR, detail, subject=SEAM if seam[worst] else ""
    )


@check(
    "lines",
    "no axis or diagonal of the image is lost",
    unit="of the peak",
    oracle=ORACLE,
    reason="Such a fault stays as large on every grid, while its share of the ℓ² error falls. A line gets twice the error "
    f"of the lines beside it plus {_LINE_FLOOR:.0%}, a quarter of what its loss costs.",
    calls=lambda calls: [
        Group(ladder.cases[-1:], ladder.reserve) for ladder in (calls.scattered, calls.rings, calls.broad)
    ],
)
def LINES(cases: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    case = cases[-1]
    errors, centre = _errors(case, answers), case.half_width
    along = np.arange(_LINE_START, int(centre * _LINE_END))
    for x, y in (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1):
        left, on, right = (
            math.sqrt(np.mean(errors[centre + x * along - y * side, centre + y * along + x * side] ** 2))
            for side in (-_BESIDE, 0, _BESIDE)
        )
        detail = f"the pixels from the centre in the direction ({x}, {y}) are {on:.2g} of the peak off"
        yield Measurement(case, on, _LINE_RATIO * max(left, right) + _LINE_FLOOR, detail)


@check(
    "centre",
    "the centre pixel is like its neighbours",
    unit="share lost",
    oracle="the pixel's neighbours",
    reason="A heavy λ on the harmonic n = 0 takes half of it, and a mask all.",
    calls=lambda calls: [Group(calls.broad.cases[-1:], calls.broad.reserve)],
)
def CENTRE(cases: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    case = cases[-1]
    around = answers[case][(slice(case.half_width - 1, case.half_width + 2),) * 2]
    lost = 1 - around[1, 1] / np.median(around)
    yield Measurement(
        case, lost, _CENTRE_LIMIT, f"the centre pixel lacks {lost:.0%} of its neighbours' value"
    )
