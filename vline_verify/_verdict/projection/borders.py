"""Checks that the outermost entries of the region count, in the image and in the map, and nothing beyond them does.

An image may end at its outer centres, half a pixel beyond, or fade over one pixel. Under each of these the inner
half of an outer entry counts, and nothing does that lies two pixels from it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy import ndimage

from ..._base.arguments import Array, Mask
from ..._geometry.grid import Grid
from ..._quadrature import Voxels, forward
from ..check import Answers, Measurement, check
from . import regions
from .bounds import VOXELS
from .sharp import ON_CENTRE, SharpBackprojection, SharpCase, SharpProjection, inset

SHARE, LEAK = "share", "leak"
# Of the inner half. Samples that just miss the outer centres still see a fifth of it, and a lost border nothing.
_LEAST = 0.1
# Of the whole entry. Clamping within the band that is allowed gives 1.5, and counting it twice 2.
_MOST = 1.85
# Wrapping around sends a fifth of a border's signal or more to beams that miss it, and ringing a hundredth.
_LEAK = 0.1
# Rounding hides up to half of a border from the rays along its centres, and a test that is off by one three quarters.
_ALONG = 0.35
# Data whose lower bound is less than this share of the upper only graze the region, and may slip between samples.
_GRAZING = 0.35
# Fewer beams than this may all slip between a method's samples.
_FEWEST_CROSSINGS = 8
# A border of the map that takes less than this share of a datum only shades its own entries, which codes differ on.
_SHADE = 0.015
# In halves of a pixel: the margin around the grid, and how far a method may spread an entry.
_MARGIN, _REACH = 4, 3
# In pixels. Totals need only every other ray of a cone.
_SPACING = 2
_REASON = (
    f"Codes differ on where an image ends, but all see the inner half of an outer entry: {_LEAST:.0%} of that must count, "
    f"and at most {_MOST:g} times the whole entry. Beams that miss it by two pixels may get {_LEAK:.0%} of its signal. "
    f"A border is judged if {_FEWEST_CROSSINGS} beams cross it, and one of the map if it takes {_SHADE:.1%} of them. "
    "The beams are also judged apart by the way that they mainly run."
)


class Halves:
    """A call's grid with each voxel halved along the axes that its rays cross."""

    def __init__(self, case: SharpCase) -> None:
        self.case, grid = case, case.layout.grid
        self._crossed = np.isin(np.arange(len(grid.counts)), case.crossed_axes).astype(int)
        counts = tuple(((1 + self._crossed) * grid.counts + 2 * _MARGIN * self._crossed).tolist())
        steps = grid.steps / (1 + self._crossed[:, None])
        halved = Grid(counts, counts, grid.centre - (np.array(counts) - 1) / 2 @ steps, steps)
        self.grid = inset(halved, case.crossed_axes)

    def of(self, values: np.ndarray) -> np.ndarray:
        repeated = np.kron(
            values.reshape(self.case.region.shape), np.ones(1 + self._crossed, dtype=values.dtype)
        )
        return np.pad(repeated, _MARGIN * self._crossed[:, None] * np.ones(2, dtype=int))

    @cached_property
    def _inner(self) -> Mask:
        return ndimage.minimum_filter(self.of(self.case.region), 1 + 2 * self._crossed)

    def versions(self, values: np.ndarray) -> tuple[np.ndarray, ...]:
        """What is sure to count of these entries, the entries themselves, and all that they may reach."""
        whole = self.of(values)
        return whole * self._inner, whole, ndimage.maximum_filter(whole, 1 + 2 * _REACH * self._crossed)

    def voxels(self, mu: Any) -> Voxels:
        return Voxels(self.grid, mu, _SPACING * self.case.scanner.pitch)


def _at_least(case: SharpCase, place: str, share: float, least: float, value: float) -> Measurement:
    detail = f"{place} count {value:.0%}"
    return Measurement(
        case, least / max(share, least**2), 1.0, detail, subject=SHARE, place=place, value=value
    )


def _shares(
    case: SharpCase, place: str, seen: float, sure: float, whole: float, most: float
) -> Iterator[Measurement]:
    least = _at_least(case, place, seen / sure, _LEAST, seen / whole)
    yield least
    yield replace(least, measured=seen / most / _MOST)


def _directions(case: SharpCase) -> Iterator[tuple[str, Mask]]:
    """All beams, and then by the way that they mainly run. A tracer often has one loop, or one bound, for each way."""
    layout = case.sample.layout
    headings = layout.axis if layout.angle is None else case.scanner.centre - layout.vertex
    speeds = headings @ case.layout.grid.to_index
    main = np.abs(speeds).argmax(axis=1)
    yield "", np.ones(len(case.rows), dtype=bool)
    for axis, (way, sign) in product(np.unique(main), (("higher", 1), ("lower", -1))):
        yield f"towards {way} index {axis}", (main == axis) & (sign * speeds[:, axis] > 0)


def _of_data(case: SharpCase, seen: Array, sure: Array, whole: Array, reach: Array) -> Iterator[Measurement]:
    """Each datum counts alike, or the few rays that run along a border would decide."""
    if not sure.any():
        return
    weights = np.sign(case.sample.layout.weight) / np.maximum(
        np.abs(reach), np.median(np.abs(reach[sure != 0]))
    )
    # A ray straight across gives sure/reach = 1/(2 + 2·_REACH).
    crossings, place = weights * sure * (2 + 2 * _REACH), regions.in_words(case.scene.part)
    if crossings.sum() < _FEWEST_CROSSINGS:
        return
    for way, chosen in _directions(case):
        if crossings[chosen].sum() >= _FEWEST_CROSSINGS:
            own = weights * chosen
            shares = list(_shares(case, place, own @ seen, own @ sure, own @ whole, own @ whole))
            yield from (
                replace(each, detail=f"{each.detail} in the beams {way}", way=way) if way else each
                for each in shares
            )
            # What is wrong for all rays need not be said of each direction.
            if not way and any(each.severity > 1 for each in shares):
                break
    missed = reach == 0
    leak = weights[missed] @ seen[missed] / (weights @ whole)
    detail = f"{place} give {leak:.0%} of their signal to beams that miss them"
    yield Measurement(case, abs(leak) / _LEAK, 1.0, detail, subject=LEAK, place=place, value=leak)


def _border_data(case: SharpProjection) -> list[Array]:
    halves = Halves(case)
    return [
        forward(case.sample.layout, halves.voxels(0.0), each) for each in halves.versions(case.named["image"])
    ]


def _along_the_face(case: SharpProjection) -> Mask:
    """The single rays that run through the outer centres of the grid."""
    layout, grid = case.sample.layout, case.layout.grid
    if (
        layout.angle is not None
        or layout.blur is not None
        or case.scene.part == regions.CORNERS
        or not case.region.all()
    ):
        return np.zeros(len(case.rows), dtype=bool)
    axis, direction = regions.face(case.scene.part)
    ends = [
        layout.vertex + depth[:, None] * layout.axis - grid.origin
        for depth in grid.depths(layout.vertex, layout.axis)
    ]
    outer = (grid.counts[axis] - 1) * (direction > 0)
    return np.abs(np.array(ends) @ grid.to_index[:, axis] - outer).max(axis=0) < ON_CENTRE


@check(
    "borders",
    "the outermost entries of the image count, on every side",
    unit="of the limit",
    oracle=VOXELS,
    reason=f"{_REASON} Rays along the outer centres must see {_ALONG:.0%}, since rounding may put half of them outside.",
    calls=lambda calls: calls.borders,
)
def BORDERS(cases: Sequence[SharpProjection], answers: Answers) -> Iterator[Measurement]:
    along = []
    for case in cases:
        seen, (sure, whole, reach) = answers.observed(case), case.once(_border_data)
        yield from _of_data(case, seen, sure, whole, reach)
        rays = _along_the_face(case) & (whole != 0)
        along += (seen[rays] / whole[rays]).tolist()
    if along:
        place, share = (
            f"in the rays through their centres, {regions.in_words(case.scene.part)}",
            float(np.mean(along)),
        )
        yield _at_least(case, place, share, _ALONG, share)


def _border_losses(case: SharpProjection) -> tuple[Array, list[Array]]:
    halves, layout = Halves(case), case.sample.layout
    image = halves.of(case.named["image"])
    clear, *shaded = (
        forward(layout, halves.voxels(mu), image) for mu in (0.0, *halves.versions(case.named["mu"]))
    )
    # Sums in another order differ by rounding where nothing is lost.
    return clear, [np.where(np.isclose(each, clear, atol=0), 0, clear - each) for each in shaded]


@check(
    "map",
    "the outermost entries of the map attenuate, on every side",
    unit="of the limit",
    oracle=VOXELS,
    reason=_REASON,
    calls=lambda calls: calls.map_borders,
)
def MAP(pair: Sequence[SharpProjection], answers: Answers) -> Iterator[Measurement]:
    in_air, case = pair
    clear, (sure, whole, reach) = case.once(_border_losses)
    telling = (np.abs(sure) > _SHADE * np.abs(clear)) | (reach == 0)
    seen = case.observe(answers[in_air] - answers[case])
    yield from _of_data(case, seen * telling, sure * telling, whole * telling, reach)


def _in_halves(case: SharpBackprojection) -> Array:
    return case.through(Halves(case).voxels(0.0))


@check(
    "borders",
    "the outermost entries of the image get their share, on every side",
    unit="of the limit",
    oracle=VOXELS,
    reason=_REASON,
    calls=lambda calls: calls.borders,
)
def BORDERS_BACK(cases: Sequence[SharpBackprojection], answers: Answers) -> Iterator[Measurement]:
    (case,) = cases
    halves, image, counts = Halves(case), case.once(_in_halves), case.region.shape
    total = image[halves.of(case.region)].sum()
    for part in regions.borders(len(counts)):
        entries = regions.border(case.region, part)
        sure, whole, _ = (image[each].sum() for each in halves.versions(entries))
        # A ray across the grid gives a border's inner half 1/(2·count) of its total.
        if sure * 2 * max(counts) * len(case.rows) > _FEWEST_CROSSINGS * total:
            # A method that interpolates between wide bins spreads them over entries that no ray meets.
            even = total * entries.sum() / case.region.sum()
            yield from _shares(
                case,
                regions.in_words(part),
                answers[case].reshape(counts)[entries].sum(),
                sure,
                whole,
                max(whole, even),
            )


def _total_losses(case: SharpBackprojection) -> list[float]:
    halves = Halves(case)
    inside, data = halves.of(case.region), case.named["data"].ravel()[case.rows]
    maps = 0.0, *halves.versions(case.named["mu"])[:2]
    clear, *shaded = (float(data @ forward(case.sample.layout, halves.voxels(mu), inside)) for mu in maps)
    return [clear, *(clear - each for each in shaded)]


def _map_back(pair: Sequence[SharpBackprojection], answers: Answers) -> Iterator[Measurement]:
    in_air, case = pair
    clear, sure, whole = case.once(_total_losses)
    if sure > _SHADE * clear:
        seen = case.observe(answers[in_air] - answers[case]).sum()
        yield from _shares(case, regions.in_words(case.scene.part), seen, sure, whole, whole)


MAP_BACK = replace(MAP, measure=_map_back)


@check(
    "ends",
    "the first and the last data count, along each of their axes",
    unit="of the limit",
    oracle=VOXELS,
    reason=f"A method that interpolates between bins may count the outer ones half. The limits are those of the borders: "
    f"{_LEAST:.0%} of what is sure, and {_MOST:g} times the most.",
    calls=lambda calls: calls.ends,
)
def ENDS(cases: Sequence[SharpBackprojection], answers: Answers) -> Iterator[Measurement]:
    (case,) = cases
    lower, upper = (bound.sum() for bound in case.bounds)
    if lower > _GRAZING * upper:
        place = case.label.rpartition(",")[0]
        yield from _shares(case, place, answers.observed(case).sum(), lower, case.expected.sum(), upper)
