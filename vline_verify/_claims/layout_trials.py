"""Data of layouts, by both routes of the oracle and by `phantoms.project`."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import layouts, phantoms
from .._base.records import Record
from .._oracles import layout_datum
from .._oracles.datum import Datum
from .._oracles.enclosures import precision
from .._reference import layout_cases, store
from .study import worst_of

TOLERANCE = 1e-9
# A source and a map whose edge crosses it, by dimension.
SCENES = {
    2: (
        phantoms.ellipse((0.2, 0.1), (0.55, 0.4), angle=0.4, power=6),
        phantoms.ellipse((-0.1, 0), (0.6, 0.5), angle=-0.3, amplitude=1.2, power=4),
    ),
    3: (
        phantoms.ellipsoid((0.2, 0.1, -0.1), (0.55, 0.4, 0.45), angles=(0.4, 0.7, -0.5), power=6),
        phantoms.ellipsoid((-0.1, 0, 0.1), (0.6, 0.5, 0.55), angles=(-0.3, 0.2, 1), amplitude=1.2, power=4),
    ),
}


@dataclass(frozen=True)
class Trial:
    kind: str
    label: str
    # Those of `oracles.layout_datum`.
    arguments: dict[str, Any]
    value: float
    # Between the two routes, relative to the value.
    gap: float

    @classmethod
    def run(cls, kind: str, label: str, arguments: dict[str, Any], digits: int) -> "Trial":
        deadline = time.thread_time() + layout_datum.MAX_SECONDS
        first, second = layout_datum.by_each_route(Datum.read(**arguments), digits + 3, deadline)
        with precision(400):
            return cls(kind, label, arguments, float(first), float(abs(second / first - 1)))

    def binary64_error(self) -> float:
        return abs(_binary64(**self.arguments) / self.value - 1)


def agreement(trials: Sequence[Trial], digits: dict[str, int]) -> list[Record]:
    return [
        worst_of(
            f"{kind}: the routes by unit balls and by quadrics agree to {count} digits",
            {trial.label: trial.gap for trial in trials if trial.kind == kind},
            10.0**-count,
            unit="relative",
            oracle="the other route",
            reason="The digits asked for, with three more carried through the quadratures.",
        )
        for kind, count in digits.items()
    ]


def stored_errors(quantity: str) -> list[tuple[store.Vector, float]]:
    """Of `phantoms.project` on each reference vector."""
    errors = []
    for vector in store.load(quantity):
        found, exact = _binary64(**layout_cases.arguments(**vector.inputs)), float(vector.values[0])
        errors.append((vector, abs(found - exact) / (abs(exact) or 1)))
    return errors


def within_tolerance(title: str, errors: dict[str, float], oracle: str) -> Record:
    reason = "The tolerance that phantoms.project is asked for."
    return worst_of(title, errors, TOLERANCE, unit="of the datum", oracle=oracle, reason=reason)


def _binary64(
    phantom: phantoms.Phantom, mu: float | phantoms.Phantom, plane: Sequence[float] | None = None, **keys: Any
) -> float:
    if plane is None:
        keys["points"] = layouts.grid((2,) * phantom.dimension)
    else:
        pole = np.array(plane[:3])
        sides = np.linalg.svd(pole[None])[2][1:]
        keys["points"] = layouts.grid((2, 2)) @ sides + pole * plane[3] / (pole @ pole)
        keys["attenuation"] = "constant"
    return float(phantoms.project(phantom, keys, mu, tolerance=TOLERANCE))
