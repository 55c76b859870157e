"""How good an operation's answers are, in words and pictures. Grades never decide a verdict."""

from typing import Any

import numpy as np

from .._base import plots as _plots
from .._base.plots import Panel
from .._base.records import finite_or_none
from .._checks.bias import families
from .._checks.case import Case
from .._checks.reconstruction_cases import ReconstructionCase
from .._checks.rounding import ALLOWANCE, OnSpecifiedPixels
from .judge import Judgement

_PICTURE_SIDE = 80


def grade(judgement: Judgement) -> dict[str, Any]:
    trial = judgement.trial
    ladders = {name: levels for name, levels in families(judgement.usable).items() if len(levels) > 1}
    if not ladders:
        ratios = [
            finding.measured for finding in judgement.findings if finding.check in ("reference", "fresh")
        ]
        return {"summary": f"largest error {max(ratios):.2g} ε × conditioning" if ratios else ""}
    levels = next(iter(ladders.values()))
    error, order, size = trial.error(levels[-1]), _order(levels, judgement), levels[-1].scalars["half_width"]
    result = {
        "summary": f"relative error {error:.1e} at M = {size}, order {order:.1f}",
        "error": finite_or_none(error),
        "order": finite_or_none(order),
    }
    for case in judgement.usable:
        if isinstance(case, ReconstructionCase) and case.noisy:
            result["noisy_error"] = finite_or_none(trial.error(case))
            result["summary"] = f"{result['summary']}; {trial.error(case):.2g} on noisy data"
    return result


def plots(judgement: Judgement) -> list[Panel]:
    trial, panels = judgement.trial, []
    curves = [
        _plots.series(
            f"{name}: order {_order(levels, judgement):.1f}",
            [case.scalars["half_width"] for case in levels],
            map(trial.error, levels),
            "o-",
        )
        for name, levels in families(judgement.usable).items()
        if len(levels) > 1
    ]
    if curves:
        panels.append(_plots.lines("Convergence", "M", "relative ℓ² error", curves, "xy"))
    elif judgement.operation not in ("forward", "adjoint", "reconstruct") and judgement.findings:
        panels.append(_rounding(judgement))
    shown = [finding.case for finding in judgement.failures if finding.check != "dot"]
    shown += [levels[-1] for levels in families(judgement.usable).values()]
    return panels + [_residual(case, judgement) for case in shown[:1]]


def _order(levels: Any, judgement: Judgement) -> float:
    sizes, errors = zip(
        *((case.scalars["half_width"], judgement.trial.error(case)) for case in levels), strict=True
    )
    return float(-np.polyfit(np.log(sizes), np.log(np.clip(errors, 1e-300, 1e300)), 1)[0])


def _rounding(judgement: Judgement) -> Panel:
    label, name = ("P", "vertices") if judgement.operation == "invert" else ("|n| + 1", "n")
    points = [(abs(f.case.scalars[name]) + (name == "n"), max(f.measured, 1e-3)) for f in judgement.findings]
    sizes, errors = zip(*points, strict=True)
    limit = _plots.series("limit", [min(sizes), max(sizes)], [ALLOWANCE] * 2, "--")
    return _plots.lines(
        "Largest error of each call",
        label,
        "ε × conditioning",
        [_plots.series("calls", sizes, errors, "."), limit],
        "xy",
    )


def _residual(case: Case, judgement: Judgement) -> Panel:
    residual, title = judgement.trial.residual(case), "Answer − expected"
    if isinstance(case, OnSpecifiedPixels):
        grid = np.zeros(case.shape)
        grid[case.mask] = residual
        return _plots.image(
            f"{title}, M = {case.scalars['half_width']}", _thinned(grid), case.scalars["radius"], signed=True
        )
    if case.operation == "forward":
        return _plots.data(
            f"{title}, M = {case.scalars['half_width']}", _thinned(residual.reshape(case.shape)), signed=True
        )
    if case.operation == "abel_matrix":
        extent = (0, case.shape[0] - 1) * 2
        return _plots.picture(
            f"{title}, n = {case.scalars['n']}",
            "q",
            "j",
            _thinned(residual.reshape(case.shape)),
            extent,
            signed=True,
        )
    name = "probe, from the centre outwards" if case.operation == "adjoint" else "entry of the answer"
    return _plots.lines(title, name, "difference", [_plots.series("", range(len(residual)), residual, ".")])


def _thinned(grid: np.ndarray) -> list[list[float]]:
    """Keeps the largest entry of each block, so that a single bad value stays visible."""
    for axis in (0, 1):
        blocks = np.array_split(grid, min(grid.shape[axis], _PICTURE_SIDE), axis=axis)
        grid = np.concatenate(
            [np.take_along_axis(b, np.abs(b).argmax(axis=axis, keepdims=True), axis) for b in blocks], axis
        )
    return [[float(f"{value:.1e}") for value in row] for row in grid.tolist()]
