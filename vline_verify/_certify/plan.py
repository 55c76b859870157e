"""The calls of one operation and the checks that they serve. A challenge stores this as data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from .._checks.case import Case
from .._checks.check import Group
from .._checks.operation import Brief, Operation


@dataclass(frozen=True, eq=False)
class Plan:
    operation: Operation
    # By the name of the check. One that does not apply has no groups; one that is absent is newer than the plan.
    groups: Mapping[str, Sequence[Group]]
    graded: Sequence[Case] = ()
    probes: Sequence[Case] = ()

    @classmethod
    def drawn(cls, operation: Operation, brief: Brief) -> "Plan":
        bench = operation.bench(brief)
        return cls(
            operation,
            {check.name: list(check.calls(bench)) for check in operation.checks},
            bench.graded,
            bench.probes,
        )

    @cached_property
    def cases(self) -> list[Case]:
        """Those that are always asked, in their order."""
        served = [case for groups in self.groups.values() for group in groups for case in group.cases]
        return list(dict.fromkeys([*served, *self.graded]))

    @cached_property
    def all_cases(self) -> list[Case]:
        reserve = [case for groups in self.groups.values() for group in groups for case in group.reserve]
        return list(dict.fromkeys([*self.cases, *reserve, *self.probes]))
