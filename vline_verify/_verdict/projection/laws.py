"""The laws of a projector: it is linear, knows no unit of length, and has its backprojector as transpose."""

from collections.abc import Iterator, Sequence

import numpy as np

from .. import laws
from ..case import Case
from ..check import Answers, Measurement, check
from ..least_squares import distance
from ..operation import Judgement
from .cases import ProjectorCase

# The two inner products are rounded differently, and each pixel's weight carries an error of M·ε.
_DOT_ALLOWANCE = 128


@check(
    "scaling",
    "the answer scales with its input, also by a negative factor",
    unit="relative ℓ²",
    oracle="",
    reason=laws.SCALING_REASON,
    calls=lambda calls: calls.multiples,
)
def SCALING(cases: Sequence[Case], answers: Answers) -> Iterator[Measurement]:
    return laws.scaling(cases, answers.__getitem__, 0)


def _additivity_defect(cases: Sequence[Case], answers: Answers) -> float:
    first, second, both = (answers[case] for case in cases)
    return distance(first + second, both)


@check(
    "additivity",
    "the answer to a sum is the sum of the answers",
    unit="relative ℓ²",
    oracle="",
    reason="Every linear method holds it to rounding. The limit allows for harmless guards.",
    calls=lambda calls: calls.sums,
)
def ADDITIVITY(cases: Sequence[Case], answers: Answers) -> Iterator[Measurement]:
    defect = _additivity_defect(cases, answers)
    yield Measurement(
        cases[-1], defect, laws.GUARDS, f"the answer to f + g is {defect:.1%} off the sum of the two"
    )


@check(
    "units",
    "the answer scales with the unit of length",
    unit="relative ℓ²",
    oracle="",
    reason=laws.SCALING_REASON,
    calls=lambda calls: calls.units,
)
def UNITS(cases: Sequence[Case], answers: Answers) -> Iterator[Measurement]:
    return laws.scaling(cases, answers.__getitem__, 1)


def dot_test(pair: Sequence[ProjectorCase], answers: Answers) -> Measurement:
    there, back = pair
    terms = answers[there] * back.arguments[0], there.arguments[0] * answers[back]
    left, right = terms[0].sum(), terms[1].sum()
    # A sum of terms with random signs is as large as their ℓ² norm.
    scale = np.linalg.norm(terms[0]) + np.linalg.norm(terms[1])
    detail = f"⟨{there.operation}(f), g⟩ = {left:.15g} and ⟨f, {back.operation}(g)⟩ = {right:.15g}"
    return Measurement(
        back, abs(left - right) / (scale or 1), _DOT_ALLOWANCE * back.half_width * answers.epsilon, detail
    )


@check(
    "dot",
    "it is the transpose of the candidate's own projector",
    unit="relative",
    oracle="the candidate's projector",
    reason=f"{_DOT_ALLOWANCE}·M·ε of the ℓ² norm of the terms, since each weight carries an error of M·ε.",
    calls=lambda calls: calls.dots,
)
def DOT(pair: Sequence[ProjectorCase], answers: Answers) -> Iterator[Measurement]:
    yield dot_test(pair, answers)


def shows_single(judgement: Judgement) -> bool:
    """From the laws that hold to rounding."""
    sums = [_additivity_defect(result.cases, judgement.answers) for result in judgement.completed(ADDITIVITY)]
    dots = [each.measured for result in judgement.completed(DOT) for each in result.measurements or ()]
    return any(laws.single_precision_rounding(max(defects, default=0)) for defects in (sums, dots))
