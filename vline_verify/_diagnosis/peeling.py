"""Explain an operation's failing calls one after the other, each with the mistakes that the earlier ones showed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._checks.case import Case
from .._checks.operation import Judgement
from .._checks.suspect import Cause, Parameters
from .examination import Examination, Theory
from .search import carried_over, searched

# A theory that leaves more than the method's noise is believed only if it removes most of the error.
_MOST_LEFT, _SHARE_LEFT = 0.35, 0.35
_FEWEST_NUMBERS, _WORSE = 6, 8


@dataclass
class Explanation:
    # For each call that a theory is believed for, in the order of their examination.
    theories: dict[Examination, Theory] = field(default_factory=dict)
    # The calls that were examined, by whether their theory leaves no more than a correct method's error.
    explained: list[Case] = field(default_factory=list)
    unexplained: list[Case] = field(default_factory=list)

    @property
    def known(self) -> dict[str, Parameters]:
        return {
            suspect.name: values
            for theory in reversed(self.theories.values())
            for suspect, values in theory.charges
        }

    def causes(self, judgement: Judgement) -> Iterator[tuple[Cause, Examination]]:
        """Each with the call that shows it best."""
        for name in dict.fromkeys(
            suspect.name for theory in self.theories.values() for suspect in theory.suspects
        ):
            charged = [
                (each, *charge)
                for each, theory in self.theories.items()
                for charge in theory.charges
                if charge[0].name == name
            ]
            first, suspect, _ = charged[0]
            yield suspect.describe({each.original: values for each, _, values in charged}), first
        for first, theory in list(self.theories.items())[:1]:
            if theory.measurement and theory.profile:
                yield theory.measurement.describe(*theory.profile), first
            # A slight gain that comes and goes beside another mistake is that mistake's.
            scaled = [each for each, other in self.theories.items() if each.needs_gain(other)]
            gross = any(
                abs(self.theories[each].gain - 1) > 0.2 and self.theories[each].error <= each.resolution
                for each in scaled
            )
            lone = len(self.theories) == 1 and not theory.charges
            if (
                (first in scaled or gross)
                and not lone
                and not any(other.brings_gain for other in self.theories.values())
            ):
                yield (
                    judgement.operation.describe_gain(
                        {each.original: self.theories[each].gain for each in scaled}, judgement
                    ),
                    scaled[0],
                )


def explain(
    judgement: Judgement, cases: Sequence[Case], inherited: Mapping[str, Parameters], *, second: bool = False
) -> Explanation:
    """`second` says that a fault is named already."""
    effort, found = judgement.operation.effort, Explanation()
    searches, answers = effort.searches, judgement.trial.answers
    telling = [
        case
        for case in cases
        if len(case.sketch.observe(answers[case])) >= _FEWEST_NUMBERS and np.ptp(answers[case])
    ]
    for case in sorted(telling, key=lambda case: case.obscurity)[: effort.calls]:
        explained = [theory for each, theory in found.theories.items() if each.explains(theory)]
        if any(theory.measurement for theory in explained):
            break
        examination = Examination(
            case, judgement, {**inherited, **found.known}, second=second or bool(explained or inherited)
        )
        if not examination.size:
            continue
        theory = carried_over(examination)
        # A probe has not failed, so it is no sign of a further fault.
        if (
            searches > 0
            and theory.error > examination.resolution
            and not (explained and case in judgement.probes)
        ):
            better = searched(examination, theory)
            # A search that finds nothing takes longest, and is not likely to do better on a worse call.
            searches -= case.expense * (bool(better.charges) if examination.explains(better) else 2)
            # A gross fault can leave a later call too rough for any fit, so that must fit about as well as the first.
            as_good = all(
                better.error < _WORSE * max(first.error, examination.resolution) for first in explained[:1]
            )
            if (examination.explains(better) and as_good) or not found.theories:
                theory = better
        (found.explained if examination.explains(theory) else found.unexplained).append(case)
        if _believed(examination, theory) and (examination.explains(theory) or not explained):
            if examination.explains(theory) and not explained:
                found.theories.clear()
            found.theories[examination] = theory
    return found


def _believed(examination: Examination, theory: Theory) -> bool:
    if not (theory.charges or theory.measurement or examination.has_gain(theory)):
        return False
    if examination.explains(theory):
        return True
    plain = examination.theory((), examination.nuisance(()))
    return (
        bool(theory.charges)
        and not theory.brings_gain
        and theory.error < min(_MOST_LEFT, _SHARE_LEFT * plain.error)
    )


def leftover(examination: Examination, theory: Theory) -> tuple[Case, np.ndarray]:
    """The call as it is drawn, and what the theory leaves of its answer."""
    case = examination.original.illustration
    prediction = theory.gain * case.predict(examination.model(theory.charges))
    return case, case.observe(examination.answer) - prediction
