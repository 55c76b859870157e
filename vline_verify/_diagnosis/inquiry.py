"""Why one operation failed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base.arguments import Array
from .._checks import wording
from .._checks.case import Case
from .._checks.check import Check, Finding, Named, Trial
from .._checks.medium import DECAY_FIX
from .._checks.operation import Judgement
from .._checks.suspect import Cause, Parameters
from . import conduct
from .conduct import Afresh
from .examination import Clues, Examination
from .explanation import Explanation, Fault, Mistake
from .peeling import explain
from .search import carried_over

_UNEXPLAINED = Cause("unexplained", "No known mistake explains the error.", "")
# Theories with these codes are exact, so an error that they leave is another fault's.
_MISPLACEMENTS = {"orientation", "offset"}
# The first failing check is read, unless a later one fails by this many times more.
_DOMINANT = 2.5


@dataclass(frozen=True)
class Diagnosis:
    operation: str
    cause: Cause
    # The call that shows it best.
    case: Case
    evidence: str = ""
    also: tuple[str, ...] = ()
    # Where a model reproduces the fault.
    mistake: Mistake | None = None

    @property
    def message(self) -> str:
        also = f"The same cause fails {', '.join(self.also)}." if self.also else ""
        declaration = (
            self.cause.declaration
            and f"To declare what the code computes, change the layout d like this:\n{self.cause.declaration}"
        )
        return "\n".join(filter(None, [self.cause.what, self.evidence, self.cause.fix, also, declaration]))


class Inquiry:
    def __init__(self, judgement: Judgement, named: Named) -> None:
        self.judgement, self.named, self.name = judgement, named, judgement.operation.name
        self.found: list[Diagnosis] = []
        self.explanation = Explanation()
        # The failures that a model of the mistake might explain, the worst first.
        self.numerical = [finding for check, finding in judgement.failures if check.cause is None]
        self.failing = list(dict.fromkeys(finding.case for finding in self.numerical))

    def add(self, cause: Cause, case: Case, evidence: str = "", mistake: Mistake | None = None) -> None:
        """Two descriptions with one code are parts of one fault."""
        for k, old in enumerate(self.found):
            if old.cause.code == cause.code:
                declaration = "\n".join(filter(None, [old.cause.declaration, cause.declaration]))
                self.found[k] = replace(
                    old,
                    cause=replace(old.cause, what=f"{old.cause.what} {cause.what}", declaration=declaration),
                )
                return
        self.named[self.name].add(cause.code)
        self.found.append(Diagnosis(self.name, cause, case, evidence, mistake=mistake))

    def run(self, afresh: Afresh, inherited: Mapping[str, Parameters]) -> None:
        if state := conduct.kept_state(self.judgement, afresh):
            self.add(*state)
            self._without_state(afresh, inherited)
            return
        broken = list(self._by_laws(defaultdict(set)))
        if voiding := [(cause, case) for cause, case in broken if cause.voids_numbers]:
            self.add(*voiding[0])
        elif nonlinear := [(cause, case) for cause, case in broken if cause.code == "nonlinear"]:
            self.add(*nonlinear[0])
            self._beside(nonlinear[0][0], inherited)
        else:
            self._by_numbers(inherited)
        for cause, case, evidence in conduct.lapses(self.judgement):
            # An unstable formula or a wrong unit often overflows as well, and is then the cause of both.
            if not (
                cause.code == "non-finite"
                and self.named[self.name] & {"attenuation", "scale", "regularization"}
            ):
                self.add(cause, case, evidence)
        if "shape" in self.named[self.name]:
            self._forget(_UNEXPLAINED)

    def _beside(self, nonlinear: Cause, inherited: Mapping[str, Parameters]) -> None:
        if nonlinear.modelled:
            self._search(self.failing, inherited, ignoring=("nonlinear",))
        elif self.failing:
            # Most such faults leave a positive input alone, but for a factor.
            cases = [*self.failing, *self.judgement.probes]
            positive = [case for case in cases if case.arguments[0].min() > -1e-9 * case.arguments[0].max()]
            self._search(positive, inherited, ignoring=("scale", "nonlinear"), second=True)

    def _forget(self, cause: Cause) -> None:
        self.found = [diagnosis for diagnosis in self.found if diagnosis.cause is not cause]

    def _by_numbers(self, inherited: Mapping[str, Parameters]) -> None:
        if self.failing:
            self._search([*self.failing, *self.judgement.probes], inherited)
        if self.found and self._left_only_with_attenuation():
            what = "Allowing for the other faults, the result is right for μ = 0 and wrong otherwise."
            self.add(Cause("attenuation", what, DECAY_FIX), self.explanation.unexplained[0])
        elif self.found and self.named[self.name] <= _MISPLACEMENTS:
            self._what_is_left()
        if self.failing and not self.found:
            self._add_reading(self.judgement.operation.symptoms(self.judgement, self.failing) or _UNEXPLAINED)
        for cause, case in self._by_laws(self.named):
            self._forget(_UNEXPLAINED)
            self.add(cause, case)
        if [diagnosis.cause for diagnosis in self.found] == [_UNEXPLAINED]:
            self._forget(_UNEXPLAINED)
            self._add_reading(self._plain_reading())

    def _add_reading(self, cause: Cause) -> None:
        worst = next((finding for finding in self.numerical if finding.reading is cause), self.numerical[0])
        self.add(cause, worst.case, f"Worst: {worst.detail}; in {worst.case}. {self._conditions()}".strip())

    def _without_state(self, afresh: Afresh, inherited: Mapping[str, Parameters]) -> None:
        """The answer of a new process shows the other faults."""
        if not self.failing:
            return
        case, trial = min(self.failing, key=lambda case: case.obscurity), self.judgement.trial
        answer = afresh(case)
        if answer is not None and np.isfinite(answer).all():
            self.judgement = replace(
                self.judgement, trial=Trial({**trial.answers, case: answer}, trial.epsilon)
            )
            self._search([case], inherited)

    def _left_only_with_attenuation(self) -> bool:
        right, wrong = (
            {bool(case.scalars["mu_radius"]) for case in cases}
            for cases in (self.explanation.explained, self.explanation.unexplained)
        )
        # A wrong step length is wrong in the exponent too.
        return (right, wrong) == ({False}, {True}) and not self.named[self.name] & {
            "attenuation",
            "quadrature",
            "scale",
        }

    def _what_is_left(self) -> None:
        check, trial = self.judgement.operation.convergence, self.judgement.trial
        if check is None or not self.judgement.completed(check):
            return
        mended = _Mended(trial.answers, trial.epsilon, self.judgement, self.explanation.known)
        *_, finding = check.measure(self.judgement.completed(check)[0].cases, mended)
        large = finding.measured > 5 * finding.case.resolution(trial.epsilon)
        if finding.reading and finding.severity > 1.1 and large:
            self.add(finding.reading, finding.case, f"Allowing for the other faults: {finding.detail}.")

    def _plain_reading(self) -> Cause:
        if not any(np.ptp(self.judgement.trial.answers[case]) for case in self.judgement.usable):
            return Cause(
                "scale", "The result is zero, or one constant.", "Check that it is filled in and returned."
            )
        read: list[Finding] = []
        for check, worst in self._worst_failures():
            if worst.reading and not check.cause:
                read.append(worst)
            # The later checks look for a local fault in an answer that is right as a whole.
            if check is self.judgement.operation.convergence:
                break
        largest = max((finding.severity for finding in read), default=0)
        return next(
            (each.reading for each in read if each.reading and _DOMINANT * each.severity >= largest),
            _UNEXPLAINED,
        )

    def _worst_failures(self) -> Iterator[tuple[Check, Finding]]:
        """Of each check that fails, in the operation's order."""
        worst = {check.name: finding for check, finding in reversed(self.judgement.failures)}
        return (
            (check, worst[check.name]) for check in self.judgement.operation.checks if check.name in worst
        )

    def _by_laws(self, named: Named) -> Iterator[tuple[Cause, Case]]:
        for check, worst in self._worst_failures():
            if check.cause and (cause := check.cause(worst, named)):
                yield cause, worst.case

    def _search(
        self,
        cases: Sequence[Case],
        inherited: Mapping[str, Parameters],
        ignoring: Sequence[str] = (),
        second: bool = False,
    ) -> None:
        self.explanation = explain(self.judgement, cases, inherited, second=second)
        if not self.explanation.complete and self._has_a_pattern():
            self.explanation = Explanation()
        for fault in self.explanation.faults(self.judgement):
            if fault.cause.code not in ignoring:
                self.add(fault.cause, fault.examination.original, self._evidence(fault), fault.mistake)

    def _evidence(self, fault: Fault) -> str:
        case, theory = fault.examination.original, self.explanation.theories[fault.examination]
        rest = "" if fault.examination.explains(theory) else " What is left has another cause."
        return (
            f"Allowing for the faults named, the error falls from {self.judgement.trial.error(case):.1e} "
            f"to {theory.error:.1e} in {case}.{rest} {self._conditions()}"
        ).strip()

    def _has_a_pattern(self) -> bool:
        """Which calls fail says more than a theory that fits only in part."""
        return bool(self._conditions() and self.judgement.operation.symptoms(self.judgement, self.failing))

    def _conditions(self) -> str:
        # A coarse call of a ladder that fails has not passed.
        blamed = {
            case
            for result in self.judgement.results
            if any(each.severity > 1 for each in result.findings or ())
            for case in result.cases
        }
        passing = [
            case for case in self.judgement.usable if case.operation == self.name and case not in blamed
        ]
        return wording.only_when(wording.conditions(self.failing, passing))


@dataclass(frozen=True)
class _Mended(Trial):
    """The answers, with what the known mistakes do to them taken out."""

    judgement: Judgement
    known: Mapping[str, Parameters]

    def observed(self, case: Case) -> Array:
        examination = Examination(case, self.judgement, Clues(self.known))
        theory = carried_over(examination)
        prediction = case.predict(examination.model(theory.charges))
        return case.expected + case.observe(self.answers[case]) / theory.gain - prediction
