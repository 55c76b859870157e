"""One diagnosis for each fault, with those that several operations share merged."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .._base.progress import track
from .._checks.operation import Judgement
from .._checks.suspect import Cause, Parameters
from .conduct import Afresh
from .inquiry import Diagnosis, Inquiry
from .pictures import Picture, pictures


def diagnose(
    judgements: Mapping[str, Judgement], afresh: Afresh
) -> tuple[list[Diagnosis], dict[str, Picture]]:
    """The diagnoses, explained before unexplained and then as the operations build on each other, and their pictures."""
    found: list[Diagnosis] = []
    drawn: dict[str, Picture] = {}
    named: dict[str, set[str]] = defaultdict(set)
    known: dict[str, dict[str, Parameters]] = {}
    for name in track(
        "Looking for causes", [name for name, judgement in judgements.items() if not judgement.passed]
    ):
        judgement = judgements[name]
        inherited = {
            key: values
            for other in judgement.operation.builds_on
            for key, values in known.get(other, {}).items()
        }
        inquiry = Inquiry(judgement, named)
        try:
            with np.errstate(all="ignore"):
                inquiry.run(afresh, inherited)
                drawn[name] = pictures(inquiry.judgement.trial, inquiry.failing, inquiry.explanation)
        except (ArithmeticError, ValueError, LookupError, TypeError) as error:
            # Wild answers can break a fit, and that must not cost the user the verdict.
            inquiry.add(
                Cause("unexplained", f"The search for a cause broke down: {error}", "See the error tables."),
                judgement.cases[0],
            )
        known[name] = inquiry.explanation.known
        for diagnosis in inquiry.found:
            _merge(found, diagnosis, inquiry)
    return sorted(found, key=lambda diagnosis: diagnosis.cause.code == "unexplained"), drawn


def _merge(found: list[Diagnosis], new: Diagnosis, inquiry: Inquiry) -> None:
    for k, old in enumerate(found):
        if old.operation != new.operation and _same_fault(old, new, inquiry):
            found[k] = replace(old, also=tuple(dict.fromkeys((*old.also, new.operation))))
            return
    found.append(new)


def _same_fault(old: Diagnosis, new: Diagnosis, inquiry: Inquiry) -> bool:
    """An operation is taken to inherit a fault of the same kind, unless its answers show another mistake."""
    if (old.cause.code, old.cause.what) == (new.cause.code, new.cause.what):
        return True
    inherits = not {old.operation, *old.also}.isdisjoint(inquiry.judgement.operation.builds_on)
    if not inherits or new.cause.code not in (old.cause.code, "unexplained"):
        return False
    if old.mistake and new.mistake and old.mistake.name in inquiry.explanation.tried:
        return old.mistake.resembles(new.mistake)
    return True
