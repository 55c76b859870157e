"""Faults that need no oracle: calls without a usable answer, and answers that depend on earlier calls."""

from collections.abc import Callable, Iterator

import numpy as np

from .._checks import wording
from .._checks.case import Case
from .._checks.laws import STATE_FIX, differ
from .._checks.operation import Judgement
from .._checks.suspect import Cause

# Asks a new process one call alone. It gives None if there is no way to, and NaN if the call fails.
Afresh = Callable[[Case], np.ndarray | None]
_FIXES = {
    "non-finite": "Clip the arguments of arccos, arcsin and sqrt, and look for 0/0 at μ = 0, s = r or rays along the grid."
}


def lapses(judgement: Judgement) -> Iterator[tuple[Cause, Case, str]]:
    """For each kind, its first call and the evidence."""
    for code in dict.fromkeys(lapse.code for lapse in judgement.lapses):
        first, *_ = own = [lapse for lapse in judgement.lapses if lapse.code == code]
        cases = [lapse.case for lapse in own]
        when = wording.only_when(
            wording.conditions(cases, [case for case in judgement.usable if case not in cases])
        )
        evidence = f"Seen in {len(cases)} of {len(judgement.cases)} calls, first in {first.case}. {when}"
        yield Cause(code, first.message, _FIXES.get(code, "")), first.case, evidence.strip()


def kept_state(judgement: Judgement, afresh: Afresh) -> tuple[Cause, Case, str] | None:
    return _spoiled(judgement, afresh) or _stale(judgement, afresh)


def _spoiled(judgement: Judgement, afresh: Afresh) -> tuple[Cause, Case, str] | None:
    """A table kept from another grid shows as a wrong shape, or as an exception about one."""
    if not judgement.lapses or not judgement.usable:
        return None
    lapse = judgement.lapses[0]
    if lapse.code not in ("shape", "crash") or lapse.case is judgement.cases[0]:
        return None
    again = afresh(lapse.case)
    if again is None or not np.isfinite(again).all():
        return None
    what = "A call fails after earlier calls, but not when a new process is asked it alone."
    return Cause("state", what, STATE_FIX), lapse.case, lapse.message


def _stale(judgement: Judgement, afresh: Afresh) -> tuple[Cause, Case, str] | None:
    """The last of the failing calls is the likeliest to have met a stale table."""
    failing = [finding.case for _, finding in judgement.failures]
    if not failing:
        return None
    case, trial = max(failing, key=judgement.cases.index), judgement.trial
    again = afresh(case)
    if again is None:
        return None
    again = np.where(case.judged(trial.epsilon), again, 0)
    # A key that is rounded makes only a slight difference, but all of the error.
    mended = np.linalg.norm(case.observe(again) - case.expected) < np.linalg.norm(trial.residual(case)) / 100
    if mended or differ(trial.answers[case], again, trial.epsilon):
        what = (
            "A call that fails after earlier calls gives another answer when a new process is asked it alone."
        )
        return Cause("state", what, STATE_FIX), case, f"Seen in {case}."
    return None
