"""A check is one unit: the calls that it needs, its measure, its limit and the reason for it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from .._base.arguments import Array
from .case import Case
from .suspect import Cause

DOUBLE, SINGLE = 2.0**-52, 2.0**-23
# A limit is half of what must fail. So a result between these multiples of it is neither clearly right nor wrong.
_MARGINAL = 0.8, 1.6
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Group:
    """The calls that one measurement rests on."""

    cases: Sequence[Case]
    # Finer grids, which join the others if the result is marginal.
    reserve: Sequence[Case] = ()


@dataclass(frozen=True)
class Finding:
    case: Case
    measured: float
    limit: float
    detail: str
    # Of the errors that `measured` is the largest of.
    mean_square: float | None = None
    # The plain reading of a failure, for when no model of a mistake reproduces the answers.
    reading: Cause | None = None

    @property
    def severity(self) -> float:
        """Above 1 is a failure, and NaN is the worst."""
        ratio = float(self.measured / self.limit)
        return math.inf if math.isnan(ratio) else ratio

    @property
    def marginal(self) -> bool:
        return _MARGINAL[0] < self.severity < _MARGINAL[1]


class Uncertainty(Finding):
    """A finding that noise may have made. More calls may settle it, however far off it is."""

    @property
    def marginal(self) -> bool:
        return self.severity > _MARGINAL[0]


@dataclass(frozen=True)
class Trial:
    """A candidate's well-formed answers, and the machine epsilon that they are held to."""

    answers: Mapping[Case, Array]
    epsilon: float
    _results: dict[tuple[Any, Case], Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, measure: Callable[[Any, "Trial"], _Result], case: Case) -> _Result:
        """For a measure of one answer that several checks share."""
        if (measure, case) not in self._results:
            self._results[measure, case] = measure(case, self)
        return self._results[measure, case]

    def joined(self, answers: Mapping[Case, Array]) -> "Trial":
        more = Trial({**self.answers, **answers}, self.epsilon)
        more._results.update(self._results)
        return more

    def observed(self, case: Case) -> Array:
        return case.observe(self.answers[case])

    def residual(self, case: Case) -> Array:
        return self.observed(case) - case.expected

    def error(self, case: Case) -> float:
        """Relative, in ℓ²."""
        return float(np.linalg.norm(self.residual(case)) / np.linalg.norm(case.expected))


Measure = Callable[[Sequence[Any], Trial], Iterable[Finding]]
# The codes named so far, for each operation.
Named = Mapping[str, set[str]]
OwnCause = Callable[[Finding, Named], Cause | None]


@dataclass(frozen=True)
class Check:
    name: str
    title: str
    unit: str
    oracle: str
    reason: str
    # From the operation's bench.
    calls: Callable[[Any], Iterable[Group]]
    measure: Measure
    # What a failure says by itself. Without this, the failing calls are searched for a cause.
    cause: OwnCause | None = None


def check(
    name: str,
    title: str,
    *,
    unit: str,
    oracle: str,
    reason: str,
    calls: Callable[[Any], Iterable[Group]],
    cause: OwnCause | None = None,
) -> Callable[[Measure], Check]:
    """Declares the decorated function as the measure of a check."""
    return lambda measure: Check(name, title, unit, oracle, reason, calls, measure, cause)


def unless_explained(code: str, what: str, fix: str) -> OwnCause:
    """For a check that most other faults fail as well."""
    return lambda worst, named: (
        None if named[worst.case.operation] else Cause(code, f"{what}: {worst.detail}.", fix)
    )


def ladder(cases: Sequence[Case]) -> Group:
    """Ever finer grids, with the last in reserve."""
    return Group(cases[:-1], cases[-1:])


def alone(cases: Iterable[Case]) -> list[Group]:
    return [Group([case]) for case in cases]
