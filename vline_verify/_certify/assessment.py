"""One certification from end to end: learn the layouts, ask, judge and diagnose."""

from functools import cached_property

from .._base.blas import single_blas_thread
from .._diagnosis import Diagnosis, diagnose
from .._operations import DECLARED_BY
from .._running.runner import Respondent
from .._verdict.case import Case
from .._verdict.check import DOUBLE, Answers
from .._verdict.judge import judge
from .._verdict.operation import BadAnswer, Judgement
from .._verdict.operations import OPERATIONS
from .._verdict.plan import Plan
from .challenge import Challenge
from .submission import Submission


def ask_layouts(challenge: Challenge, respondent: Respondent) -> list[BadAnswer]:
    """One round, which also tells what the candidate offers. Returns the calls that went wrong."""
    requests = challenge.layout_requests()
    answers = respondent.ask(list(requests))
    challenge.learn(
        {requests[request]: answer.declaration for request, answer in answers.items() if answer.declaration}
    )
    return [
        BadAnswer(answer.fault, Case("layout", "", request.arguments), answer.message)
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
        self._bad_layouts = ask_layouts(challenge, respondent)
        while not self._bad_layouts and _awaits_layouts(challenge, respondent):
            self._bad_layouts = ask_layouts(challenge, respondent)
        self.offered = [name for name in challenge.operations if name in respondent.offered]
        self.submission = Submission(respondent, challenge.request)

    @cached_property
    def plans(self) -> list[Plan]:
        return [
            self.challenge.plan(name)
            for name in self.offered
            if not (name in DECLARED_BY and self._bad_layouts)
        ]

    @cached_property
    def judgements(self) -> dict[str, Judgement]:
        # The fits are many and small, so more threads would only take the candidate's core.
        with single_blas_thread():
            found = judge(self.plans, self.submission, single=self.single)
        bad_answers = self._bad_layouts
        return {
            name: found.get(name)
            or Judgement(
                OPERATIONS[name], [bad.case for bad in bad_answers], Answers({}, DOUBLE), bad_answers, []
            )
            for name in self.offered
        }

    @property
    def certified(self) -> bool:
        return bool(self.judgements) and all(judgement.passed for judgement in self.judgements.values())

    @cached_property
    def diagnoses(self) -> list[Diagnosis]:
        failed = [
            name
            for name in self.challenge.plans
            if name in self.judgements and self.judgements[name].failures
        ]
        with single_blas_thread():
            return diagnose(
                self.judgements, {name: self.challenge.probes_of(name) for name in failed}, self.submission
            )
