"""Explain an operation's failing calls one after the other, each with the mistakes that the earlier ones showed."""

from collections.abc import Mapping, Sequence

import numpy as np

from .._checks.case import Case
from .._checks.operation import Judgement
from .._checks.suspect import Parameters
from .examination import Clues, Examination, Theory
from .explanation import Explanation
from .search import carried_over, searched

_FEWEST_NUMBERS = 6
# A later call's theory may leave this many times the error of the first complete one.
_WORSE = 8


def explain(
    judgement: Judgement, cases: Sequence[Case], inherited: Mapping[str, Parameters], *, second: bool = False
) -> Explanation:
    """`inherited` are the mistakes of the operations that this one builds on. With `second` it has a fault named."""
    found, searches = Explanation(), judgement.operation.effort.searches
    for case in _most_telling(judgement, cases):
        if any(theory.measurement for theory in found.complete):
            break
        examination = Examination(
            case, judgement, Clues(found.known, inherited, second or bool(found.complete))
        )
        if not examination.size:
            continue
        theory = carried_over(examination)
        # A probe has not failed, so it is no sign of a further fault.
        suspicious = not (found.complete and case in judgement.probes)
        if searches > 0 and suspicious and theory.error > examination.resolution:
            better = searched(examination, theory)
            searches -= _effort_spent(examination, better)
            if not found.theories or _fits_as_well(examination, better, found):
                theory = better
        found.record(examination, theory)
    return found


def _most_telling(judgement: Judgement, cases: Sequence[Case]) -> list[Case]:
    answers = judgement.trial.answers
    telling = [
        case
        for case in cases
        if len(case.sketch.observe(answers[case])) >= _FEWEST_NUMBERS and np.ptp(answers[case])
    ]
    return sorted(telling, key=lambda case: case.obscurity)[: judgement.operation.effort.calls]


def _effort_spent(examination: Examination, theory: Theory) -> int:
    """A search that finds nothing takes longest, and is not likely to do better on a worse call."""
    if not examination.explains(theory):
        return 2 * examination.original.expense
    return examination.original.expense if theory.charges else 0


def _fits_as_well(examination: Examination, theory: Theory, found: Explanation) -> bool:
    """A gross fault can leave a later call too rough for any fit, so that must fit about as well as the first."""
    if not examination.explains(theory):
        return False
    return not found.complete or theory.error < _WORSE * max(found.complete[0].error, examination.resolution)
