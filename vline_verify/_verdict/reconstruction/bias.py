"""Checks for a bias of a reconstruction.

Regularisation smooths and shrinks, in ways that differ from place to place and can mimic a shift. So
displacements are fitted on a phantom with fourfold symmetry, on which those effects cancel and a real bias does not.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..._base.arguments import Array
from ..check import Answers, Measurement, alone, check
from ..convergence import PIXEL_LIMIT, gain_limit
from ..least_squares import estimate, without
from .accuracy import MISSED, ORACLE, VANISHING, excused
from .cases import Reconstruction

# Smoothing and shrinkage may vary with the radius like a polynomial of this degree.
_RADIAL_DEGREE = 2
# Each stands with its reason in its check.
_OVERSHOOT, _PARITY_SHARE = 1 / 2, 1 / 4
_OTHER_GAIN, _USUAL_ERRORS, _MOST_MISSED = 0.04, 2, 0.5


def _measurement(case: Reconstruction, name: str, value: float, limit: float, unit: str) -> Measurement:
    return Measurement(case, abs(value) / limit, 1.0, f"{name} {value:+.3g}{unit}, limit {limit:.3g}{unit}")


def _displacement(case: Reconstruction, name: str, pixels: float) -> Measurement:
    return _measurement(case, name, pixels, PIXEL_LIMIT, " pixel")


def _fit(case: Reconstruction, answers: Answers, column: Array) -> float:
    return estimate(column, [case.blur, case.expected], answers.residual(case)).value


def _shift(case: Reconstruction, answers: Answers) -> Measurement:
    components = (_fit(case, answers, case.slope(case.frame.shift, *unit)) for unit in np.eye(2))
    return _displacement(case, "shift", math.hypot(*components))


@check(
    "bias",
    "no fitted shift or distortion",
    unit="of the limit",
    oracle=ORACLE,
    reason="Half of what must fail: 1/8 pixel.",
    calls=lambda calls: calls.fourfold,
)
def BIAS(cases: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    case = cases[-1]
    frame = case.frame
    yield _shift(case, answers)
    slopes = {
        "stretch": case.slope(frame.stretch, 1, -1),
        "shear": case.slope(frame.shear, 1),
        "rotation": case.slope(frame.rotation, 1),
    }
    for name, column in slopes.items():
        yield _displacement(case, f"{name} at the rim", _fit(case, answers, column))
    radial = [
        case.ring_means(column) * case.distances**power
        for column in (case.expected, case.blur)
        for power in range(_RADIAL_DEGREE + 1)
    ]
    zoom = estimate(case.ring_means(case.slope(frame.zoom, 1)), radial, answers.residual(case)).value
    yield _displacement(case, "zoom at the rim", zoom)


@check(
    "centred",
    "an image with more pixels than steps is centred too",
    unit="of the limit",
    oracle=ORACLE,
    reason="Half of what must fail: 1/8 pixel. A radial phantom shows a shift however coarse the data are.",
    calls=lambda calls: alone([calls.oversampled]),
)
def CENTRED(cases: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    yield _shift(cases[-1], answers)


def radial_gain(case: Reconstruction, answers: Answers) -> float:
    outwards = case.slope(case.frame.zoom, 1) / case.distances
    nuisance = [case.ring_means(column) for column in (case.blur, outwards)]
    return estimate(case.ring_means(case.expected), nuisance, answers.residual(case)).value


@check(
    "gain",
    "no lasting gain",
    unit="of the limit",
    oracle=ORACLE,
    reason=f"1/(8M). Shrinkage that vanishes at order {VANISHING:g} or more is excused, and so is an iteration's overshoot up to "
    "half of its shrinkage on the coarser grid.",
    calls=lambda calls: [calls.broad],
)
def GAIN(levels: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    coarser, finest = (radial_gain(case, answers) for case in levels[-2:])
    excuse = excused(levels, -coarser, -finest) if finest < 0 else _OVERSHOOT * max(0.0, -coarser)
    limit = gain_limit(levels[-1].half_width) + excuse
    yield _measurement(levels[-1], f"gain (after {coarser:+.2%})", 100 * finest, 100 * limit, "%")


@check(
    "parity",
    "odd and even grids have the same gain",
    unit="of the limit",
    oracle=ORACLE,
    reason="The grids differ by 3%, so 1/(8M) plus a quarter of the error is ample. An inverse FFT of the wrong length gives 1/P.",
    calls=lambda calls: calls.parities,
)
def PARITY(pair: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    even, odd = pair
    step = radial_gain(odd, answers) - radial_gain(even, answers)
    limit = gain_limit(odd.half_width) + _PARITY_SHARE * answers.error(even)
    yield _measurement(odd, "change of gain for odd P", 100 * step, 100 * limit, "%")


@check(
    "arguments",
    "the gain is the same for other μ and M",
    unit="of the limit",
    oracle=ORACLE,
    reason=f"A wrong μ changes the gain by a tenth or more, so {_OTHER_GAIN:.0%} are allowed, "
    "plus twice the usual error. A method that "
    "misses part of an image shrinks it by the square of that part, "
    f"so {MISSED} times that square is added, for a part up to {_MOST_MISSED:g}.",
    calls=lambda calls: calls.siblings,
)
def ARGUMENTS(pair: Sequence[Reconstruction], answers: Answers) -> Iterator[Measurement]:
    usual, case = pair
    step = radial_gain(case, answers) - radial_gain(usual, answers)
    missed = float(
        np.linalg.norm(without([case.expected], answers.residual(case))) / np.linalg.norm(case.expected)
    )
    limit = _OTHER_GAIN + _USUAL_ERRORS * answers.error(usual) + MISSED * min(missed, _MOST_MISSED) ** 2
    other = "M" if case.named["mu"] == usual.named["mu"] else "μ"
    yield replace(
        _measurement(case, f"change of gain with {other}", 100 * step, 100 * limit, "%"), subject=other
    )
