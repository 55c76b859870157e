"""Look at data for what a faulty detector or a slip in handling leaves behind.

Each test rests on something that the data of any source obey, and measures noise on the data themselves.
"""

from collections import defaultdict

import numpy as np

from ..._base import arguments
from ..._base.arguments import Array, Mask
from ..._base.errors import warn_caller
from . import entries, lines, order
from .sheet import Fault, Sheet, listed

CHECK_CONVENTIONS = "Check mu, the order of rows and columns, and that column q holds sin ψ = q/Q."


def warn_of_faults(data: Array, valid: Mask | None, mu_radius: float) -> bool:
    """One warning for each kind of fault in data (P, Q+1) or a stack of them. True if there was any."""
    messages = describe_faults(data, valid, mu_radius)
    for message in messages:
        warn_caller(message)
    return bool(messages)


def describe_faults(data: Array, valid: Mask | None, mu_radius: float) -> list[str]:
    misplaced = order.misplaced_axes(data, valid)
    if misplaced:
        # Every other test would take rows for columns.
        return [misplaced]
    kinds: dict[str, dict[int, Fault]] = defaultdict(dict)
    for k, values in enumerate(arguments.slices(data)):
        mask = None if valid is None else valid.reshape(-1, *values.shape)[k]
        if peak := max(values.max(), -values.min()):
            for fault in _faults(Sheet.of(values, mask, peak), mu_radius):
                kinds[fault.kind][k] = fault
    return [_message(found, data.ndim == 3) for found in kinds.values()]


def _faults(sheet: Sheet, mu_radius: float) -> list[Fault]:
    found = []
    for family in sheet.rows, sheet.columns:
        found += lines.faulty(family, mu_radius)
    # A faulty line also looks like faulty entries, or like a seam, so those tests wait until it is left out.
    return found or entries.faulty(sheet, mu_radius) or order.faulty(sheet)


def _message(by_slice: dict[int, Fault], stack: bool) -> str:
    first = next(iter(by_slice.values()))
    if not stack:
        return f"{first.finding}. {first.remedy}"
    same = [k for k, fault in by_slice.items() if fault.finding == first.finding]
    others = np.setdiff1d(list(by_slice), same)
    more = f" There is a fault of this kind in {listed('slice', others)} too." if others.size else ""
    return f"in {listed('slice', same)}, {first.finding}.{more} {first.remedy}"
