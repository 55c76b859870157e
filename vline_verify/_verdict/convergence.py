"""What the operations that are judged on convergence and bias share: the limits, and errors over a ladder of grids."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from .check import MARGINAL, Answers, Measurement, check

# Half of each bias that must fail, so that the noise of a fit cannot tip either way.
PIXEL_LIMIT = 1 / 8
MU_LIMIT = 0.005
# The limit on a gain stops at that of this M, which is 0.1%, or ten times the error of the judge's own quadrature.
_FINEST_GAIN = 128
USUAL_LEVELS = 3
# A crude method's error is erratic by about this factor, from one size to the next.
_ERRATIC = 2


def gain_limit(half_width: float) -> float:
    return PIXEL_LIMIT / min(half_width, _FINEST_GAIN)


def falling(
    levels: Sequence[Any], errors: Sequence[float], name: str, rate: float, floor: float
) -> Measurement:
    """The finest error must lie below every coarser one carried forward at the order `rate`, or below `floor`.

    Once a further grid has been asked, the two before it count together, since a crude method's error is erratic.
    """
    sizes = [case.half_width for case in levels]
    carried = [
        error * (size / sizes[-1]) ** rate for size, error in zip(sizes[:-1], errors[:-1], strict=True)
    ]
    limit = min(carried) if len(levels) <= USUAL_LEVELS else math.sqrt(carried[-1] * carried[-2])
    detail = f"{name} {', '.join(f'{error:.2g}' for error in errors)} at {', '.join(case.fineness for case in levels)}"
    # One lucky coarse grid lowers the limit, so a further one is asked for a result that it could have caused.
    noisy = errors[-1] < _ERRATIC * MARGINAL[1] * limit
    return Measurement(levels[-1], errors[-1], max(limit, floor), detail, subject=name, noisy=noisy)


@check(
    "size",
    "the size that you run is as accurate as the others",
    unit="relative ℓ²",
    oracle="the same phantom at the nearest usual size",
    reason=f"{_ERRATIC} times the error there, since a crude method's is erratic, or the limit on the gain. A coarser grid "
    "gets more, as second order allows.",
    calls=lambda calls: calls.own_size,
)
def SIZE(pair: Sequence[Any], answers: Answers) -> Iterator[Measurement]:
    usual, own = pair
    limit = _ERRATIC * answers.error(usual) * max(1, usual.half_width / own.half_width) ** 2
    detail = f"the error is {answers.error(own):.2g} at {own.fineness}, and {answers.error(usual):.2g} at {usual.fineness}"
    yield Measurement(own, answers.error(own), max(limit, gain_limit(usual.half_width)), detail)
