"""The mistakes that the diagnosis tries, with their fixes."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ..._checks.case import Case
from ..._checks.variant import CONTRACT, Variant
from . import descriptions
from .descriptions import KERNELS, LAM_FIX, SOLVERS
from .wording import Cause, Fits

_BUILT_ON_KERNEL = (*KERNELS, "abel_matrix", "invert")
_BUILT_ON_MATRIX = ("abel_matrix", "invert")
_PROJECTORS = ("forward", "adjoint")
_IMAGES = (*_PROJECTORS, *SOLVERS)
_ALL = (*KERNELS, "kernel_gradient", "abel_matrix", *_IMAGES)


@dataclass(frozen=True)
class Hypothesis:
    operations: tuple[str, ...]
    describe: Callable[[Fits], Cause]
    base: Variant = CONTRACT
    # Fitted anew for each call, from the best of some likely values.
    free: tuple[str, ...] = ()
    guesses: Callable[[Case], Sequence[Any]] = lambda case: ()
    # Whether it is also tried together with a fitted gain.
    takes_gain: bool = True


def _fixed(operations: tuple[str, ...], base: Variant | str, code: str, what: str, fix: str) -> Hypothesis:
    return Hypothesis(
        operations, lambda fits: Cause(code, what, fix), Variant(slip=base) if isinstance(base, str) else base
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


SIGN_FIX = "Each term of (2.9) carries σⁿ, which is −1 only for σ = −1 and odd n."
_ANGLE_FIX = "The cosine in (2.9) is of n·(arcsin(s/r) − σ·arcsin(s/R))."
_NODE_FIX = "Evaluate the kernel at the midpoints r_j = (j + ½)·R/Q."
_WEIGHT_FIX = "The weight is the exact integral √(s_{j+1}² − s_q²) − √(s_j² − s_q²), for j ≥ q."
_DECAY_FIX = "The weight is e^(−μℓ), with ℓ measured from the vertex."
_SCALING_FIX = "The matrix has no factor e^(−μR cos ψ): multiply g_n by ½·e^(+μ√(R² − s_q²)) instead."
_PSI_FIX = "Use ψ_q = arcsin(q/Q) for q = 0 … Q."
_AXIS_FIX = "The branches coincide at q = 0, and both count."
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
    _fixed(
        ("kernel_gradient",), "no-root", "attenuation", "μR·t₀ is used in place of μR·√t₀.", "Take the root."
    ),
    *_symmetries(),
    *_lost_branches(),
    _fixed((*_BUILT_ON_KERNEL, "reconstruct"), "no-sign", "parity", "The factor σⁿ is lost.", SIGN_FIX),
    _fixed(_BUILT_ON_KERNEL, "plain-sign", "parity", "σ is used in place of σⁿ.", SIGN_FIX),
    _fixed(_BUILT_ON_KERNEL, "negated-sign", "parity", "Odd harmonics have the wrong sign.", SIGN_FIX),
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
        SOLVERS,
        "no-compensation",
        "attenuation",
        "The data are not multiplied by e^(μR cos ψ).",
        _SCALING_FIX,
    ),
    _fixed(
        SOLVERS, "inverse-compensation", "attenuation", "The data are divided by e^(μR cos ψ).", _SCALING_FIX
    ),
    _fixed(
        SOLVERS,
        "dropped-first-column",
        "sampling",
        "Column q = 0 of the data is dropped, not column Q.",
        _PSI_FIX,
    ),
    _fixed(
        SOLVERS,
        "midpoint-compensation",
        "attenuation",
        "The factor e^(μR cos ψ) is taken at the midpoints r_j, not at s_q.",
        _SCALING_FIX,
    ),
    *(
        _fixed(SOLVERS, slip, "branch", f"Column q = 0 of the data is {verb}.", _AXIS_FIX)
        for slip, verb in (("axis-once", "doubled"), ("axis-halved", "halved"))
    ),
    _fixed(
        SOLVERS,
        "even-length",
        "sampling",
        "For odd P, the harmonics are summed at P − 1 angles.",
        "Pass P as the length to the inverse real FFT.",
    ),
    _fixed(_IMAGES, "reversed-q", "sampling", "The opening angles run backwards.", _PSI_FIX),
    _fixed(SOLVERS, "held-seam", "sampling", "The last vertex angle is held up to 2π.", _SEAM_FIX),
    _fixed(
        SOLVERS,
        "faded-seam",
        "sampling",
        "The image fades to 0 between the last vertex angle and 2π.",
        _SEAM_FIX,
    ),
    _fixed(
        SOLVERS, "empty-seam", "sampling", "The image is 0 between the last vertex angle and 2π.", _SEAM_FIX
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
    _fixed(SOLVERS, "one-sided", "parity", "The negative harmonics are dropped.", _SERIES_FIX),
    _fixed(
        SOLVERS,
        "real-harmonics",
        "parity",
        "The imaginary parts of the harmonics are dropped.",
        f"{_SERIES_FIX} Equation (4.2) of the paper misprints the unknowns as real.",
    ),
    *(_fixed(("invert",), slip, "regularization", what, LAM_FIX) for slip, what in _LAM_SLIPS.items()),
    _fixed(
        _PROJECTORS,
        "axis-once",
        "branch",
        "The two branches are counted as one at q = 0.",
        _AXIS_FIX,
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
    Hypothesis(_ALL, descriptions.describe_mu, free=("attenuation",), guesses=_mu_guesses),
    Hypothesis(
        _IMAGES,
        descriptions.describe_shift,
        free=("shift_x", "shift_y"),
        guesses=lambda case: list(product((-1, -0.5, 0, 0.5, 1), repeat=2)) * (case.operation == "invert"),
    ),
    Hypothesis(
        _IMAGES,
        descriptions.describe_zoom,
        free=("zoom",),
        guesses=lambda case: (-0.5, 0.5, -1, 1) * (case.operation == "invert"),
    ),
    Hypothesis(
        SOLVERS,
        descriptions.describe_radial_shift,
        free=("radial_shift",),
        guesses=lambda case: [k * case.scalars["half_width"] / case.scalars["steps"] for k in (-0.5, 0.5)],
    ),
    Hypothesis(
        _IMAGES,
        descriptions.describe_rotation,
        free=("rotation",),
        guesses=lambda case: [
            k * math.pi * case.scalars["half_width"] / case.scalars["vertices"] for k in (-2, -1, 1, 2)
        ],
    ),
    Hypothesis(
        _IMAGES,
        descriptions.describe_vertices,
        free=("p_stretch",),
        guesses=lambda case: (
            case.scalars["vertices"] / (case.scalars["vertices"] - 1),
            -1,
            *[-case.scalars["vertices"] / 2] * (case.operation in _PROJECTORS),
        ),
    ),
    Hypothesis(
        (*_PROJECTORS, *_BUILT_ON_MATRIX),
        descriptions.describe_openings,
        free=("q_shift",),
        guesses=lambda case: (0.5, 1),
    ),
    Hypothesis(
        (*_PROJECTORS, *_BUILT_ON_MATRIX),
        descriptions.describe_openings,
        free=("q_stretch",),
        guesses=lambda case: (-1, 1),
    ),
    Hypothesis(_PROJECTORS, descriptions.describe_imbalance, free=("imbalance",)),
    Hypothesis(("invert",), descriptions.describe_lam, free=("log_lam",), guesses=_lam_guesses),
    Hypothesis(("invert",), descriptions.describe_lam, free=("lam_offset",)),
    Hypothesis(
        ("invert",),
        descriptions.describe_constant_lam,
        Variant(slip="lam-constant"),
        ("log_lam",),
        _lam_guesses,
    ),
    Hypothesis(
        ("invert",),
        descriptions.describe_constant_lam,
        Variant(slip="lam-constant-undamped"),
        ("log_lam",),
        _lam_guesses,
    ),
    Hypothesis(
        ("kernel", "abel_matrix", *_IMAGES),
        descriptions.describe_radius,
        free=("log_radius",),
        guesses=lambda case: np.log(
            np.array([1, 8, case.scalars["radius"] / 2, 2 * case.scalars["radius"]]) / case.scalars["radius"]
        ).tolist(),
        # With a gain it cannot be told from a wrong μ, which is the likelier mistake.
        takes_gain=False,
    ),
    Hypothesis(_IMAGES, descriptions.describe_zoom, free=("zoom", "stretch")),
    Hypothesis(_PROJECTORS, descriptions.describe_openings, free=("q_shift", "q_stretch")),
    Hypothesis(_IMAGES, descriptions.describe_zoom, free=("zoom", "shift_x", "shift_y")),
)
# With a fitted gain, this is the hypothesis that nothing but the gain is wrong.
ONLY_GAIN = Hypothesis(_ALL, descriptions.describe_gain)
