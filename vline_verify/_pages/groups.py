"""Gather checks into the rows of the report: one for each operation or study."""

import math
from dataclasses import dataclass
from typing import Any

Check = dict[str, Any]

_WORST_FIRST = ("fail", "skip", "pass")


@dataclass(frozen=True)
class Group:
    name: str
    checks: list[Check]

    @property
    def status(self) -> str:
        return str(self.tightest["status"])

    @property
    def tightest(self) -> Check:
        """A check that failed or did not run, or else the one that came nearest to its limit."""
        return min(self.checks, key=lambda check: (_WORST_FIRST.index(check["status"]), -_share_used(check)))


def grouped(checks: list[Check]) -> list[Group]:
    """By what precedes the last "/" of the id, in the order of first appearance."""
    found: dict[str, list[Check]] = {}
    for check in checks:
        found.setdefault(check["id"].rpartition("/")[0] or check["id"], []).append(check)
    return [Group(name, members) for name, members in found.items()]


def _share_used(check: Check) -> float:
    """Least for a count that must be 0 and for a proof, which have no room to use up."""
    if not check["limit"] or check["measured"] is None:
        return -math.inf
    if check["lower_bound"]:
        return check["limit"] / check["measured"] if check["measured"] else math.inf
    return check["measured"] / check["limit"]
