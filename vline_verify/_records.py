"""The outcome of one check. pytest, the report and the certificate are three views of these records."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Literal

Status = Literal["pass", "fail", "skip"]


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

    def as_json(self) -> dict[str, Any]:
        return {key: finite_or_none(value) if isinstance(value, float) else value for key, value in asdict(self).items()}

    def __str__(self) -> str:
        figures = f"measured {self.measured:.3g}, limit {self.limit:.3g} {self.unit}" if self.measured and self.limit else ""
        return "; ".join(filter(None, [f"{self.id}: {self.status}", self.title, figures.strip(), self.worst]))


def finite_or_none(value: float) -> float | None:
    """JSON has neither NaN nor infinity."""
    return float(value) if math.isfinite(value) else None
