"""From answers to measurements. Every way in ends here, and nothing else decides a verdict."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from .._base.arguments import Array
from .._base.progress import track
from .._running.calls import Answer
from .case import Case, entry
from .check import DOUBLE, SINGLE, Answers, Check, Group
from .operation import BadAnswer, Judgement, Result
from .plan import Groups, Plan

# Squares of anything larger overflow, and no right answer comes near it.
_HUGE = 1e100


class Submission(Protocol):
    """A candidate's answers. A call without an entry was not asked, or not reached."""

    answers: dict[Case, Answer]

    def offers(self, operation: str) -> bool: ...

    def ask(self, cases: Iterable[Case]) -> None: ...


def judge(plans: Sequence[Plan], submission: Submission, *, single: bool = False) -> dict[str, Judgement]:
    """One process answers all the usual calls, so that state kept between operations shows.

    Those beyond the demanded region come last, so that a crash there costs nothing that counts.
    """
    submission.ask(
        [
            *(case for plan in plans for case in plan.cases),
            *(case for plan in plans for case in plan.cases_beyond),
        ]
    )
    judgements: dict[str, Judgement] = {}
    for plan in track("Judging", plans):
        with np.errstate(all="ignore"):
            judgements[plan.operation.name] = _decided(
                plan, submission, single or _in_single(plan, submission, judgements)
            )
    return judgements


def well_formed(cases: Iterable[Case], submission: Submission, epsilon: float) -> dict[Case, Array]:
    """The answers that are finite wherever they count, with 0 elsewhere."""
    found = {}
    for case in cases:
        if case in submission.answers and (values := submission.answers[case].values) is not None:
            counted = np.where(case.judged(epsilon), values, 0)
            if (np.abs(counted) < _HUGE).all():
                found[case] = counted
    return found


def _in_single(plan: Plan, submission: Submission, earlier: Mapping[str, Judgement]) -> bool:
    """A dot test is as coarse as the coarser of its two operations."""
    partners = {case.operation for case in plan.cases} & set(earlier)
    declared = any(submission.answers[case].single for case in plan.cases if case in submission.answers)
    return declared or any(earlier[name].answers.epsilon == SINGLE for name in partners)


def _decided(plan: Plan, submission: Submission, single: bool) -> Judgement:
    judgement = _first(plan, submission, SINGLE if single else DOUBLE)
    if not single and plan.operation.shows_single(judgement):
        judgement = _first(plan, submission, SINGLE)
    # Finer grids decide a marginal result, unless the operation fails anyway.
    while reserve := _needed_reserve(judgement):
        judgement = _with_reserve(judgement, [case for case in plan.all_cases if case in reserve], submission)
    if not judgement.passed:
        return judgement
    answers = judgement.answers.joined(well_formed(plan.cases_beyond, submission, judgement.answers.epsilon))
    return replace(judgement, answers=answers, beyond=_results(plan, plan.beyond, answers))


def _first(plan: Plan, submission: Submission, epsilon: float) -> Judgement:
    answers = Answers(well_formed(plan.cases, submission, epsilon), epsilon)
    cases = [case for case in plan.cases if submission.offers(case.operation) and case.judged(epsilon).any()]
    graded = plan.graded if all(case in answers for case in plan.graded) else ()
    bad_answers = list(_bad_answers(cases, submission, answers))
    return Judgement(
        plan.operation, cases, answers, bad_answers, _results(plan, plan.groups, answers), graded
    )


def _needed_reserve(judgement: Judgement) -> set[Case]:
    reserve: set[Case] = set()
    for result in judgement.results:
        measurements = result.measurements or ()
        if any(each.severity > 1 and not (each.marginal and result.reserve) for each in measurements):
            return set()
        if any(each.marginal for each in measurements):
            reserve.update(result.reserve)
    return set() if judgement.bad_answers else reserve


def _with_reserve(judgement: Judgement, finer: Sequence[Case], submission: Submission) -> Judgement:
    """Every group whose reserve has now been asked is measured again."""
    submission.ask(finer)
    answers = judgement.answers.joined(well_formed(finer, submission, judgement.answers.epsilon))
    cases = list(dict.fromkeys([*judgement.cases, *finer]))
    results = [
        _result(result.check, Group([*result.cases, *result.reserve]), answers)
        if result.reserve and set(result.reserve) <= set(cases)
        else result
        for result in judgement.results
    ]
    bad_answers = list(_bad_answers(cases, submission, answers))
    return replace(judgement, cases=cases, answers=answers, bad_answers=bad_answers, results=results)


def _results(plan: Plan, groups: Groups, answers: Answers) -> list[Result]:
    return [
        _result(check, group, answers)
        for check in plan.operation.checks
        for group in groups.get(check.name, ())
        if all(case.judged(answers.epsilon).any() for case in group.cases)
    ]


def _result(check: Check, group: Group, answers: Answers) -> Result:
    complete = all(case in answers for case in group.cases)
    return Result(
        check, group.cases, list(check.measure(group.cases, answers)) if complete else None, group.reserve
    )


def _bad_answers(cases: Iterable[Case], submission: Submission, answers: Answers) -> Iterator[BadAnswer]:
    for case in cases:
        answer = submission.answers.get(case, Answer())
        if answer.fault:
            yield BadAnswer(answer.fault, case, answer.message)
        if answer.values is not None and case not in answers:
            bad = ~(np.abs(answer.values) < _HUGE) & case.judged(answers.epsilon)
            first = int(np.argmax(bad))
            message = (
                f"{bad.sum()} of {bad.size} values are not finite, or huge; the first is "
                f"{answer.values.flat[first]:g}, at {entry(first, case.shape)}."
            )
            yield BadAnswer("non-finite", case, message)
