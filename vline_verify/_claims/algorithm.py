"""Section 4: the discretisation and Algorithm 4.1."""

from functools import cache

import numpy as np
from scipy.linalg import solve_triangular

import vline_verify as production

from .. import oracles, phantoms
from .._base import plots
from .._base.arguments import Array
from .._base.records import Record, at_least, at_most
from .._reference import store
from . import proofs
from .study import MU, RADIUS, SIZE, Evidence, Exhibit, Section, proof, relative_error, slope, worst_of

SECTION = Section("Section 4: the algorithm")

_STEPS = (50, 100, 200, 400, 800)
_CLOSED_FORM = "closed-form data"
_GROSS = "A consistent formula is within 5% here."


def _system(n: int, steps: int, power: int = 3) -> tuple[Array, Array, Array]:
    """The matrix, the exact right-hand side and the exact solution of (4.2) for f_n = rⁿ(1 − r²)^power."""
    s, r = np.arange(steps) / steps, (np.arange(steps) + 0.5) / steps
    data = phantoms.transform(phantoms.harmonic(n, RADIUS, power=power), RADIUS, MU, 1, steps)[0, :-1]
    return (
        production.abel_matrix(n, steps, RADIUS, MU),
        data * np.exp(MU * RADIUS * np.sqrt(1 - s * s)) / 2,
        r**n * (1 - r * r) ** power,
    )


@cache
def _errors(n: int, power: int) -> tuple[list[float], list[float]]:
    """The residual of the exact solution and the error of the computed one, in the maximum norm."""
    systems = [_system(n, steps, power) for steps in _STEPS]
    residuals = [np.abs(matrix @ exact - rhs).max() / np.abs(rhs).max() for matrix, rhs, exact in systems]
    return residuals, [
        np.abs(solve_triangular(matrix, rhs) - exact).max() / exact.max() for matrix, rhs, exact in systems
    ]


def _order(errors: list[float]) -> float:
    return -slope(_STEPS[-3:], errors[-3:])


def _order_record(title: str, orders: dict[str, float], due: float) -> Record:
    reason = "The next term is of relative size Q^(−1/2), which is 0.07 at Q = 200."
    gaps = {f"{name}: order {order:.3f}": abs(order - due) for name, order in orders.items()}
    return worst_of(
        title, gaps, 0.07, unit=f"distance from order {due:g}", oracle=_CLOSED_FORM, reason=reason
    )


@SECTION.study("normalisation", "(S1)", "The harmonics of the data are their integrals against e^(−inφ).")
def _normalisation(seed: int) -> Evidence:
    vertices, sine = 16, 0.25
    data = phantoms.transform(phantoms.harmonic(2, RADIUS), RADIUS, MU, vertices, 4)[:, 1]
    integral = np.fft.fft(data)[2].real * 2 * np.pi / vertices
    exact = float(oracles.harmonic_data(2, sine * RADIUS, RADIUS, MU, (0, 0, 0, "1/2"), digits=17))
    details = {"unit": "relative", "cases": 1, "oracle": "harmonic_data"}
    return Evidence(
        [
            at_most(
                "with 1/(2π) it is the g_n of (2.8)",
                abs(integral / (2 * np.pi * exact) - 1),
                1e-13,
                reason="The sum is exact but for rounding.",
                **details,
            )
        ],
        [
            at_least(
                "as printed it is not",
                abs(integral / exact - 1),
                1,
                reason="More than wholly wrong.",
                **details,
            )
        ],
        "The factor 1/(2π) of (2.4) is missing, so the image comes out 2π times too large.",
    )


@SECTION.study(
    "weights", "Section 4.2", "The weight w[q, j] is the exact integral of r/√(r² − s²) over a cell."
)
def _weights(seed: int) -> Evidence:
    holds = proofs.vanishes(proofs.WEIGHT_PRIMITIVE.diff(proofs.r) - proofs.WEIGHT_INTEGRAND)
    integrand = proofs.latex("", proofs.WEIGHT_INTEGRAND).removeprefix(" = ")
    return Evidence(
        [proof("the primitive is √(r² − s²)", holds)],
        formulas={"": proofs.latex(rf"\int {integrand}\,dr", proofs.WEIGHT_PRIMITIVE)},
    )


@SECTION.study(
    "triangle",
    "Section 4.2, (4.1), (4.2)",
    "w[q, j] = 0 for j ≥ q, and forward substitution finds real unknowns.",
)
def _triangle(seed: int) -> Evidence:
    matrix, rhs, exact = _system(2, SIZE)
    turned = phantoms.transform(phantoms.harmonic(2, RADIUS, angle=0.4), RADIUS, MU, 8, 4)
    harmonic = np.fft.fft(turned, axis=0)[2]
    details = {"unit": "relative ℓ²", "cases": 1, "oracle": _CLOSED_FORM, "reason": _GROSS}
    return Evidence(
        [
            at_most(
                "with w = 0 for j < q, the matrix maps f_n to g̃_n",
                relative_error(matrix @ exact, rhs),
                0.05,
                **details,
            )
        ],
        [
            at_least(
                "with w = 0 for j ≥ q it does not",
                relative_error(np.tril(matrix, -1) @ exact, rhs),
                0.5,
                **details,
            ),
            at_least(
                "a real matrix and real unknowns miss the data of a turned image",
                relative_error(harmonic.real, harmonic),
                0.5,
                **details,
            ),
        ],
        "It is 0 for j < q. The matrix is upper triangular, is solved by back substitution, and has complex unknowns.",
    )


@SECTION.study(
    "order", "Section 4.3", "Where the diagonal has no zero, product integration converges at order 3/2."
)
def _three_halves(seed: int) -> Evidence:
    residuals = {f"n = {n}": _errors(n, 3)[0] for n in (0, 1, 2, 3, 8)}
    solved = {
        "n = 0, flat at R": _errors(0, 3)[1],
        "n = 0, sloped at R": _errors(0, 1)[1],
        "n = 1": _errors(1, 3)[1],
    }
    unstable = {f"n = {n}": _errors(n, 3)[1] for n in (2, 3, 8)}

    def panel(title: str, curves: dict[str, list[float]]) -> plots.Panel:
        drawn = (
            plots.series(f"{name}: slope {-_order(errors):.2f}", _STEPS, errors, "o-")
            for name, errors in curves.items()
        )
        return plots.lines(title, "Q", "relative maximum norm", drawn, "xy")

    orders = {name: _order(errors) for name, errors in solved.items()}
    figure = Exhibit(
        "Convergence of product integration",
        "f_n = (r/R)ⁿ(1 − r²/R²)³, or with the first power where sloped, at R = 8 and μ = 0.15. "
        "Slopes are fitted to the three finest grids.",
        [
            panel("Residual of the exact solution", residuals),
            panel("Error of the solution", solved),
            panel("Error, diagonal with zeros", unstable),
        ],
    )
    return Evidence(
        [
            _order_record(
                "the residual of the exact solution falls at order 3/2",
                {name: _order(e) for name, e in residuals.items()},
                1.5,
            ),
            _order_record(
                "so does the error for n = 0, if f_0 is flat at R", {"n = 0": orders["n = 0, flat at R"]}, 1.5
            ),
            _order_record(
                "with a slope at R it falls at order 1", {"n = 0": orders["n = 0, sloped at R"]}, 1
            ),
            at_most(
                "for n = 1, whose diagonal vanishes at r = 0, the order is below 1",
                orders["n = 1"],
                1,
                unit="order",
                cases=1,
                oracle=_CLOSED_FORM,
                reason="Order 3/2 is not to be claimed there.",
            ),
        ],
        finding=(
            "For n = 0 and f_0 flat at R, as compact support implies. With a slope at R the order is "
            f"{orders['n = 0, sloped at R']:.2f}, and for n = 1 it is {orders['n = 1']:.2f}."
        ),
        exhibits=[figure],
    )


@SECTION.study(
    "instability", "Section 4.3", "Zeros on the diagonal make the unregularised solution unstable."
)
def _instability(seed: int) -> Evidence:
    finest = {n: _errors(n, 3)[1][-1] for n in (2, 3, 8)}
    record = at_least(
        "on exact data at Q = 800 the error exceeds the solution",
        min(finest.values()),
        1,
        unit="relative",
        cases=3,
        oracle=_CLOSED_FORM,
        reason="No digit is right.",
    )
    return Evidence(
        [record],
        finding="The error is " + ", ".join(f"{error:.0e} for n = {n}" for n, error in finest.items()) + ".",
    )


@SECTION.study("tikhonov", "(4.3), Algorithm 4.1", "Each harmonic solves the regularised normal equation.")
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
    reason = "The bound for Cholesky, with the allowance of the other rounding checks."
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
    "regularised-rate", "Section 4.3, left open", "With suitable λ, the regularised method converges."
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
    reason = "With λ ∝ Q⁻², Tikhonov's usual bias √λ is of first order."
    return Evidence(
        [
            at_least(
                "with λ = 0.1(R/Q)² the whole image converges",
                orders[0.1],
                1,
                unit="order",
                cases=len(sizes),
                oracle=_CLOSED_FORM,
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


def _counted_cholesky(matrix: Array) -> tuple[Array, int]:
    """The factor, and the multiplications and divisions that it took."""
    factor, count = np.tril(matrix), 0
    for j in range(len(matrix)):
        earlier = factor[j:, :j]
        factor[j:, j] -= earlier @ factor[j, :j]
        factor[j:, j] /= np.sqrt(factor[j, j])
        count += earlier.size + len(earlier)
    return factor, count


@SECTION.study(
    "cost",
    "Section 4.4",
    "Each Cholesky factorisation takes about Q³/6 operations, so N unknowns cost O(N²).",
)
def _cost(seed: int) -> Evidence:
    sizes, counts, errors = (50, 100, 200), [], {}
    for steps in sizes:
        matrix = production.abel_matrix(3, steps, RADIUS, MU)
        normal = matrix.T @ matrix + 1e-3 * np.eye(steps)
        factor, count = _counted_cholesky(normal)
        counts.append(count)
        errors[f"Q={steps}"] = relative_error(factor @ factor.T, normal)
    exponent = slope(
        [(2 * q + 1) ** 2 for q in sizes], [q * count for q, count in zip(sizes, counts, strict=True)]
    )
    reason = "The next term is of relative size 3/Q."
    return Evidence(
        [
            worst_of(
                "the counted routine is a Cholesky factorisation",
                errors,
                1e-14,
                unit="relative",
                reason="Cholesky is backward stable.",
            ),
            worst_of(
                "it takes Q³/6 multiplications",
                {f"Q={q}": abs(6 * c / q**3 - 1) * q for q, c in zip(sizes, counts, strict=True)},
                4,
                unit="relative × Q",
                oracle="operation count",
                reason=reason,
            ),
            at_most(
                "P = Q = M of them grow like N²",
                abs(exponent - 2),
                3 / sizes[0],
                unit="distance from exponent 2",
                cases=len(sizes),
                oracle="operation count",
                reason=reason,
            ),
        ],
        finding=f"The counted exponent is {exponent:.2f}. Q³/6 counts multiplications alone; there are as many additions.",
    )
