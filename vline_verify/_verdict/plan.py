"""The calls of one operation and the checks that they serve. A challenge stores this as data."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .case import Case
from .check import Group
from .operation import Operation, Setup

# By the name of the check. One that does not apply has no groups; one that is absent is newer than the plan.
Groups = Mapping[str, Sequence[Group]]


@dataclass(frozen=True, eq=False)
class Plan:
    operation: Operation
    groups: Groups
    graded: Sequence[Case] = ()
    # On the rest of the grid, where the layout demands only the inscribed region.
    beyond: Groups = field(default_factory=dict)

    @classmethod
    def drawn(cls, operation: Operation, setup: Setup) -> "Plan":
        def chosen(calls: Any) -> Groups:
            return {check.name: list(check.calls(calls)) for check in operation.checks}

        calls = operation.calls(setup)
        return cls(operation, chosen(calls), calls.graded, chosen(calls.beyond) if calls.beyond else {})

    @cached_property
    def cases(self) -> list[Case]:
        """Those that are always asked and always count, in their order."""
        return _distinct(*(group.cases for group in _all(self.groups)), self.graded)

    @cached_property
    def cases_beyond(self) -> list[Case]:
        return _distinct(*(group.cases for group in _all(self.beyond)))

    @cached_property
    def all_cases(self) -> list[Case]:
        return _distinct(self.cases, self.cases_beyond, *(group.reserve for group in _all(self.groups)))


def _all(groups: Groups) -> list[Group]:
    return [group for listed in groups.values() for group in listed]


def _distinct(*lists: Iterable[Case]) -> list[Case]:
    return list(dict.fromkeys(case for cases in lists for case in cases))
