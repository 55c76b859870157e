"""Mistakes in where the image and the beams lie. Where two fit equally well, the earlier one is reported."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..._base.arguments import Array
from ..._phantoms.blobs import plane_rotation
from .. import medium, placement, wording
from ..suspect import Cause, Fits, Suspect, firsts
from . import moves
from .cases import Projection, ProjectionCase
from .model import Model, Move
from .survey import Views

ANGLE_FIX = (
    "The opening angle is the half angle, in radians. In the paper's geometry, sin ψ_q = q/Q for q = 0 … Q."
)
VIEW_FIX = "View p of P lies at 2πp/P, or as declared: in radians, anticlockwise, and without the end point."
_POINTS_FIX = "Mend the code, or declare in `points` where each entry of the image really lies."
_BEAMS_FIX = "Mend the code, or declare in `vertex` and `axis` where each datum really lies."


def voice(case: ProjectionCase, thing: str) -> placement.Voice:
    verb = "read" if isinstance(case, Projection) else "written"
    if not case.declared:
        return placement.Voice(thing, verb, "xy", placement.PAPER_ORIENTATION, placement.PAPER_OFFSET)
    axes = [f"index {k}" for k in range(case.layout.dimension)]
    return placement.Voice(thing, verb, axes, _POINTS_FIX, _POINTS_FIX, declarable=True)


def misplaced(aspect: str, cause: Cause, move: Move) -> Suspect:
    return Suspect(cause.what, aspect, lambda model: model.moved(move), lambda fits: cause)


def _by_amount(
    name: str, aspect: str, move: Callable[..., Move], describe: Callable[[Fits], Cause], *guesses: float
) -> Suspect:
    return Suspect(
        name,
        aspect,
        lambda model, amount: model.moved(move(amount)),
        describe,
        [(guess,) for guess in guesses],
    )


def _median(fits: Fits) -> float:
    return float(np.median(list(firsts(fits).values())))


def _amounts(fits: Fits, form: str = "+.2f") -> str:
    return wording.span(list(firsts(fits).values()), form)


def of_image(case: ProjectionCase) -> Iterator[Suspect]:
    frame, both = case.frame, voice(case, "The image")
    yield from placement.turns(frame, both, Model.warped)
    yield placement.shift(frame, both, Model.warped)
    yield from placement.distortions(frame, both, Model.warped)
    if case.has_map:
        alone = replace(voice(case, "The image, but not the map,"), declarable=False)
        yield from placement.turns(frame, alone, Model.source_warped)
        yield placement.shift(frame, alone, Model.source_warped)
    yield Suspect(
        "length_factor",
        "μ",
        lambda model, factor: model.traced(length_factor=factor),
        medium.describe_length_factor,
        [(factor,) for factor in medium.length_factors(case)],
    )


def _rearranged(case: ProjectionCase, code: str) -> str:
    """Applies `code` to each key that describes the data, as `a`."""
    if not case.declared:
        return ""
    return (
        'keys = [key for key in ("vertex", "axis", "angle", "spread", "weight") if key in d]\n'
        'arrays = [np.asarray(d[key]) if key in ("vertex", "axis") else np.asarray(d[key])[..., None] for key in keys]\n'
        "shape = np.broadcast_shapes(*(a.shape[:-1] for a in arrays))\n"
        "for key, a in zip(keys, arrays):\n"
        "    a = np.broadcast_to(a, shape + a.shape[-1:])\n"
        f'    d[key] = ({code})[..., slice(None) if key in ("vertex", "axis") else 0]'
    )


def _reversed_views(case: ProjectionCase, offset: float) -> str:
    """Takes each view from the angle a past the first to `offset` − a, at any size."""
    views, dimension = case.survey.views, case.layout.dimension
    assert views is not None
    # The last view's angle may change with the size.
    if abs(math.remainder(offset - views.angles[-1], 2 * math.pi)) < 1e-3:
        return _rearranged(case, f"np.flip(a, {views.axis})")
    first = np.cross(np.eye(3)[1 if dimension == 2 else np.abs(views.normal).argmin()], views.normal)
    real, imaginary = (
        ((vector / np.linalg.norm(first))[:dimension].round(9) + 0).tolist()
        for vector in (first, np.cross(views.normal, first))
    )
    along = views.axis - len(case.layout.data_shape)
    return (
        f"plane = np.array({real}) + 1j * np.array({imaginary})\n"
        'vertex, axis = np.broadcast_arrays(d["vertex"] @ plane, d["axis"] @ plane)\n'
        f"turn = np.exp(1j * np.angle(axis / axis.take([0], {along})))\n"
        f"centre = np.vdot(1 - turn, vertex - turn * vertex.take([0], {along})) / np.vdot(1 - turn, 1 - turn)\n"
        'for key, z in ("vertex", vertex - centre), ("axis", axis):\n'
        f"    d[key] = d[key] + np.real(((np.exp({round(offset, 4) + 0}j) / turn**2 - 1) * z)[..., None] * plane.conj())"
    )


def of_data_order(case: ProjectionCase) -> Iterator[Suspect]:
    survey, shape = case.survey, case.layout.data_shape
    for axis in survey.lines:
        code = "sampling" if survey.opens(axis) and axis in survey.bins else "orientation"
        cause = Cause(
            code,
            f"The data run backwards along {case.line(axis)}.",
            _BEAMS_FIX,
            _rearranged(case, f"np.flip(a, {axis})"),
        )
        yield misplaced(f"order {axis}", cause, moves.reordered(partial(np.flip, axis=axis)))
    if len(survey.lines) > 1:
        fix = "Transpose the data; a reshape does not."
        for what, arrange in {
            "The data are transposed, and then reshaped.": lambda rows: rows.T,
            "The data are reshaped with their axes reversed, and then transposed.": lambda rows: (
                rows.reshape(shape[::-1]).T
            ),
            "The last two axes of the data are swapped.": lambda rows: rows.swapaxes(*survey.lines[-2:]),
        }.items():
            yield misplaced("order", Cause("orientation", what, fix), moves.reordered(arrange))
    elif survey.lines:
        for step in 1, -1:
            cause = Cause(
                "sampling",
                f"Each datum is that of the {'next' if step < 0 else 'previous'} one.",
                "Check the first index.",
            )
            yield misplaced("order", cause, moves.reordered(partial(np.roll, shift=step)))


def of_views(case: ProjectionCase, views: Views) -> Iterator[Suspect]:
    count = len(views.angles)

    def steps(fits: Fits) -> list[float]:
        return [amount / each.survey.views.angles[1] for each, amount in firsts(fits).items()]

    def turned(fits: Fits) -> Cause:
        if max(map(abs, steps(fits))) < 1.1 and min(map(abs, steps(fits))) > 0.4:
            return Cause(
                "sampling", f"The views are off by {wording.span(steps(fits), '+.2f')} step.", VIEW_FIX
            )
        degrees = wording.span([math.degrees(amount) for amount in firsts(fits).values()], "+.3g")
        return Cause("orientation", f"The views are turned by {degrees}°.", VIEW_FIX)

    def stretched(fits: Fits) -> Cause:
        factors = firsts(fits)
        if max(abs(factor - 1) for factor in factors.values()) > 0.2:
            return Cause("sampling", f"The angle of each view is {wording.factor(factors)}.", VIEW_FIX)
        ends = [(factor - 1) * (len(each.survey.views.angles) - 1) for each, factor in factors.items()]
        return Cause(
            "sampling",
            f"The last view is {wording.span(ends, '+.2f')} step off, as when both ends of the range are sampled.",
            VIEW_FIX,
        )

    def backwards(fits: Fits) -> Cause:
        first, offset = next(iter(firsts(fits).items()))
        declaration = _reversed_views(first, offset) * case.declared
        return Cause("orientation", "The views run the other way.", VIEW_FIX, declaration)

    step = float(views.angles[1])
    yield _by_amount(
        "turned views",
        "rotation",
        partial(moves.views_at, views, 1.0),
        turned,
        0,
        step / 2,
        -step / 2,
        step,
        -step,
    )
    yield _by_amount(
        "reversed views", "views", partial(moves.views_at, views, -1.0), backwards, 0, -step, math.pi
    )
    # A step that is rounded down to whole degrees.
    truncated = math.radians(math.floor(math.degrees(abs(step)))) / abs(step)
    factors = (
        1,
        count / (count - 1),
        0.5,
        0.5 * count / (count - 1),
        2,
        math.degrees(1),
        math.radians(1),
        truncated,
        1 / (2 * math.pi),
    )
    # The angles may be counted from another zero than the first view, which the second parameter allows for.
    yield Suspect(
        "stretched views",
        "views",
        lambda model, factor, offset: model.moved(moves.views_at(views, factor, offset)),
        stretched,
        [(factor, 0.0) for factor in factors],
    )


def of_bins(case: ProjectionCase, axis: int) -> Iterator[Suspect]:
    opens, name = case.survey.opens(axis), case.line(axis)
    code, fix = ("sampling", ANGLE_FIX) if opens else ("offset", _BEAMS_FIX)

    def shifted(fits: Fits) -> Cause:
        declaration = _rearranged(case, f"a {_median(fits):+.2f} * np.gradient(a, axis={axis})")
        what = f"The data lie {_amounts(fits)} step off along {name}" + (
            "." if opens else ": the bins or the centre of rotation are misplaced."
        )
        return Cause(code, what, fix, declaration)

    def stretched(fits: Fits) -> Cause:
        return Cause(
            code, f"The spacing along {name} is wrong: the last entry lies {_amounts(fits)} step off.", fix
        )

    def spread_out(fits: Fits) -> Cause:
        return Cause(
            code, f"The spacing along {name} is wrong: both ends lie {_amounts(fits)} step further out.", fix
        )

    yield _by_amount(
        f"shift along {axis}", f"bins {axis}", partial(moves.along_bins, axis), shifted, 0, 0.5, -0.5, 1, -1
    )
    yield _by_amount(
        f"stretch along {axis}", f"bins {axis}", partial(moves.along_bins, axis, 0.0), stretched, 0, 1, -1
    )
    yield _by_amount(
        f"spacing along {axis}",
        f"bins {axis}",
        lambda steps: moves.along_bins(axis, -steps, 2 * steps),
        spread_out,
        0,
    )
    uneven = Cause(
        "sampling",
        f"The entries along {name} are not spaced as declared, as when a flat detector is taken for an arc.",
        fix,
    )
    yield Suspect(
        f"uneven along {axis}",
        f"bins {axis}",
        lambda model, steps, bulge: model.moved(moves.along_bins(axis, -steps, 2 * steps, bulge)),
        lambda fits: uneven,
        [(0.0, 0.0)],
    )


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


def of_angles(case: ProjectionCase) -> Iterator[Suspect]:
    def declared(expression: str) -> str:
        return f'angle = np.asarray(d["angle"])\nd["angle"] = {expression}' * case.declared

    def scaled(fits: Fits) -> Cause:
        factor = _median(fits)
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
            f"The opening angle is off by {_amounts(fits, '+.2g')} radians.",
            ANGLE_FIX,
            declared(f"angle {_median(fits):+.3g}"),
        )

    yield _by_amount(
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
    yield _by_amount(
        "angle shift", "angle", lambda shift: moves.opened(lambda angle: angle + shift), shifted, 0
    )
    for expression, reading in _ANGLE_READINGS.items():
        what = f"The opening angle is taken as {expression.replace('np.', '')}."
        yield misplaced(
            "angle", Cause("sampling", what, ANGLE_FIX, declared(expression)), moves.opened(reading)
        )
    for axis in filter(case.survey.opens, case.survey.bins):
        yield misplaced(
            "angle",
            Cause("sampling", "The opening angles are evenly spaced in ψ, not as they should be.", ANGLE_FIX),
            moves.opened_evenly(axis),
        )


def of_vertices_and_axes(case: ProjectionCase) -> Iterator[Suspect]:
    dimension = case.layout.dimension

    def moved_sideways(fits: Fits) -> Cause:
        what = f"Every vertex lies {_amounts(fits)} pixel to the side: the bins or the centre of rotation are misplaced."
        return Cause("offset", what, _BEAMS_FIX)

    def moved_forwards(fits: Fits) -> Cause:
        return Cause(
            "offset", f"Every vertex lies {_amounts(fits)} pixel further along its axis.", _BEAMS_FIX
        )

    def tilted(fits: Fits) -> Cause:
        return Cause("orientation", f"Every axis is turned by {_amounts(fits, '+.2g')} radians.", _BEAMS_FIX)

    for k, normal in list(enumerate(np.eye(3)))[2 * (dimension == 2) :]:
        yield _by_amount(f"sideways {k}", "sideways", partial(moves.sideways, normal), moved_sideways, 0)
    yield _by_amount("forwards", "forwards", moves.forwards, moved_forwards, 0)
    if dimension == 2:
        yield _by_amount(
            "tilt",
            "axis",
            lambda angle: moves.pointed(lambda axis, _: axis @ plane_rotation(2, 1, 0, angle)),
            tilted,
            0,
        )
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
        yield misplaced("axis", Cause("orientation", what, _BEAMS_FIX), moves.pointed(reading))


def of_geometry(case: ProjectionCase) -> Iterator[Suspect]:
    if case.survey.views:
        yield from of_views(case, case.survey.views)
    yield from of_image(case)
    yield from of_data_order(case)
    for axis in case.survey.bins:
        yield from of_bins(case, axis)
    yield from of_vertices_and_axes(case)
    if case.layout.angle is not None:
        yield from of_angles(case)
