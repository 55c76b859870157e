"""What we add in the paper's own setting. None of it is a claim of the paper."""

from fractions import Fraction

import numpy as np

import vline_verify as production

from .. import oracles, phantoms
from .._base import plots
from .._base.records import at_least, at_most
from .._oracles import uniqueness as precise
from .._oracles.agreement import context
from .._oracles.kernels import by_chebyshev
from .._phantoms.shapes import rebuild
from .._reference import store
from .proofs import diagonal, formulas
from .proofs.algebra import latex
from .study import MU, RADIUS, Evidence, Exhibit, Section, proved, relative_error, slope, target, worst_of

SECTION = Section("Our additions in the paper's setting")


@SECTION.study(
    "definition",
    "(1.1)",
    "The closed-form data of our phantoms are their transform, as the paper defines it.",
)
def _definition(seed: int) -> Evidence:
    errors = {}
    for vector in store.load("phantom_data"):
        inputs, exact = dict(vector.inputs), np.array(vector.values, dtype=float)
        found = phantoms.transform(rebuild(inputs.pop("shapes")), **inputs).ravel()
        errors[vector.id] = np.abs(found - exact).max() / np.abs(exact).max()
    head = phantoms.head(RADIUS)
    data = phantoms.transform(head, RADIUS, MU, 7, 5)
    for p, q in (0, 0), (2, 1), (3, 3), (5, 4):
        value = float(oracles.phantom_data(head, RADIUS, MU, Fraction(p, 7), Fraction(q, 5), digits=20))
        errors[f"head, p={p}, q={q}"] = abs(data[p, q] - value) / data.max()
    record = worst_of(
        "closed-form data of discs, ellipses, bumps and harmonics",
        errors,
        1e-13,
        oracle="mpmath quadrature of (1.1)",
        unit="of the peak",
        reason="A few hundred roundings of binary64.",
    )
    return Evidence([record])


@SECTION.study(
    "thresholds",
    "On (K3)",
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
            *proved(diagonal.thresholds()),
            worst_of(
                "production's thresholds are where the differentiated margin vanishes",
                errors,
                1e-15,
                unit="relative",
                oracle="threshold",
                reason="Four roundings.",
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
            "Even n": rf"\mu R<{latex(formulas.EVEN_THRESHOLD)}",
            "Odd n": rf"\mu R<{latex(formulas.ODD_THRESHOLD)}",
        },
    )


@SECTION.study(
    "null-exponent",
    "On (K3)",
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
            *proved(diagonal.null_exponent()),
            worst_of(
                "with the true kernel, the residual gains one order",
                errors,
                0.01,
                unit="order",
                oracle="mpmath quadrature of (2.10)",
                reason=target("a hundredth of the order that is lost if the leading term stays."),
            ),
        ],
        finding=(
            "For p > −1. It is continuous exactly where (K3) fails strictly. This is local, and does not "
            "show the transform non-injective."
        ),
        formulas={"": f"p = {latex(formulas.NULL_EXPONENT)}"},
    )


@SECTION.study(
    "tikhonov",
    "(4.3), Algorithm 4.1",
    "Our Algorithm 4.1 solves the regularised normal equation of each harmonic.",
)
def _tikhonov(seed: int) -> Evidence:
    errors = {}
    for vector in store.load("tikhonov"):
        n, radius, mu, lam, rhs = vector.inputs.values()
        steps, vertices, exact = len(rhs), 12, np.array(vector.values, dtype=float)
        profile = np.append(2 * np.exp(-mu * radius * np.sqrt(1 - (np.arange(steps) / steps) ** 2)) * rhs, 0)
        data = np.outer(np.cos(2 * np.pi * n * np.arange(vertices) / vertices), profile)
        # At M = 2Q, every other pixel of the x axis is a node r_j.
        found = production.invert(data, radius, mu, 2 * steps, lam or radius**2)[
            2 * steps + 1 :: 2, 2 * steps
        ]
        matrix = production.abel_matrix(n, steps, radius, mu)
        errors[vector.id] = (
            relative_error(found, exact)
            / np.finfo(float).eps
            / np.linalg.cond(matrix.T @ matrix + lam * np.eye(steps))
        )
    reason = "The error bound for Cholesky, with our allowance of 16 for its constant."
    return Evidence(
        [
            worst_of(
                "invert solves it",
                errors,
                16,
                unit="ε × condition number",
                oracle="40-digit values, enclosed by Arb",
                reason=reason,
            )
        ]
    )


@SECTION.study(
    "regularised-rate",
    "Section 4.3, left open",
    "With λ in proportion to (R/Q)², Algorithm 4.1 converges on a smooth image.",
)
def _regularised_rate(seed: int) -> Evidence:
    phantom, sizes = phantoms.bumps(RADIUS), (32, 48, 64, 96, 128)
    curves = {}
    for factor in (0.1, 1, 10):
        images = (
            production.invert(
                phantoms.transform(phantom, RADIUS, MU, q, q), RADIUS, MU, 64, factor * (RADIUS / q) ** 2
            )
            for q in sizes
        )
        curves[factor] = [relative_error(image, phantoms.sample(phantom, RADIUS, 64)) for image in images]
    orders = {factor: -slope(sizes, errors) for factor, errors in curves.items()}
    drawn = [
        plots.series(f"λ = {factor:g}(R/Q)²: slope {-orders[factor]:.2f}", sizes, errors, "o-")
        for factor, errors in curves.items()
    ]
    projected = [
        relative_error(
            production.forward(phantoms.sample(phantom, RADIUS, m), RADIUS, MU, 24, 24),
            phantoms.transform(phantom, RADIUS, MU, 24, 24),
        )
        for m in sizes
    ]
    panels = [
        plots.lines("Algorithm 4.1", "P = Q", "relative ℓ² error", drawn, "xy"),
        plots.lines(
            "forward",
            "M",
            "relative ℓ² error",
            [plots.series(f"slope {slope(sizes, projected):.2f}", sizes, projected, "o-")],
            "xy",
        ),
    ]
    reason = target("first order, as a bias of √λ would give. The paper states no rate.")
    return Evidence(
        [
            at_least(
                "with λ = 0.1(R/Q)² the whole image converges",
                orders[0.1],
                1,
                unit="order",
                cases=len(sizes),
                oracle="closed-form data",
                reason=reason,
            )
        ],
        finding=f"With λ = 0.1(R/Q)² the observed order is {orders[0.1]:.2f}, on smooth bumps at μR = 1.2. No rate is proved.",
        exhibits=[
            Exhibit(
                "Convergence of whole images",
                "Smooth bumps with closed-form data, at R = 8 and μ = 0.15.",
                panels,
            )
        ],
    )
