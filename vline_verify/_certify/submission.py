"""A candidate's answers to the calls of a challenge, fetched when they are first needed."""

from collections.abc import Callable, Iterable

import numpy as np

from .._running.calls import Answer, Request
from .._running.runner import Respondent, Runner
from .._verdict.case import Case


class Submission:
    def __init__(self, respondent: Respondent, request_for: Callable[[Case], Request]) -> None:
        self.respondent, self._request_for = respondent, request_for
        # A call without an entry was not asked, or not reached.
        self.answers: dict[Case, Answer] = {}
        self._asked: set[Case] = set()

    def offers(self, operation: str) -> bool:
        return operation in self.respondent.offered

    def ask(self, cases: Iterable[Case]) -> None:
        due = [
            case for case in dict.fromkeys(cases) if case not in self._asked and self.offers(case.operation)
        ]
        self._asked.update(due)
        self.answers |= self._fetch(due)

    def afresh(self, case: Case) -> np.ndarray | None:
        """The answer of a new process that is asked nothing else, where there is a way to; NaN if it has none."""
        if not isinstance(self.respondent, Runner):
            return None
        answer = self._fetch([case]).get(case)
        return np.full(case.shape, np.nan) if answer is None or answer.values is None else answer.values

    def _fetch(self, cases: list[Case]) -> dict[Case, Answer]:
        requests = {self._request_for(case): case for case in cases}
        return (
            {requests[request]: answer for request, answer in self.respondent.ask(list(requests)).items()}
            if cases
            else {}
        )
