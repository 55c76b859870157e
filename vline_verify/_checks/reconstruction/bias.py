"""Checks for a bias of a reconstruction.

Regularisation smooths and shrinks, in ways that differ from place to place and can mimic a shift. So
displacements are fitted on a phantom with fourfold symmetry, on which those effects cancel and a real bias does not.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._base.arguments import Array
from .. import placement
from ..case import Case
from ..check import Finding, Trial, alone, check
from ..fitting import estimate, without
from ..medium import DECAY_FIX
from ..suspect import Cause
from ..trends import PIXEL_LIMIT
from .accuracy import ORACLE, excused
from .cases import Reconstruction

_GAIN_FIX = "Check step lengths, the ½ of the scaling and the FFT's normalisation."


def _finding(
    case: Reconstruction, name: str, value: float, limit: float, unit: str, code: str, fix: str
) -> Finding:
    detail = f"{name} {value:+.3g}{unit}, limit {limit:.3g}{unit}"
    return Finding(
        case, abs(value) / limit, 1.0, detail, reading=Cause(code, f"There is a bias: {detail}.", fix)
    )


def _displacement(case: Reconstruction, name: str, pixels: float) -> Finding:
    return _finding(case, name, pixels, PIXEL_LIMIT, " pixel", "offset", placement.PAPER_OFFSET)


def _fit(case: Reconstruction, trial: Trial, column: Array) -> float:
    return estimate(column, [case.blur(case.contract), case.expected], trial.residual(case)).value


def _shift(case: Reconstruction, trial: Trial) -> Finding:
    return _displacement(
        case,
        "shift",
        math.hypot(*(_fit(case, trial, case.slope(case.frame.shift, *unit)) for unit in np.eye(2))),
    )


@check(
    "bias",
    "no fitted shift or distortion",
    unit="of the limit",
    oracle=ORACLE,
    reason="Half of what must fail: 1/8 pixel.",
    calls=lambda bench: bench.fourfold,
)
def BIAS(cases: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    case = cases[-1]
    frame = case.frame
    yield _shift(case, trial)
    slopes = {
        "stretch": case.slope(frame.stretch, 1, -1),
        "shear": case.slope(frame.shear, 1),
        "rotation": case.slope(frame.rotation, 1),
    }
    for name, column in slopes.items():
        yield _displacement(case, f"{name} at the rim", _fit(case, trial, column))
    # Smoothing and shrinkage may vary with the radius.
    radial = [
        case.ring_means(column) * case.distances**power
        for column in (case.expected, case.blur(case.contract))
        for power in range(3)
    ]
    zoom = estimate(case.ring_means(case.slope(frame.zoom, 1)), radial, trial.residual(case)).value
    yield _displacement(case, "zoom at the rim", zoom)


@check(
    "centred",
    "an image with more pixels than steps is centred too",
    unit="of the limit",
    oracle=ORACLE,
    reason="Half of what must fail: 1/8 pixel. A radial phantom shows a shift however coarse the data are.",
    calls=lambda bench: alone([bench.oversampled]),
)
def CENTRED(cases: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    yield _shift(cases[-1], trial)


def radial_gain(case: Case, trial: Trial) -> float:
    assert isinstance(case, Reconstruction)
    outwards = case.slope(case.frame.zoom, 1) / case.distances
    nuisance = [case.ring_means(column) for column in (case.blur(case.contract), outwards)]
    return estimate(case.ring_means(case.expected), nuisance, trial.residual(case)).value


@check(
    "gain",
    "no lasting gain",
    unit="of the limit",
    oracle=ORACLE,
    reason="1/(8M). Shrinkage that vanishes at order 0.6 or more is excused, and so is an iteration's overshoot up to "
    "half of its shrinkage on the coarser grid.",
    calls=lambda bench: [bench.broad],
)
def GAIN(levels: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    coarser, finest = (radial_gain(case, trial) for case in levels[-2:])
    excuse = excused(levels, -coarser, -finest) if finest < 0 else max(0.0, -coarser) / 2
    limit = PIXEL_LIMIT / levels[-1].half_width + excuse
    yield _finding(
        levels[-1], f"gain (after {coarser:+.2%})", 100 * finest, 100 * limit, "%", "scale", _GAIN_FIX
    )


@check(
    "parity",
    "odd and even grids have the same gain",
    unit="of the limit",
    oracle=ORACLE,
    reason="The grids differ by 3%, so 1/(8M) plus a quarter of the error is ample. An inverse FFT of the wrong length gives 1/P.",
    calls=lambda bench: bench.parities,
)
def PARITY(pair: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    even, odd = pair
    step, limit = (
        radial_gain(odd, trial) - radial_gain(even, trial),
        PIXEL_LIMIT / odd.half_width + trial.error(even) / 4,
    )
    yield _finding(
        odd,
        "change of gain for odd P",
        100 * step,
        100 * limit,
        "%",
        "sampling",
        "Pass P as the length to the inverse FFT.",
    )


@check(
    "arguments",
    "the gain is the same for other μ and M",
    unit="of the limit",
    oracle=ORACLE,
    reason="A wrong μ changes the gain by a tenth or more, so 4% are allowed, plus twice the usual error. A method that "
    "misses part of an image shrinks it by the square of that part.",
    calls=lambda bench: bench.siblings,
)
def ARGUMENTS(pair: Sequence[Reconstruction], trial: Trial) -> Iterator[Finding]:
    usual, case = pair
    step = radial_gain(case, trial) - radial_gain(usual, trial)
    missed = float(
        np.linalg.norm(without([case.expected], trial.residual(case))) / np.linalg.norm(case.expected)
    )
    limit = 0.04 + 2 * trial.error(usual) + 2 * min(missed, 0.5) ** 2
    code, fix = ("scale", _GAIN_FIX) if case.named["mu"] == usual.named["mu"] else ("attenuation", DECAY_FIX)
    yield _finding(case, "change of gain", 100 * step, 100 * limit, "%", code, fix)
