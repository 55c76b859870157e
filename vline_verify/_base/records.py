"""The outcome of one check. pytest, the report and the certificate are three views of these records."""

import json
import math
import platform
import re
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any, Literal

from .._version import __version__

Status = Literal["pass", "fail", "skip"]
Basis = Literal["proved symbolically", "rigorously enclosed", "observed numerically"]


@dataclass(frozen=True)
class Record:
    id: str
    title: str
    status: Status
    measured: float | None = None
    limit: float | None = None
    unit: str = ""
    cases: int = 0
    rms: float | None = None
    worst: str = ""
    oracle: str = ""
    # The measured value must reach the limit, not stay below it.
    lower_bound: bool = False
    # Why the limit is what it is, where docs/limits.md does not say.
    reason: str = ""
    basis: Basis = "observed numerically"

    def as_json(self) -> dict[str, Any]:
        return {
            key: finite_or_none(value) if isinstance(value, float) else value
            for key, value in asdict(self).items()
        }

    def __str__(self) -> str:
        figures = (
            f"measured {self.measured:.3g}, limit {self.limit:.3g} {self.unit}"
            if self.measured is not None
            else ""
        )
        return "; ".join(filter(None, [f"{self.id}: {self.status}", self.title, figures.strip(), self.worst]))


def at_most(title: str, measured: float, limit: float, **details: Any) -> Record:
    """NaN fails. The id is filled in by whoever lists the check."""
    return Record(
        "", title, "pass" if measured <= limit else "fail", float(measured), float(limit), **details
    )


def at_least(title: str, measured: float, limit: float, **details: Any) -> Record:
    status: Status = "pass" if measured >= limit else "fail"
    return Record("", title, status, float(measured), float(limit), lower_bound=True, **details)


def finite_or_none(value: float) -> float | None:
    """JSON has neither NaN nor infinity."""
    return float(value) if math.isfinite(value) else None


def to_json(document: dict[str, Any]) -> bytes:
    """Indented, but with each list of numbers on one line."""
    text = json.dumps(document, indent=1, allow_nan=False)
    # Strings hold no real line breaks, so this cannot match inside one.
    return (re.sub(r"\[\n[-+.\deE,\snul]*\]", lambda match: "".join(match[0].split()), text) + "\n").encode()


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "mpmath", "sympy", "python-flint")}
    system = f"{platform.system()} {platform.machine()}"
    return {"vline-verify": __version__, "python": platform.python_version(), **libraries, "system": system}


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
