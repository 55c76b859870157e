"""The pictures that a failed certificate opens with."""

from collections.abc import Sequence

from .._base.plots import Panel
from .._checks.case import Case
from .._checks.check import Trial
from .explanation import Explanation

Picture = list[Panel]


def pictures(trial: Trial, failing: Sequence[Case], explanation: Explanation) -> Picture:
    if not explanation.theories:
        return _compared(trial, min(failing, key=lambda case: case.obscurity)) if failing else []
    examination, theory = next(iter(explanation.theories.items()))
    panels = _compared(trial, examination.original)
    if not theory.measurement:
        case = examination.original.illustration
        left = case.observe(examination.answer) - theory.gain * case.predict(
            examination.model(theory.charges)
        )
        panels.append(case.show("Left once the named faults are allowed for", left, signed=True))
    return panels


def _compared(trial: Trial, original: Case) -> Picture:
    case = original.illustration
    observed = case.observe(trial.answers[original])
    return [
        case.show("Expected", case.expected),
        case.show("Your answer", observed),
        case.show("Difference", observed - case.expected, signed=True),
    ]
