"""One diagnosis for each fault, with those that several operations share merged."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from .._base.progress import track
from .._checks.operation import Judgement
from .._checks.suspect import Cause, Parameters
from .conduct import Afresh
from .inquiry import Diagnosis, Inquiry, Picture


def diagnose(
    judgements: Mapping[str, Judgement], afresh: Afresh
) -> tuple[list[Diagnosis], dict[str, Picture]]:
    """The diagnoses, explained before unexplained and then as the operations build on each other, and their pictures."""
    found: list[Diagnosis] = []
    pictures: dict[str, Picture] = {}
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
                pictures[name] = inquiry.pictures()
        except (ArithmeticError, ValueError, LookupError, TypeError) as error:
            # Wild answers can break a fit, and that must not cost the user the verdict.
            inquiry.add(
                Cause("unexplained", f"The search for a cause broke down: {error}", "See the error tables."),
                judgement.cases[0],
            )
        known[name] = inquiry.explanation.known
        for diagnosis in inquiry.found:
            _merge(found, diagnosis, judgement.operation.builds_on)
    return sorted(found, key=lambda diagnosis: diagnosis.cause.code == "unexplained"), pictures


def _merge(found: list[Diagnosis], new: Diagnosis, builds_on: Sequence[str]) -> None:
    for k, old in enumerate(found):
        inherited = bool({old.operation, *old.also} & set(builds_on))
        alike = old.cause.code == new.cause.code and (inherited or old.cause.what == new.cause.what)
        if old.operation != new.operation and (alike or (inherited and new.cause.code == "unexplained")):
            found[k] = replace(old, also=tuple(dict.fromkeys((*old.also, new.operation))))
            return
    found.append(new)
