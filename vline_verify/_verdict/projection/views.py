"""Biases that differ from view to view, or from one run of a list to the next, which a fit to all data averages away."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..._base.arguments import Array, Mask
from ..check import Answers, Measurement, check
from ..convergence import PIXEL_LIMIT
from ..least_squares import Estimate, critical, estimate, estimates, pooled, unlike, without
from . import moves, slices
from .bias import ORACLE, blur, finest_calls
from .model import moving
from .parameters import GAIN
from .smooth import Backprojection, Projection

# A fit of four parameters beside the blur needs so many data, and more parts than this only add noise.
_FEWEST_DATA, _MOST_PARTS = 24, 360
# In pixels over M. Blur differs between the views, and leaks a few times more into their gains than into the whole's.
_GAIN_LIMIT = 0.5
# In pixels over the field's diameter. A ray that drifts less across the rows stays in one of them within a bump.
_DRIFT = 6
# In pixels. A part with a larger standard error shows only shifts that `peak` sees too, and that no linear fit follows.
_VAGUE = 0.25
# Along the opening angles, the error of a method that expands in the views has so few degrees of freedom that the fit
# takes up to this many times as much of it as it leaves.
_HIDDEN = 4
# Of a part's signal. Half of what is lost of a view that a backprojector counts half.
_BACKPROJECTED_LIMIT = 0.25
# A backprojection is compared on a few dozen probes, which tell at most about this many parts apart.
MOST_BACKPROJECTED_PARTS = 200
# Without attenuation, opposite parallel views leave the same trace.
_FACING = ", or those of the opposite view,"


def row_offsets(case: Projection) -> tuple[Array, Array]:
    """How far nearest neighbour may misplace each branch as a whole, in pixels, and whether it runs along a diagonal.

    That happens to a ray along a row or a diagonal of the grid: all its samples are rounded the same way.
    """
    sample, grid = case.sample, case.layout.grid
    units = np.eye(len(grid.counts))
    normals = np.array([*units, *(a + sign * b for a, b in combinations(units, 2) for sign in (1, -1))])
    lengths = np.linalg.norm(normals, axis=1)
    places = (
        (sample.beams.vertex + sample.middle[..., None] * sample.headings - grid.origin)
        @ grid.to_index
        @ normals.T
    )
    drifts = 2 * case.scanner.radius * np.abs(sample.headings @ grid.to_index @ normals.T) / lengths
    along = (drifts < _DRIFT) & (sample.beams.side != 0)[..., None]
    offsets = np.minimum(np.abs(places - np.rint(places)) + drifts / 2, 0.5) / lengths
    return (offsets * along).max(axis=-1), along[..., len(units) :].any(axis=-1)


def _displacements(case: Projection) -> dict[str, Array]:
    """The change of each datum by one pixel, for each way in which a part can be misplaced."""
    views = case.scanner.views
    slopes = list(case.branch_slopes.sum(axis=1))
    if not views:
        return {f"shift along index {k} of the image": slope for k, slope in enumerate(slopes)}
    found = {
        "sideways shift": case.derivative(moving(partial(moves.sideways, views.normal))),
        "turn at the rim": case.derivative(
            moving(lambda pixels: moves.views_at(views, 1, pixels / case.half_width))
        ),
    }
    if len(slopes) == 3:
        found["shift along the axis of rotation"] = (
            moves.unit(views.normal @ case.layout.grid.to_index) @ slopes
        )
    return found


def _smoothness(error: Array) -> float:
    """The correlation from one datum to the next. That share of an error does not average out."""
    return max(float(error[1:] @ error[:-1]), 0.0) / (float(error @ error) or 1)


class _Part(NamedTuple):
    """The fits of one view or run: the gain, and then each displacement."""

    fits: list[Estimate]
    # Of the error that they leave: its norm as a share of the signal's, and how much of it is smooth.
    left: float
    smoothness: float


def _fitted_part(
    case: Projection,
    answers: Answers,
    residual: Array,
    own: Mask,
    columns: Sequence[Array],
    stacks: np.ndarray,
) -> _Part:
    signal, error = case.expected[own], residual[own]
    nuisance = unlike(signal, [each[own] for each in answers.once(blur, case)])
    gain, *others = (column[own] for column in columns)
    left = without([*nuisance, gain, *others], error)
    fits = [
        estimate(gain, [*nuisance, *others], error),
        *estimates(others, [*nuisance, gain], error, clusters=stacks[own]),
    ]
    return _Part(fits, float(np.linalg.norm(left) / np.linalg.norm(signal)), _smoothness(left))


def by_part(case: Projection, answers: Answers) -> dict[str, dict[int, Estimate]]:
    """For the gain and each displacement, its fit in each part that sees the source, by the part's first index."""
    _, places = case.parts(_FEWEST_DATA, _MOST_PARTS)
    columns = {GAIN: case.expected / case.half_width, **case.once(_displacements)}
    stacks, offsets = slices.stacks(case.sample), case.once(row_offsets)[0].max(axis=0)
    residual = answers.residual(case)
    masks = {
        place: (places == place) & (case.expected != 0)
        for place in np.unique(places[case.expected != 0]).tolist()
    }
    parts = {
        place: _fitted_part(case, answers, residual, own, list(columns.values()), stacks)
        for place, own in masks.items()
    }
    lasting = case.lasting_error(answers[case]) / np.linalg.norm(case.expected)
    usual = np.median([part.smoothness * part.left for part in parts.values()] or 0)
    found: dict[str, dict[int, Estimate]] = {name: {} for name in columns}
    for place, part in parts.items():
        # Among many parts, some fit takes nearly all of a smooth error by luck. So each counts at least the usual one.
        smooth = max(part.smoothness * part.left, usual)
        hidden = _HIDDEN * smooth * (case.layout.angle is not None)
        for name, fit in zip(columns, part.fits, strict=True):
            # A smooth error, such as that of a method that expands in the views, does not average out of one view's gain.
            doubt = hidden + (
                max(part.left, smooth) if name == GAIN else max(min(part.left, lasting), smooth)
            )
            systematic = doubt * fit.left / (part.left or 1) + offsets[masks[place]].mean()
            found[name][place] = Estimate(fit.value, fit.error, systematic)
    return found


def _largest_difference(fits: Sequence[Estimate], limit: float) -> tuple[float, int, int]:
    values, errors, systematic = np.array([(each.value, each.error, each.systematic) for each in fits]).T
    z = critical(fits=len(fits) ** 2)
    allowed = np.maximum(limit, z * np.hypot(errors, errors[:, None])) + systematic + systematic[:, None]
    severities = np.abs(values - values[:, None]) / allowed
    first, second = np.unravel_index(np.argmax(severities), severities.shape)
    return float(severities[first, second]), int(first), int(second)


@check(
    "views",
    "no view, or run of a list, is misplaced or scaled against another",
    unit="of the limit",
    oracle=ORACLE,
    reason="The rule for a bias, applied to the difference between any two, "
    f"with the limits 1/8 pixel and a gain of {_GAIN_LIMIT:g}/M. "
    "The standard errors that it takes grow with the number of pairs, and rays that lie above each other in the slices count as one. "
    "A reserve grid is pooled with the one before it. Rays along the grid's rows or diagonals may be off by "
    "their distance from the centres, a gain by all that the rest of its view's error could do, "
    "and a shift by what the smooth part of that could. "
    f"That part is taken as at least the median of all views, and for V-lines and cones it counts {1 + _HIDDEN} times. "
    f"A shift whose standard error exceeds {_VAGUE:g} pixel is left to the check `peak`.",
    calls=lambda calls: calls.finest,
)
def VIEWS(cases: Sequence[Projection], answers: Answers) -> Iterator[Measurement]:
    case = cases[-1]
    line = case.line(case.parts(_FEWEST_DATA, _MOST_PARTS)[0])
    # Rounding forms a moiré with the bins that can pass for a turn of one view, but is another at each size.
    alike = [answers.once(by_part, each) for each in finest_calls(cases) if each.shape == case.shape]
    for name, places in alike[-1].items():
        fits = {
            place: pooled(each[name][place] for each in alike if place in each.get(name, ()))
            for place in places
        }
        limit, scale, unit = (
            (_GAIN_LIMIT, 100 / case.half_width, "%") if name == GAIN else (PIXEL_LIMIT, 1, " pixel")
        )
        fits = {place: fit for place, fit in fits.items() if name == GAIN or fit.error < _VAGUE}
        if fits:
            severity, *pair = _largest_difference(list(fits.values()), limit)
            worst = [list(fits)[k] for k in pair]
            first, second = (f"{scale * fits[place].value:+z.2f}{unit} at {place}" for place in worst)
            yield Measurement(
                case, severity, 1.0, f"along {line}, the {name} is {first} and {second}", subject=name
            )


@check(
    "views",
    "every view, or run of a list, counts as much as the others",
    unit="of the limit",
    oracle=ORACLE,
    reason=f"The rule for a bias, applied to the gain of each, with the limit {_BACKPROJECTED_LIMIT:.0%}. The data have a sign "
    "of their own in each, so that the errors of the others cancel.",
    calls=lambda calls: calls.all_views,
)
def VIEWS_BACK(cases: Sequence[Backprojection], answers: Answers) -> Iterator[Measurement]:
    (case,) = cases
    draft = case.draft
    axis, parts = draft.parts(1, MOST_BACKPROJECTED_PARTS)
    data, nuisance = draft.data(draft.contract), [draft.expected, *draft.own_pixel_blurs(answers[case])]
    residual, places = draft.observe(answers[case]) - draft.expected, np.unique(parts)
    fits = [estimate(draft.gather(data * (parts == part)[:, None]), nuisance, residual) for part in places]
    severities = [
        abs(fit.value) / fit.allowed(_BACKPROJECTED_LIMIT, critical(fits=len(fits))) for fit in fits
    ]
    if fits:
        worst = int(np.argmax(severities))
        detail = (
            f"the data at {case.line(axis)} = {places[worst]}{_FACING * bool(case.scanner.views)} "
            f"count {1 + fits[worst].value:.0%}"
        )
        yield Measurement(case, severities[worst], 1.0, detail)
