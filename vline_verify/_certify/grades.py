"""How good an operation's answers are. Nothing here decides a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base import plots
from .._base.plots import Panel
from .._base.records import finite_or_none
from .._diagnosis.projection.transposes import dot_pairs
from .._verdict import reconstruction, rounding
from .._verdict.operation import Judgement
from .._verdict.projection import accuracy
from .._verdict.projection.laws import DOT, dot_test
from .._verdict.rounding import checks
from .coverage import covers_the_grid


@dataclass(frozen=True)
class Grade:
    figures: dict[str, Any]
    plots: list[Panel]


def grade(judgement: Judgement) -> Grade:
    if judgement.operation in rounding.OPERATIONS:
        return _of_rounding(judgement)
    found = _of_convergence(judgement)
    if not found.figures["summary"]:
        return found
    more = (
        _on_noise(judgement)
        if judgement.operation is reconstruction.RECONSTRUCT
        else _as_transpose(judgement)
    )
    summary = "; ".join(filter(None, [found.figures["summary"], more.get("summary")]))
    return Grade(found.figures | more | {"summary": summary}, found.plots)


def not_tested(judgement: Judgement) -> list[str]:
    """An exact transpose has the response of its projector, which was tested there. Any fault hides a width."""
    if not judgement.passed or _as_transpose(judgement).get("exact_transpose"):
        return []
    gaps = (each.gap for result in judgement.results for each in result.measurements or ())
    return [f"{judgement.operation.name}: {gap}" for gap in gaps if gap]


def _of_rounding(judgement: Judgement) -> Grade:
    results = [*judgement.completed(checks.REFERENCE), *judgement.completed(checks.FRESH)]
    found = [each for result in results for each in result.measurements or ()]
    if not found:
        return Grade({"summary": ""}, [])
    by_order = "n" in found[0].case.scalars
    sizes = [abs(each.case.scalars["n"]) + 1 if by_order else each.case.scalars["vertices"] for each in found]
    calls = plots.series("calls", sizes, [max(each.measured, 1e-3) for each in found], ".")
    limit = plots.series("limit", [min(sizes), max(sizes)], [checks.ALLOWANCE] * 2, "--")
    plot = plots.lines(
        "Largest error of each call", "|n| + 1" if by_order else "P", checks.UNIT, [calls, limit], "xy"
    )
    return Grade(
        {"summary": f"largest error {max(each.measured for each in found):.2g} {checks.UNIT}"}, [plot]
    )


def _of_convergence(judgement: Judgement) -> Grade:
    """The error and the observed order on the first ladder, and a plot of all."""
    curves: list[dict[str, Any]] = []
    figures: dict[str, Any] = {"summary": ""}
    for result in judgement.completed(accuracy.CONVERGENCE):
        levels: Sequence[Any] = result.cases
        sizes, errors = (
            [case.half_width for case in levels],
            [judgement.answers.error(case) for case in levels],
        )
        rate = round(_order(sizes, errors), 2) + 0.0 if sizes[-1] > sizes[0] else 0.0
        if not curves:
            # Such an error passes only where it is too small to matter, or cannot fall, so it has no order.
            settled = (
                judgement.passed
                and rate < accuracy.ORDER
                and judgement.operation is not reconstruction.RECONSTRUCT
            )
            trend = (
                "within what the grids, the bins and the oracle resolve" if settled else f"order {rate:.1f}"
            )
            summary = f"relative error {errors[-1]:.1e} at {levels[-1].fineness}, {trend}"
            figures = {"summary": summary, "error": finite_or_none(errors[-1]), "order": finite_or_none(rate)}
        curves.append(
            plots.series(f"{levels[-1].label.rpartition(',')[0]}: order {rate:.1f}", sizes, errors, "o-")
        )
    return Grade(
        figures, [plots.lines("Convergence", "M", "relative ℓ² error", curves, "xy")] if curves else []
    )


def _order(sizes: Sequence[float], errors: Sequence[float]) -> float:
    return float(
        -np.polyfit(np.log(sizes), np.log(np.nan_to_num(np.clip(errors, 1e-300, 1e300), nan=1e300)), 1)[0]
    )


def _on_noise(judgement: Judgement) -> dict[str, Any]:
    errors = [judgement.answers.error(case) for case in judgement.graded]
    return (
        {"summary": f"{errors[0]:.2g} on noisy data", "noisy_error": finite_or_none(errors[0])}
        if errors
        else {}
    )


def _as_transpose(judgement: Judgement) -> dict[str, Any]:
    """On the region that the certificate names."""
    beyond = [result.cases for result in judgement.beyond if result.check is DOT and result.measurements]
    pairs = dot_pairs(judgement) + beyond * covers_the_grid(judgement)
    if not pairs:
        return {}
    worst = max((dot_test(pair, judgement.answers) for pair in pairs), key=lambda each: each.severity)
    exact = bool(worst.severity <= 1)
    words = (
        "the exact transpose" if exact else f"not the exact transpose (dot test off by {worst.measured:.1e})"
    )
    return {"summary": words, "exact_transpose": exact}
