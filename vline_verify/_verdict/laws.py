"""Laws that hold for any discretisation. They need no oracle, so they catch what hides beneath a method's error."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from .._base.arguments import Array
from .case import Case
from .check import SINGLE, Answers, Group, Measurement, check
from .least_squares import distance
from .operation import Judgement

# A guard such as 1e-12 may break a law at the far end of its range by this much, and harms nobody.
GUARDS = 2e-3
# Random sampling, or a λ picked from a grid, breaks a law by about as much at any factor, whereas the effect of
# an absolute constant grows with the factor. So this multiple of the defect at the factor 2 is excused, but never
# half of what clipping a signed input does.
_SCATTER, _MOST_EXCUSED = 20, 0.25
SCALING_REASON = (
    f"A factor of 2ᵏ is exact in floating point. {GUARDS:g} allows for harmless guards, and {_SCATTER} times the "
    f"defect at the factor 2, up to {_MOST_EXCUSED:g}, for random sampling or a parameter picked from a grid."
)
# In units of single precision's ε: what averaging leaves of it at least, and a long sum makes of it at most.
_SINGLE_ROUNDING = 0.01, 200


def again(case: Case) -> Group:
    return Group([case, replace(case, label=f"{case.label}, repeated")])


def differ(first: np.ndarray, second: np.ndarray, epsilon: float) -> bool:
    return not _change(first, second) <= math.sqrt(epsilon)


def _change(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.abs(first - second).max() / (np.abs(first).max() or 1))


@check(
    "purity",
    "no call changes its arguments or depends on earlier calls",
    unit="of the peak",
    oracle="",
    reason="√ε allows for sums in another order, even after an iteration has amplified them.",
    calls=lambda calls: [again(calls.base)] if calls.base else [],
)
def PURITY(cases: Sequence[Case], answers: Answers) -> Iterator[Measurement]:
    first, second = cases
    change = _change(answers[first], answers[second])
    detail = f"the same call, made again after others, differs by {change:.2g} of its peak"
    yield Measurement(second, change, math.sqrt(answers.epsilon), detail)


def scaling(
    cases: Sequence[Case], answer: Callable[[Case], Array], length_power: int
) -> Iterator[Measurement]:
    """The first call is the base, the second differs from it by a factor of 2, and the others by far more.

    The answer must scale with the first argument, and with R to the power `length_power`.
    """
    base, near, *far = cases
    largest = np.argmax(np.abs(base.arguments[0]))

    def compare(case: Case) -> tuple[float, str]:
        amplitude = case.arguments[0].flat[largest] / base.arguments[0].flat[largest]
        length = case.named.get("radius", 1) / base.named.get("radius", 1)
        scaled = answer(case) / (amplitude * length**length_power)
        defect = distance(scaled, answer(base))
        change = (
            f"the input times {amplitude:.3g}"
            if length == 1
            else f"R times {length:.3g} and μ divided by that"
        )
        return defect, f"with {change}, the answer is {defect:.1%} off the scaled one"

    limit = min(GUARDS + _SCATTER * compare(near)[0], _MOST_EXCUSED)
    for case in far:
        defect, detail = compare(case)
        yield Measurement(case, defect, limit, detail)


def single_precision_rounding(defect: float) -> bool:
    """Whether a law holds to single precision, and clearly not to double."""
    return _SINGLE_ROUNDING[0] < defect / SINGLE < _SINGLE_ROUNDING[1]


def all_float32(judgement: Judgement) -> bool:
    """Whether every number fits 24 bits, without being a mere integer."""
    answers = [judgement.answers[case] for case in judgement.usable]
    return any(np.any(each % 1) for each in answers) and all(
        (each.astype(np.float32) == each).all() for each in answers
    )
