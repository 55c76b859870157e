"""Which data are wrong: some views or bins, a run of a list, one camera, steep rays or wide cones."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._base.arguments import Array, Mask
from ..._verdict.projection.cases import ProjectorCase
from ..._verdict.scanner import Scanner
from .. import wording

# A part that holds more of the data than this is no part.
_LARGEST_PART = 0.87
# Errors above these shares of the largest count as wrong. The lower ones also catch a crude method's noise.
_THRESHOLDS = 1 / 4, 1 / 10, 1 / 30
# Data below this share of the peak can hardly be wrong.
_WEAK = 0.02
# A later description must cover this much less than an earlier, which is the likelier.
_CLEARLY = 0.8
# So many single data, or runs of indices, are listed.
_LISTED = 6


@dataclass(frozen=True)
class Coordinate:
    """Something that the data can be sorted by."""

    name: str
    values: Callable[[Scanner, np.ndarray], np.ndarray]
    # The axis of the data, if it is an index.
    axis: int | None = None


@dataclass(frozen=True)
class Part:
    # Such as "the data for which the opening angle is 1.2 or more".
    words: str
    holds: Callable[[Scanner, np.ndarray], Mask]
    # Whether it is picked out by its place in the array, and not by its geometry.
    by_index: bool


def _of(key: str, component: int | None, scanner: Scanner, rows: np.ndarray) -> Array:
    values = getattr(scanner.layout, key)[rows]
    return values if component is None else values[:, component]


def _steepness(scanner: Scanner, rows: np.ndarray) -> Array:
    cosines = np.abs(scanner.layout.axis[rows] @ scanner.frame.directions.T).max(axis=1)
    return np.degrees(np.arccos(np.minimum(cosines, 1)))


def coordinates(case: ProjectorCase) -> Iterator[Coordinate]:
    scanner, layout = case.scanner, case.layout
    for axis in scanner.lines:
        yield Coordinate(
            case.line(axis), partial(lambda axis, each, rows: each.index(rows, axis), axis), axis
        )
    if len(scanner.lines) > 1:
        yield Coordinate("the place in the flattened data", lambda each, rows: rows, -1)
    if layout.angle is not None:
        yield Coordinate("the opening angle", partial(_of, "angle", None))
    yield Coordinate("the angle between `axis` and the nearest axis of the grid, in degrees,", _steepness)
    for key in "vertex", "axis":
        for k in range(layout.dimension):
            yield Coordinate(f"component {k} of `{key}`", partial(_of, key, k))
    yield from (Coordinate(f"`{key}`", partial(_of, key, None)) for key in ("spread", "weight"))


def _runs(indices: Sequence[int]) -> list[str]:
    runs = np.split(np.array(indices), np.flatnonzero(np.diff(indices) > 1) + 1)
    return [text for run in runs for text in (map(str, run) if len(run) < 3 else [f"{run[0]} to {run[-1]}"])]


def _count(case: ProjectorCase, axis: int) -> int:
    return len(case.layout.axis) if axis < 0 else case.layout.data_shape[axis]


def _at_indices(case: ProjectorCase, axis: int, indices: Sequence[int]) -> str:
    """Such as "the data of view 0 (the first of 12, along index 0)"."""
    scanner, count, places = case.scanner, _count(case, axis), wording.joined(_runs(indices))
    end = "first" if indices[-1] == len(indices) - 1 else "last" if indices[0] == count - len(indices) else ""
    which = f"the {end} {f'{len(indices)} ' * (len(indices) > 1)}of {count}" if end else f"of {count}"
    if axis < 0 or len(scanner.lines) == 1:
        return f"the data at {places} ({which}{', in the flattened array' * (axis < 0)})"
    is_bin = list(scanner.bins) == [axis] and case.layout.angle is None
    noun = "view" if scanner.views and scanner.views.axis == axis else "bin" if is_bin else ""
    if case.declared and noun:
        return f"the data of {noun}{'s' * (len(indices) > 1)} {places} ({which}, along index {axis})"
    return f"the data at {places} along {case.line(axis).removesuffix(' of the data')} ({which})"


def _lines(case: ProjectorCase, coordinate: Coordinate, wrong: np.ndarray) -> Iterator[Part]:
    """Some entries along an axis: those that are wrong, or every k-th."""
    assert coordinate.axis is not None
    lines, values = np.unique(wrong).tolist(), coordinate.values
    if np.count_nonzero(np.diff(lines) > 1) < _LISTED and coordinate.axis >= 0:
        yield Part(
            _at_indices(case, coordinate.axis, lines),
            lambda scanner, rows: np.isin(values(scanner, rows), lines),
            True,
        )
    if len(lines) > 2 and (period := math.gcd(*np.diff(lines).tolist())) > 1:
        words = f"the data for which {coordinate.name} leaves {lines[0] % period} when divided by {period}"
        yield Part(words, lambda scanner, rows: values(scanner, rows) % period == lines[0] % period, True)


def between(
    case: ProjectorCase, coordinate: Coordinate, low: float, high: float, inside: bool = True
) -> Part:
    """The ends belong to the part, and may be infinite. If not `inside`, it is all but what lies between them."""

    def contains(values: np.ndarray) -> Mask:
        return (low <= values) & (values <= high) if inside else (values <= low) | (high <= values)

    if coordinate.axis is not None:
        words = _at_indices(
            case, coordinate.axis, np.flatnonzero(contains(np.arange(_count(case, coordinate.axis)))).tolist()
        )
    elif not inside:
        words = f"the data for which {coordinate.name} is up to {low:.3g} or from {high:.3g} on"
    elif math.isinf(low) or math.isinf(high):
        words = f"the data for which {coordinate.name} is " + (
            f"{high:.3g} or less" if math.isinf(low) else f"{low:.3g} or more"
        )
    else:
        words = f"the data for which {coordinate.name} is {wording.span([low, high], '.3g')}"
    return Part(
        words, lambda scanner, rows: contains(coordinate.values(scanner, rows)), coordinate.axis is not None
    )


def _ranges(case: ProjectorCase, coordinate: Coordinate, wrong: Array, right: Array) -> Iterator[Part]:
    """The range that holds all wrong data, and all but their widest gap. An end is open if nothing beyond it is right."""
    low, high = wrong.min(), wrong.max()
    yield between(
        case,
        coordinate,
        low if (right < low).any() else -math.inf,
        high if (right > high).any() else math.inf,
    )
    ordered = np.unique(wrong)
    if len(ordered) > 1:
        gap = int(np.argmax(np.diff(np.searchsorted(np.sort(right), ordered))))
        yield between(case, coordinate, ordered[gap], ordered[gap + 1], inside=False)


def covering(case: ProjectorCase, wrong: Mask, strong: Mask) -> Part | None:
    """The smallest part that holds all the wrong ones of the case's rows, measured by the strong ones in it."""
    least: float
    best, least, rows = (
        None,
        _LARGEST_PART * np.count_nonzero(wrong | strong) / _CLEARLY,
        case.rows[wrong | strong],
    )
    for coordinate in coordinates(case) if wrong.any() else ():
        values = coordinate.values(case.scanner, case.rows)
        lines = () if coordinate.axis is None else _lines(case, coordinate, values[wrong])
        for part in [*lines, *_ranges(case, coordinate, values[wrong], values[strong & ~wrong])]:
            if (size := np.count_nonzero(part.holds(case.scanner, rows))) < _CLEARLY * least:
                best, least = part, float(size)
    if 0 < np.count_nonzero(wrong) <= min(_LISTED, _CLEARLY * least):
        listed = case.rows[wrong]
        return Part(
            wording.joined([case.datum(row) for row in listed]),
            lambda scanner, rows: np.isin(rows, listed),
            True,
        )
    return best


def wrong_parts(case: ProjectorCase, observed: Array, expected: Array) -> list[Part | None]:
    """Where the error of a smooth source may lie, if not everywhere: the data that are 0, then ever smaller errors."""
    strong = np.abs(expected) > _WEAK * np.abs(expected).max(initial=0)
    # Most data may be wrong, so the gain is taken where many agree: at 1, or else at the median.
    ratios: Array = observed[strong] / expected[strong] if strong.any() else np.ones(1)
    gain = min(
        (1.0, float(np.median(ratios))),
        key=lambda gain: np.quantile(np.abs(ratios / (gain or math.nan) - 1), 1 - _LARGEST_PART),
    )
    errors = np.abs(observed - gain * expected)
    wrong = [errors > share * errors.max(initial=0) for share in _THRESHOLDS]
    # Data that are left at 0 show where their part ends, however weak they are.
    lost = (observed == 0) & (errors > _WEAK**2 * errors.max(initial=0)) & (not observed[wrong[0]].any())
    return [covering(case, each, strong) for each in (lost, *wrong)]


def part_with_other_gain(
    case: ProjectorCase, signatures: Array, residual: Array, nuisance: Array
) -> Part | None:
    """For a backprojection. `signatures` has a row for what each datum adds to the observed numbers.

    Of single lines and of all data up to or from a value, the part that best explains the residual by a gain of its own.
    """
    own, rest = signatures - signatures @ nuisance @ nuisance.T, residual - nuisance @ (residual @ nuisance)
    best, most = None, 0.0
    for coordinate in coordinates(case):
        places, groups = np.unique(coordinate.values(case.scanner, case.rows), return_inverse=True)
        sums = np.zeros((len(places), own.shape[1]))
        np.add.at(sums, groups, own)
        ends = np.full(len(places), math.inf)
        # The gain of the whole is nuisance, so the data up to a value and those beyond it explain as much.
        for columns, lows, highs in (
            (sums, places, places),
            (np.cumsum(sums[::-1], axis=0)[::-1], places, ends),
        ):
            explained = np.nan_to_num((columns @ rest) ** 2 / (columns**2).sum(axis=1))
            explained[0] *= highs[0] < math.inf and len(places) > 1
            k = int(np.argmax(explained))
            if rest @ rest - explained[k] < _CLEARLY**2 * (rest @ rest - most):
                best, most = between(case, coordinate, lows[k], highs[k]), explained[k]
    return best
