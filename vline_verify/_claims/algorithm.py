"""Section 4: the discretisation and Algorithm 4.1."""

from functools import cache

import numpy as np
from scipy.linalg import solve_triangular

import vline_verify as production

from .. import oracles, phantoms
from .._base import plots
from .._base.arguments import Array
from .._base.records import Record, at_least, at_most
from .proofs import formulas, integrals
from .proofs.algebra import latex
from .study import (
    MU,
    RADIUS,
    SIZE,
    Evidence,
    Exhibit,
    Section,
    proved,
    relative_error,
    slope,
    target,
    worst_of,
)

SECTION = Section("Section 4: the algorithm")

_STEPS = (50, 100, 200, 400, 800)
_CLOSED_FORM = "closed-form data"
_CONSISTENT = target("5%, which leaves room for the discretisation error at Q = 100.")
_GROSS = target("ten times what the right form is allowed.")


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
    reason = target("a next term of relative size 1/√Q would be 0.07 at Q = 200.")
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
                reason="An error larger than the value itself.",
                **details,
            )
        ],
        "The factor 1/(2π) of (2.4) is missing, so the image comes out 2π times too large.",
    )


@SECTION.study(
    "weights", "Section 4.2", "The weight w[q, j] is the exact integral of r/√(r² − s²) over a cell."
)
def _weights(seed: int) -> Evidence:
    formula = f"w_{{q,j}} = {latex(formulas.WEIGHT, 'rev-lex')},\\quad s = s_q"
    return Evidence(proved(integrals.cell_weight()), formulas={"": formula})


@SECTION.study(
    "triangle",
    "Section 4.2, (4.1), (4.2)",
    "w[q, j] = 0 for j ≥ q, and forward substitution finds real unknowns.",
)
def _triangle(seed: int) -> Evidence:
    matrix, rhs, exact = _system(2, SIZE)
    turned = phantoms.transform(phantoms.harmonic(2, RADIUS, angle=0.4), RADIUS, MU, 8, 4)
    harmonic = np.fft.fft(turned, axis=0)[2]
    radial, data, profile = _system(0, SIZE)
    details = {"unit": "relative ℓ²", "cases": 1, "oracle": _CLOSED_FORM}
    return Evidence(
        [
            at_most(
                "with w = 0 for j < q, the matrix maps f_n to g̃_n",
                relative_error(matrix @ exact, rhs),
                0.05,
                reason=_CONSISTENT,
                **details,
            ),
            at_most(
                "back substitution then finds f_0",
                relative_error(solve_triangular(radial, data), profile),
                0.05,
                reason=_CONSISTENT,
                **details,
            ),
        ],
        [
            at_least(
                "with w = 0 for j ≥ q it does not",
                relative_error(np.tril(matrix, -1) @ exact, rhs),
                0.5,
                reason=_GROSS,
                **details,
            ),
            at_least(
                "a real matrix and real unknowns miss the data of a turned image",
                relative_error(harmonic.real, harmonic),
                0.5,
                reason=_GROSS,
                **details,
            ),
            at_least(
                "forward substitution misses f_0",
                relative_error(solve_triangular(radial, data, lower=True), profile),
                0.5,
                reason=_GROSS,
                **details,
            ),
        ],
        "It is 0 for j < q, and the unknowns are complex. The matrix is upper triangular, so the substitution "
        "runs backwards: from the rim inwards.",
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

    def with_slopes(curves: dict[str, list[float]]) -> dict[str, list[float]]:
        return {f"{name}: slope {-_order(errors):.2f}": errors for name, errors in curves.items()}

    def panel(title: str, curves: dict[str, list[float]]) -> plots.Panel:
        drawn = (plots.series(name, _STEPS, errors, "o-") for name, errors in curves.items())
        return plots.lines(title, "Q", "relative maximum norm", drawn, "xy")

    orders = {name: _order(errors) for name, errors in solved.items()}
    figure = Exhibit(
        "Convergence of product integration",
        "f_n = (r/R)ⁿ(1 − r²/R²)³, or with the first power where sloped, at R = 8 and μ = 0.15. "
        "Slopes are fitted to the three finest grids.",
        [
            panel("Residual of the exact solution", with_slopes(residuals)),
            panel("Error of the solution", with_slopes(solved)),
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
                reason=target("clearly less than 3/2. The paper claims no order there."),
            ),
        ],
        finding=(
            "The paper cites this. We observe it for n = 0 and f_0 flat at R, as compact support implies. "
            "With a slope at R the order is "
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
        finding="At Q = 800 the relative error is "
        + ", ".join(f"{error:.0e} for n = {n}" for n, error in finest.items())
        + ".",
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
    reason = "The count is Q³/6 + Q²/2 + Q/3, so the next term is of relative size 3/Q."
    return Evidence(
        [
            worst_of(
                "the counted routine is a Cholesky factorisation",
                errors,
                1e-14,
                unit="relative",
                reason="Cholesky is backward stable, so a few tens of roundings remain.",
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
        finding=f"Counted in a textbook routine, the exponent is {exponent:.2f}. "
        "Q³/6 counts multiplications alone; there are as many additions.",
    )
