"""One certification from end to end: learn the layouts, ask, judge and diagnose."""

from functools import cached_property

from .._checks.case import Case
from .._checks.check import DOUBLE, Trial
from .._checks.operation import Judgement, Lapse
from .._checks.operations import OPERATIONS
from .._diagnosis import Diagnosis, Picture, diagnose
from .._operations import DECLARED_BY
from .._running.runner import Respondent
from .challenge import Challenge
from .judge import judge, with_probes
from .plan import Plan
from .submission import Submission


def ask_layouts(challenge: Challenge, respondent: Respondent) -> list[Lapse]:
    """One round, which also tells what the candidate offers. Returns the calls that went wrong."""
    requests = challenge.layout_requests()
    answers = respondent.ask(list(requests))
    challenge.learn(
        {requests[request]: answer.declaration for request, answer in answers.items() if answer.declaration}
    )
    return [
        Lapse(answer.fault, Case("layout", "", request.arguments), answer.message)
        for request, answer in answers.items()
        if answer.fault
    ]


def _awaits_layouts(challenge: Challenge, respondent: Respondent) -> bool:
    return bool(challenge.missing_sizes()) and any(
        DECLARED_BY.get(name) in respondent.offered for name in challenge.operations
    )


class Assessment:
    """Learns at once what the candidate offers, and its layouts. Each later stage runs when it is first needed."""

    def __init__(self, challenge: Challenge, respondent: Respondent, single: bool = False) -> None:
        self.challenge, self.respondent, self.single = challenge, respondent, single
        self._layout_lapses = ask_layouts(challenge, respondent)
        while not self._layout_lapses and _awaits_layouts(challenge, respondent):
            self._layout_lapses = ask_layouts(challenge, respondent)
        self.offered = [name for name in challenge.operations if name in respondent.offered]
        self.submission = Submission(respondent, challenge.request)

    @cached_property
    def plans(self) -> list[Plan]:
        return [
            self.challenge.plan(name)
            for name in self.offered
            if not (name in DECLARED_BY and self._layout_lapses)
        ]

    @cached_property
    def judgements(self) -> dict[str, Judgement]:
        found = judge(self.plans, self.submission, single=self.single)
        lapses = self._layout_lapses
        return {
            name: found.get(name)
            or Judgement(OPERATIONS[name], [lapse.case for lapse in lapses], Trial({}, DOUBLE), lapses, [])
            for name in self.offered
        }

    @property
    def certified(self) -> bool:
        return bool(self.judgements) and all(judgement.passed for judgement in self.judgements.values())

    @cached_property
    def _diagnosed(self) -> tuple[list[Diagnosis], dict[str, Picture]]:
        return diagnose(with_probes(self.judgements, self.plans, self.submission), self.submission.afresh)

    @property
    def diagnoses(self) -> list[Diagnosis]:
        return self._diagnosed[0]

    @property
    def pictures(self) -> dict[str, Picture]:
        return self._diagnosed[1]
