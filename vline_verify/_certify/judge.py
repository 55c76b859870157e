"""From answers to findings. Every way in ends here, and nothing else decides a verdict."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from .._base.arguments import Array
from .._base.progress import track
from .._checks.case import Case, entry
from .._checks.check import DOUBLE, SINGLE, Check, Group, Trial
from .._checks.operation import Judgement, Lapse, Result
from .._running.calls import Answer
from .plan import Plan
from .submission import Submission

# Squares of anything larger overflow, and no right answer comes near it.
_HUGE = 1e100


def judge(plans: Sequence[Plan], submission: Submission, *, single: bool = False) -> dict[str, Judgement]:
    """One process answers all the usual calls, so that state kept between operations shows."""
    submission.ask(case for plan in plans for case in plan.cases)
    judgements: dict[str, Judgement] = {}
    for plan in track("Judging", plans):
        with np.errstate(all="ignore"):
            judgements[plan.operation.name] = _decided(
                plan, submission, single or _in_single(plan, submission, judgements)
            )
    return judgements


def with_probes(
    judgements: Mapping[str, Judgement], plans: Sequence[Plan], submission: Submission
) -> dict[str, Judgement]:
    """Adds the calls that only serve a diagnosis, for the operations that need one."""
    failed = [plan for plan in plans if judgements[plan.operation.name].failures]
    submission.ask(case for plan in failed for case in plan.probes)
    probed = dict(judgements)
    for plan in failed:
        judgement = judgements[plan.operation.name]
        answers = _well_formed(plan.probes, submission.answers, judgement.trial.epsilon)
        probed[plan.operation.name] = replace(
            judgement, trial=judgement.trial.joined(answers), probes=list(answers)
        )
    return probed


def _in_single(plan: Plan, submission: Submission, earlier: Mapping[str, Judgement]) -> bool:
    """A dot test is as coarse as the coarser of its two operations."""
    partners = {case.operation for case in plan.cases} & set(earlier)
    declared = any(submission.answers[case].single for case in plan.cases if case in submission.answers)
    return declared or any(earlier[name].trial.epsilon == SINGLE for name in partners)


def _decided(plan: Plan, submission: Submission, single: bool) -> Judgement:
    judgement = _judged(plan, submission, _trial(plan.cases, submission, SINGLE if single else DOUBLE), set())
    if not single and plan.operation.shows_single(judgement):
        judgement = _judged(plan, submission, _trial(plan.cases, submission, SINGLE), set())
    # Finer grids decide a marginal result, unless the operation fails anyway.
    called: set[Case] = set()
    while reserve := _needed_reserve(judgement) - called:
        called |= reserve
        ordered = [case for case in plan.all_cases if case in called]
        submission.ask(ordered)
        trial = judgement.trial.joined(_well_formed(ordered, submission.answers, judgement.trial.epsilon))
        judgement = _judged(plan, submission, trial, called)
    return judgement


def _needed_reserve(judgement: Judgement) -> set[Case]:
    reserve: set[Case] = set()
    for result in judgement.results:
        findings = result.findings or ()
        if any(finding.severity > 1 and not (finding.marginal and result.reserve) for finding in findings):
            return set()
        if any(finding.marginal for finding in findings):
            reserve.update(result.reserve)
    return set() if judgement.lapses else reserve


def _trial(cases: Sequence[Case], submission: Submission, epsilon: float) -> Trial:
    return Trial(_well_formed(cases, submission.answers, epsilon), epsilon)


def _judged(plan: Plan, submission: Submission, trial: Trial, called: set[Case]) -> Judgement:
    def counts(case: Case) -> bool:
        return case.operation in submission.respondent.offered and bool(case.judged(trial.epsilon).any())

    cases = [case for case in plan.all_cases if (case in plan.cases or case in called) and counts(case)]
    lapses = [
        lapse
        for case in cases
        if case in submission.answers
        for lapse in _lapses(case, submission.answers[case], trial)
    ]
    results = [
        _result(check, group, trial, called)
        for check in plan.operation.checks
        for group in plan.groups.get(check.name, ())
        if all(case.judged(trial.epsilon).any() for case in group.cases)
    ]
    graded = plan.graded if all(case in trial.answers for case in plan.graded) else ()
    return Judgement(plan.operation, cases, trial, lapses, results, graded)


def _result(check: Check, group: Group, trial: Trial, called: set[Case]) -> Result:
    used = called.issuperset(group.reserve)
    cases = [*group.cases, *group.reserve] if used else group.cases
    findings = list(check.measure(cases, trial)) if all(case in trial.answers for case in cases) else None
    return Result(check, cases, findings, () if used else group.reserve)


def _well_formed(cases: Sequence[Case], answers: Mapping[Case, Answer], epsilon: float) -> dict[Case, Array]:
    found = {}
    for case in cases:
        if case in answers and (values := answers[case].values) is not None:
            counted = np.where(case.judged(epsilon), values, 0)
            if (np.abs(counted) < _HUGE).all():
                found[case] = counted
    return found


def _lapses(case: Case, answer: Answer, trial: Trial) -> Iterator[Lapse]:
    if answer.fault:
        yield Lapse(answer.fault, case, answer.message)
    if answer.values is not None and case not in trial.answers:
        bad = ~(np.abs(answer.values) < _HUGE) & case.judged(trial.epsilon)
        first = int(np.argmax(bad))
        message = (
            f"{bad.sum()} of {bad.size} values are not finite, or huge; the first is "
            f"{answer.values.flat[first]:g}, at {entry(first, case.shape)}."
        )
        yield Lapse("non-finite", case, message)
