"""What the operations that are judged on convergence and bias share: the limits, and errors over a ladder of grids."""

import math
from collections.abc import Sequence
from typing import Any

from .._base import plots
from .._base.records import finite_or_none
from .check import Check, Finding
from .fitting import order
from .operation import Grade, Judgement
from .suspect import Cause

# Half of each bias that must fail, so that the noise of a fit cannot tip either way. The limit of the gain
# is this many pixels over M.
PIXEL_LIMIT = 1 / 8
MU_LIMIT = 0.005


def falling(
    levels: Sequence[Any],
    errors: Sequence[float],
    name: str,
    rate: float,
    floor: float,
    reading: Cause | None,
) -> Finding:
    """The finest error must lie below every coarser one carried forward at the order `rate`, or below `floor`.

    Once a fourth grid has been asked, the two before it count together, since a crude method's error is erratic.
    """
    sizes = [case.half_width for case in levels]
    carried = [
        error * (size / sizes[-1]) ** rate for size, error in zip(sizes[:-1], errors[:-1], strict=True)
    ]
    limit = min(carried) if len(levels) < 4 else math.sqrt(carried[-1] * carried[-2])
    detail = f"{name} {', '.join(f'{error:.2g}' for error in errors)} at M = {', '.join(f'{size:.3g}' for size in sizes)}"
    return Finding(levels[-1], errors[-1], max(limit, floor), detail, reading=reading)


def grade(judgement: Judgement, convergence: Check) -> Grade:
    """The error and the observed order on the first ladder, and a plot of all."""
    curves: list[dict[str, Any]] = []
    figures: dict[str, Any] = {"summary": ""}
    for result in judgement.completed(convergence):
        levels: Sequence[Any] = result.cases
        sizes, errors = [case.half_width for case in levels], [judgement.trial.error(case) for case in levels]
        rate = round(order(sizes, errors), 2) + 0.0 if sizes[-1] > sizes[0] else 0.0
        if not curves:
            summary = f"relative error {errors[-1]:.1e} at {levels[-1].fineness}, order {rate:.1f}"
            figures = {"summary": summary, "error": finite_or_none(errors[-1]), "order": finite_or_none(rate)}
        curves.append(
            plots.series(f"{levels[-1].label.rpartition(',')[0]}: order {rate:.1f}", sizes, errors, "o-")
        )
    return Grade(
        figures, [plots.lines("Convergence", "M", "relative ℓ² error", curves, "xy")] if curves else []
    )
