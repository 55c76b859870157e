"""Section 3: uniqueness."""

from fractions import Fraction
from itertools import product

import numpy as np
import sympy

import vline_verify as production

from .. import oracles, phantoms
from .._base import plots
from .._base.records import Record, at_least, at_most
from .._oracles import uniqueness as precise
from .._oracles.agreement import context
from .._oracles.kernels import by_chebyshev
from . import proofs
from .study import RADIUS, Evidence, Exhibit, Section, proof, relative_error, slope, worst_of

SECTION = Section("Section 3: uniqueness")

_ZEROS = [(2, 0), (3, 0), (4, 1), (-5, 1), (8, 2), (31, 14)]
_MU_RADII = ("-1.2", "0.3", "1.2", "2.5")
_ORACLE = "mpmath differentiation of Lemma 2.4(c)"


def _departures(formula: proofs.Expression, of_gradient: proofs.Expression) -> dict[str, float]:
    """How far a closed form is from a function of the numerically differentiated gradient."""
    ctx, errors = context(50), {}
    for (n, index), mu_radius in product(_ZEROS, _MU_RADII):
        t0 = precise.zero(ctx, abs(n), index)
        x = ctx.sqrt(1 - t0)
        values = {
            proofs.x: x,
            proofs.y: ctx.sqrt(t0),
            proofs.m: ctx.mpf(mu_radius),
            proofs.slope: n * ctx.sin(n * ctx.acos(x)) / ctx.sqrt(t0),
        }
        closed = ctx.mpf(
            formula.xreplace({key: sympy.Float(value, 50) for key, value in values.items()}).evalf(50)._mpf_
        )
        errors[f"n={n}, zero {index}, mu_radius={mu_radius}"] = float(
            abs(closed / of_gradient(*precise.differentiated(ctx, n, t0, ctx.mpf(mu_radius))) - 1)
        )
    return errors


def _matches(name: str, formula: proofs.Expression, of_gradient: proofs.Expression) -> Record:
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
    return Evidence(
        [proof("for even and for odd n", all(proofs.vanishes(proofs.diagonal(parity)) for parity in (1, -1)))]
    )


@SECTION.study(
    "lemma-3.1",
    "Lemma 3.1, (3.2), (3.3)",
    "Conditions (K1) to (K3) make a continuous solution of an Abel equation unique.",
)
def _general_lemma(seed: int) -> Evidence:
    return Evidence(
        obstacle=(
            "It is quoted from another paper and concerns all kernels, so no computation can establish "
            "it. Its conditions are checked below."
        )
    )


@SECTION.study(
    "smoothness",
    "(K1) in Theorem 3.2",
    "K̂_n is three times continuously differentiable on the closed triangle.",
)
def _smoothness(seed: int) -> Evidence:
    limits = [proofs.corner_limit(sympy.Rational(1, k)) for k in (1, 2, 10)]
    growth = proofs.origin_growth()
    return Evidence(
        [
            proof(
                "K̂_n is even in √(t − ρ), hence analytic for 0 < ρ ≤ t < 1",
                proofs.vanishes(proofs.evenness()),
            )
        ],
        [
            proof(
                f"K̂_2 has the limits {', '.join(map(str, limits))} along three rays into (1, 1)",
                len(set(limits)) == 3,
            ),
            proof("∂²K̂_2/∂t² grows like 3μR/√t at (0, 0)", proofs.vanishes(growth - 3 * proofs.m)),
        ],
        "Not at the corners (0, 0) and (1, 1). It is smooth on a ≤ ρ ≤ t ≤ b for 0 < a < b < 1, "
        "which compact support and causality make enough.",
    )


@SECTION.study("simple-zeros", "(K2) in Theorem 3.2", "The diagonal has finitely many zeros, all simple.")
def _simple_zeros(seed: int) -> Evidence:
    return Evidence(
        [
            proof(
                "with t = sin²θ it is cos nθ, whose slope at each zero is ±n",
                proofs.vanishes(proofs.slope_at_zero_squared() - proofs.n**2),
            )
        ]
    )


@SECTION.study("beta-sum", "(3.4)", "The sum β₁ + β₂ at a diagonal zero, with x = √(1 − t₀).")
def _beta_sum(seed: int) -> Evidence:
    return Evidence(
        [
            proof("for every n", proofs.vanishes(sum(proofs.gradient()) - proofs.BETA_SUM)),
            _matches("β₁ + β₂", proofs.BETA_SUM, lambda a, b: a + b),
        ],
        formulas={"": proofs.latex(r"\beta_1+\beta_2", proofs.BETA_SUM)},
    )


@SECTION.study("beta-2", "Proof of Theorem 3.2", "The derivative β₂ along ρ at a diagonal zero.")
def _beta_2(seed: int) -> Evidence:
    return Evidence(
        [
            proof("for every n", proofs.vanishes(proofs.gradient()[1] - proofs.BETA_2)),
            _matches("β₂", proofs.BETA_2, lambda a, b: b),
        ],
        formulas={"": proofs.latex(r"\beta_2", proofs.BETA_2)},
    )


@SECTION.study("beta-1", "(3.5)", "The derivative β₁ along t at a diagonal zero.")
def _beta_1(seed: int) -> Evidence:
    printed = _departures(proofs.PRINTED_BETA_1, lambda a, b: a)
    reason = "Far beyond the 1e-40 that the right form meets."
    return Evidence(
        [
            proof("the corrected β₁, for every n", proofs.vanishes(proofs.gradient()[0] - proofs.BETA_1)),
            _matches("the corrected β₁", proofs.BETA_1, lambda a, b: a),
        ],
        [
            at_least(
                "the printed β₁ misses the differentiated kernel everywhere",
                min(printed.values()),
                0.5,
                unit="relative",
                cases=len(printed),
                oracle=_ORACLE,
                reason=reason,
            )
        ],
        "The printed β₁ is twice too large. The theorem's conclusion is unaffected.",
        formulas={
            "Printed": proofs.latex(r"\beta_1", proofs.PRINTED_BETA_1),
            "Right": proofs.latex(r"\beta_1", proofs.BETA_1),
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
            proof("for every n", proofs.vanishes(proofs.margin() - proofs.MARGIN)),
            _matches("the margin", proofs.MARGIN, lambda a, b: 1 + a / (2 * (a + b))),
            worst_of(
                "production's uniqueness query gives it",
                errors,
                1e-14,
                unit="absolute",
                oracle="margin",
                reason="A few roundings of numbers below 3.",
            ),
        ],
        formulas={"": proofs.latex(r"1+\frac{\beta_1}{2(\beta_1+\beta_2)}", proofs.MARGIN)},
        exhibits=[
            Exhibit(
                "The uniqueness margin",
                "(K3) holds while the margin is positive. Beyond that, uniqueness is not guaranteed; it is not known to fail.",
                panels,
            )
        ],
    )


@SECTION.study("injectivity", "Theorem 3.2, Corollary 3.3", "For μR ≤ 3/2 the data determine the image.")
def _injectivity(seed: int) -> Evidence:
    phantom, errors = phantoms.bumps(RADIUS), {}
    for mu_radius in (-1.5, 0.0, 1.5):
        image = production.reconstruct(
            phantoms.transform(phantom, RADIUS, mu_radius / RADIUS, 48, 40), RADIUS, mu_radius / RADIUS, 24
        )
        errors[f"mu_radius={mu_radius}"] = relative_error(image, phantoms.sample(phantom, RADIUS, 24))
    reason = "The bumps' harmonics beyond n = 24, which P = 48 cannot carry, are below this."
    record = worst_of(
        "a smooth image is recovered from its exact data",
        errors,
        1e-4,
        unit="relative ℓ²",
        oracle="closed form",
        reason=reason,
    )
    return Evidence(
        [record], finding="Observed on examples only. The proof rests on Lemma 3.1, with (K1) as corrected."
    )


@SECTION.study(
    "thresholds",
    "Beyond the paper",
    "Each harmonic has its own threshold for (K3), and their infimum is 3/2.",
)
def _thresholds(seed: int) -> Evidence:
    orders = (2, 3, 4, 5, 50, -101, 1000)
    exact = {n: float(oracles.threshold(n)) for n in orders}
    errors = {
        f"n={n}": abs(production.uniqueness(n, 1, 0).threshold / value - 1) for n, value in exact.items()
    }
    just_past = float(oracles.margin(1000, 499, Fraction(150001, 100000)))
    return Evidence(
        [
            worst_of(
                "the closed forms are where the differentiated margin vanishes",
                errors,
                1e-15,
                unit="relative",
                oracle="threshold",
                reason="Four roundings.",
            ),
            proof(
                "both closed forms tend to 3/2",
                all(proofs.threshold_limit(k) == sympy.Rational(3, 2) for k in (1, 2)),
            ),
            at_most(
                "(K3) fails for n = 1000 at μR = 1.50001",
                just_past,
                0,
                unit="margin",
                cases=1,
                oracle="margin",
                reason="(K3) asks for a positive margin.",
            ),
        ],
        finding=(
            f"{', '.join(f'{exact[n]:.4f}' for n in orders[:4])} for n = 2 to 5; none for n = 0, ±1. So "
            "3/2 is sharp for this criterion."
        ),
        formulas={
            "": r"\mu R<\dfrac{3}{2\cos(\pi/2n)}\ \ (n\ \mathrm{even}),\qquad\mu R<\dfrac{3}{2\cos(\pi/n)}\ \ (n\ \mathrm{odd})"
        },
    )


@SECTION.study(
    "null-exponent",
    "Beyond the paper",
    "Just past a diagonal zero, (ρ − t₀)ᵖ solves the homogeneous equation to leading order.",
)
def _null_exponent(seed: int) -> Evidence:
    ctx, errors = context(30), {}
    for n, index, mu_radius in (2, 0, "1.9"), (4, 1, "2.5"), (-5, 1, "2"):
        t0, power = precise.zero(ctx, abs(n), index), ctx.convert(oracles.null_exponent(n, index, mu_radius))

        def image_of_power(
            width: float, n: int = n, t0: float = t0, power: float = power, mu_radius: str = mu_radius
        ) -> float:
            def integrand(angle: float) -> float:
                return ctx.sin(angle) ** (2 * power + 1) * by_chebyshev(
                    ctx, n, t0 + width, t0 + width * ctx.sin(angle) ** 2, ctx.mpf(mu_radius)
                )

            return float(abs(ctx.quad(integrand, [0, ctx.pi / 2])))

        # The kernel is of first order in the width, so a slope of 2 means that its leading term has cancelled.
        widths = [1e-5, 1e-6]
        errors[f"n={n}, zero {index}, mu_radius={mu_radius}"] = abs(
            slope(widths, list(map(image_of_power, widths))) - 2
        )
    return Evidence(
        [
            proof(
                "the leading term vanishes, for every n",
                proofs.vanishes(proofs.leading_term(proofs.NULL_EXPONENT)),
            ),
            worst_of(
                "with the true kernel, the residual gains one order",
                errors,
                0.01,
                unit="order",
                oracle="mpmath quadrature of (2.10)",
                reason="The next term is 1e-5 times smaller.",
            ),
        ],
        finding=(
            "For p > −1. It is continuous exactly where (K3) fails strictly. This is local, and does not "
            "show the transform non-injective."
        ),
        formulas={"": proofs.latex("p", proofs.NULL_EXPONENT)},
    )
