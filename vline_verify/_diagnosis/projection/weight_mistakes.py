"""Mistakes in what a beam is multiplied by: as a whole, along its length, and across its width."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..._base.arguments import Array
from ..._verdict.projection import moves
from ..._verdict.projection.model import Model, PerBeam, Sample
from ..._verdict.projection.smooth import SmoothCase
from .. import wording
from ..hypothesis import Cause, Fits, Hypothesis, firsts
from .beam_moves import radial_terms

WEIGHT_FIX = "A datum carries no factor but those that are declared."
_RIM_FIX = "Look for a mask, a guard or a ray that ends before the edge of the grid."
BRANCH_FIX = "Add both branches of a V-line, also where they coincide, and the whole of a cone."
_NAPPE_FIX = (
    "Squaring the cosine loses its sign. Keep only the points on the side of the vertex that ψ gives."
)
STEP_FIX = "Weight each sample by the length of its step along the ray."


def reweighted(aspect: str, cause: Cause, weight: PerBeam) -> Hypothesis:
    return Hypothesis(
        cause.what, aspect, lambda model: model.weighted(weight), lambda fits: cause, brings_gain=True
    )


def _dial(
    name: str, apply: Callable[[Model, float], Model], describe: Callable[[Fits], Cause], *guesses: float
) -> Hypothesis:
    return Hypothesis(name, name, apply, describe, [(guess,) for guess in guesses], brings_gain=True)


def _exponent(
    name: str, apply: Callable[[Model, float], Model], describe: Callable[[Fits], Cause]
) -> Hypothesis:
    return replace(_dial(name, apply, describe, -1, 1, -2, 2, -0.5, 0.5, 3, -3), discrete=True)


def _value(fits: Fits) -> float:
    return round(float(np.median(list(firsts(fits).values()))), 2) + 0


def _power_of(name: str, base: PerBeam, declare: Callable[[float], str] = lambda power: "") -> Hypothesis:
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
            lambda sample: np.maximum(np.abs(base(sample)), 1e-3 * np.abs(base(sample)).max()) ** power
        )

    return _exponent(name, apply, describe)


def largest_component(sample: Sample) -> Array:
    return np.abs(sample.headings @ sample.scanner.frame.directions.T).max(axis=-1)


def half_chord(sample: Sample) -> Array:
    """Of each beam through the ball of the field's radius."""
    misses = ((sample.scanner.centre - sample.beams.vertex) ** 2).sum(axis=-1) - sample.middle**2
    return np.sqrt(np.maximum(sample.scanner.radius**2 - misses, 0))


def _cosine_to_the_middle(sample: Sample) -> Array:
    return sample.middle / np.linalg.norm(sample.scanner.centre - sample.beams.vertex, axis=-1)


def _as_single_rays(turn: str) -> str:
    return (
        f'ray = np.asarray(d["axis"]) @ [1, 1j] * np.exp({turn} * np.asarray(d.pop("angle")))\n'
        'd["axis"] = np.stack([ray.real, ray.imag], axis=-1)'
    )


def of_branches(case: SmoothCase) -> Iterator[Hypothesis]:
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
        lambda model, share: model.weighted(lambda sample: 1 + share * sample.beams.side),
        imbalanced,
        0,
        1,
        -1,
    )
    yield reweighted(
        "branches",
        Cause("branch", "The branches are subtracted.", BRANCH_FIX),
        lambda sample: sample.beams.side,
    )


def of_whole_beams(case: SmoothCase) -> Iterator[Hypothesis]:
    layout = case.layout

    def with_factor(expression: str) -> Callable[[float], str]:
        return lambda power: (
            f'd["weight"] = d.get("weight", 1) * {expression} ** {round(power, 1):g}' * case.declared
        )

    if layout.angle is not None and layout.dimension == 2:
        yield from of_branches(case)
    if layout.angle is None or layout.dimension == 2:
        steps = {
            "The steps run from row to row of the grid, and are not weighted by their length.": largest_component,
            "Every pixel that a ray crosses counts alike, however long the ray is in it.": lambda sample: (
                np.abs(sample.headings).sum(axis=-1)
            ),
            "The samples are averaged over the chord, and not weighted by their length.": lambda sample: (
                1 / np.maximum(half_chord(sample), 1e-9)
            ),
            "Each sample is weighted by the square of its step's length.": lambda sample: (
                1 / largest_component(sample)
            ),
        }
        for what, weight in steps.items():
            yield reweighted("steps", Cause("quadrature", what, STEP_FIX), weight)
    if layout.angle is not None and layout.dimension == 3:
        double = Cause(
            "branch", "Each cone is a double cone: the one with the angle π − ψ counts too.", _NAPPE_FIX
        )
        opposite = moves.opened(lambda angle: np.pi - angle)
        yield Hypothesis(
            double.what, "nappes", lambda model: replace(model, echo=opposite), lambda fits: double
        )
    if layout.angle is not None:
        yield _power_of("sin ψ", lambda sample: np.sin(sample.beams.angle), with_factor('np.sin(d["angle"])'))
        yield _power_of("cos ψ", lambda sample: np.cos(sample.beams.angle), with_factor('np.cos(d["angle"])'))
    if np.ptp(layout.weight):
        yield _power_of(
            "`weight`", lambda sample: sample.layout.weight, with_factor('np.asarray(d["weight"])')
        )
    if np.ptp(layout.spread):
        yield _power_of(
            "`spread`", lambda sample: sample.layout.spread, with_factor('np.asarray(d["spread"])')
        )
    if layout.angle is None:
        yield _power_of("the cosine of the angle to the centre", _cosine_to_the_middle)


def _in_radii(sample: Sample, radii: float) -> float:
    return radii * sample.scanner.radius


def _in_chords(sample: Sample, share: float) -> Array:
    return sample.middle + (2 * share - 1) * half_chord(sample)


def along_beams(case: SmoothCase) -> Iterator[Hypothesis]:
    reach, radius = 1 + case.scanner.distance / case.scanner.radius, radial_terms(case.scanner)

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
            "weight", template.format(wording.span(list(firsts(fits).values()), ".3g")), _RIM_FIX
        )

    def ends(
        name: str, field: str, place: Callable[[Sample, float], Array | float], template: str, guesses: Array
    ) -> Hypothesis:
        def apply(model: Model, value: float) -> Model:
            return model.moved(lambda sample: replace(sample, **{field: place(sample, value)}))  # type: ignore[arg-type]

        return Hypothesis(name, field, apply, cut(template), [(guess,) for guess in guesses.tolist()])

    yield _exponent("power", lambda model, power: model.with_terms(power=case.layout.power + power), grows)
    yield _exponent(
        "radial power", lambda model, power: model.with_terms(radial_power=power, radius=radius), radial
    )
    yield Hypothesis(
        "mask",
        "stop",
        lambda model, share: model.with_terms(mask=share, radius=radius),
        cut(
            f"The image counts only within {{}} of the radius of its inscribed "
            f"{'cylinder' if case.scanner.cylinder is not None else 'ellipse'}."
        ),
        [(share,) for share in (1.0, 0.97, 0.94, 0.9, 0.8, 0.65, 0.5)],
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
    yield Hypothesis(
        behind.what,
        "start",
        lambda model: model.moved(lambda sample: replace(sample, start=-math.inf)),
        lambda fits: behind,
    )


def of_weights(case: SmoothCase) -> Iterator[Hypothesis]:
    yield from of_whole_beams(case)
    yield from along_beams(case)
