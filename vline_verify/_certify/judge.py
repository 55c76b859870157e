"""From answers to findings and records. Every way in ends here, and nothing else decides a verdict."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._base.records import Record, Status
from .._checks.case import Case, Check, Finding, Trial
from .._checks.subjects import SUBJECTS, cases_for
from .._running.calls import Answer
from .runner import Submission

DOUBLE, SINGLE = 2.0**-52, 2.0**-23
# A stale table changes an image by tens of per cent, and a parameter that jumps to its next value by a few.
_ECHO_LIMIT = 0.05

_ANSWERS = Check(
    "answers", "every call returns finite real numbers of the right shape, in time", "bad calls", ""
)
_PURITY = Check("purity", "no call changes its arguments or depends on earlier calls", "bad calls", "")
_CONDUCT = {"mutation": _PURITY, "state": _PURITY}
_STATE_HINT = "Look for a cache whose key lacks an argument, a global variable or unseeded random numbers."


@dataclass(frozen=True)
class Lapse:
    """A fault that shows without any oracle. Its code is a diagnosis code."""

    code: str
    case: Case
    message: str


@dataclass(frozen=True)
class Judgement:
    operation: str
    # The calls that count, and those of them whose answers can be compared.
    cases: list[Case]
    usable: list[Case]
    trial: Trial
    lapses: list[Lapse]
    findings: list[Finding]

    @property
    def failures(self) -> list[Finding]:
        return sorted((f for f in self.findings if f.severity > 1), key=lambda f: -f.severity)

    @property
    def passed(self) -> bool:
        return self.usable == self.cases and not self.lapses and not self.failures

    def records(self) -> list[Record]:
        return [
            self._conduct(_ANSWERS),
            self._conduct(_PURITY),
            *map(self._accuracy, SUBJECTS[self.operation].checks),
        ]

    def _status(self, failed: bool, *, ran: bool = True) -> Status:
        """Passing on some of the calls is not a pass."""
        return "fail" if failed else "pass" if ran and self.usable == self.cases else "skip"

    def _conduct(self, check: Check) -> Record:
        lapses = [lapse for lapse in self.lapses if _CONDUCT.get(lapse.code, _ANSWERS) is check]
        worst = f"{lapses[0].code} in {lapses[0].case}" if lapses else ""
        status = self._status(bool(lapses))
        return Record(
            f"{self.operation}/{check.name}",
            check.title,
            status,
            len(lapses),
            0,
            check.unit,
            len(self.cases),
            worst=worst,
        )

    def _accuracy(self, check: Check) -> Record:
        name = f"{self.operation}/{check.name}"
        findings = [finding for finding in self.findings if finding.check == check.name]
        if not findings:
            return Record(name, check.title, "skip", worst="not run: the answers that it needs are missing")
        worst = max(findings, key=lambda finding: finding.severity)
        squares = [finding.mean_square for finding in findings if finding.mean_square is not None]
        return Record(
            name,
            check.title,
            self._status(worst.severity > 1),
            float(worst.measured),
            float(worst.limit),
            check.unit,
            cases=len({case for finding in findings for case in (finding.case, *finding.related)}),
            rms=math.sqrt(sum(squares) / len(squares)) if squares else None,
            worst=f"{worst.detail}; in {worst.case}",
            oracle=check.oracle,
        )


def checks_of(operation: str) -> list[str]:
    return [f"{operation}/{check.name}" for check in (_ANSWERS, _PURITY, *SUBJECTS[operation].checks)]


def judge(operation: str, seed: int, submission: Submission, *, single: bool = False) -> Judgement:
    answers = submission.answers
    # The dot test rests on the answers of forward too.
    partners = (
        cases_for("forward", seed) if operation == "adjoint" and "forward" in submission.offered else []
    )
    cases = cases_for(operation, seed)
    single = single or any(answers[case].single for case in [*cases, *partners] if case in answers)
    epsilon = SINGLE if single else DOUBLE
    cases = [case for case in cases if not (single and case.double_only)]

    finite = {
        case: values
        for case in [*cases, *partners]
        if (values := _finite(case, answers.get(case), epsilon)) is not None
    }
    trial, usable = Trial(finite, epsilon), [case for case in cases if case in finite]
    with np.errstate(all="ignore"):
        lapses = [lapse for case in cases if case in answers for lapse in _lapses(case, answers[case], trial)]
        findings = list(SUBJECTS[operation].assess(usable, trial))
    return Judgement(operation, cases, usable, trial, lapses, findings)


def differ(first: np.ndarray, second: np.ndarray, epsilon: float) -> bool:
    """Beyond what summing in another order explains, even after an iteration has amplified it."""
    return not np.abs(first - second).max() <= math.sqrt(epsilon) * np.abs(first).max()


def _finite(case: Case, answer: Answer | None, epsilon: float) -> np.ndarray | None:
    if answer is None or answer.values is None:
        return None
    values = np.where(case.judged(epsilon), answer.values, 0)
    # Squares of anything larger overflow, and no right answer comes near it.
    return values if (np.abs(values) < 1e100).all() else None


def _lapses(case: Case, answer: Answer, trial: Trial) -> Iterator[Lapse]:
    if answer.fault:
        yield Lapse(answer.fault, case, answer.message)
    if answer.values is not None and case not in trial.answers:
        bad = ~(np.abs(answer.values) < 1e100) & case.judged(trial.epsilon)
        first = int(np.argmax(bad))
        place = case.locate(first) if answer.values.ndim == 1 else Case.locate(case, first)
        yield Lapse(
            "non-finite",
            case,
            f"{bad.sum()} of {bad.size} values are not finite, or huge; the first is {answer.values.flat[first]:g}, at {place}.",
        )
    earlier = case.repeats or case.echoes
    if earlier and earlier in trial.answers and case in trial.answers:
        before, now = trial.answers[earlier], trial.answers[case]
        if case.repeats and differ(before, now, trial.epsilon):
            change = f"The same call, made again after others, changed its answer by up to {np.abs(now - before).max():.3g}."
            yield Lapse("state", case, f"{change} {_STATE_HINT}")
        if case.echoes and (share := np.linalg.norm(now - before) / np.linalg.norm(now)) > _ECHO_LIMIT:
            change = f"A change of radius and mu in the fifth digit changed the answer by {share:.0%}."
            yield Lapse("state", case.echoes, f"{change} {_STATE_HINT}")
