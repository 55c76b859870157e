"""Mistakes in the kernel, its gradient and the matrix. Where two fit equally well, the earlier one is reported."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._verdict.case import Case
from .. import units, wording
from ..hypothesis import Cause, Fits, Hypothesis, firsts
from .textbook import Model, Step, leg

SIGN_FIX = "Each term of (2.9) carries σⁿ, which is −1 only for σ = −1 and odd n."
TRIANGLE_FIX = "w[q, j] is 0 for j < q. Section 4.2 of the paper misprints this as j ≥ q."
SCALING_FIX = "The matrix has no factor e^(−μR cos ψ): multiply g_n by ½·e^(+μ√(R² − s_q²)) instead."
GRID_FIX = "Use sin ψ_q = s_q/R = q/Q for q = 0 … Q."
_SUM_FIX = "Add the terms of σ = +1 and σ = −1."
_ORDER_FIX = "K_{−n} = K_n. Check the start and length of any recurrence."
_ANGLE_FIX = "The cosine in (2.9) is of n·(arcsin(s/r) − σ·arcsin(s/R)), in radians."
_EXPONENT_FIX = "The factor in (2.9) is e^(σμ√(r² − s²))."
_FACTOR_FIX = "The kernel is the sum in (2.9) alone; the other factors of (2.8) are not part of it."
_NODE_FIX = "Evaluate the kernel at s_q = qR/Q and the midpoints r_j = (j + ½)·R/Q."
_WEIGHT_FIX = "The weight is the exact integral √(s_{j+1}² − s_q²) − √(s_j² − s_q²), for j ≥ q."
_BETA_FIX = "β₁ = (μR√t₀ − ½)·T_n′(x)/x and β₂ = −μR√t₀·T_n′(x)/x, with x = √(1 − t₀)."


def misstep(code: str, what: str, fix: str, **changes: Any) -> Hypothesis:
    """Replaces a step of the formula. Two mistakes in one step exclude each other."""
    return Hypothesis(
        what, min(changes), lambda model: _with(model, changes), lambda fits: Cause(code, what, fix)
    )


def misvalue(
    field: str, describe: Callable[[Fits], Cause], guesses: Sequence[float], aspect: str = ""
) -> Hypothesis:
    return Hypothesis(
        field,
        aspect or field,
        lambda model, value: _with(model, {field: value}),
        describe,
        [(g,) for g in guesses],
    )


def _with(model: Model, changes: dict[str, Any]) -> Model:
    return replace(model, formula=replace(model.formula, **changes))


# The commonest of the wrong factors, which must win where another slip has the same effect.
_MU_NEGATED = replace(
    misstep("attenuation", "μ has the wrong sign.", units.DECAY_FIX, mu_factor=-1.0), aspect="μ"
)


def of_units(case: Case) -> list[Hypothesis]:
    if case.scalars["mu_radius"]:
        hypotheses = [
            _MU_NEGATED,
            misvalue("mu_factor", units.describe_mu_factor, units.mu_factors(case), "μ"),
        ]
    else:
        hypotheses = [
            misvalue(
                "mu_radius_added", units.describe_mu_added, [0, 0.15 * case.scalars.get("radius", 1)], "μ"
            )
        ]
    if "radius" in case.scalars:
        hypotheses.append(
            misvalue("length_factor", units.describe_length_factor, units.length_factors(case), "μ")
        )
    return hypotheses


ORDER = [
    misstep(
        "parity", "The harmonic |n| + 1 is computed in place of |n|.", _ORDER_FIX, order=lambda n: abs(n) + 1
    ),
    misstep(
        "parity", "The harmonic |n| − 1 is computed in place of |n|.", _ORDER_FIX, order=lambda n: abs(n) - 1
    ),
]
GROSS_KERNEL = [
    misstep("branch", "The branch σ = −1 is lost.", _SUM_FIX, branches=(1, 0)),
    misstep("branch", "The branch σ = +1 is lost.", _SUM_FIX, branches=(0, 1)),
    misstep("branch", "The branch σ = −1 is lost, and the other counted twice.", _SUM_FIX, branches=(2, 0)),
    misstep("parity", "The factor σⁿ is lost.", SIGN_FIX, sign=lambda sigma, n: 1),
    misstep(
        "branch",
        "The cosines of the two branches are swapped.",
        _ANGLE_FIX,
        wave=lambda sigma, n, a, p: np.cos(n * (a + sigma * p)),
    ),
]
KERNEL = [
    *GROSS_KERNEL,
    misstep("branch", "The branch σ = +1 is lost, and the other counted twice.", _SUM_FIX, branches=(0, 2)),
    misstep("parity", "σ is used in place of σⁿ.", SIGN_FIX, sign=lambda sigma, n: sigma),
    misstep(
        "parity",
        "Odd harmonics have the wrong sign.",
        SIGN_FIX,
        sign=lambda sigma, n: np.where(n % 2, -sigma, 1),
    ),
    misstep("branch", "The branches are subtracted.", _SUM_FIX, branches=(1, -1)),
    *ORDER,
    misstep(
        "parity",
        "The harmonic n + 1 is computed in place of n.",
        _ORDER_FIX,
        order=lambda n: abs(n + 1),
        sign=lambda sigma, n: np.where(n % 2, 1, sigma),
    ),
    misstep(
        "parity",
        "The harmonic n − 1 is computed in place of n.",
        _ORDER_FIX,
        order=lambda n: abs(n - 1),
        sign=lambda sigma, n: np.where(n % 2, 1, sigma),
    ),
    misstep(
        "branch", "σ is missing from the cosine.", _ANGLE_FIX, wave=lambda sigma, n, a, p: np.cos(n * (a - p))
    ),
    misstep(
        "branch",
        "Both branches add the two angles.",
        _ANGLE_FIX,
        wave=lambda sigma, n, a, p: np.cos(n * (a + p)),
    ),
    misstep(
        "parity",
        "A sine stands in place of the cosine.",
        _ANGLE_FIX,
        wave=lambda sigma, n, a, p: np.sin(n * (a - sigma * p)),
    ),
    misstep(
        "parity",
        "n multiplies only the first angle.",
        _ANGLE_FIX,
        wave=lambda sigma, n, a, p: np.cos(n * a - sigma * p),
    ),
    misstep(
        "sampling",
        "The angles are in degrees.",
        _ANGLE_FIX,
        wave=lambda sigma, n, a, p: np.cos(n * np.degrees(a - sigma * p)),
    ),
    misstep(
        "sampling",
        "Radians are taken for degrees.",
        _ANGLE_FIX,
        wave=lambda sigma, n, a, p: np.cos(n * np.radians(a - sigma * p)),
    ),
    misstep(
        "parity",
        "arccos is used in place of arcsin.",
        _ANGLE_FIX,
        alpha=lambda s, d: np.arctan2(d, s),
        psi=lambda s, d: np.arctan2(d, s),
    ),
    misstep(
        "parity",
        "arccos(s/r) is used in place of arcsin(s/r).",
        _ANGLE_FIX,
        alpha=lambda s, d: np.arctan2(d, s),
    ),
    misstep(
        "parity",
        "arccos(s/R) is used in place of arcsin(s/R).",
        _ANGLE_FIX,
        psi=lambda s, d: np.arctan2(d, s),
    ),
    misstep("sampling", "s/R is used in place of arcsin(s/R).", _ANGLE_FIX, psi=lambda s, d: s),
    misstep(
        "sampling", "arctan(s/R) is used in place of arcsin(s/R).", _ANGLE_FIX, psi=lambda s, d: np.arctan(s)
    ),
    misstep(
        "sampling", "The angle arcsin(s/R) is doubled.", _ANGLE_FIX, psi=lambda s, d: 2 * np.arctan2(s, d)
    ),
    misstep(
        "attenuation", "σ is missing from the exponent.", _EXPONENT_FIX, exponent=lambda sigma, s, d, rim: d
    ),
    misstep(
        "attenuation", "Both exponents are negative.", _EXPONENT_FIX, exponent=lambda sigma, s, d, rim: -d
    ),
    misstep(
        "attenuation",
        "The exponent holds R in place of r.",
        _EXPONENT_FIX,
        exponent=lambda sigma, s, d, rim: sigma * rim,
    ),
    misstep(
        "attenuation",
        "The exponent lacks the root.",
        _EXPONENT_FIX,
        exponent=lambda sigma, s, d, rim: sigma * d * d,
    ),
    misstep(
        "attenuation",
        "The exponent holds r − s.",
        _EXPONENT_FIX,
        exponent=lambda sigma, s, d, rim: sigma * (np.hypot(s, d) - s),
    ),
    misstep(
        "attenuation",
        "The factor e^(−μR cos ψ) is included.",
        SCALING_FIX,
        kernel_factor=lambda s, d, rim, m: np.exp(-m * rim),
    ),
    misstep(
        "attenuation",
        "The factor e^(+μR cos ψ) is included.",
        SCALING_FIX,
        kernel_factor=lambda s, d, rim, m: np.exp(m * rim),
    ),
    misstep(
        "weight",
        "There is a stray factor r/R.",
        _FACTOR_FIX,
        kernel_factor=lambda s, d, rim, m: np.hypot(s, d),
    ),
    misstep(
        "weight",
        "There is a stray factor R/r.",
        _FACTOR_FIX,
        kernel_factor=lambda s, d, rim, m: 1 / np.hypot(s, d),
    ),
    misstep("weight", "There is a stray factor cos ψ.", _FACTOR_FIX, kernel_factor=lambda s, d, rim, m: rim),
]
GRADIENT = [
    misstep(
        "scale",
        "β₁ is twice too large: it follows the misprint in equation (3.5) of the paper.",
        _BETA_FIX,
        betas=lambda d: (2 * d - 1, -d),
    ),
    misstep(
        "orientation",
        "β₁ and β₂ are swapped.",
        "Column 0 is ∂/∂t and column 1 is ∂/∂ρ.",
        betas=lambda d: (-d, d - 0.5),
    ),
    misstep("scale", "β₂ has the wrong sign.", _BETA_FIX, betas=lambda d: (d - 0.5, d)),
    misstep("scale", "β₁ has the wrong sign.", _BETA_FIX, betas=lambda d: (0.5 - d, -d)),
    misstep("weight", "The factor 1/x is missing.", _BETA_FIX, slope_factor=lambda x, root, n: x),
    misstep("weight", "T_n′(x) lacks the factor 1/√t₀.", _BETA_FIX, slope_factor=lambda x, root, n: root),
    misstep(
        "weight",
        "The factor 1/√t₀ stands in place of 1/x.",
        _BETA_FIX,
        slope_factor=lambda x, root, n: x / root,
    ),
    misstep("attenuation", "μR·t₀ is used in place of μR·√t₀.", _BETA_FIX, decay=np.square),
    misstep("attenuation", "μR·x is used in place of μR·√t₀.", _BETA_FIX, decay=lambda root: leg(1.0, root)),
    misstep("attenuation", "μR is used in place of μR·√t₀.", _BETA_FIX, decay=np.ones_like),
    *ORDER,
]


def _by_midpoints(s: np.ndarray, inner: np.ndarray, outer: np.ndarray) -> np.ndarray:
    middle = (inner + outer) / 2
    return (outer - inner) * middle / np.where(middle > s, leg(middle, s), np.inf)


def _without_r(s: np.ndarray, inner: np.ndarray, outer: np.ndarray) -> np.ndarray:
    return (leg(outer, s) - leg(inner, s)) * 2 / (inner + outer)


def _describe_stretch(fits: Fits) -> Cause:
    steps = wording.span(list(firsts(fits).values()), "+.2f")
    return Cause("sampling", f"The radial grid ends {steps} step from R: its spacing is not R/Q.", GRID_FIX)


def _describe_shift(fits: Fits) -> Cause:
    return Cause(
        "offset",
        f"The radial grid is shifted by {wording.span(list(firsts(fits).values()), '+.2f')} step.",
        GRID_FIX,
    )


def _diagonal_times(factor: float) -> Callable[[np.ndarray], np.ndarray]:
    return lambda entries: entries * np.where(np.eye(entries.shape[-1]), factor, 1)


def _first_row_times(factor: float) -> Callable[[np.ndarray], np.ndarray]:
    return lambda entries: entries * np.where(np.arange(entries.shape[-1]), 1, factor)[:, None]


GROSS_MATRIX = [
    misstep(
        "quadrature",
        "The weights lack the factor r/√(r² − s²).",
        _WEIGHT_FIX,
        weights=lambda s, a, b: b - a + 0 * s,
    ),
    misstep("weight", "The weights lack the factor r.", _WEIGHT_FIX, weights=_without_r),
    misstep("orientation", "The matrix is transposed.", TRIANGLE_FIX, arranged=lambda entries: entries.mT),
    misstep(
        "sampling",
        "The grid is evenly spaced in ψ, not in sin ψ.",
        GRID_FIX,
        edges=lambda even: np.sin(even * np.pi / 2),
    ),
    misvalue("edge_stretch", _describe_stretch, (0, -1, 1), "edges"),
]
MATRIX = [
    *GROSS_MATRIX,
    misstep("quadrature", "The kernel is evaluated at the inner edge of each cell.", _NODE_FIX, nodes=(0,)),
    misstep("quadrature", "The kernel is evaluated at the outer edge of each cell.", _NODE_FIX, nodes=(1,)),
    misstep("quadrature", "The kernel is averaged over the two edges of each cell.", _NODE_FIX, nodes=(0, 1)),
    misstep(
        "quadrature", "The weights come from the plain midpoint rule.", _WEIGHT_FIX, weights=_by_midpoints
    ),
    misstep("quadrature", "The diagonal of the matrix is missing.", _WEIGHT_FIX, arranged=_diagonal_times(0)),
    misstep(
        "quadrature", "The diagonal of the matrix is halved.", _WEIGHT_FIX, arranged=_diagonal_times(0.5)
    ),
    misstep("quadrature", "The diagonal of the matrix is doubled.", _WEIGHT_FIX, arranged=_diagonal_times(2)),
    misstep(
        "orientation",
        "The rows and columns run from the rim inwards.",
        GRID_FIX,
        arranged=lambda entries: entries[..., ::-1, ::-1],
    ),
    misstep(
        "branch",
        "Row q = 0, where the branches coincide, is halved.",
        _SUM_FIX,
        arranged=_first_row_times(0.5),
    ),
    misstep(
        "branch",
        "Row q = 0, where the branches coincide, is doubled.",
        _SUM_FIX,
        arranged=_first_row_times(2),
    ),
    misstep("offset", "The rows are taken at the midpoints, not at s_q.", _NODE_FIX, row_shift=0.5),
    misvalue("edge_shift", _describe_shift, (0, 0.5, 1), "edges"),
]


def _mu_in_kernel(factor: float) -> Step:
    return lambda sigma, s, depth, rim: factor * sigma * depth


# Where the data are scaled by μ too, the kernel may have another.
MU_IN_KERNEL = [
    misstep("attenuation", "The kernel is built for μ = 0.", _EXPONENT_FIX, exponent=_mu_in_kernel(0)),
    misstep("attenuation", "μ has the wrong sign in the kernel.", _EXPONENT_FIX, exponent=_mu_in_kernel(-1)),
]
