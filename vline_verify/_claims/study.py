"""A study is declared once and yields records. A claim is a study of something that the paper says."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.plots import Panel
from .._base.records import Record, at_most

VERDICTS = ("proved", "confirmed numerically", "corrected", "not reproducible", "failed")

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

    @property
    def verdict(self) -> str:
        records = [*self.holds, *self.refutes]
        if any(record.status != "pass" for record in records) or not (self.holds or self.obstacle):
            return "failed"
        if self.obstacle:
            return "not reproducible"
        if self.refutes:
            return "corrected"
        return "proved" if self.holds[0].basis == "proved symbolically" else "confirmed numerically"


@dataclass(frozen=True)
class Study:
    id: str
    # Where the paper says it; empty if the study is not about a statement.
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
