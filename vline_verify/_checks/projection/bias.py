"""Tell bias from crudeness, by regressing the error on the derivatives of the exact answer.

The error of a consistent method is blur plus rough noise, and neither correlates with those derivatives.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from ..._base.arguments import Array
from .. import medium
from ..check import Finding, Trial, Uncertainty, check
from ..fitting import Estimate, basis, estimate, pooled
from ..placement import Warp, one_at_a_time
from ..suspect import Cause
from ..trends import MU_LIMIT, PIXEL_LIMIT
from . import moves
from .cases import STEP, ProjectionCase
from .model import Change, Model, moving, warping

ORACLE = "exact integrals of smooth phantoms"
# A bias must stand out of its standard error by this factor, so that chance gives one in about 10,000 fits.
# The factor grows with the number of its components, and is the last where that error reaches the limit.
_SIGNIFICANT, _OVERWHELMING = (3.8, 4.2, 4.5), 8.0
_GRID_FIX = "Check where the grid and the beams lie."


@dataclass(frozen=True)
class Knob:
    name: str
    code: str
    # How much of it is at the limit.
    limit: float
    unit: str
    # For each of its components, the change of the observed vector by one unit.
    columns: Sequence[Array]
    # The order at which a second-order error falls in units of the limit: 1 if the limit shrinks with the pixels.
    order: int = 1


def _slope(case: ProjectionCase, change: Change) -> Array:
    return (case.draft.predict(change(case.contract, STEP)) - case.draft.expected) / STEP


def _displacements(case: ProjectionCase, answer: Array) -> Iterator[Knob]:
    frame, dimension = case.frame, case.layout.dimension
    planes = len(frame.planes())
    warps: dict[str, Sequence[Callable[[float], Warp]]] = {
        "shift": one_at_a_time(frame.shift, dimension),
        "zoom at the rim": [frame.zoom],
        "stretch at the rim": one_at_a_time(
            lambda *pixels: frame.stretch(*pixels, -sum(pixels)), dimension - 1
        ),
        "shear at the rim": one_at_a_time(frame.shear, planes),
        "rotation at the rim": one_at_a_time(frame.rotation, planes),
    }
    for name, components in warps.items():
        yield Knob(name, "offset", PIXEL_LIMIT, " pixel", [case.slope(warp, answer) for warp in components])


def _attenuations(case: ProjectionCase) -> Iterator[Knob]:
    if case.scalars["mu_radius"]:
        column = _slope(case, lambda model, percent: model.traced(mu_factor=1 + percent / 100))
        yield Knob("error of μ", "attenuation", 100 * MU_LIMIT, "%", [column], order=2)
    elif case.layout.attenuation == "constant":
        column = _slope(case, lambda model, value: model.traced(mu_radius_added=value))
        yield Knob("μR", "attenuation", MU_LIMIT, "", [column], order=2)
    if case.has_map:
        columns = [_slope(case, warping(Model.map_warped, shift)) for shift in case.unit_shifts()]
        yield Knob("shift of the map", "attenuation", PIXEL_LIMIT, " pixel", columns)
        column = _slope(case, lambda model, pixels: model.traced(lag=pixels))
        yield Knob("lag of the attenuation", "attenuation", PIXEL_LIMIT, " pixel", [column])


def _beam_changes(case: ProjectionCase) -> Iterator[tuple[str, str, float, Change]]:
    """Each with the pixels by which one unit of it moves the beams in the object, on average."""

    survey, layout = case.survey, case.layout
    for axis in survey.bins:
        code, step = "sampling" if survey.opens(axis) else "offset", survey.pixels_per_step(axis)
        yield f"shift along {case.line(axis)}", code, step, moving(partial(moves.along_bins, axis))
        yield f"stretch along {case.line(axis)}", code, step, moving(partial(moves.along_bins, axis, 0.0))
    for k in range(2 * (layout.dimension == 2), 3):
        yield (
            f"sideways shift of the vertices, about axis {k},",
            "offset",
            1,
            moving(partial(moves.sideways, np.eye(3)[k])),
        )
    if views := survey.views:
        percent = abs(views.angles[-1]) * case.half_width / 400
        yield (
            "stretch of the views",
            "sampling",
            percent,
            moving(lambda amount: moves.views_at(views, 1 + amount / 100)),
        )
    if layout.angle is not None:
        percent = survey.distance / layout.grid.pitch / 100
        yield (
            "shift of the opening angles",
            "sampling",
            percent,
            moving(lambda amount: moves.opened(lambda angle: angle + amount / 100)),
        )
        stretch = moving(lambda amount: moves.opened(lambda angle: angle * (1 + amount / 100)))
        yield "stretch of the opening angles", "sampling", percent * float(np.median(layout.angle)), stretch
    if layout.angle is not None and layout.dimension == 2:
        # As much as a gain at its limit does to one branch.
        yield (
            "imbalance of the branches",
            "branch",
            case.half_width / 4,
            lambda model, share: model.weighted(lambda sight: 1 + share * sight.beams.side),
        )


@lru_cache(maxsize=32)
def _other_knobs(case: ProjectionCase) -> list[Knob]:
    of_beams = [
        Knob(name, code, PIXEL_LIMIT, " pixel", [_slope(case, change) / pixels])
        for name, code, pixels, change in _beam_changes(case)
        if pixels
    ]
    return [*_attenuations(case), *of_beams]


def knobs(case: ProjectionCase, answer: Array) -> list[Knob]:
    """The gain first and the shift second."""
    gain = Knob("gain", "scale", 100 * PIXEL_LIMIT / case.half_width, "%", [case.expected / 100])
    return [gain, *_displacements(case, answer), *_other_knobs(case)]


Fitted = list[tuple[Knob, list[Estimate]]]


def fitted(case: ProjectionCase, trial: Trial) -> Fitted:
    """Each component of each knob in units of its limit, with blur, the gain and its other components as nuisance."""
    answer, residual = trial.answers[case], trial.residual(case)
    found, blur = knobs(case, answer), case.blur(answer)
    results = []
    for knob in found:
        shared = list(basis(blur if knob is found[0] else [*blur, case.expected], len(residual)).T)
        estimates = [
            estimate(column, [*shared, *knob.columns[:k], *knob.columns[k + 1 :]], residual).over(knob.limit)
            for k, column in enumerate(knob.columns)
        ]
        results.append((replace(knob, columns=()), estimates))
    return results


def _finest(cases: Sequence[ProjectionCase]) -> list[ProjectionCase]:
    return [case for case in cases if case.half_width >= 0.7 * cases[-1].half_width]


def on_finest(cases: Sequence[ProjectionCase], trial: Trial) -> Fitted:
    """The estimates, pooled over the calls that are about as fine as the last."""
    *others, last = (trial.once(fitted, case) for case in _finest(cases))
    results = []
    for knob, estimates in last:
        same = [found for each in others for other, found in each if other.name == knob.name]
        results.append((knob, [pooled(column) for column in zip(estimates, *same, strict=True)]))
    return results


def _allowed(error: float, components: int) -> float:
    return max(1.0, _SIGNIFICANT[components - 1] * error, _OVERWHELMING * error * min(error, 1.0))


def _lasting(
    knob: Knob, estimates: Sequence[Estimate], cases: Sequence[ProjectionCase], trial: Trial
) -> list[float]:
    """What is left on ever finer grids, if the part that clearly shrinks is of second order."""
    sizes, finest = [abs(each.value) for each in estimates], _finest(cases)
    coarser = [case for case in cases if case not in finest]
    if not coarser or math.hypot(*sizes) < 0.5:
        return sizes
    middle = float(np.mean([case.half_width for case in finest]))
    before = min(coarser, key=lambda case: abs(case.half_width - middle / 2))
    earlier = {other.name: values for other, values in trial.once(fitted, before)}.get(knob.name, estimates)
    lasting = []
    for fine, coarse in zip(estimates, earlier, strict=True):
        shrinkage = math.copysign(1, fine.value) * (coarse.value - fine.value) - math.hypot(
            fine.error, coarse.error
        )
        lasting.append(
            max(0.0, abs(fine.value) - max(0.0, shrinkage) / ((middle / before.half_width) ** knob.order - 1))
        )
    return lasting


@check(
    "bias",
    "no fitted gain, shift, distortion, angle or μ error",
    unit="of the limit",
    oracle=ORACLE,
    reason="Half of what must fail: 1/8 pixel, a gain of 1/(8M), 0.5% of μ. A fit must also exceed about 4 standard errors, "
    "and the part of it that falls faster than the pixel size is excused.",
    calls=lambda bench: bench.biases,
)
def BIAS(cases: Sequence[ProjectionCase], trial: Trial) -> Iterator[Finding]:
    slight = trial.error(cases[-1]) < cases[-1].noise(trial.epsilon)
    for knob, estimates in on_finest(cases, trial):
        sizes = _lasting(knob, estimates, cases, trial)
        severity = math.hypot(
            *(size / _allowed(each.error, len(sizes)) for size, each in zip(sizes, estimates, strict=True))
        )
        significance = math.hypot(*(each.value / max(each.error, 1e-100) for each in estimates))
        values = ", ".join(f"{round(each.value * knob.limit, 3) + 0:+.3g}" for each in estimates)
        detail = f"{knob.name} {values}{knob.unit}, limit {knob.limit:.3g}{knob.unit}"
        reading = Cause(
            knob.code,
            f"There is a bias: {detail}.",
            medium.DECAY_FIX if knob.code == "attenuation" else _GRID_FIX,
        )
        # Beside a gross error of another kind, a fitted bias means little.
        whole = slight or significance**2 > 0.4 * len(cases[-1].expected)
        yield (Finding if significance > _OVERWHELMING else Uncertainty)(
            cases[-1], severity, 1.0, detail, reading=reading if whole else None
        )
