"""The pictures of a certificate: the layout, the error on a body, and the call that shows a fault best."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from .._base import plots
from .._base.arguments import Array
from .._base.plots import Panel
from .._diagnosis import Diagnosis
from .._running.calls import Answer
from .._verdict.case import Case
from .._verdict.operation import Judgement
from .._verdict.projection.bounds import BODY
from .._verdict.projection.cases import ProjectorCase
from .._verdict.projection.sharp import STEPS, SharpBackprojection, SharpCase, affordable_data
from .._verdict.projection.smooth import CHECKED_RAYS, Backprojection, SmoothCase, sample_size
from .._verdict.rounding.cases import ExactCase, MatrixCase, SolverCase
from .coverage import region_of, usual_case
from .thinning import thinned

# More points, vertices or beams than these would hide each other.
_POINTS, _VERTICES, _BEAMS = 400, 150, 10


def has_reference(case: Case) -> bool:
    """The calls of the laws have none."""
    return isinstance(case, ExactCase | SolverCase | SharpCase) or bool(
        case.scene.source.shapes or case.scene.probes
    )


def of_failure(diagnosis: Diagnosis, answer: Answer | None) -> list[Panel]:
    case = diagnosis.case
    if (
        answer is None
        or answer.values is None
        or not has_reference(case)
        or not np.isfinite(case.observe(answer.values)).all()
    ):
        return []
    panels = _compared(case, answer.values, diagnosis.wrong_data)
    if diagnosis.wrong_data is not None and isinstance(case, ProjectorCase):
        panels.append(_where(case, diagnosis.wrong_data))
    return panels


def of_body(judgement: Judgement) -> list[Panel]:
    bodies = [result.cases[0] for result in judgement.completed(BODY)]
    return _compared(bodies[0], judgement.answers[bodies[0]], None) if bodies else []


def _compared(case: Any, answer: Array, wrong: np.ndarray | None) -> list[Panel]:
    if isinstance(case, ProjectorCase) and not case.is_transposed:
        if wrong is None or not len(wrong):
            wrong = case.rows[np.argsort(np.abs(case.observe(answer) - case.expected))[-1:]]
        shown = _shown_data(case, wrong)
        case = case if np.array_equal(shown, case.rows) else replace(case, chosen=shown)
    observed, expected = case.observe(answer), case.expected
    return [
        _show(case, "Expected", expected, False),
        _show(case, "Your answer", observed, False),
        _show(case, "Your error", observed - expected, True),
    ]


def _show(case: Any, title: str, vector: Array, signed: bool) -> Panel:
    if isinstance(case, SolverCase):
        return plots.image(title, thinned(case.as_image(vector)), case.named["radius"], signed=signed)
    if isinstance(case, MatrixCase):
        return plots.picture(
            title, "q", "j", thinned(vector.reshape(case.shape)), (0, case.shape[0] - 1) * 2, signed=signed
        )
    if isinstance(case, SharpBackprojection):
        return _slice(case, title, vector, signed)
    if isinstance(case, ProjectorCase) and not case.is_transposed:
        return _of_data(case, title, vector, signed)
    names = (
        ("smooth probe f, from the centre outwards", "⟨f, image⟩")
        if isinstance(case, Backprojection)
        else ("entry of the answer", "value")
    )
    return plots.lines(title, *names, [plots.series("", range(len(vector)), vector, ".")])


def _shown_axes(case: ProjectorCase) -> list[int]:
    """The views and the longest other axis, or else the two longest. A list has one."""
    scanner, shape = case.scanner, case.layout.data_shape
    return sorted(
        sorted(scanner.lines, key=lambda k: (not scanner.views or scanner.views.axis != k, -shape[k]))[:2]
    )


def _few(rows: np.ndarray) -> np.ndarray:
    return rows[:: math.ceil(len(rows) / _POINTS) or 1]


def _label(case: ProjectorCase, axis: int) -> str:
    is_view = case.declared and case.scanner.views and case.scanner.views.axis == axis
    return f"view ({case.line(axis)})" if is_view else case.line(axis)


def _shown_data(case: ProjectorCase, wrong: np.ndarray) -> np.ndarray:
    """A regular table through a wrong datum, or some of a list with the wrong ones."""
    axes, shape, count = _shown_axes(case), case.layout.data_shape, len(case.layout.axis)
    if len(axes) < 2:
        return np.union1d(_few(case.rows), _few(wrong))
    most = (
        sample_size(case.scanner, CHECKED_RAYS)
        if isinstance(case, SmoothCase)
        else 4 * affordable_data(case.scanner, STEPS)
    )
    through = np.unravel_index(wrong[len(wrong) // 2], shape)
    stride = math.ceil(math.sqrt(shape[axes[0]] * shape[axes[1]] / most))
    index = tuple(slice(at % stride, None, stride) if k in axes else at for k, at in enumerate(through))
    return np.arange(count).reshape(shape)[index].ravel()


def _of_data(case: ProjectorCase, title: str, vector: Array, signed: bool) -> Panel:
    axes = _shown_axes(case)
    if len(axes) < 2:
        return plots.lines(title, "datum", "value", [plots.series("", case.rows, vector, ".")])
    first, second = (np.unique(case.scanner.index(case.rows, axis)) for axis in axes)
    values, extent = (
        thinned(vector.reshape(len(first), len(second))),
        [int(each) for each in (first[0], first[-1], second[0], second[-1])],
    )
    for axis in sorted(set(case.scanner.lines) - set(axes)):
        title += f", where index {axis} is {case.scanner.index(case.rows, axis)[0]}"
    return plots.picture(title, _label(case, axes[0]), _label(case, axes[1]), values, extent, signed=signed)


def _where(case: ProjectorCase, wrong: np.ndarray) -> Panel:
    title, axes, shape = "Which data are wrong", _shown_axes(case), case.layout.data_shape
    if len(axes) < 2:
        groups = {"the others": _few(np.setdiff1d(case.rows, wrong)), "wrong": _few(wrong)}
        marks = [
            plots.series("", rows, np.full(len(rows), level), "|")
            for level, rows in enumerate(groups.values())
        ]
        return plots.lines(title, "datum", "", marks) | {"classes": list(groups)}
    # An axis that is not shown may be the one that tells them apart.
    telling = min(case.scanner.lines, key=lambda k: len(np.unique(case.scanner.index(wrong, k))) / shape[k])
    first, second = sorted([telling, next(k for k in axes if k != telling)])
    classes = np.zeros((shape[first], shape[second]))
    for number, rows in enumerate((case.rows, wrong), 1):
        classes[case.scanner.index(rows, first), case.scanner.index(rows, second)] = number
    extent = 0, shape[first] - 1, 0, shape[second] - 1
    return plots.picture(title, _label(case, first), _label(case, second), thinned(classes), extent) | {
        "classes": ["not compared", "the others", "wrong"]
    }


def _slice(case: ProjectorCase, title: str, image: Array, signed: bool = False) -> Panel:
    """Of a volume, the middle one."""
    values, along = image.reshape(case.layout.grid.counts), case.scanner.cylinder
    axes = [k for k in range(values.ndim) if k != along][:2]
    if values.ndim == 3:
        (cut,) = set(range(3)) - set(axes)
        values, title = np.moveaxis(values, cut, 0)[values.shape[cut] // 2], f"{title}, middle slice"
    extent = 0, values.shape[0] - 1, 0, values.shape[1] - 1
    across, up = (f"index {k} of the image" for k in axes)
    return plots.picture(title, across, up, thinned(values), extent, signed=signed)


def of_layout(judgements: Mapping[str, Judgement]) -> dict[str, Any] | None:
    """The facts and panels of the candidate's own layout, or else of the paper's, at the finest usual size."""
    cases = [(judgement, case) for judgement in judgements.values() if (case := usual_case(judgement))]
    cases = [(judgement, case) for judgement, case in cases if case.declared] or cases
    if not cases:
        return None
    first, usual = cases[0]
    inside = np.all([region_of(judgement, usual.scanner)[1] for judgement, _ in cases], axis=0)
    region = _slice(usual, "The region covered", inside * 1.0) | {"classes": ["not covered", "covered"]}
    panels = [_beams(usual), region]
    body: Any = next((result.cases[0] for result in first.results if result.check is BODY), None)
    if body:
        arrays = {"The body's activity": body.named.get("image"), "The body's map": body.named["mu"]}
        panels += [_slice(body, title, values) for title, values in arrays.items() if np.ndim(values)]
    return {"facts": _facts(usual), "panels": panels}


def _facts(case: ProjectorCase) -> list[list[str]]:
    layout, grid = case.layout, case.layout.grid
    kind = "rays" if layout.angle is None else "V-lines" if layout.dimension == 2 else "cones"
    keys = [key for key in ("blur", "profile", "normal") if getattr(layout, key) is not None]
    keys += ["spread"] * bool(layout.spread.any()) + [f"power {layout.power}"] * bool(layout.power)
    steps = " × ".join(f"{step:.3g}" for step in case.scanner.step_lengths)
    return [
        [
            f"Grid at {case.fineness}",
            f"{' × '.join(map(str, grid.counts))} entries, {steps} apart"
            + ", on one plane in space" * grid.is_plane_in_space,
        ],
        [
            "Data",
            f"{' × '.join(map(str, layout.data_shape)) or 1} {kind}"
            + f", with {', '.join(keys)}" * bool(keys),
        ],
        ["Attenuation", layout.attenuation],
    ]


def _beams(case: ProjectorCase) -> Panel:
    """Seen along the coordinate in which the vertices lie nearest to the object."""
    scanner, grid = case.scanner, case.layout.grid
    vertices, few = (
        case.layout.vertex[scanner.sample(None, _VERTICES)],
        replace(case, chosen=scanner.sample(None, _BEAMS)).sample,
    )
    shown = np.sort(np.argsort(-np.mean((vertices - scanner.centre) ** 2, axis=0), kind="stable")[:2])
    corners = np.array(list(product(*((-0.5, count - 0.5) for count in grid.counts))))
    edges = [(a, b) for a, b in product(corners, repeat=2) if (a < b).sum() == 1 and (a <= b).all()]
    starts, length = few.beams.vertex.reshape(-1, grid.dimension), scanner.distance + scanner.radius
    ends = starts + length * few.headings.reshape(-1, grid.dimension)

    def segments(label: str, pairs: Any, style: str) -> dict[str, Any]:
        points = np.array([point for a, b in pairs for point in (a, b, np.full(len(a), np.nan))])[:, shown]
        return plots.series(label, points[:, 0], points[:, 1], style)

    curves = [
        segments(
            "grid", [(grid.origin + a @ grid.steps, grid.origin + b @ grid.steps) for a, b in edges], "-"
        ),
        plots.series("vertices", vertices[:, shown[0]], vertices[:, shown[1]], "."),
        segments(
            "axes" if case.layout.angle is not None and grid.dimension == 3 else "beams",
            zip(starts, ends, strict=True),
            ":",
        ),
    ]
    across, up = (f"coordinate {k}" for k in shown)
    return plots.lines("The layout, with a few of its data", across, up, curves) | {"to_scale": True}
