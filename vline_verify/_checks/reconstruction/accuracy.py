"""Checks of a reconstruction's error: as a whole, in its detail, and in single places."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._base.arguments import Array
from ..check import Finding, Group, Trial, alone, check
from ..fitting import estimate
from ..suspect import Cause
from ..targets import RIM as RING
from ..trends import falling
from .cases import Reconstruction

ORACLE = "phantoms with closed-form data"
LAM_FIX = "Let the regularisation vanish as P and Q grow, and give λ the unit of length², such as (R/Q)²."
STALLS = Cause("regularization", "The error does not vanish as the grids are refined.", LAM_FIX)
# The smallest bias that must fail at M = 64.
FLOOR = 1 / 256
_CRUDE = 0.1


def excused(levels: Sequence[Reconstruction], coarser: float, finest: float) -> float:
    """What is left of a shrinkage that vanishes at order 0.6 or more, from its change over the last refinement."""
    refinement = levels[-1].half_width / levels[-2].half_width
    return max(0.0, coarser - finest) / (refinement**0.6 - 1)


@check(
    "accuracy",
    "the image resembles the phantom, for μ of every sign",
    unit="relative ℓ²",
    oracle=ORACLE,
    reason="An image that is half wrong is not a reconstruction. For μ ≤ 0 the phantom is radial.",
    calls=lambda bench: [bench.scattered, bench.rings, bench.broad, *bench.media],
)
def ACCURACY(levels: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    error = trial.error(levels[-1])
    yield Finding(levels[-1], error, 0.5, f"relative ℓ² error {error:.2g}")


@check(
    "angular",
    "for μ ≤ 0, the harmonics n ≠ 0 keep their amplitude",
    unit="relative",
    oracle=ORACLE,
    reason="There Algorithm 4.1 adds large rough errors, but changes the amplitude by a tenth at most. The wrong sign of "
    "μ in the kernel changes it by half.",
    calls=lambda bench: alone(bench.angular),
)
def ANGULAR(cases: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    (case,) = cases
    # Towards the rim, a wrong kernel's errors do not yet cancel each other.
    weight = case.distances**2
    gain = estimate(
        weight * (case.expected - case.ring_means(case.expected)), [], weight * trial.residual(case)
    ).value
    detail = f"the harmonics n ≠ 0 are off by {gain:+.0%}"
    reading = Cause("attenuation", f"For μ ≤ 0, {detail}.", "Use μ as it is passed, with its sign.")
    yield Finding(case, abs(gain), 0.25, detail, reading=reading)


@check(
    "convergence",
    "the error falls as the grids are refined",
    unit="relative ℓ²",
    oracle=ORACLE,
    reason=f"Algorithm 4.1 has an order near 1, and a stall has 0. The limit is 0.4, and 0.3 while the error exceeds {_CRUDE:g}, "
    "since an iteration that is so far off has not reached its rate.",
    calls=lambda bench: [bench.scattered, bench.rings],
)
def CONVERGENCE(levels: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    errors = [trial.error(case) for case in levels]
    reading = STALLS if errors[-1] < 0.7 else None
    yield falling(levels, errors, "relative ℓ² error", 0.4 if errors[-1] < _CRUDE else 0.3, FLOOR, reading)


@check(
    "shrinkage",
    "what regularisation takes from the image vanishes",
    unit="relative",
    oracle=ORACLE,
    reason="A fixed λ shows here while the error as a whole still falls. The image may shrink by 1/256, plus what "
    "order 0.6 leaves of the change over the last refinement.",
    calls=lambda bench: [bench.scattered],
)
def SHRINKAGE(levels: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    coarser, finest = (-estimate(case.expected, [], trial.residual(case)).value for case in levels[-2:])
    # A method that misses part of an image shrinks it by the square of that part.
    crude = trial.error(levels[-1]) ** 2 * 2 * (trial.error(levels[-1]) > _CRUDE)
    detail = f"the image shrinks by {coarser:.2%} and then by {finest:.2%}"
    yield Finding(
        levels[-1], finest, FLOOR + excused(levels, coarser, finest) + crude, detail, reading=STALLS
    )


@check(
    "detail",
    "high harmonics are not cut off",
    unit="share lost",
    oracle=ORACLE,
    reason="A fixed cut-off loses all of the harmonic, and Algorithm 4.1 with a heavy λ a fifth.",
    calls=lambda bench: [bench.ripple],
)
def DETAIL(cases: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    case = cases[-1]
    lost = -estimate(case.expected, [], trial.residual(case)).value
    detail = f"{lost:.0%} of the harmonic n = {vars(case.truth.source.shapes[0])['n']} is lost"
    yield Finding(
        case,
        lost,
        0.75,
        detail,
        reading=Cause("regularization", f"High harmonics are cut off: {detail}.", LAM_FIX),
    )


@check(
    "rim",
    "mass next to the rim is kept",
    unit="relative",
    oracle=ORACLE,
    reason="Smoothing moves as much into the outer half of a thin ring as out of it. The limit is half of what ignoring "
    "the outer 5% of the radius loses.",
    calls=lambda bench: [bench.rim],
)
def RIM(cases: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    case = cases[-1]
    outer = case.distances > np.mean(RING)
    lost = trial.residual(case)[outer].sum() / case.expected[outer].sum()
    detail = f"the outer half of a ring at the rim is off by {lost:+.1%}"
    yield Finding(
        case,
        abs(lost),
        0.17,
        detail,
        reading=Cause("weight", f"The rim is lost: {detail}.", "Look for a mask inside the circle."),
    )


def _errors(case: Reconstruction, trial: Trial) -> Array:
    """As an image, in units of the phantom's peak."""
    return case.spread(trial.residual(case)) / np.abs(case.expected).max()


def _local(code: str, case: Reconstruction, measured: float, limit: float, detail: str) -> Finding:
    reading = Cause(
        code,
        f"One place is far worse than the rest: {detail}.",
        "Look at the seam φ = 0, the axes and the centre.",
    )
    return Finding(case, measured, limit, detail, reading=reading)


@check(
    "local",
    "no place is far worse than its counterparts in the other quadrants",
    unit="of the peak",
    oracle=ORACLE,
    reason="Quadrants that are sampled differently may err in opposite directions, which explains a factor of 2. A pixel "
    "gets 3 times the usual error, and the seam twice the rest.",
    calls=lambda bench: bench.fourfold,
)
def LOCAL(cases: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    case = cases[-1]
    errors = _errors(case, trial)
    turned = np.array([np.rot90(errors, k) for k in range(4)])
    odd, typical = (
        np.abs(errors - np.median(turned, axis=0))[case.mask],
        np.median(np.abs(turned), axis=0).max(),
    )
    seam = np.abs(np.arctan2(*case.points.T[::-1])) < 3 * np.pi / case.scalars["vertices"]
    detail = f"the seam φ = 0 is {odd[seam].max():.2g} of the peak off its counterparts"
    yield _local("sampling", case, odd[seam].max(), 2 * odd[~seam].max() + 2 * FLOOR, detail)
    detail = f"{case.locate(int(np.argmax(odd)))} is {odd.max():.2g} of the peak off its counterparts"
    yield _local(
        "sampling" if seam[np.argmax(odd)] else "unexplained",
        case,
        odd.max(),
        3 * typical + 2 * FLOOR,
        detail,
    )


@check(
    "lines",
    "no axis or diagonal of the image is lost",
    unit="of the peak",
    oracle=ORACLE,
    reason="Such a fault stays as large on every grid, while its share of the ℓ² error falls. A line gets twice the error "
    "of the lines beside it plus 8%, a quarter of what its loss costs.",
    calls=lambda bench: [
        Group(ladder.cases[-1:], ladder.reserve) for ladder in (bench.scattered, bench.rings, bench.broad)
    ],
)
def LINES(cases: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    case = cases[-1]
    errors, centre = _errors(case, trial), case.half_width
    along = np.arange(3, centre * 7 // 10)
    for x, y in (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1):
        left, on, right = (
            math.sqrt(np.mean(errors[centre + x * along - y * side, centre + y * along + x * side] ** 2))
            for side in (-2, 0, 2)
        )
        detail = f"the pixels from the centre in the direction ({x}, {y}) are {on:.2g} of the peak off"
        yield _local("weight", case, on, 2 * max(left, right) + 0.08, detail)


@check(
    "centre",
    "the centre pixel is like its neighbours",
    unit="share lost",
    oracle="the pixel's neighbours",
    reason="A heavy λ on the harmonic n = 0 takes half of it, and a mask all.",
    calls=lambda bench: [Group(bench.broad.cases[-1:], bench.broad.reserve)],
)
def CENTRE(cases: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    case = cases[-1]
    around = trial.answers[case][(slice(case.half_width - 1, case.half_width + 2),) * 2]
    lost = 1 - around[1, 1] / np.median(around)
    yield _local("weight", case, lost, 0.85, f"the centre pixel lacks {lost:.0%} of its neighbours' value")
