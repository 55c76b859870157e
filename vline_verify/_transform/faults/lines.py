"""Rows and columns that are dead, stuck, too weak or too strong.

Every vertex sees the whole source, and every opening angle up to the largest that meets it. So the data of one
line run on from those of its neighbours, but for noise.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..._base.arguments import Array, Mask
from .sheet import LEAVE_OUT, ROUNDING, SIGNIFICANT, Fault, Indices, Lines, runs_of

_SIDE = np.arange(1, 4)
# How rarely chance may leave a line as empty as one that is called dead.
_LOG_CHANCE = math.log(1e-7)
# A step in the lines' totals stands out if it is this many times the steps near it, and this share of the largest total.
_STANDS_OUT, _LEAST_STEP = 5.0, 0.02
_NEAR = np.arange(-4, 5)
# A wider band of columns could be a ring in the source.
_WIDEST_BAND = 3
_FEWEST_LINES = 20


def faulty(lines: Lines, mu_radius: float) -> list[Fault]:
    if len(lines) < 4:
        return []
    zero = lines.totals == 0
    dead = _among(lines, [run for run in _runs(lines, zero) if _is_dead(lines, run)])
    stuck = _among(lines, [run for run in _runs(lines, _constant(lines)) if _is_stuck(lines, run)])
    weak, strong = (sorted(set(found) - {*dead, *stuck}) for found in _off_gain(lines, mu_radius))
    rescale = f"Correct the gain, or leave the data out. {LEAVE_OUT}"
    findings = [
        ("dead", dead, "only zeros, unlike the neighbouring data", LEAVE_OUT),
        ("stuck", stuck, "one value throughout, unlike the neighbouring data", LEAVE_OUT),
        ("weak", weak, "values well below the neighbouring data", rescale),
        ("hot", strong, "values well above the neighbouring data", rescale),
    ]
    return [
        Fault(f"{kind} {lines.name}", _finding(lines, places, kind, evidence), remedy)
        for kind, places, evidence, remedy in findings
        if len(places)
    ]


def _finding(lines: Lines, places: Indices | list[int], kind: str, evidence: str) -> str:
    verb = "looks" if len(places) == 1 else "look"
    missing = " or missing" if kind == "dead" else ""
    return f"{lines.named(places)} (counting from 0) {verb} {kind}{missing}: {evidence}"


def _constant(lines: Lines) -> Mask:
    """Lines of one value other than 0. Two entries rule out most."""
    values = lines.values
    constant = values[:, 0] == values[:, values.shape[1] // 2]
    constant &= lines.totals > 0
    if constant.any():
        constant[constant] = np.ptp(values[constant], axis=1) == 0
    return constant


def _among(lines: Lines, runs: list[range]) -> list[int]:
    return [int(place) for run in runs for place in lines.at(run)]


def _runs(lines: Lines, chosen: Mask) -> list[range]:
    """A run of rows may pass from the last to the first."""
    runs = runs_of(chosen.nonzero()[0].tolist())
    if not runs or len(runs[0]) == len(lines):
        return []
    if lines.are_rows and chosen[0] and chosen[-1]:
        return [*runs[1:-1], range(runs[-1].start, runs[0].stop + len(lines))]
    return runs


def _sides(lines: Lines, run: range) -> tuple[Array, Array]:
    """The three lines on either side of a run, nearest first."""
    return lines.values[lines.at(run.start - _SIDE)], lines.values[lines.at(run.stop - 1 + _SIDE)]


def _is_dead(lines: Lines, run: range) -> bool:
    if not lines.are_rows and run.stop == len(lines):
        return len(run) > 2 and _is_cut_short(lines, run.start)
    before, after = _sides(lines, run)
    # The data of a signed source may pass through zero.
    if run.start == 0 and not lines.are_rows:
        may_cross = abs(after[0].sum()) < np.abs(after[0]).sum() / 4
    else:
        may_cross = len(run) == 1 and before[0] @ after[0] < 0
    return not may_cross and _beyond_chance(lines, run, np.abs(before) > ROUNDING, np.abs(after) > ROUNDING)


def _is_stuck(lines: Lines, run: range) -> bool:
    """A centred source gives constant columns too, but then those beside them are constant on one side at least."""
    before, after = (
        np.abs(side - np.median(side, axis=1)[:, None]) > ROUNDING for side in _sides(lines, run)
    )
    return _beyond_chance(lines, run, before, after)


def _beyond_chance(lines: Lines, run: range, before: Mask, after: Mask) -> bool:
    """Would as many marks as the sides have, thrown at random, all miss the run? (Fisher's exact test.)"""
    length = min(len(run), len(_SIDE))
    if run.start == 0 and not lines.are_rows:
        width, marks, beside = int(after.any(axis=0).sum()), int(after.sum()), len(_SIDE)
    else:
        width = int((before | after).any(axis=0).sum())
        marks, beside = 2 * int(min(before.sum(), after.sum())), 2 * len(_SIDE)
    return _log_ways(beside * width, marks) - _log_ways((beside + length) * width, marks) < _LOG_CHANCE


def _log_ways(cells: int, marks: int) -> float:
    return math.lgamma(cells + 1) - math.lgamma(cells - marks + 1)


def _is_cut_short(columns: Lines, count: int) -> bool:
    """Do the columns end at full strength?

    At the edge of a disc the totals fall like a square root, to at most 0.45 of the fourth before the last, and
    at a thin ring they rise.
    """
    totals = columns.totals[:count]
    if min(count, columns.values.shape[1]) < 8 or totals[-1] < totals.max() / 4:
        return False
    error = _error_of_total(columns.values[count - 1])
    falls = totals[-1] - SIGNIFICANT * error < 0.6 * totals[-6:-1].max()
    rises = totals[-4:].max() - 3 * error > 1.1 * totals[-8:-4].min()
    return not (falls or rises)


def _error_of_total(line: Array) -> float:
    """The standard error, if all that changes from one entry to the next is noise."""
    return float(np.linalg.norm(np.diff(line))) / math.sqrt(2)


def _off_gain(lines: Lines, mu_radius: float) -> tuple[list[int], list[int]]:
    """Lines that are too weak, and too strong."""
    weak: list[int] = []
    strong: list[int] = []
    if min(lines.values.shape) >= _FEWEST_LINES:
        for run, rise in _plateaus(lines, _natural_ratio(lines, mu_radius)):
            if _differs_in_gain(lines, run, rise):
                (strong if rise > 0 else weak).extend(lines.at(run))
    return weak, strong


def _natural_ratio(lines: Lines, mu_radius: float) -> float:
    """How much a source itself may change a total from one line to the next. The fewer the lines, the more."""
    rate = 2 * math.pi * (1.5 + abs(mu_radius)) if lines.are_rows else 9
    return math.exp(rate / len(lines))


def _plateaus(lines: Lines, least_ratio: float) -> Iterator[tuple[range, float]]:
    """Runs where the lines' totals step away from their course and back again, with the first step."""
    count = len(lines)
    totals, places = lines.totals, np.arange(count)
    previous = totals[lines.at(places - 1)]
    steps = totals - previous
    least = np.maximum((1 - 1 / least_ratio) * np.maximum(totals, previous), _LEAST_STEP * totals.max())
    if not (steps > least).any():
        return
    near = lines.at(places[:, None] + _NEAR)
    steps -= np.sort(steps[near], axis=1)[:, len(_NEAR) // 2]
    sizes = np.abs(steps)
    # Two faults close together make four steps.
    usual = np.sort(sizes[near], axis=1)[:, -5]
    sharp = sizes > np.maximum(_STANDS_OUT * usual, least)
    edges = np.flatnonzero(sharp).tolist()
    if lines.are_rows:
        pairs = list(pairwise([*edges, *(edge + count for edge in edges[:1])]))
    else:
        pairs = [(start, stop) for start, stop in pairwise(edges) if 0 < start >= stop - _WIDEST_BAND]
        # A strong column 0 is a source at the centre, and a weak one is mirrored in itself.
        if edges[:2] == [0, 1] and steps[0] < 0:
            yield range(1), steps[0]
    # The shortest first, since the good lines between two faults form a plateau too.
    used: set[int] = set()
    for start, stop in sorted(pairs, key=lambda pair: pair[1] - pair[0]):
        ends = {start, stop % count}
        rise, fall = steps[start], steps[stop % count]
        # Inside a thin ring the totals stay raised, so the steps into and out of it differ.
        mismatch = min(abs(rise), abs(fall)) / (2 if lines.are_rows else 6)
        if not ends & used and abs(rise + fall) < mismatch:
            used |= ends
            yield range(start, stop), rise


def _differs_in_gain(lines: Lines, run: range, rise: float) -> bool:
    before, after = _sides(lines, run)
    first, last = lines.values[lines.at([run.start, run.stop - 1])]
    if not lines.are_rows and rise > 0 and np.abs(after[0]).sum() < 0.7 * np.abs(before[0]).sum():
        return False  # a thin ring at the edge of the source
    pairs = (first, before[0]), (last, after[0])
    return all(_is_multiple(own, side) if rise > 0 else _is_multiple(side, own) for own, side in pairs)


def _is_multiple(strong: Array, weak: Array) -> bool:
    """A gain acts on every quarter of a line alike, whereas a source that comes into view adds to a part."""
    change = strong - weak
    if abs(change.sum()) < SIGNIFICANT * _error_of_total(change):
        return False
    mass = np.cumsum(np.abs(weak))
    starts = np.append(0, np.searchsorted(mass, mass[-1] * np.array([0.25, 0.5, 0.75])))
    if np.diff(starts).min() < 2:
        return False
    high, low = np.sign(change.sum()) * np.add.reduceat([strong, weak], starts, axis=1)
    if high.min() <= 0:
        return False
    losses = 1 - low / high
    return bool(losses.min() > losses.max() / 2.5)
