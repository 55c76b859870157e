"""The mistakes that the diagnosis tries, each with the words for it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ..._checks.case import Case
from ..._checks.variant import CONTRACT, Variant
from . import wording
from .wording import Cause, Fits, span

_KERNELS = ("kernel", "kernel_hat")
_BUILT_ON_KERNEL = (*_KERNELS, "abel_matrix", "invert")
_BUILT_ON_MATRIX = ("abel_matrix", "invert")
_PROJECTORS = ("forward", "adjoint")
_SOLVERS = ("invert", "reconstruct")
_IMAGES = (*_PROJECTORS, *_SOLVERS)
_ALL = (*_KERNELS, "kernel_gradient", "abel_matrix", *_IMAGES)


@dataclass(frozen=True)
class Hypothesis:
    operations: tuple[str, ...]
    describe: Callable[[Fits], Cause]
    base: Variant = CONTRACT
    # Fitted anew for each call, from the best of some likely values.
    free: tuple[str, ...] = ()
    guesses: Callable[[Case], Sequence[Any]] = lambda case: ()


def _fixed(operations: tuple[str, ...], base: Variant | str, code: str, what: str, fix: str) -> Hypothesis:
    return Hypothesis(
        operations, lambda fits: Cause(code, what, fix), Variant(slip=base) if isinstance(base, str) else base
    )


def _values(fits: Fits, knob: str) -> list[float]:
    return [getattr(variant, knob) for variant in fits.values()]


def _verb(fits: Fits) -> str:
    return "read" if next(iter(fits)).operation == "forward" else "written"


def describe_gain(fits: Fits) -> Cause:
    gains = {case: variant.gain for case, variant in fits.items()}
    operation, known = next(iter(fits)).operation, wording.recognise(gains)
    if not any(gains.values()):
        return Cause("scale", "The result is zero.", "Check that the result is filled in and returned.")
    fix = "Check step lengths, Jacobians and normalisation."
    if operation in _SOLVERS and known in ("2π", "P", "√P"):
        fix = "Harmonics need the factor 1/(2π), or 1/P for a sum. Step (S1) of the paper misprints this: it omits the factor."
    elif operation == "adjoint":
        fix = "adjoint is the plain transpose of forward: the same weights, with no cell areas."
    elif operation in _KERNELS:
        fix = "K_n is the plain sum over σ, and K̂_n is half of it."
    return Cause("scale", f"The result is {wording.factor(gains)}.", fix)


def _describe_mu(fits: Fits) -> Cause:
    taken = {case: case.scalars["mu_radius"] + variant.attenuation for case, variant in fits.items()}
    ratios = {
        case: value / case.scalars["mu_radius"] for case, value in taken.items() if case.scalars["mu_radius"]
    }
    absolute = [value / case.scalars.get("radius", 1) for case, value in taken.items()]
    if max(map(abs, taken.values())) < 0.02:
        what = "μ is ignored: the result is that for μ = 0."
    elif len(ratios) == len(taken) and wording.recognise(ratios) == "−1":
        what = "μ has the wrong sign."
    elif len(ratios) < len(taken) or (
        len(fits) > 1 and np.ptp(absolute) < 0.02 * abs(absolute[0]) and np.ptp(list(ratios.values())) > 0.1
    ):
        what = f"μ is taken as {span(absolute, '.3g')}, whatever is passed."
    else:
        what = f"μ is {wording.factor(ratios)}."
    return Cause(
        "attenuation",
        what,
        "The weight is e^(−μℓ) at the distance ℓ from the vertex, with μ of either sign in 1/(unit of R).",
    )


def _mu_guesses(case: Case) -> list[float]:
    v = case.scalars
    given, radius = v["mu_radius"], v.get("radius", 1.0)
    factors = [-1, 0, 0.5, 2, 0.1, 10, radius, 1 / radius]
    factors += [
        f(radius / v[size]) for size in ("half_width", "steps") if size in v for f in (float, np.reciprocal)
    ]
    return [
        value - given
        for value in [given * factor for factor in factors] + [0.15 * radius, 1.2]
        if abs(value) < 200
    ]


def _describe_radius(fits: Fits) -> Cause:
    taken = [case.medium(variant)[0] for case, variant in fits.items()]
    factors = {case: math.exp(variant.log_radius) for case, variant in fits.items()}
    constant = len({case.scalars["radius"] for case in fits}) > 1 and np.ptp(taken) < 0.02 * taken[0]
    what = (
        f"radius is ignored and taken as {span(taken, '.3g')}."
        if constant
        else f"radius is {wording.factor(factors)}."
    )
    return Cause("scale", what, "Use the argument radius for every length.")


def _describe_shift(fits: Fits) -> Cause:
    # Writing f(x + d) at x puts the image at −d.
    sign = -1 if next(iter(fits)).operation in _SOLVERS else 1
    sizes = {axis: [sign * value for value in _values(fits, f"shift_{axis}")] for axis in "xy"}
    largest = max(abs(value) for values in sizes.values() for value in values)
    parts = [
        f"{span(values, '.2f')} pixel too far along {axis}"
        for axis, values in sizes.items()
        if max(map(abs, values)) > largest / 5
    ]
    return Cause(
        "offset",
        f"The image is {_verb(fits)} {' and '.join(parts)}.",
        "Pixel (M, M) is the origin: x = (i − M)·R/M.",
    )


def _describe_zoom(fits: Fits) -> Cause:
    percent = [100 * variant.zoom / case.scalars["half_width"] for case, variant in fits.items()]
    what = f"Pixel coordinates are zoomed by {span(percent, '+.2g')}%, or {span(_values(fits, 'zoom'), '+.2f')} pixel at the rim."
    if any(_values(fits, "stretch")):
        what += f" Along x they are {span(_values(fits, 'stretch'), '+.2f')} pixel larger than that, and along y as much smaller."
    if any(_values(fits, "shift_x")):
        what += f" {_describe_shift(fits).what}"
    return Cause("offset", what, "Pixels are R/M apart, not 2R/(2M+1), and the outermost centres lie at ±R.")


def _describe_rotation(fits: Fits) -> Cause:
    angles = {case: variant.rotation / case.scalars["half_width"] for case, variant in fits.items()}
    in_steps = [angle * case.scalars["vertices"] / (2 * math.pi) for case, angle in angles.items()]
    fix = "Vertex p lies at φ = 2πp/P, from p = 0 on the positive x axis."
    if all(0.2 < abs(value) < 1.1 for value in in_steps) and np.ptp(in_steps) < 0.06:
        return Cause(
            "sampling",
            f"The vertex angles are off by {span(np.abs(in_steps).tolist(), '.2f')} of a step.",
            fix,
        )
    return Cause(
        "orientation",
        f"The image is turned by {span(np.degrees(list(angles.values())).tolist(), '+.3g')}°.",
        fix,
    )


def _describe_vertices(fits: Fits) -> Cause:
    turns = [1 + variant.p_stretch / case.scalars["vertices"] for case, variant in fits.items()]
    closed = all(0.8 < value < 1.35 for value in _values(fits, "p_stretch"))
    what = "Both 0 and 2π are sampled." if closed else f"The vertices cover {span(turns, '.3f')} of a turn."
    return Cause("sampling", what, "Use φ_p = 2πp/P, without the end point.")


def _describe_openings(fits: Fits) -> Cause:
    moves = [
        f"{verb} by {span(values, '+.2f')} step"
        for verb, knob in (("shifted", "q_shift"), ("stretched", "q_stretch"))
        if any(values := _values(fits, knob))
    ]
    return Cause(
        "sampling",
        f"The grid of opening angles is {' and '.join(moves)}.",
        "Use sin ψ_q = s_q/R = q/Q for q = 0 … Q.",
    )


def _describe_radial_shift(fits: Fits) -> Cause:
    cells = [
        variant.radial_shift * case.scalars["steps"] / case.scalars["half_width"]
        for case, variant in fits.items()
    ]
    return Cause(
        "offset",
        f"The polar image is read {span(cells, '+.2f')} radial step too far out.",
        "Unknown j lies at r_j = (j + ½)·R/Q.",
    )


def _describe_imbalance(fits: Fits) -> Cause:
    what = f"The branches σ = ±1 are weighted 1 ± ({span(_values(fits, 'imbalance'), '.2g')})."
    return Cause("branch", what, "Both branches count equally.")


def _describe_lam(fits: Fits) -> Cause:
    if any(_values(fits, "lam_offset")):
        what = f"{span([v.lam_offset * case.scalars['radius'] ** 2 for case, v in fits.items()], '.3g')} is added to λ."
    else:
        what = f"λ is {wording.factor({case: math.exp(variant.log_lam) for case, variant in fits.items()})}."
    return Cause("regularization", what, _LAM_FIX)


def _describe_constant_lam(fits: Fits) -> Cause:
    return Cause(
        "regularization",
        f"lam is ignored, and λ taken as {span(np.exp(_values(fits, 'log_lam')).tolist(), '.3g')}.",
        _LAM_FIX,
    )


def _lam_guesses(case: Case) -> list[float]:
    return [*np.log([case.scalars["vertices"], case.scalars["steps"]]), *np.arange(-14.0, 13, 2)]


def _symmetries() -> Iterator[Hypothesis]:
    mirrors = [
        "mirrored in y, or the vertices run clockwise",
        "transposed",
        "mirrored in x",
        "mirrored in the antidiagonal",
    ]
    for turns, mirrored in product(range(4), (False, True)):
        if turns or mirrored:
            what = f"The image is {mirrors[turns] if mirrored else 'turned by ' + ('180°' if turns == 2 else '90°')}."
            fix = "The first index is x and the second is y, both ascending. φ runs anticlockwise from the x axis."
            yield _fixed(_IMAGES, Variant(quarter_turns=turns, mirrored=mirrored), "orientation", what, fix)


def _lost_branches() -> Iterator[Hypothesis]:
    operations, fix = (*_BUILT_ON_KERNEL, *_PROJECTORS), "Sum over both σ = +1 and σ = −1."
    for sigma, slip, lost in (1, "only-plus", "−1"), (-1, "only-minus", "+1"):
        yield _fixed(operations, slip, "branch", f"The branch σ = {lost} is lost.", fix)
        what = f"The branch σ = {lost} is lost, and the other counted twice."
        yield _fixed(operations, Variant(imbalance=sigma), "branch", what, fix)


_LAM_FIX = "Solve (AᵀA + lam[|n|]·I) f = Aᵀg̃. In a stacked least-squares system, the extra rows are √λ·I."
_SIGN_FIX = "Each term of (2.9) carries σⁿ, which is −1 only for σ = −1 and odd n."
_ANGLE_FIX = "The cosine in (2.9) is of n·(arcsin(s/r) − σ·arcsin(s/R))."
_NODE_FIX = "Evaluate the kernel at the midpoints r_j = (j + ½)·R/Q."
_WEIGHT_FIX = "The weight is the exact integral √(s_{j+1}² − s_q²) − √(s_j² − s_q²), for j ≥ q."
_DECAY_FIX = "The weight is e^(−μℓ), with ℓ measured from the vertex."
_SCALING_FIX = "The matrix has no factor e^(−μR cos ψ): multiply g_n by ½·e^(+μ√(R² − s_q²)) instead."
_PSI_FIX = "Use ψ_q = arcsin(q/Q) for q = 0 … Q."
_SEAM_FIX = "Interpolate periodically, between the last vertex angle and 2π = 0."
_SERIES_FIX = "Sum all P harmonics, as complex numbers."
TRIANGLE_FIX = "w[q, j] is 0 for j < q. Section 4.2 of the paper misprints this as j ≥ q."

_LAM_SLIPS = {
    "lam-squared": "λ² is used in place of λ.",
    "lam-root": "√λ is used in place of λ.",
    "lam-first": "lam[0] is used for every harmonic.",
    "lam-second": "lam[1] is used for every harmonic.",
    "lam-last": "The last entry of lam is used for every harmonic.",
    "lam-mean": "The mean of lam is used for every harmonic.",
    "lam-largest": "The largest entry of lam is used for every harmonic.",
    "lam-scalar": "lam[1] is used for every harmonic but 0.",
    "lam-scalar-undamped": "λ = 0 is used for n = 0, and lam[1] for the rest.",
    "lam-undamped": "lam[0] is ignored, and λ = 0 used for n = 0.",
    "lam-reversed": "lam is read backwards.",
    "lam-previous": "Harmonic n uses lam[n − 1].",
    "lam-next": "Harmonic n uses lam[n + 1].",
    "lam-ignored": "lam is ignored: there is no regularisation.",
}

# Where two explain the answers equally well, the earlier one is reported.
HYPOTHESES = (
    _fixed(
        ("kernel_gradient",),
        "printed-beta",
        "scale",
        "β₁ is twice too large: it follows the misprint in equation (3.5) of the paper.",
        "Use β₁ = (μR√t₀ − ½)·T_n′(x)/x.",
    ),
    _fixed(
        ("kernel_gradient",),
        "swapped-betas",
        "orientation",
        "β₁ and β₂ are swapped.",
        "Column 0 is ∂/∂t and column 1 is ∂/∂ρ.",
    ),
    _fixed(
        ("kernel_gradient",), "beta2-sign", "scale", "β₂ has the wrong sign.", "Use β₂ = −μR√t₀·T_n′(x)/x."
    ),
    _fixed(
        ("kernel_gradient",),
        "no-chain-rule",
        "scale",
        "The factor 1/x is missing.",
        "Both components carry T_n′(x)/x, with x = √(1 − t₀).",
    ),
    *_symmetries(),
    *_lost_branches(),
    _fixed((*_BUILT_ON_KERNEL, "reconstruct"), "no-sign", "parity", "The factor σⁿ is lost.", _SIGN_FIX),
    _fixed(_BUILT_ON_KERNEL, "plain-sign", "parity", "σ is used in place of σⁿ.", _SIGN_FIX),
    _fixed(_BUILT_ON_KERNEL, "negated-sign", "parity", "Odd harmonics have the wrong sign.", _SIGN_FIX),
    _fixed(
        _BUILT_ON_KERNEL,
        "n+1",
        "parity",
        "The harmonic |n| + 1 is computed in place of |n|.",
        "Check the start and length of the recurrence.",
    ),
    _fixed(
        _BUILT_ON_KERNEL,
        "n-1",
        "parity",
        "The harmonic |n| − 1 is computed in place of |n|.",
        "Check the start and length of the recurrence.",
    ),
    _fixed(
        _BUILT_ON_KERNEL,
        "swapped-branches",
        "branch",
        "The cosines of the two branches are swapped.",
        _ANGLE_FIX,
    ),
    _fixed(_BUILT_ON_KERNEL, "arccos", "parity", "arccos is used in place of arcsin.", _ANGLE_FIX),
    _fixed(
        _BUILT_ON_KERNEL, "arccos-alpha", "parity", "arccos(s/r) is used in place of arcsin(s/r).", _ANGLE_FIX
    ),
    _fixed(
        _BUILT_ON_KERNEL,
        "one-exponent",
        "attenuation",
        "σ is missing from the exponent.",
        "The factor in (2.9) is e^(σμ√(r² − s²)).",
    ),
    _fixed(
        _BUILT_ON_MATRIX,
        "inner-nodes",
        "quadrature",
        "The kernel is evaluated at the inner edge of each cell.",
        _NODE_FIX,
    ),
    _fixed(
        _BUILT_ON_MATRIX,
        "outer-nodes",
        "quadrature",
        "The kernel is evaluated at the outer edge of each cell.",
        _NODE_FIX,
    ),
    _fixed(
        _BUILT_ON_MATRIX,
        "trapezoid",
        "quadrature",
        "The kernel is averaged over the two edges of each cell.",
        _NODE_FIX,
    ),
    _fixed(
        _BUILT_ON_MATRIX,
        "midpoint-weights",
        "quadrature",
        "The weights come from the plain midpoint rule.",
        _WEIGHT_FIX,
    ),
    _fixed(
        _BUILT_ON_MATRIX,
        "plain-weights",
        "quadrature",
        "The weights lack the factor r/√(r² − s²).",
        _WEIGHT_FIX,
    ),
    _fixed(
        _BUILT_ON_MATRIX, "no-diagonal", "quadrature", "The diagonal of the matrix is missing.", _WEIGHT_FIX
    ),
    _fixed(_BUILT_ON_MATRIX, "transposed-matrix", "orientation", "The matrix is transposed.", TRIANGLE_FIX),
    _fixed(
        _BUILT_ON_MATRIX,
        "decay-in-matrix",
        "attenuation",
        "The rows of the matrix are multiplied by e^(−μR cos ψ).",
        _SCALING_FIX,
    ),
    _fixed(
        _SOLVERS,
        "no-compensation",
        "attenuation",
        "The data are not multiplied by e^(μR cos ψ).",
        _SCALING_FIX,
    ),
    _fixed(
        _SOLVERS, "inverse-compensation", "attenuation", "The data are divided by e^(μR cos ψ).", _SCALING_FIX
    ),
    _fixed(
        _SOLVERS,
        "dropped-first-column",
        "sampling",
        "Column q = 0 of the data is dropped, not column Q.",
        _PSI_FIX,
    ),
    _fixed(_IMAGES, "reversed-q", "sampling", "The opening angles run backwards.", _PSI_FIX),
    _fixed(_SOLVERS, "held-seam", "sampling", "The last vertex angle is held up to 2π.", _SEAM_FIX),
    _fixed(
        _SOLVERS,
        "faded-seam",
        "sampling",
        "The image fades to 0 between the last vertex angle and 2π.",
        _SEAM_FIX,
    ),
    _fixed(
        _SOLVERS, "empty-seam", "sampling", "The image is 0 between the last vertex angle and 2π.", _SEAM_FIX
    ),
    *(
        _fixed(
            ("invert",),
            f"nearest-{axis}",
            "sampling",
            "The polar image is resampled by nearest neighbour.",
            "Interpolate bilinearly in radius and angle.",
        )
        for axis in ("polar", "radius", "angle")
    ),
    _fixed(("invert",), "no-nyquist", "parity", "The harmonic n = −P/2 is dropped.", _SERIES_FIX),
    _fixed(_SOLVERS, "one-sided", "parity", "The negative harmonics are dropped.", _SERIES_FIX),
    _fixed(
        _SOLVERS,
        "real-harmonics",
        "parity",
        "The imaginary parts of the harmonics are dropped.",
        f"{_SERIES_FIX} Equation (4.2) of the paper misprints the unknowns as real.",
    ),
    *(_fixed(("invert",), slip, "regularization", what, _LAM_FIX) for slip, what in _LAM_SLIPS.items()),
    _fixed(
        _PROJECTORS,
        "axis-once",
        "branch",
        "The two branches are counted as one at q = 0.",
        "They coincide there, and both count.",
    ),
    _fixed(_PROJECTORS, "opposed-branches", "branch", "The branches are subtracted.", "Add them."),
    _fixed(
        _PROJECTORS,
        "decay-from-middle",
        "attenuation",
        "Attenuation is measured from the middle of the chord: the factor e^(−μR cos ψ) of Lemma 2.1 is missing.",
        _DECAY_FIX,
    ),
    _fixed(
        _PROJECTORS,
        "decay-to-exit",
        "attenuation",
        "Attenuation is measured from the far end of the chord.",
        _DECAY_FIX,
    ),
    _fixed(
        _PROJECTORS,
        "no-secant",
        "quadrature",
        "Every step between grid lines is weighted as one pixel.",
        "Weight each sample by its length along the ray.",
    ),
    _fixed(
        _PROJECTORS,
        "no-chord-length",
        "quadrature",
        "Samples spread over the chord are weighted as if it were a diameter.",
        "Weight each sample by its length along the ray.",
    ),
    _fixed(
        _PROJECTORS,
        "even-psi",
        "sampling",
        "The opening angles are evenly spaced in ψ, not in sin ψ.",
        _PSI_FIX,
    ),
    _fixed(_PROJECTORS, "arccos-psi", "sampling", "The opening angles are arccos(q/Q).", _PSI_FIX),
    _fixed(_PROJECTORS, "no-arcsin", "sampling", "The opening angles are q/Q, without the arcsin.", _PSI_FIX),
    Hypothesis(_ALL, _describe_mu, free=("attenuation",), guesses=_mu_guesses),
    Hypothesis(
        _IMAGES,
        _describe_shift,
        free=("shift_x", "shift_y"),
        guesses=lambda case: list(product((-1, -0.5, 0, 0.5, 1), repeat=2)) * (case.operation == "invert"),
    ),
    Hypothesis(
        _IMAGES,
        _describe_zoom,
        free=("zoom",),
        guesses=lambda case: (-0.5, 0.5, -1, 1) * (case.operation == "invert"),
    ),
    Hypothesis(
        _SOLVERS,
        _describe_radial_shift,
        free=("radial_shift",),
        guesses=lambda case: [k * case.scalars["half_width"] / case.scalars["steps"] for k in (-0.5, 0.5)],
    ),
    Hypothesis(
        _IMAGES,
        _describe_rotation,
        free=("rotation",),
        guesses=lambda case: [
            k * math.pi * case.scalars["half_width"] / case.scalars["vertices"] for k in (-2, -1, 1, 2)
        ],
    ),
    Hypothesis(
        _IMAGES,
        _describe_vertices,
        free=("p_stretch",),
        guesses=lambda case: (
            case.scalars["vertices"] / (case.scalars["vertices"] - 1),
            -1,
            *[-case.scalars["vertices"] / 2] * (case.operation in _PROJECTORS),
        ),
    ),
    Hypothesis(
        (*_PROJECTORS, *_BUILT_ON_MATRIX),
        _describe_openings,
        free=("q_shift",),
        guesses=lambda case: (0.5, 1),
    ),
    Hypothesis(
        (*_PROJECTORS, *_BUILT_ON_MATRIX),
        _describe_openings,
        free=("q_stretch",),
        guesses=lambda case: (-1, 1),
    ),
    Hypothesis(_PROJECTORS, _describe_imbalance, free=("imbalance",)),
    Hypothesis(("invert",), _describe_lam, free=("log_lam",), guesses=_lam_guesses),
    Hypothesis(("invert",), _describe_lam, free=("lam_offset",)),
    Hypothesis(("invert",), _describe_constant_lam, Variant(slip="lam-constant"), ("log_lam",), _lam_guesses),
    Hypothesis(
        ("invert",), _describe_constant_lam, Variant(slip="lam-constant-undamped"), ("log_lam",), _lam_guesses
    ),
    Hypothesis(
        ("kernel", "abel_matrix", *_IMAGES),
        _describe_radius,
        free=("log_radius",),
        guesses=lambda case: np.log(
            np.array([1, 8, case.scalars["radius"] / 2, 2 * case.scalars["radius"]]) / case.scalars["radius"]
        ).tolist(),
    ),
    Hypothesis(_IMAGES, _describe_zoom, free=("zoom", "stretch")),
    Hypothesis(_PROJECTORS, _describe_openings, free=("q_shift", "q_stretch")),
    Hypothesis(_IMAGES, _describe_zoom, free=("zoom", "shift_x", "shift_y")),
)
# With a fitted gain, this is the hypothesis that nothing but the gain is wrong.
ONLY_GAIN = Hypothesis(_ALL, describe_gain)
