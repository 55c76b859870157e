"""Mistakes in what a beam is multiplied by: as a whole, along its length, and across its width."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..._base.arguments import Array
from .. import wording
from ..suspect import Cause, Fits, Suspect, firsts
from . import moves
from .accuracy import RIM_FIX
from .cases import ProjectionCase
from .model import Model, PerBeam, Sight

WEIGHT_FIX = "Look for a stray or missing Jacobian. A datum carries no factor but those that are declared."
BRANCH_FIX = "Add both branches of a V-line, also where they coincide, and the whole of a cone."
STEP_FIX = "Weight each sample by the length of its step along the ray."
_FWHM = math.sqrt(8 * math.log(2))


def reweighted(aspect: str, cause: Cause, weight: PerBeam) -> Suspect:
    return Suspect(
        cause.what, aspect, lambda model: model.weighted(weight), lambda fits: cause, brings_gain=True
    )


def _dial(
    name: str, apply: Callable[[Model, float], Model], describe: Callable[[Fits], Cause], *guesses: float
) -> Suspect:
    return Suspect(name, name, apply, describe, [(guess,) for guess in guesses], brings_gain=True)


def _exponent(
    name: str, apply: Callable[[Model, float], Model], describe: Callable[[Fits], Cause]
) -> Suspect:
    return replace(_dial(name, apply, describe, 0, -1, 1, -2, 2, -0.5, 0.5, 3, -3), discrete=True)


def _value(fits: Fits) -> float:
    return round(float(np.median(list(firsts(fits).values()))), 2) + 0


def _power_of(name: str, base: PerBeam, declare: Callable[[float], str] = lambda power: "") -> Suspect:
    def describe(fits: Fits) -> Cause:
        power = _value(fits)
        what = {-1.0: f"The factor {name} is missing, or divides.", 1.0: f"There is a stray factor {name}."}
        return Cause(
            "weight",
            what.get(round(power, 1), f"There is a stray factor ({name})^{power:g}."),
            WEIGHT_FIX,
            declare(power),
        )

    def apply(model: Model, power: float) -> Model:
        return model.weighted(
            lambda sight: np.maximum(np.abs(base(sight)), 1e-3 * np.abs(base(sight)).max()) ** power
        )

    return _exponent(name, apply, describe)


def _largest_component(sight: Sight) -> Array:
    return np.abs(sight.headings @ sight.survey.frame.directions.T).max(axis=-1)


def _cosine_to_the_middle(sight: Sight) -> Array:
    return sight.middle / np.linalg.norm(sight.survey.ball.centre - sight.beams.vertex, axis=-1)


def _as_single_rays(turn: str) -> str:
    return (
        f'ray = np.asarray(d["axis"]) @ [1, 1j] * np.exp({turn} * np.asarray(d.pop("angle")))\n'
        'd["axis"] = np.stack([ray.real, ray.imag], axis=-1)'
    )


def of_branches(case: ProjectionCase) -> Iterator[Suspect]:
    declarable = case.declared and not case.layout.spread.any()

    def imbalanced(fits: Fits) -> Cause:
        share = _value(fits)
        if abs(abs(share) - 1) < 0.03:
            return Cause(
                "branch",
                f"The branch that turns {'clockwise' if share > 0 else 'anticlockwise'} from the axis is lost.",
                BRANCH_FIX,
                _as_single_rays("1j" if share > 0 else "-1j") if declarable else "",
            )
        return Cause(
            "branch", f"The two branches are weighted {1 + share:.3g} to {1 - share:.3g}.", BRANCH_FIX
        )

    yield _dial(
        "branches",
        lambda model, share: model.weighted(lambda sight: 1 + share * sight.beams.side),
        imbalanced,
        0,
        1,
        -1,
    )
    yield reweighted(
        "branches",
        Cause("branch", "The branches are subtracted.", BRANCH_FIX),
        lambda sight: sight.beams.side,
    )
    once = Cause("branch", "Where the branches coincide, only one is counted.", BRANCH_FIX)
    yield Suspect(once.what, "axis ray", lambda model: model.weighted(_halved_on_the_axis), lambda fits: once)


def _halved_on_the_axis(sight: Sight) -> Array:
    # By the declared angle, or a blur of the angles would undo it.
    return np.where(np.asarray(sight.survey.layout.angle)[sight.rows], 1, 0.5)


def of_whole_beams(case: ProjectionCase) -> Iterator[Suspect]:
    layout = case.layout

    def with_factor(expression: str) -> Callable[[float], str]:
        return lambda power: (
            f'd["weight"] = d.get("weight", 1) * {expression} ** {round(power, 1):g}' * case.declared
        )

    if layout.angle is not None and layout.dimension == 2:
        yield from of_branches(case)
    if layout.angle is None or layout.dimension == 2:
        steps = {
            "The steps run from row to row of the grid, and are not weighted by their length.": _largest_component,
            "Every pixel that a ray crosses counts alike, however long the ray is in it.": lambda sight: (
                np.abs(sight.headings).sum(axis=-1)
            ),
            "The samples are averaged over the chord, and not weighted by their length.": lambda sight: (
                1 / np.maximum(sight.half_chord, 1e-9)
            ),
            "Each sample is weighted by the square of its step's length.": lambda sight: (
                1 / _largest_component(sight)
            ),
        }
        for what, weight in steps.items():
            yield reweighted("steps", Cause("quadrature", what, STEP_FIX), weight)
    if layout.angle is not None:
        yield _power_of("sin ψ", lambda sight: np.sin(sight.beams.angle), with_factor('np.sin(d["angle"])'))
        yield _power_of("cos ψ", lambda sight: np.cos(sight.beams.angle), with_factor('np.cos(d["angle"])'))
    if np.ptp(layout.weight):
        yield _power_of("`weight`", lambda sight: sight.layout.weight, with_factor('np.asarray(d["weight"])'))
    if np.ptp(layout.spread):
        yield _power_of("`spread`", lambda sight: sight.layout.spread, with_factor('np.asarray(d["spread"])'))
    if layout.angle is None:
        yield _power_of("the cosine of the angle to the centre", _cosine_to_the_middle)


def _in_radii(sight: Sight, radii: float) -> float:
    return radii * sight.survey.ball.radius


def _in_chords(sight: Sight, share: float) -> Array:
    return sight.middle + (2 * share - 1) * sight.half_chord


def along_beams(case: ProjectionCase) -> Iterator[Suspect]:
    reach = 1 + case.survey.distance / case.survey.ball.radius

    def grows(fits: Fits) -> Cause:
        power = case.layout.power + _value(fits)
        declarable = case.declared and abs(power - round(power)) < 0.05 and abs(power) < 2.5
        what = f"The weight along a ray goes like ℓ^{round(power, 1) + 0:g}, not ℓ^{case.layout.power}."
        return Cause("weight", what, WEIGHT_FIX, f'd["power"] = {round(power)}' * declarable)

    def radial(fits: Fits) -> Cause:
        return Cause(
            "weight",
            f"The image is multiplied by r^{_value(fits):g}, with r the distance from its centre.",
            WEIGHT_FIX,
        )

    def cut(template: str) -> Callable[[Fits], Cause]:
        return lambda fits: Cause(
            "weight", template.format(wording.span(list(firsts(fits).values()), ".3g")), RIM_FIX
        )

    def ends(
        name: str, field: str, place: Callable[[Sight, float], Array | float], template: str, guesses: Array
    ) -> Suspect:
        def apply(model: Model, value: float) -> Model:
            return model.traced(**{field: lambda sight: place(sight, value)})

        return Suspect(name, field, apply, cut(template), [(guess,) for guess in guesses.tolist()])

    yield _exponent("power", lambda model, power: model.traced(power_added=power), grows)
    yield _exponent("radial power", lambda model, power: model.traced(radial_power=power), radial)
    yield Suspect(
        "mask",
        "stop",
        lambda model, radius: model.traced(mask=radius),
        cut("The image is masked beyond {} of its radius."),
        [(radius,) for radius in (1.0, 0.97, 0.94, 0.9, 0.8, 0.65, 0.5)],
    )
    yield ends(
        "length",
        "stop",
        _in_radii,
        "The rays end at ℓ = {}·R, with R the image's radius.",
        reach - np.array([0, 0.05, 0.1, 0.3, 0.6, 1, 1.4]),
    )
    yield ends(
        "chord",
        "stop",
        _in_chords,
        "The rays end after {} of their way through the image.",
        np.array([1, 0.9, 0.75, 0.5]),
    )
    yield ends(
        "start",
        "start",
        _in_radii,
        "The rays start only at ℓ = {}·R, with R the image's radius.",
        reach - np.array([2, 1.9, 1.7, 1.4, 1]),
    )
    behind = Cause(
        "weight",
        "The rays are whole lines: what lies behind the vertex counts too.",
        "A ray starts at its vertex, ℓ = 0.",
    )
    yield Suspect(
        behind.what, "start", lambda model: model.traced(start=lambda sight: -math.inf), lambda fits: behind
    )


def across_beams(case: ProjectionCase) -> Iterator[Suspect]:
    def describe(fits: Fits) -> Cause:
        factor = abs(float(np.median(list(firsts(fits).values()))))
        meanings = {
            1 / _FWHM: "it is taken as a full width at half maximum",
            _FWHM: "it is converted to a full width at half maximum",
        }
        # Blur is allowed for, which leaves the fit a few per cent off. A declaration needs the exact factor.
        factor = next((value for value in meanings if math.isclose(factor, value, rel_tol=0.06)), factor)
        what = ": ".join(filter(None, [f"The spread is multiplied by {factor:.3g}", meanings.get(factor)]))
        declaration = f'd["spread"] = {factor:.4g} * np.asarray(d["spread"])'
        return Cause(
            "weight", f"{what}.", "`spread` is the standard deviation of the angle, in radians.", declaration
        )

    yield _dial(
        "spread",
        lambda model, factor: model.moved(moves.widened(lambda angle: factor)),
        describe,
        1,
        1 / _FWHM,
        _FWHM,
        0.7,
        1.4,
        0.05,
    )


def _width_in_the_cosine() -> Suspect:
    def apply(model: Model) -> Model:
        return model.moved(moves.widened(lambda angle: 1 / np.maximum(np.sin(angle), 0.1)))

    cause = Cause(
        "weight",
        "The Gaussian is one of cos δ, not of the angle δ.",
        "`spread` is the standard deviation of the angle.",
    )
    return Suspect(cause.what, "spread", apply, lambda fits: cause, brings_gain=True)


def of_weights(case: ProjectionCase) -> Iterator[Suspect]:
    yield from of_whole_beams(case)
    yield from along_beams(case)
    if case.layout.spread.any():
        yield from across_beams(case)
        yield _width_in_the_cosine()
