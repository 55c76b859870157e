"""Answers in this process, through the worker's own caller: quick, for candidates that behave."""

import warnings

from vline_verify._geometry.declaration import Declaration
from vline_verify._operations import SIGNATURES, complete
from vline_verify._running.calls import Answer
from vline_verify._running.layout_file import MOST_VALUES
from vline_verify._running.runner import Respondent
from vline_verify._running.worker.calling import Caller


class Local(Respondent):
    def __init__(self, functions):
        super().__init__("")
        self.offered = complete(functions)
        self._caller = Caller(functions, SIGNATURES, MOST_VALUES)

    def ask(self, requests):
        with warnings.catch_warnings(action="ignore"):
            return {request: self._answer(request) for request in self._due(requests)}

    def _answer(self, request):
        *fields, layout = self._caller(request.operation, request.arguments, request.shape)
        return Answer(*fields, None if layout is None else Declaration.of(layout))
