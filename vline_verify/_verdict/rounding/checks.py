"""The checks of the operations that have one right answer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..._base.arguments import Array
from .. import laws
from ..check import SINGLE, Answers, Measurement, alone, check
from ..operation import Judgement
from .cases import ExactCase

# The conditioning counts each source of error once, and a formula meets each in a handful of operations.
ALLOWANCE = 16.0
UNIT = "ε × conditioning"
# In units of the domain: nearer to its edge, a guard can err as single precision does.
_EDGE = 1e-3
# The median of so many values is a call's typical error. Single precision makes that at least this share of its
# bound, in all but this share of the calls.
_FEWEST_VALUES, _TYPICAL_ERROR, _EXCEPTIONS = 8, 1e-3, 0.25


def errors(case: ExactCase, answers: Answers) -> Array:
    """In units of ε times the conditioning, and 0 where the answer does not count."""
    counted = case.observe(case.judged(answers.epsilon))
    return np.where(counted, np.abs(answers.residual(case)) / (answers.epsilon * case.envelope), 0)


@check(
    "fresh",
    "rounding error on cases drawn from the seed",
    unit=UNIT,
    oracle="Arb enclosures",
    reason="The conditioning counts each source of error once, and a formula meets each in a handful of operations.",
    calls=lambda calls: alone(calls.fresh),
)
def FRESH(cases: Sequence[ExactCase], answers: Answers) -> Iterator[Measurement]:
    (case,) = cases
    found = errors(case, answers)
    worst = int(np.argmax(found))
    detail = f"{case.locate(worst)}: got {answers.observed(case)[worst]:.16g}, expected {case.expected[worst]:.16g}"
    yield Measurement(case, found[worst], ALLOWANCE, detail, float(np.mean(found**2)))


REFERENCE = replace(
    FRESH,
    name="reference",
    title="rounding error on the reference vectors",
    calls=lambda calls: alone(calls.reference),
)


def _within_single(judgement: Judgement) -> dict[ExactCase, Array]:
    """The errors in units of single precision, if none is beyond its limit."""
    answers = replace(judgement.answers, epsilon=SINGLE)
    found = {case: errors(case, answers) for case in judgement.usable if isinstance(case, ExactCase)}
    return found if all(each.max() <= ALLOWANCE for each in found.values()) else {}


def holds_single(judgement: Judgement) -> bool:
    return bool(_within_single(judgement)) and laws.all_float32(judgement)


def shows_single(judgement: Judgement) -> bool:
    """Single precision in any step leaves errors of about its own size all over the domain, in nearly every call.

    A guard does not: its error is far smaller, or is confined to the edges.
    """
    inside = [
        found[(case.edge_distances() > _EDGE) & (found > 0)]
        for case, found in _within_single(judgement).items()
    ]
    typical = [np.median(each) for each in inside if len(each) >= _FEWEST_VALUES]
    return holds_single(judgement) or bool(typical and np.quantile(typical, _EXCEPTIONS) > _TYPICAL_ERROR)
