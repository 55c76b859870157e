"""A judgement as one record for each check."""

import math

from .._base.records import Record, Status
from .._checks.check import Check
from .._checks.laws import PURITY
from .._checks.operation import Judgement
from .plan import Plan

_IMPURE = ("mutation", "state")


def record_ids(plan: Plan) -> list[str]:
    names = ["answers", *(check.name for check in plan.operation.checks if plan.groups.get(check.name))]
    return [f"{plan.operation.name}/{name}" for name in names]


def records(judgement: Judgement) -> list[Record]:
    checks = {result.check.name: result.check for result in judgement.results}
    return [_answers(judgement), *(_record(check, judgement) for check in checks.values())]


def _answers(judgement: Judgement) -> Record:
    lapses = [lapse for lapse in judgement.lapses if lapse.code not in _IMPURE]
    # Passing on some of the calls is not a pass.
    status: Status = "fail" if lapses else "pass" if judgement.usable == judgement.cases else "skip"
    return Record(
        f"{judgement.operation.name}/answers",
        "every call returns finite real numbers of the right shape, in time",
        status,
        len(lapses),
        0,
        "bad calls",
        len(judgement.cases),
        worst=f"{lapses[0].code} in {lapses[0].case}" if lapses else "",
    )


def _record(check: Check, judgement: Judgement) -> Record:
    name = f"{judgement.operation.name}/{check.name}"
    impure = [lapse for lapse in judgement.lapses if lapse.code in _IMPURE]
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
    findings = [finding for result in completed for finding in result.findings or ()]
    if not findings:
        return Record(name, check.title, "skip", worst="not run: the answers that it needs are missing")
    worst = max(findings, key=lambda finding: finding.severity)
    whole = len(completed) == sum(result.check is check for result in judgement.results)
    squares = [finding.mean_square for finding in findings if finding.mean_square is not None]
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
