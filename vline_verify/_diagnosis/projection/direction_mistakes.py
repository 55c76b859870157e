"""Mistakes in each datum's own opening angle, vertex and axis."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..._base.arguments import Array
from ..._phantoms.blobs import plane_rotation
from ..._verdict.projection import moves
from ..._verdict.projection.model import Move
from ..._verdict.projection.smooth import SmoothCase
from .. import wording
from ..hypothesis import Cause, Fits, Hypothesis, firsts
from . import beam_moves
from .geometry_mistakes import ANGLE_FIX, BEAMS_FIX, amounts, by_amount, either, median, misplaced

_ANGLE_READINGS: dict[str, Callable[[Array], Array]] = {
    "np.pi - angle": lambda angle: np.pi - angle,
    "np.pi / 2 - angle": lambda angle: np.pi / 2 - angle,
    "np.sin(angle)": np.sin,
    "np.cos(angle)": np.cos,
    "np.tan(angle)": np.tan,
    "np.arctan(np.sin(angle))": lambda angle: np.arctan(np.sin(angle)),
    "np.arctan(angle)": np.arctan,
    "np.minimum(angle, np.pi - angle)": lambda angle: np.minimum(angle, np.pi - angle),
}


def of_angles(case: SmoothCase) -> Iterator[Hypothesis]:
    def declared(expression: str) -> str:
        return f'angle = np.asarray(d["angle"])\nd["angle"] = {expression}' * case.declared

    def scaled(fits: Fits) -> Cause:
        factor = median(fits)
        meanings = {
            2: "the full angle is taken for the half",
            0.5: "the half angle is halved again",
            math.degrees(1): "it is in degrees",
        }
        meaning = [text for value, text in meanings.items() if math.isclose(factor, value, rel_tol=0.01)]
        what = ": ".join([f"The opening angle is {wording.factor(firsts(fits))}", *meaning])
        return Cause("sampling", f"{what}.", ANGLE_FIX, declared(f"{factor:.3g} * angle") * (factor < 4))

    def shifted(fits: Fits) -> Cause:
        return Cause(
            "sampling",
            f"The opening angle is off by {amounts(fits, '+.2g')} radians.",
            ANGLE_FIX,
            declared(f"angle {median(fits):+.3g}"),
        )

    yield by_amount(
        "angle factor",
        "angle",
        lambda factor: moves.opened(lambda angle: factor * angle),
        scaled,
        1,
        2,
        0.5,
        math.degrees(1),
        math.radians(1),
    )
    yield by_amount(
        "angle shift", "angle", lambda shift: moves.opened(lambda angle: angle + shift), shifted, 0
    )
    for expression, reading in _ANGLE_READINGS.items():
        what = f"The opening angle is taken as {expression.replace('np.', '')}."
        yield misplaced(
            "angle", Cause("sampling", what, ANGLE_FIX, declared(expression)), moves.opened(reading)
        )
    for axis in filter(case.scanner.opens, case.scanner.bins):
        yield misplaced(
            "angle",
            Cause("sampling", "The opening angles are evenly spaced in ψ, not as they should be.", ANGLE_FIX),
            beam_moves.opened_evenly(axis),
        )


def _stretched_axes(case: SmoothCase, component: int) -> Hypothesis:
    """As when a direction is converted to pixels with the pitch of another axis."""
    unit, pitches = np.eye(case.layout.dimension)[component], case.scanner.step_lengths

    def describe(fits: Fits) -> Cause:
        what = f"Component {component} of each axis is multiplied by {amounts(fits, '.3g')}."
        return Cause("offset", what, "Convert a direction to pixels with each axis's own pitch.")

    def move(factor: float) -> Move:
        return beam_moves.pointed(lambda axis, _: moves.unit(axis * (1 + (factor - 1) * unit)))

    ratios = np.unique(np.round(pitches[:, None] / pitches, 3)).tolist()
    return by_amount(f"stretch of component {component}", "axis", move, describe, 1, *ratios)


def of_vertices_and_axes(case: SmoothCase) -> Iterator[Hypothesis]:
    dimension = case.layout.dimension

    def moved_sideways(fits: Fits) -> Cause:
        what = (
            f"Every vertex lies {wording.span([abs(each) for each in firsts(fits).values()], '.2f')} pixel to one side: "
            "the bins or the centre of rotation are misplaced."
        )
        return Cause("offset", what, BEAMS_FIX)

    def moved_forwards(fits: Fits) -> Cause:
        return Cause(
            "offset",
            f"Every vertex lies {either(fits, 'pixel', 'further along its axis', 'further back')}.",
            BEAMS_FIX,
        )

    def rolled(fits: Fits) -> Cause:
        degrees = wording.span([math.degrees(amount) for amount in firsts(fits).values()], "+.3g")
        return Cause("orientation", f"The detector is turned by {degrees}° about its central ray.", BEAMS_FIX)

    def tilted(fits: Fits) -> Cause:
        return Cause("orientation", f"Every axis is turned by {amounts(fits, '+.2g')} radians.", BEAMS_FIX)

    for k, normal in list(enumerate(np.eye(3)))[2 * (dimension == 2) :]:
        yield by_amount(f"sideways {k}", "sideways", partial(moves.sideways, normal), moved_sideways, 0)
    # With a blur, that would stand in for any other growth of its width.
    if case.layout.blur is None:
        yield by_amount("forwards", "forwards", beam_moves.forwards, moved_forwards, 0)
    yield from (_stretched_axes(case, k) for k in range(dimension))
    if dimension == 2:
        yield by_amount(
            "tilt",
            "axis",
            lambda angle: beam_moves.pointed(lambda axis, _: axis @ plane_rotation(2, 1, 0, angle)),
            tilted,
            0,
        )
    if dimension == 3 and len(case.scanner.lines) > 1 and case.layout.angle is None:
        yield by_amount("roll", "roll", beam_moves.rolled, rolled, 0)
    readings: dict[str, Callable[[Array, Array], Array]] = {
        "Every axis points the other way, which for a cone is the same as the angle π − ψ.": lambda axis, inwards: (
            -axis
        ),
        "The tilt of the axes is ignored: they point to the centre.": lambda axis, inwards: inwards,
        "The axes are tilted the other way.": lambda axis, inwards: (
            2 * (axis * inwards).sum(axis=1, keepdims=True) * inwards - axis
        ),
        "The components of each axis are in reverse order.": lambda axis, inwards: axis[:, ::-1],
    }
    for k, signs in enumerate(1 - 2 * np.eye(dimension)):
        readings[f"Component {k} of each axis has the wrong sign."] = partial(
            lambda signs, axis, inwards: signs * axis, signs
        )
    for what, reading in readings.items():
        yield misplaced("axis", Cause("orientation", what, BEAMS_FIX), beam_moves.pointed(reading))


def of_directions(case: SmoothCase) -> Iterator[Hypothesis]:
    yield from of_vertices_and_axes(case)
    if case.layout.angle is not None:
        yield from of_angles(case)
