"""A study is declared once and yields records. A claim is a study of something that the paper says."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.plots import Panel
from .._base.records import Record, at_most

# Programs that read the results rely on these five words. People are shown the finer outcomes, which each map to one.
VERDICTS = ("proved", "confirmed numerically", "corrected", "not reproducible", "failed")
OUTCOMES = {
    "proved": "proved",
    "proved from a cited lemma": "confirmed numerically",
    "confirmed numerically": "confirmed numerically",
    "corrected": "corrected",
    "cited": "not reproducible",
    "phantom unpublished": "not reproducible",
    "machine-dependent": "not reproducible",
    "not tested": "not reproducible",
    "failed": "failed",
}

# The setting of section 5.
RADIUS, MU, SIZE, PHOTONS = 8.0, 0.15, 100, 1_894_918


@dataclass(frozen=True)
class Exhibit:
    """A figure or a table for the report."""

    title: str
    caption: str
    panels: Sequence[Panel] = ()
    head: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()


@dataclass(frozen=True)
class Evidence:
    holds: Sequence[Record] = ()
    # Each of these passes by showing that the printed form is wrong.
    refutes: Sequence[Record] = ()
    finding: str = ""
    # Why the statement itself cannot be put to a test.
    obstacle: str = ""
    # LaTeX by label.
    formulas: dict[str, str] = field(default_factory=dict)
    exhibits: Sequence[Exhibit] = ()
    # The outcome if there is an obstacle.
    obstacle_kind: str = "not tested"
    # The proof takes a result of another paper on trust.
    uses_cited_lemma: bool = False

    @property
    def outcome(self) -> str:
        records = [*self.holds, *self.refutes]
        if any(record.status != "pass" for record in records) or not (self.holds or self.obstacle):
            return "failed"
        if self.obstacle:
            return self.obstacle_kind
        if self.refutes:
            return "corrected"
        if self.holds[0].basis != "proved symbolically":
            return "confirmed numerically"
        return "proved from a cited lemma" if self.uses_cited_lemma else "proved"

    @property
    def verdict(self) -> str:
        return OUTCOMES[self.outcome]


@dataclass(frozen=True)
class Study:
    id: str
    # Where the paper says it, or what an addition of ours bears on. Empty if the study is not a claim.
    place: str
    statement: str
    run: Callable[[int], Evidence]

    def records(self, evidence: Evidence) -> list[Record]:
        found = [*evidence.refutes, *evidence.holds]
        return [
            record if record.id else replace(record, id=f"{self.id}/{k}") for k, record in enumerate(found, 1)
        ]


class Section(list[Study]):
    def __init__(self, title: str) -> None:
        self.title = title

    def study(self, name: str, place: str, statement: str) -> Callable[[Callable[[int], Evidence]], Any]:
        """Declares the decorated function, which gets the seed."""

        def declare(run: Callable[[int], Evidence]) -> Callable[[int], Evidence]:
            self.append(Study(name, place, statement, run))
            return run

        return declare


def proof(title: str, holds: bool) -> Record:
    """Put first in `holds`, a proof makes the verdict "proved", so it must cover the whole statement."""
    return Record("", title, "pass" if holds else "fail", oracle="sympy", basis="proved symbolically")


def proved(steps: dict[str, bool]) -> list[Record]:
    return [proof(title, holds) for title, holds in steps.items()]


def target(why: str) -> str:
    """The reason for a limit that neither the paper nor an error bound gives."""
    return f"Our own target: {why}"


def worst_of(title: str, errors: dict[str, float], limit: float, **details: Any) -> Record:
    """`errors` maps each input to its error."""
    values = np.nan_to_num(np.array(list(errors.values()), dtype=float), nan=np.inf, posinf=np.inf)
    worst, rms = list(errors)[int(values.argmax())], float(np.sqrt(np.mean(values**2)))
    return at_most(title, values.max(), limit, cases=len(values), rms=rms, worst=worst, **details)


def relative_error(found: ArrayLike, exact: ArrayLike) -> float:
    return float(np.linalg.norm(np.subtract(found, exact)) / np.linalg.norm(exact))


def slope(x: ArrayLike, y: ArrayLike) -> float:
    """Of the least-squares line through (log x, log y)."""
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])
