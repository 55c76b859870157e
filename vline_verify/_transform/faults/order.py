"""Axes that are swapped or reversed, and rows that do not go once round the circle.

The last column holds the tangents, which meet nothing. Where the empty line lies shows how the data are turned.
"""

import math
from typing import Any

import numpy as np

from ..._base import arguments
from ..._base.arguments import Array, Mask
from .sheet import ROUNDING, SIGNIFICANT, Fault, Sheet

# Sparse counts, such as a few stray photons among the tangents, show nothing until they add up to this.
_MANY_COUNTS = 24
_FEWEST_ROWS = 8
# Rows are compared in about this many bands of q, which averages out much of the noise.
_BANDS = 25
# The rows on either side of the seam that show how the data change there.
_WINDOW = 5


def misplaced_axes(data: Array, valid: Mask | None) -> str:
    """What is wrong with the axes of a slice or a stack, or nothing."""
    return _misplaced_tangents(data, valid) or _slices_in_the_middle(data)


def _slices_in_the_middle(data: Array) -> str:
    if data.ndim < 3 or len(data) < 2 * max(data.shape[1], _FEWEST_ROWS):
        return ""
    if not _goes_round(data) or _goes_round(data.swapaxes(0, 1)) or np.array_equal(data[0], data[1]):
        return ""
    return (
        f"this looks like {data.shape[1]} slices of {len(data)} vertices, with the slice in the middle. Put it "
        "first: data.swapaxes(0, 1). A file with the slice last needs --slices-last, without --transpose."
    )


def _misplaced_tangents(data: Array, valid: Mask | None) -> str:
    stack = arguments.slices(data)
    if min(stack.shape[1:]) < 2 or not stack[..., -1].any():
        return ""
    known = np.ones(stack.shape, dtype=bool) if valid is None else valid.reshape(stack.shape)
    sizes = np.abs(stack) / np.abs(stack).max()
    ends: dict[str, Any] = {"last row": np.s_[:, -1], "first column": np.s_[..., 0], "first row": np.s_[:, 0]}
    if len(stack) >= _FEWEST_ROWS:
        ends["last slice"] = np.s_[-1]
    tangents = sizes[..., -1][known[..., -1]]
    levels = {name: sizes[end][known[end]] for name, end in ends.items() if known[end].any()}
    quantum = sizes[sizes > 0].min()
    empty = [name for name, line in levels.items() if _is_far_weaker(line, tangents, quantum)]
    if not empty:
        return ""
    # A slice may well be empty, so that explanation comes last.
    name = min(empty, key=lambda name: (name == "last slice", levels[name].mean()))
    finding = f"the {name} is nearly empty and the last column is not, though its rays miss the source"
    return f"{finding}: {_advice(name, data)}"


def _is_far_weaker(line: Array, tangents: Array, quantum: float) -> bool:
    if tangents.max() < 0.05 or tangents.sum() < _MANY_COUNTS * quantum:
        return False
    if min(len(line), len(tangents)) < _FEWEST_ROWS:
        return False
    error = math.sqrt(line.var() / len(line) + tangents.var() / len(tangents))
    in_the_mean = tangents.mean() - line.mean() > SIGNIFICANT * error and tangents.mean() > 2 * line.mean()
    return bool(in_the_mean or (tangents.max() > 8 * line.max() and len(line) >= 2 * _FEWEST_ROWS))


def _advice(empty: str, data: Array) -> str:
    if empty == "first column":
        return "the columns look reversed. Column q must hold sin ψ = q/Q, so reverse them: data[..., ::-1]."
    if empty == "last slice":
        return "the axes look reversed, with the slice last. Pass data.T (--slices-last --transpose)."
    reverse = " Then reverse the columns, so that q = 0 comes first." if empty == "first row" else ""
    if data.ndim == 3 and _has_slices_last(data):
        return (
            f"this looks like {data.shape[2]} slices of {data.shape[0]} vertices, with the slice last. "
            f"Put it first: np.moveaxis(data, -1, 0) (--slices-last).{reverse}"
        )
    return f"the data look transposed. Rows must be vertices, so pass data.mT (--transpose).{reverse}"


def _has_slices_last(stack: Array) -> bool:
    """With the opening angles on the middle axis, which of the others goes round the circle?"""
    first, last = (_goes_round(np.moveaxis(stack, axis, 0)) for axis in (0, 2))
    return stack.shape[0] >= stack.shape[2] if first == last else first


def _goes_round(planes: Array) -> bool:
    """Each vertex sees something, and the last is as close to the first as other neighbours are."""
    if len(planes) < _FEWEST_ROWS:
        return False
    totals = np.abs(planes).sum(axis=(1, 2))
    steps = np.abs(np.roll(planes, -1, axis=0) - planes).sum(axis=(1, 2))
    return bool(totals.min() > totals.max() / 20 and steps[-1] <= 2 * steps[:-1].max())


def faulty(sheet: Sheet) -> list[Fault]:
    found = [_background(sheet)]
    if len(sheet.rows) >= _FEWEST_ROWS and {0, 1, sheet.shape[0] - 2, sheet.shape[0] - 1} <= set(
        sheet.rows.numbers[[0, 1, -2, -1]]
    ):
        found.append(_seam(sheet))
    return [fault for fault in found if fault]


def _background(sheet: Sheet) -> Fault | None:
    if sheet.columns.totals[-1] == 0:
        return None
    tangents = sheet.values[:, -1]
    level = abs(tangents.mean())
    if sheet.columns.numbers[-1] != sheet.shape[1] - 1 or level < 0.03 or min(sheet.shape) < _FEWEST_ROWS:
        return None
    # Noise that was clipped at 0, or lost its sign, has a mean of up to 1.3 deviations.
    if level < tangents.std() * (1.3 + SIGNIFICANT / math.sqrt(len(tangents))):
        return None
    return Fault(
        "background",
        f"the last column, q = {sheet.shape[1] - 1}, is at {level:.0%} of the peak, though its rays miss the source",
        "Subtract the background. If the columns end before ψ = 90°, append the rest and mark them as false "
        "in valid= (--valid FILE).",
    )


def _seam(sheet: Sheet) -> Fault | None:
    """The step from the last row to the first must be like the steps before and after it."""
    last = sheet.shape[0] - 1
    starts = np.arange(0, len(sheet.columns), max(len(sheet.columns) // _BANDS, 1))
    bands = np.add.reduceat(sheet.values, starts, axis=1)
    if _is_copied(sheet) or _stands_still(bands):
        return Fault(
            "repeated row",
            f"the last row, p = {last}, repeats the first, as if both 0° and 360° were present",
            "Row p must be at the angle 360°·p/P, so drop the last row: data[..., :-1, :].",
        )
    if _jumps(sheet, bands):
        return Fault(
            "seam",
            f"the last row, p = {last}, does not run on into the first, as if the vertices did not span 360°",
            "Row p must be at the angle 360°·p/P. If vertices are missing, append rows for them and mark those "
            "as false in valid= (--valid FILE).",
        )
    return None


def _is_copied(sheet: Sheet) -> bool:
    if np.abs(sheet.values[-1] - sheet.values[0]).max() > ROUNDING:
        return False
    changes = np.abs(sheet.values[[-2, 1]] - sheet.values[0])
    return bool((changes > 100 * ROUNDING).sum(axis=1).min() >= 4)


def _stands_still(bands: Array) -> bool:
    """For a row measured twice: the data move on before the seam and after it, but not across it."""
    if min(bands.shape) < 4 * _WINDOW:
        return False
    rows = np.concatenate([bands[-_WINDOW:], bands[:_WINDOW]])
    steps, seam = rows[1:] - rows[:-1], _WINDOW - 1
    products = steps @ steps.T
    lengths = np.sqrt(products.diagonal())
    if lengths[seam] >= 0.9 * min(lengths[:seam].min(), lengths[seam + 1 :].min()):
        return False
    # On an axis of symmetry the data stand still too, but then turn back.
    if products[seam - 1, seam + 1] < lengths[seam - 1] * lengths[seam + 1] / 2:
        return False
    # The steps next to the seam share a row with it, and so its noise.
    course = steps[seam + np.array([-3, -2, 2, 3])].mean(axis=0)
    if np.count_nonzero(np.abs(course) > np.abs(course).max() / 20) < _BANDS / 4:
        return False
    advance = steps[seam] @ course / (course @ course)
    error = np.linalg.norm(steps[seam] - advance * course) / math.sqrt(len(course) * course @ course)
    return bool(abs(advance) < 1 / 3 and 1 - advance > 5 * error)


def _jumps(sheet: Sheet, bands: Array) -> bool:
    if len(bands) < 2 * _FEWEST_ROWS:
        return False
    seam = np.linalg.norm(bands[-1] - bands[0])
    steps = (bands[1:] - bands[:-1])[sheet.rows.numbers[1:] - sheet.rows.numbers[:-1] == 1]
    longest = math.sqrt(np.einsum("ij,ij->i", steps, steps).max())
    return bool(seam > max(2.2 * longest, 0.05) and seam > 8 * sheet.quantum)
