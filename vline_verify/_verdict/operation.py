"""All that the judge knows of one operation, and the outcome of judging it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._geometry.declaration import Declaration
from .case import Case
from .check import Answers, Check, Measurement


@dataclass(frozen=True)
class Setup:
    """What the calls are drawn from."""

    seed: int
    # The candidate's layouts, by the size that was asked for.
    layouts: Mapping[int, Declaration] = field(default_factory=dict)
    # The size that the user runs, if a comparison there is wanted.
    size: int | None = None


@dataclass(frozen=True)
class BadAnswer:
    """A fault that shows without any oracle, such as a crash. Its code is a diagnosis code."""

    code: str
    case: Case
    message: str


@dataclass(frozen=True)
class Result:
    """Of one check on one group of calls. It has no measurements if an answer was missing."""

    check: Check
    cases: Sequence[Case]
    measurements: Sequence[Measurement] | None
    # The calls that could still join them.
    reserve: Sequence[Case] = ()

    @property
    def passed(self) -> bool:
        return self.measurements is not None and all(each.severity <= 1 for each in self.measurements)


@dataclass(frozen=True)
class Judgement:
    operation: "Operation"
    # The calls that count.
    cases: list[Case]
    answers: Answers
    bad_answers: list[BadAnswer]
    results: list[Result]
    # The calls that only serve the grade, if all were answered.
    graded: Sequence[Case] = ()
    # The checks on the rest of the grid, which decide no verdict.
    beyond: Sequence[Result] = ()

    @property
    def usable(self) -> list[Case]:
        return [case for case in self.cases if case in self.answers]

    @property
    def failures(self) -> list[tuple[Check, Measurement]]:
        """The worst first."""
        found = [(result.check, each) for result in self.results for each in result.measurements or ()]
        return sorted((pair for pair in found if pair[1].severity > 1), key=lambda pair: -pair[1].severity)

    @property
    def passed(self) -> bool:
        return bool(self.cases) and self.usable == self.cases and not self.bad_answers and not self.failures

    def completed(self, check: Check) -> list[Result]:
        return [
            result
            for result in self.results
            if result.check.name == check.name and result.measurements is not None
        ]


@dataclass(frozen=True, kw_only=True)
class Operation:
    name: str
    # The subclasses of Case that its calls have.
    kinds: tuple[type[Case], ...]
    # Draws the calls that the checks choose from. Their `graded` serve only the grade, and their `beyond`, if not
    # None, are calls of the same form on the rest of the grid.
    calls: Callable[[Setup], Any]
    checks: tuple[Check, ...]
    # What a certificate does not cover.
    scope: str
    # Whether answers that came as float64 were computed in single precision.
    shows_single: Callable[[Judgement], bool]
