"""A response that is not the declared one: a collimator's blur, a cone's spread and profile, or a detector's cosine."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._base.arguments import Array
from ..._verdict.projection import moves
from ..._verdict.projection.model import Model, Sample
from ..._verdict.projection.smooth import SmoothCase, has_response, width_directions
from .. import declarations
from ..hypothesis import Cause, Fits, Hypothesis
from .beam_moves import facing

SPREAD_FIX = "`spread` is the standard deviation of the angle, in radians."
BLUR_FIX = "`blur` holds the variance σ² = c₀ + c₁ℓ + c₂ℓ², with ℓ counted from the vertex."
_PROFILE_FIX = "The response is the normal density, or else `profile`, which is not normalised for you."
_COSINES = "cos⁰", "cos", "cos²", "cos³"
_COSINE_FIX = "The factor is |n̂·ω|^cosine, for the declared `normal` and the direction ω of each ray."
_FWHM = math.sqrt(8 * math.log(2))
# The last stands for no width at all.
_FACTORS = 1, 1 / _FWHM, _FWHM, 0.7, 1.4, 0.05
# A fitted width is good to this share, and one below the second is none.
_PRECISION, _MISSING = 0.04, 0.25
# In radii of the field. No collimator blurs more, and a fit that strays beyond takes a thousand times as long.
_WIDEST = 0.2


def _without_pixels(widths: Mapping[Any, Any]) -> Array:
    """Fitted widths include a method's own blur, whose variance falls like the square of the pixel size."""
    finest = max(widths, key=lambda case: case.half_width)
    coarser = [case for case in widths if case.half_width < 0.7 * finest.half_width]
    if not coarser:
        return np.abs(widths[finest])
    coarse = max(coarser, key=lambda case: case.half_width)
    own = (np.square(widths[coarse]) - np.square(widths[finest])) / (
        (finest.half_width / coarse.half_width) ** 2 - 1
    )
    return np.sqrt(np.maximum(np.square(widths[finest]) - np.maximum(own, 0), 0))


def scaled_width(case: SmoothCase, factor: float) -> Cause:
    name, fix = ("spread", SPREAD_FIX) if case.layout.blur is None else ("blur", BLUR_FIX)
    if factor < _MISSING:
        removal = f'del d["{name}"]' + '\nd.pop("profile")' * (case.layout.profile is not None)
        return Cause(
            "weight", f"The {name} is missing: the result is that of a response with no width.", fix, removal
        )
    meanings = {
        1 / _FWHM: ", as if σ were taken for a full width at half maximum",
        _FWHM: ", as if its full width at half maximum were taken for σ",
    }
    factor = next((value for value in meanings if math.isclose(factor, value, rel_tol=_PRECISION)), factor)
    what = f"The {name} is {factor:.3g} times as wide as declared{meanings.get(factor, '')}."
    return Cause(
        "weight", what, fix, declarations.times(name, round(factor if name == "spread" else factor**2, 4))
    )


def _widened(case: SmoothCase, model: Model, *factors: float) -> Model:
    for direction, factor in zip(width_directions(case.scanner), np.resize(factors, 2), strict=False):
        model = model.moved(moves.widened(direction, abs(factor)))
    return model


def _of_widths(case: SmoothCase) -> Iterator[Hypothesis]:
    def by_direction(fits: Fits) -> Cause:
        along, across = (
            "is missing" if each < _MISSING else f"is {each:.2f} times as wide as declared"
            for each in _without_pixels(fits)
        )
        return Cause(
            "weight",
            f"The blur along the detector's rows {along}, and that across them {across}.",
            "`blur` acts in both directions.",
        )

    widened, guesses = partial(_widened, case), [(factor,) for factor in _FACTORS]
    yield Hypothesis(
        "width",
        "width",
        widened,
        lambda fits: scaled_width(case, _without_pixels(fits)[0]),
        guesses,
        is_blur=True,
    )
    if len(width_directions(case.scanner)) == 2:
        pairs = [(1.0, 1.0), (1.0, _FACTORS[-1]), (_FACTORS[-1], 1.0)]
        yield Hypothesis("widths", "width", widened, by_direction, pairs, is_blur=True)


def _line(case: Any, near: float, far: float) -> tuple[float, float]:
    """a and b of σ = aℓ + b, from σ one radius before and behind the centre."""
    slope = (far - near) / (2 * case.scanner.radius)
    return slope, (near + far) / 2 - slope * case.scanner.distance


def _of_blur(case: SmoothCase) -> Iterator[Hypothesis]:
    def blurred(model: Model, *pixels: float) -> Model:
        sigmas = np.minimum(np.abs(pixels) * case.scanner.pitch, _WIDEST * case.scanner.radius)
        a, b = _line(case, *sigmas)
        return model.moved(
            lambda sample: sample.changed(blur=np.tile([b * b, 2 * a * b, a * a], (len(sample.rows), 1)))
        )

    def describe(fits: Fits) -> Cause:
        near, far = _without_pixels(
            {each: np.abs(pixels) * each.scanner.pitch for each, pixels in fits.items()}
        )
        finest = max(fits, key=lambda each: each.half_width)
        a, b = _line(finest, near, far)
        which = (
            "a blur that the layout does not declare"
            if case.layout.blur is None
            else "another blur than the declared one"
        )
        what = f"The rays have {which}: a Gaussian with σ = {near:.2g} at the near side of the field and {far:.2g} at the far side."
        return Cause(
            "weight",
            what,
            BLUR_FIX,
            f'a, b = {a:.4g}, {b:.4g}  # σ = aℓ + b\nd["blur"] = [b * b, 2 * a * b, a * a]' * case.declared,
        )

    def reversed_depth(sample: Sample) -> Sample:
        (c0, c1, c2), twice = np.asarray(sample.layout.blur).T, 2 * sample.middle[0]
        return sample.changed(
            blur=np.column_stack([c0 + twice * (c1 + twice * c2), -c1 - 2 * twice * c2, c2])
        )

    if case.layout.blur is not None:
        cause = Cause("weight", "The blur grows the wrong way: it is widest next to the detector.", BLUR_FIX)
        yield Hypothesis(cause.what, "width", lambda model: model.moved(reversed_depth), lambda fits: cause)
    yield Hypothesis("blur", "width", blurred, describe, [(0.5, 0.5), (1.0, 2.0), (3.0, 6.0)], is_blur=True)


def _undeclared_spread(case: SmoothCase) -> Hypothesis:
    def apply(model: Model, percent: float) -> Model:
        return model.moved(
            lambda sample: sample.changed(spread=np.full(len(sample.rows), abs(percent) / 100))
        )

    def describe(fits: Fits) -> Cause:
        spread = _without_pixels(fits)[0] / 100
        what = f"The opening angle has a spread of {spread:.3g} radians that the layout does not declare."
        return Cause("weight", what, SPREAD_FIX, f'd["spread"] = {spread:.4g}' * case.declared)

    return Hypothesis("spread", "width", apply, describe, [(1.0,), (3.0,), (7.0,)], is_blur=True)


def _gaussian(u: Array, sigma: float = 1.0) -> Array:
    return np.exp(-0.5 * (u / sigma) ** 2) / (abs(sigma) * math.sqrt(2 * math.pi))


def _other_profile(
    name: str,
    rows: Callable[..., Array | None],
    describe: Callable[..., tuple[str, str]],
    *guesses: tuple[float, ...],
) -> Hypothesis:
    """`describe` gives the sentence and the declaration, from the parameters."""

    def apply(model: Model, *parameters: float) -> Model:
        return model.moved(lambda sample: sample.changed(profile=rows(*np.abs(parameters))))

    def described(fits: Fits) -> Cause:
        what, declaration = describe(*np.abs(fits[max(fits, key=lambda case: case.half_width)]))
        return Cause("weight", what, _PROFILE_FIX, declaration)

    return Hypothesis(name, "profile", apply, described, guesses or ((),), is_blur=bool(guesses))


def _of_profile(case: SmoothCase) -> Iterator[Hypothesis]:
    declared = case.layout.profile

    def cut(reach: float) -> Array:
        u = np.linspace(-reach, reach, 201)
        return np.column_stack(
            [u, _gaussian(u) if declared is None else np.interp(u, declared[:, 0], declared[:, 1], 0, 0)]
        )

    def describe_cut(reach: float) -> tuple[str, str]:
        shape = (
            "np.exp(-u * u / 2) / np.sqrt(2 * np.pi)"
            if declared is None
            else 'np.interp(u, *np.transpose(d["profile"]), 0, 0)'
        )
        table = (
            f'u = np.linspace(-{reach:.3g}, {reach:.3g}, 201)\nd["profile"] = np.column_stack([u, {shape}])'
        )
        return (
            f"The response is cut at {reach:.1f} {'standard deviations' if declared is None else 'times the spread'}.",
            table,
        )

    def two(narrow: float, wide: float, share: float) -> Array:
        u = np.linspace(-4, 4, 401) * max(narrow, wide)
        return np.column_stack([u, (1 - share) * _gaussian(u, narrow) + share * _gaussian(u, wide)])

    def describe_two(narrow: float, wide: float, share: float) -> tuple[str, str]:
        terms = " + ".join(
            f"{part / sigma:.4g} * np.exp(-0.5 * (u / {sigma:.3g}) ** 2)"
            for part, sigma in ((1 - share, narrow), (share, wide))
        )
        table = f"u = np.linspace(-4, 4, 401) * {max(narrow, wide):.3g}\nh = {terms}\n"
        table += 'd["profile"] = np.column_stack([u, h / np.sqrt(2 * np.pi)])'
        return (
            f"The response has long tails. Two Gaussians of {narrow:.2g} and {wide:.2g} "
            f"times the spread reproduce it, with {share:.0%} in the second.",
            table,
        )

    # A cut also loses area, which is no fault of its own.
    yield replace(
        _other_profile("cut", cut, describe_cut, *((reach,) for reach in (3.0, 2.5, 2.0, 1.5, 4.0))),
        is_blur=False,
    )
    if declared is None:
        yield _other_profile("two Gaussians", two, describe_two, (0.9, 2.5, 0.2))
        yield _other_profile(
            "top-hat",
            lambda half: np.array([[-half, 0.5 / half], [half, 0.5 / half]]),
            lambda half: (
                f"The response is flat, out to {half:.2f} times the spread.",
                f'd["profile"] = [[-{half:.3f}, {0.5 / half:.4f}], [{half:.3f}, {0.5 / half:.4f}]]',
            ),
            (1.0,),
            (2.0,),
        )
        return
    yield _other_profile(
        "no profile",
        lambda: None,
        lambda: ("The `profile` is ignored: the response is the normal density.", 'del d["profile"]'),
    )
    yield _other_profile(
        "mirrored profile",
        lambda: declared[::-1] * [-1, 1],
        lambda: (
            "The `profile` is mirrored: it is looked up at angle − δ.",
            'd["profile"] = np.asarray(d["profile"])[::-1] * [-1, 1]',
        ),
    )


def _width_in_the_cosine() -> Hypothesis:
    def move(sample: Sample) -> Sample:
        return sample.changed(spread=sample.layout.spread / np.maximum(np.sin(sample.beams.angle[0]), 0.1))

    cause = Cause("weight", "The Gaussian is one of cos δ, not of the angle δ.", SPREAD_FIX)
    return Hypothesis(
        cause.what, "width", lambda model: model.moved(move), lambda fits: cause, brings_gain=True
    )


def _of_cosine(case: SmoothCase) -> Iterator[Hypothesis]:
    """Each normal with its words and, where one can be written, its declaration."""
    layout, dimension = case.layout, case.layout.dimension
    normals: list[tuple[Callable[[Sample], Any], str, str]] = []
    if layout.normal is not None:
        normals.append((lambda sample: sample.layout.normal, "the declared normal", 'd["normal"]'))
        normals.append((lambda sample: sample.layout.axis, "each datum's own axis", 'd["axis"]'))
    for k, vector in enumerate(np.eye(dimension, dtype=int).tolist()):
        normals.append(
            (
                partial(lambda vector, sample: np.tile(vector, (len(sample.rows), 1)), vector),
                f"coordinate {k}",
                str(vector),
            )
        )
    if views := case.scanner.views:
        others = tuple(
            k - len(layout.data_shape) - 1 for k in range(len(layout.data_shape)) if k != views.axis
        )
        normals.append(
            (facing, "the middle ray of each view", f'np.mean(d["axis"], axis={others}, keepdims=True)')
        )
    else:
        centre = (case.scanner.centre.round(9) + 0).tolist()
        normals.append(
            (facing, "the direction from the vertex to the centre", f'{centre} - np.asarray(d["vertex"])')
        )
    for normal, words, declaration in normals:
        yield _cosine(case, normal, words, declaration)


def _cosine(case: SmoothCase, normal: Callable[[Sample], Any], words: str, declaration: str) -> Hypothesis:
    def apply(model: Model, power: float) -> Model:
        return model.moved(lambda sample: sample.changed(normal=normal(sample), cosine=int(power)))

    def describe(fits: Fits) -> Cause:
        power = int(next(iter(fits.values()))[0])
        factor = f"the factor {_COSINES[power]} of its angle to {words}" if power else "no cosine"
        due = "none" if case.layout.normal is None else f"{_COSINES[case.layout.cosine]} to `normal`"
        lines = f'd["normal"] = {declaration}\n' * (declaration != 'd["normal"]') + f'd["cosine"] = {power}'
        return Cause(
            "weight",
            f"Each ray has {factor}, where the layout declares {due}.",
            _COSINE_FIX,
            lines * case.declared,
        )

    powers = [(float(power),) for power in range(case.layout.normal is None, 4)]
    return Hypothesis(f"cosine to {words}", "normal", apply, describe, powers, discrete=True)


def _cosine_of_the_axis() -> Hypothesis:
    def move(sample: Sample) -> Sample:
        layout = sample.layout
        cosines = np.abs((np.asarray(layout.normal) * layout.axis).sum(axis=1))
        return sample.changed(normal=None, weight=layout.weight * cosines**layout.cosine)

    cause = Cause("weight", "The detector's cosine is taken for `axis`, and not for each ray.", _COSINE_FIX)
    return Hypothesis(cause.what, "normal", lambda model: model.moved(move), lambda fits: cause)


def of_response(case: SmoothCase) -> Iterator[Hypothesis]:
    if has_response(case.scanner):
        yield from _of_widths(case)
    if case.layout.angle is None:
        yield from _of_blur(case)
    elif case.layout.spread.any():
        yield from _of_profile(case)
        yield _width_in_the_cosine()
    else:
        yield _undeclared_spread(case)
    yield from _of_cosine(case)
    if case.layout.normal is not None and case.layout.angle is not None:
        yield _cosine_of_the_axis()
