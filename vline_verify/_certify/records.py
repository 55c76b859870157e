"""A judgement as one record for each check."""

import math

from .._base.records import Record, Status
from .._verdict.check import Check
from .._verdict.laws import PURITY
from .._verdict.operation import Judgement
from .._verdict.plan import Plan

_IMPURE = ("mutation", "state")


def record_ids(plan: Plan) -> list[str]:
    names = ["answers", *(check.name for check in plan.operation.checks if plan.groups.get(check.name))]
    return [f"{plan.operation.name}/{name}" for name in names]


def records(judgement: Judgement) -> list[Record]:
    checks = {result.check.name: result.check for result in judgement.results}
    return [_answers(judgement), *(_record(check, judgement) for check in checks.values())]


def _answers(judgement: Judgement) -> Record:
    bad_answers = [bad for bad in judgement.bad_answers if bad.code not in _IMPURE]
    # Passing on some of the calls is not a pass.
    status: Status = "fail" if bad_answers else "pass" if judgement.usable == judgement.cases else "skip"
    return Record(
        f"{judgement.operation.name}/answers",
        "every call returns finite real numbers of the right shape, in time",
        status,
        len(bad_answers),
        0,
        "bad calls",
        len(judgement.cases),
        worst=f"{bad_answers[0].code} in {bad_answers[0].case}" if bad_answers else "",
    )


def _record(check: Check, judgement: Judgement) -> Record:
    name = f"{judgement.operation.name}/{check.name}"
    impure = [bad for bad in judgement.bad_answers if bad.code in _IMPURE]
    if check is PURITY and impure:
        return Record(
            name,
            check.title,
            "fail",
            len(impure),
            0,
            "bad calls",
            len(judgement.cases),
            worst=f"{impure[0].code} in {impure[0].case}",
        )
    completed = judgement.completed(check)
    measurements = [measurement for result in completed for measurement in result.measurements or ()]
    if not measurements:
        reason = (
            "too few data of this layout show it" if completed else "the answers that it needs are missing"
        )
        return Record(name, check.title, "skip", worst=f"not run: {reason}")
    worst = max(measurements, key=lambda measurement: measurement.severity)
    whole = len(completed) == sum(result.check is check for result in judgement.results)
    squares = [measurement.mean_square for measurement in measurements if measurement.mean_square is not None]
    return Record(
        name,
        check.title,
        "fail" if worst.severity > 1 else "pass" if whole else "skip",
        float(worst.measured),
        float(worst.limit),
        check.unit,
        cases=len({case for result in completed for case in result.cases}),
        rms=math.sqrt(sum(squares) / len(squares)) if squares else None,
        worst=f"{worst.detail}; in {worst.case}",
        oracle=check.oracle,
        reason=check.reason,
    )
