"""A check is one unit: the calls that it needs, its measure, its limit and the reason for it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from .._base.arguments import Array
from .case import Case

DOUBLE, SINGLE = 2.0**-52, 2.0**-23
# A limit is half of what must fail. So a result between these multiples of it is neither clearly right nor wrong.
MARGINAL = 0.8, 1.6
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Group:
    """The calls that one measurement rests on."""

    cases: Sequence[Case]
    # Finer grids, which join the others if the result is marginal.
    reserve: Sequence[Case] = ()


@dataclass(frozen=True)
class Measurement:
    case: Case
    measured: float
    limit: float
    detail: str
    # Of the errors that `measured` is the largest of.
    mean_square: float | None = None
    # What was measured, where a check measures several things; where; in the beams that run which way, if not in
    # all; and the signed figure that `detail` gives.
    subject: str = ""
    place: str = ""
    way: str = ""
    value: float = math.nan
    # Whether the method's noise may have made it. More calls may then settle it, however far off it is.
    noisy: bool = False
    # What the certificate must list as not tested, though the measurement passes.
    gap: str = ""

    @property
    def severity(self) -> float:
        """Above 1 is a failure, and NaN is the worst."""
        ratio = float(self.measured / self.limit)
        return math.inf if math.isnan(ratio) else ratio

    @property
    def marginal(self) -> bool:
        return self.severity > MARGINAL[0] and (self.noisy or self.severity < MARGINAL[1])


@dataclass(frozen=True)
class Answers:
    """A candidate's well-formed answers, and the machine epsilon that they are held to."""

    values: Mapping[Case, Array]
    epsilon: float
    _results: dict[tuple[Any, Case], Any] = field(default_factory=dict, init=False, repr=False)

    def __getitem__(self, case: Case) -> Array:
        return self.values[case]

    def __contains__(self, case: Case) -> bool:
        return case in self.values

    def once(self, measure: Callable[[Any, "Answers"], _Result], case: Case) -> _Result:
        """For a measure of one answer that several checks share."""
        if (measure, case) not in self._results:
            self._results[measure, case] = measure(case, self)
        return self._results[measure, case]

    def joined(self, values: Mapping[Case, Array]) -> "Answers":
        more = Answers({**self.values, **values}, self.epsilon)
        more._results.update(self._results)
        return more

    def observed(self, case: Case) -> Array:
        return case.observe(self[case])

    def residual(self, case: Case) -> Array:
        return case.unexplained(self.observed(case) - case.expected)

    def error(self, case: Case) -> float:
        """Relative, in ℓ²."""
        return float(np.linalg.norm(self.residual(case)) / np.linalg.norm(case.expected))


Measure = Callable[[Sequence[Any], Answers], Iterable[Measurement]]


@dataclass(frozen=True)
class Check:
    name: str
    title: str
    unit: str
    oracle: str
    reason: str
    # Picks its groups from the operation's calls.
    calls: Callable[[Any], Iterable[Group]]
    measure: Measure


def check(
    name: str, title: str, *, unit: str, oracle: str, reason: str, calls: Callable[[Any], Iterable[Group]]
) -> Callable[[Measure], Check]:
    """Declares the decorated function as the measure of a check."""
    return lambda measure: Check(name, title, unit, oracle, reason, calls, measure)


def ladder(cases: Sequence[Case]) -> Group:
    """Ever finer grids, with the last in reserve."""
    return Group(cases[:-1], cases[-1:])


def alone(cases: Iterable[Case]) -> list[Group]:
    return [Group([case]) for case in cases]
