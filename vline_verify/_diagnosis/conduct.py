"""Faults that need no oracle: calls without a usable answer, and answers that depend on earlier calls."""

from collections.abc import Iterator

import numpy as np

from .._verdict.case import Case
from .._verdict.laws import differ
from .._verdict.least_squares import distance
from .._verdict.operation import Judgement
from .._verdict.rounding.cases import ExactCase
from . import wording
from .diagnosis import Diagnosis, Witness
from .hypothesis import Cause

STATE_FIX = "Look for a cache whose key lacks an argument, a global variable or unseeded random numbers."
_FIXES = {
    "non-finite": "Clip the arguments of arccos, arcsin and sqrt, and look for 0/0 at μ = 0, s = r or rays along the grid."
}


def bad_answers(judgement: Judgement) -> Iterator[Diagnosis]:
    """For each kind, its first call and the evidence."""
    for code in dict.fromkeys(bad.code for bad in judgement.bad_answers):
        first, *_ = own = [bad for bad in judgement.bad_answers if bad.code == code]
        cases = [bad.case for bad in own]
        when = wording.only_when(
            wording.conditions(cases, [case for case in judgement.usable if case not in cases])
        )
        evidence = f"Seen in {len(cases)} of {len(judgement.cases)} calls, first in {first.case}. {when}"
        cause = Cause(code, first.message, _FIXES.get(code, ""))
        yield Diagnosis(judgement.operation.name, cause, first.case, evidence.strip())


def kept_state(judgement: Judgement, witness: Witness) -> Diagnosis | None:
    return _spoiled(judgement, witness) or _stale(judgement, witness)


def _spoiled(judgement: Judgement, witness: Witness) -> Diagnosis | None:
    """A table kept from another grid shows as a wrong shape, or as an exception about one."""
    if not judgement.bad_answers or not judgement.usable:
        return None
    bad = judgement.bad_answers[0]
    if bad.code not in ("shape", "crash") or bad.case is judgement.cases[0]:
        return None
    again = witness.afresh(bad.case)
    if again is None or not np.isfinite(again).all():
        return None
    what = "A call fails after earlier calls, but not when a new process is asked it alone."
    return Diagnosis(judgement.operation.name, Cause("state", what, STATE_FIX), bad.case, bad.message)


def _stale(judgement: Judgement, witness: Witness) -> Diagnosis | None:
    """The last of the failing calls is likely to have met a stale table, and so is the worst beside another fault."""
    failing = [each.case for _, each in judgement.failures if each.case in judgement.cases]
    if not failing:
        return None
    last = max(failing, key=judgement.cases.index)
    worst = max(failing, key=lambda case: _size_of_error(case, judgement))
    return next(
        filter(None, (_asked_alone(case, judgement, witness) for case in dict.fromkeys([last, worst]))), None
    )


def _size_of_error(case: Case, judgement: Judgement) -> float:
    return distance(judgement.answers.observed(case), case.expected) if case.scene.source.shapes else 0.0


def _asked_alone(case: Case, judgement: Judgement, witness: Witness) -> Diagnosis | None:
    answers = judgement.answers
    again = witness.afresh(case)
    if again is None:
        return None
    again = np.where(case.judged(answers.epsilon), again, 0)
    # A key that is rounded makes only a slight difference, but all of the error.
    mended = isinstance(case, ExactCase) and (
        np.linalg.norm(case.observe(again) - case.expected) < np.linalg.norm(answers.residual(case)) / 100
    )
    if mended or differ(answers[case], again, answers.epsilon):
        what = (
            "A call that fails after earlier calls gives another answer when a new process is asked it alone."
        )
        return Diagnosis(judgement.operation.name, Cause("state", what, STATE_FIX), case, f"Seen in {case}.")
    return None
