"""Section 3: uniqueness."""

from itertools import product

import numpy as np
import sympy

import vline_verify as production

from .. import oracles, phantoms
from .._base import plots
from .._base.records import Record, at_least, at_most
from .._oracles import uniqueness as precise
from .._oracles.agreement import context
from .proofs import diagonal, formulas, integrals
from .proofs.algebra import Expression, latex
from .study import RADIUS, Evidence, Exhibit, Section, proof, proved, relative_error, target, worst_of

SECTION = Section("Section 3: uniqueness")

_ZEROS = [(2, 0), (3, 0), (4, 1), (-5, 1), (8, 2), (31, 14)]
_MU_RADII = ("-1.2", "0.3", "1.2", "2.5")
_ORACLE = "mpmath differentiation of Lemma 2.4(c)"
_RESTRICTED = (
    "It is applied on a ≤ ρ ≤ t ≤ b for 0 < a < b < 1, which an affine map turns into its own triangle without "
    "changing (K2) or (K3). That is enough, since f̂_n vanishes below some a, the data up to b depend only on f̂_n up "
    "to b, and b can approach 1. This reduction is an argument in words, which no machine has checked."
)


def _departures(formula: Expression, of_gradient: Expression) -> dict[str, float]:
    """How far a closed form is from a function of the numerically differentiated gradient."""
    ctx, errors = context(50), {}
    for (n, index), mu_radius in product(_ZEROS, _MU_RADII):
        t0 = precise.zero(ctx, abs(n), index)
        x = ctx.sqrt(1 - t0)
        values = {
            formulas.x: x,
            formulas.y: ctx.sqrt(t0),
            formulas.m: ctx.mpf(mu_radius),
            formulas.slope: n * ctx.sin(n * ctx.acos(x)) / ctx.sqrt(t0),
        }
        closed = ctx.mpf(
            formula.xreplace({key: sympy.Float(value, 50) for key, value in values.items()}).evalf(50)._mpf_
        )
        errors[f"n={n}, zero {index}, mu_radius={mu_radius}"] = float(
            abs(closed / of_gradient(*precise.differentiated(ctx, n, t0, ctx.mpf(mu_radius))) - 1)
        )
    return errors


def _equation(left: str, right: Expression) -> str:
    return f"{left} = {latex(right)}"


def _matches(name: str, formula: Expression, of_gradient: Expression) -> Record:
    reason = "40 digits, with 10 more carried."
    return worst_of(
        f"{name} matches the differentiated kernel",
        _departures(formula, of_gradient),
        1e-40,
        unit="relative",
        oracle=_ORACLE,
        reason=reason,
    )


@SECTION.study("diagonal", "(3.1)", "On the diagonal the kernel is T_n(√(1 − t)).")
def _diagonal(seed: int) -> Evidence:
    return Evidence(proved(diagonal.diagonal_values()))


@SECTION.study(
    "lemma-3.1",
    "Lemma 3.1, (3.2), (3.3)",
    "Conditions (K1) to (K3) make a continuous solution of an Abel equation unique.",
)
def _general_lemma(seed: int) -> Evidence:
    return Evidence(
        obstacle=(
            "The paper cites it, and its proof is published elsewhere. We take it on trust. Our kernel fails (K1) on "
            f"the whole triangle, so the lemma is used in a restricted form. {_RESTRICTED}"
        ),
        obstacle_kind="cited",
    )


@SECTION.study(
    "smoothness",
    "(K1) in Theorem 3.2",
    "K̂_n is three times continuously differentiable on the closed triangle.",
)
def _smoothness(seed: int) -> Evidence:
    return Evidence(
        proved(diagonal.smooth_inside()),
        proved(diagonal.rough_corners()),
        "Not at the corner (1, 1), nor at (0, 0) if μ ≠ 0, as n = 2 shows. It is smooth on a ≤ ρ ≤ t ≤ b for 0 < a < b < 1, "
        "which is all that the restricted form of Lemma 3.1 needs.",
    )


@SECTION.study("simple-zeros", "(K2) in Theorem 3.2", "The diagonal has finitely many zeros, all simple.")
def _simple_zeros(seed: int) -> Evidence:
    return Evidence(proved(diagonal.simple_zeros()))


@SECTION.study("beta-sum", "(3.4)", "The sum β₁ + β₂ at a diagonal zero, with x = √(1 − t₀).")
def _beta_sum(seed: int) -> Evidence:
    return Evidence(
        [
            *proved(diagonal.beta_sum()),
            _matches("β₁ + β₂", formulas.BETA_SUM, lambda a, b: a + b),
        ],
        formulas={"": _equation(r"\beta_1+\beta_2", formulas.BETA_SUM)},
    )


@SECTION.study("beta-2", "Proof of Theorem 3.2", "The derivative β₂ along ρ at a diagonal zero.")
def _beta_2(seed: int) -> Evidence:
    return Evidence(
        [
            *proved(diagonal.beta_2()),
            _matches("β₂", formulas.BETA_2, lambda a, b: b),
        ],
        formulas={"": _equation(r"\beta_2", formulas.BETA_2)},
    )


@SECTION.study("beta-1", "(3.5)", "The derivative β₁ along t at a diagonal zero, with x = √(1 − t₀).")
def _beta_1(seed: int) -> Evidence:
    printed = _departures(formulas.PRINTED_BETA_1, lambda a, b: a)
    reason = "Half way between the right value and twice that."
    return Evidence(
        [
            *proved(diagonal.beta_1()),
            _matches("the corrected β₁", formulas.BETA_1, lambda a, b: a),
        ],
        [
            *proved(diagonal.printed_beta_1()),
            at_least(
                "the printed β₁ misses the differentiated kernel in every case",
                min(printed.values()),
                0.5,
                unit="relative",
                cases=len(printed),
                oracle=_ORACLE,
                reason=reason,
            ),
        ],
        "The printed β₁ is twice too large. The theorem's conclusion is unaffected.",
        formulas={
            "Printed": _equation(r"\beta_1", formulas.PRINTED_BETA_1),
            "Right": _equation(r"\beta_1", formulas.BETA_1),
        },
    )


@SECTION.study("margin", "(K3) in Theorem 3.2", "The margin is 3/2 − μR√t₀, so it is positive for μR ≤ 3/2.")
def _margin(seed: int) -> Evidence:
    errors = {
        f"n={n}, zero {index}, mu_radius={value}": abs(
            production.uniqueness(n, 1, float(value)).margins[index]
            - float(oracles.margin(n, index, value, digits=17))
        )
        for (n, index), value in product(_ZEROS, _MU_RADII)
    }
    grid = np.linspace(0, 3.2, 33)
    curves = [
        plots.series(f"n = {n}", grid, [production.uniqueness(n, 1, value).margins.min() for value in grid])
        for n in (2, 3, 4, 5, 50)
    ]
    orders = range(2, 41)
    limits = np.array([production.uniqueness(n, 1, 0).threshold for n in orders])
    panels = [
        plots.lines(
            "Smallest margin", "μR", "3/2 − μR√t₀", [*curves, plots.series("", [0, 3.2], [0, 0], "k:")]
        ),
        plots.lines(
            "Threshold of each harmonic",
            "n",
            "μR",
            [
                *(
                    plots.series(name, orders[k::2], limits[k::2], "o")
                    for k, name in enumerate(("even n", "odd n"))
                ),
                plots.series("3/2", [2, 40], [1.5, 1.5], "k:"),
            ],
        ),
    ]
    return Evidence(
        [
            *proved(diagonal.margin()),
            _matches("the margin", formulas.MARGIN, lambda a, b: 1 + a / (2 * (a + b))),
            worst_of(
                "production's uniqueness query gives it",
                errors,
                1e-14,
                unit="absolute",
                oracle="margin",
                reason="A few roundings of numbers below 3.",
            ),
        ],
        formulas={"": _equation(r"1+\frac{\beta_1}{2(\beta_1+\beta_2)}", formulas.MARGIN)},
        exhibits=[
            Exhibit(
                "The uniqueness margin",
                "(K3) holds while the margin is positive. Beyond that, uniqueness is not guaranteed; it is not known to fail.",
                panels,
            )
        ],
    )


@SECTION.study(
    "misprints",
    "Proof of Theorem 3.2",
    "f vanishes outside a ball of radius R² − R²a², K̂_n is even in √(st − ρ), and (β₁, β₂) is ∇K_n.",
)
def _misprints(seed: int) -> Evidence:
    return Evidence(
        proved(diagonal.support_radius()),
        proved(diagonal.misprints()),
        "Three small misprints, which leave the argument intact. Read R√(1 − a) with 0 < a < 1, so that the "
        "zeros that matter lie in [a, 1); √(t − ρ); and ∇K̂_n.",
    )


def _least_margin(mu_radius: float) -> float:
    """Of (K3), at the last diagonal zero of several harmonics."""
    return min(float(oracles.margin(n, n // 2 - 1, mu_radius, digits=17)) for n in (2, 3, 8, 51, 200))


@SECTION.study("injectivity", "Theorem 3.2, Corollary 3.3", "For μR ≤ 3/2 the data determine the image.")
def _injectivity(seed: int) -> Evidence:
    phantom, bound, errors = phantoms.bumps(RADIUS), float(formulas.BOUND), {}
    for mu_radius in (-bound, 0.0, bound):
        image = production.reconstruct(
            phantoms.transform(phantom, RADIUS, mu_radius / RADIUS, 48, 40), RADIUS, mu_radius / RADIUS, 24
        )
        errors[f"mu_radius={mu_radius}"] = relative_error(image, phantoms.sample(phantom, RADIUS, 24))
    chain = (
        integrals.two_radon_transforms,
        integrals.radon_harmonics,
        integrals.abel_equation,
        integrals.chebyshev_equation,
        diagonal.support_radius,
        diagonal.smooth_inside,
        diagonal.simple_zeros,
        diagonal.margin,
    )
    conditions = proof(
        "the equation is (2.10), and for μR ≤ 3/2 and every n its kernel meets (K1), (K2) and (K3) on "
        "a ≤ ρ ≤ t ≤ b for all 0 < a < b < 1",
        all(all(steps().values()) for steps in chain),
    )
    details = {"unit": "margin", "cases": 5, "oracle": "margin", "reason": "(K3) asks for a positive margin."}
    return Evidence(
        [
            conditions,
            at_least("(K3) holds at the bound, for n up to 200", _least_margin(bound), 0, **details),
            at_most("it fails 0.1% above the bound", _least_margin(1.001 * bound), 0, **details),
            worst_of(
                "one smooth image is recovered from its exact data",
                errors,
                1e-4,
                unit="relative ℓ²",
                oracle="closed form",
                reason=target("four digits from P = 48 and Q = 40."),
            ),
        ],
        finding=(
            "(K1) is false as printed, so the conditions of Lemma 3.1 are proved only away from the corners, and the "
            f"lemma is taken on trust. {_RESTRICTED} Recovering an image is "
            "only an illustration: it can succeed beyond the bound too, so it says nothing about 3/2."
        ),
        uses_cited_lemma=True,
    )
