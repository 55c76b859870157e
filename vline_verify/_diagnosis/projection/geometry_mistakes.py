"""Mistakes in where the image and the beams lie. Where two fit equally well, the earlier one is reported."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..._verdict.projection import moves
from ..._verdict.projection.model import Model, Move
from ..._verdict.projection.smooth import SmoothCase
from ..._verdict.scanner import Views
from .. import declarations, misplacements, units, wording
from ..hypothesis import Cause, Fits, Hypothesis, firsts
from . import beam_moves

ANGLE_FIX = (
    "The opening angle is the half angle, in radians. In the paper's geometry, sin ψ_q = q/Q for q = 0 … Q."
)
VIEW_FIX = "View p of P lies at 2πp/P, or as declared: in radians, anticlockwise, and without the end point."
_POINTS_FIX = "Mend the code, or declare in `points` where each entry of the image really lies."
BEAMS_FIX = "Mend the code, or declare in `vertex` and `axis` where each datum really lies."


def subject(case: SmoothCase, thing: str) -> misplacements.Subject:
    verb = "written" if case.is_transposed else "read"
    if not case.declared:
        return misplacements.Subject(
            thing, verb, "xy", misplacements.PAPER_ORIENTATION, misplacements.PAPER_OFFSET
        )
    axes = [f"index {k}" for k in range(case.scanner.frame.rank)]
    return misplacements.Subject(thing, verb, axes, _POINTS_FIX, _POINTS_FIX, declarable=True)


def misplaced(aspect: str, cause: Cause, move: Move) -> Hypothesis:
    return Hypothesis(cause.what, aspect, lambda model: model.moved(move), lambda fits: cause)


def by_amount(
    name: str, aspect: str, move: Callable[..., Move], describe: Callable[[Fits], Cause], *guesses: float
) -> Hypothesis:
    return Hypothesis(
        name,
        aspect,
        lambda model, amount: model.moved(move(amount)),
        describe,
        [(guess,) for guess in guesses],
    )


def median(fits: Fits) -> float:
    return float(np.median(list(firsts(fits).values())))


def amounts(fits: Fits, form: str = "+.2f") -> str:
    return wording.span(list(firsts(fits).values()), form)


def either(fits: Fits, unit: str, positive: str, negative: str) -> str:
    sizes = [abs(amount) for amount in firsts(fits).values()]
    return f"{wording.span(sizes, '.2f')} {unit} {positive if median(fits) > 0 else negative}"


def of_image(case: SmoothCase) -> Iterator[Hypothesis]:
    frame, both = case.scanner.frame, subject(case, "The image")
    yield from misplacements.turns(frame, both, Model.warped)
    yield misplacements.shift(frame, both, Model.warped)
    yield from misplacements.distortions(frame, both, Model.warped)
    if case.scalars["mu_radius"]:
        yield Hypothesis(
            "length_factor",
            "μ",
            lambda model, factor: model.traced(mu_factor=factor).weighted(
                lambda sample: factor ** (1 + sample.layout.power)
            ),
            units.describe_length_factor,
            [(factor,) for factor in units.length_factors(case)],
        )


def of_image_alone(case: SmoothCase) -> Iterator[Hypothesis]:
    """No declaration describes these, since `points` would move the map too."""
    fix = "The image and the map lie on the same `points`."
    alone = replace(
        subject(case, "The image, but not the map,"), declarable=False, orientation_fix=fix, offset_fix=fix
    )
    frame = case.scanner.frame
    own, both = (
        [
            *misplacements.turns(frame, each, Model.source_warped),
            misplacements.shift(frame, each, Model.source_warped),
        ]
        for each in (alone, subject(case, "The image"))
    )
    if case.has_map:
        yield from (replace(each, variant_of=other.name) for each, other in zip(own, both, strict=True))


def _flipped(case: SmoothCase, axis: int) -> str:
    return declarations.rearranged(case.layout, axis, lambda name, k: f"np.flip({name}, {k})") * case.declared


def _reversed_views(case: SmoothCase, offset: float) -> str:
    """Takes each view from the angle a past the first to `offset` − a, at any size."""
    views, dimension = case.scanner.views, case.layout.dimension
    assert views is not None
    # The last view's angle may change with the size.
    if abs(math.remainder(offset - views.angles[-1], 2 * math.pi)) < 1e-3:
        return _flipped(case, views.axis)
    if abs(offset) < 1e-3 and abs(abs(views.angles[-1] + views.angles[1]) - 2 * math.pi) < 1e-3:
        return declarations.rearranged(
            case.layout, views.axis, lambda name, k: f"np.roll(np.flip({name}, {k}), 1, {k})"
        )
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


def of_data_order(case: SmoothCase) -> Iterator[Hypothesis]:
    scanner, shape = case.scanner, case.layout.data_shape
    for axis in scanner.lines:
        code = "sampling" if scanner.opens(axis) and axis in scanner.bins else "orientation"
        cause = Cause(
            code,
            f"The data run backwards along {case.line(axis)}.",
            BEAMS_FIX,
            _flipped(case, axis),
        )
        yield misplaced(f"order {axis}", cause, beam_moves.reordered(partial(np.flip, axis=axis)))
    if len(scanner.lines) > 1:
        fix = "Transpose the data; a reshape does not."
        for what, arrange in {
            "The data are transposed, and then reshaped.": lambda rows: rows.T,
            "The data are reshaped with their axes reversed, and then transposed.": lambda rows: (
                rows.reshape(shape[::-1]).T
            ),
            "The last two axes of the data are swapped.": lambda rows: rows.swapaxes(*scanner.lines[-2:]),
        }.items():
            yield misplaced("order", Cause("orientation", what, fix), beam_moves.reordered(arrange))
    elif scanner.lines:
        for step in 1, -1:
            cause = Cause(
                "sampling",
                f"Each datum is that of the {'next' if step < 0 else 'previous'} one.",
                "Check the first index.",
            )
            yield misplaced("order", cause, beam_moves.reordered(partial(np.roll, shift=step)))
    yield from _of_single_keys(case)


def _of_single_keys(case: SmoothCase) -> Iterator[Hypothesis]:
    """One key of a list is taken from the wrong datum."""
    arrangements: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "that of the previous datum": partial(np.roll, shift=1),
        "that of the next datum": partial(np.roll, shift=-1),
        "that of the first datum": np.zeros_like,
    }
    for key in "angle", "spread", "weight", "normal", "blur":
        values = getattr(case.layout, key)
        if values is not None and np.ptp(values, axis=0).any():
            code = "sampling" if key == "angle" else "weight"
            for words, arrange in arrangements.items():
                # One weight for all is the factor `weight` left out.
                if (key, arrange) == ("weight", np.zeros_like):
                    continue
                cause = Cause(
                    code, f"Each datum's `{key}` is {words}.", "Check the index that it is looked up with."
                )
                yield misplaced(key, cause, beam_moves.mislaid(key, arrange))


def of_views(case: SmoothCase, views: Views) -> Iterator[Hypothesis]:
    count = len(views.angles)

    def steps(fits: Fits) -> list[float]:
        return [amount / each.scanner.views.angles[1] for each, amount in firsts(fits).items()]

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
        ends = [(factor - 1) * (len(each.scanner.views.angles) - 1) for each, factor in factors.items()]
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
    yield by_amount(
        "turned views",
        "rotation",
        partial(moves.views_at, views, 1.0),
        turned,
        0,
        step / 2,
        -step / 2,
        step,
        -step,
        math.pi,
    )
    yield by_amount(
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
    yield Hypothesis(
        "stretched views",
        "views",
        lambda model, factor, offset: model.moved(moves.views_at(views, factor, offset)),
        stretched,
        [(factor, 0.0) for factor in factors],
    )


def of_bins(case: SmoothCase, axis: int) -> Iterator[Hypothesis]:
    opens, name = case.scanner.opens(axis), case.line(axis)
    code, fix = ("sampling", ANGLE_FIX) if opens else ("offset", BEAMS_FIX)

    def shifted(fits: Fits) -> Cause:
        declaration = declarations.shifted_bins(firsts(fits), axis) if case.declared else ""
        what = f"Each datum is taken {either(fits, 'step', 'further on', 'further back')} along {name}"
        what += "." if opens else ": the bins or the centre of rotation are misplaced."
        return Cause(code, what, fix, declaration)

    def stretched(fits: Fits) -> Cause:
        return Cause(
            code,
            f"The spacing along {name} is wrong: the last entry lies {either(fits, 'step', 'too far out', 'too far in')}.",
            fix,
        )

    def spread_out(fits: Fits) -> Cause:
        return Cause(
            code,
            f"The spacing along {name} is wrong: both ends lie {either(fits, 'step', 'too far out', 'too far in')}.",
            fix,
        )

    yield by_amount(
        f"shift along {axis}", f"bins {axis}", partial(moves.shifted_bins, axis), shifted, 0, 0.5, -0.5, 1, -1
    )
    yield by_amount(
        f"stretch along {axis}", f"bins {axis}", partial(moves.stretched_bins, axis), stretched, 0, 1, -1
    )
    yield by_amount(
        f"spacing along {axis}",
        f"bins {axis}",
        lambda steps: beam_moves.spread_out(axis, steps),
        spread_out,
        0,
    )
    uneven = Cause(
        "sampling",
        f"The entries along {name} are not spaced as declared, as when a flat detector is taken for an arc.",
        fix,
    )
    yield Hypothesis(
        f"uneven along {axis}",
        f"bins {axis}",
        lambda model, steps, bulge: model.moved(beam_moves.spread_out(axis, steps, bulge)),
        lambda fits: uneven,
        [(0.0, 0.0)],
    )


def of_geometry(case: SmoothCase) -> Iterator[Hypothesis]:
    if case.scanner.views:
        yield from of_views(case, case.scanner.views)
    yield from of_image(case)
    yield from of_image_alone(case)
    yield from of_data_order(case)
    for axis in case.scanner.bins:
        yield from of_bins(case, axis)
