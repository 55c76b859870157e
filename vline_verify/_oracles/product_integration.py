"""The matrix of (4.2) and the Tikhonov solve (4.3), each by two routes."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from . import exact, exact_forms
from .agreement import Context, Real, agreed, lift
from .exact import Number
from .kernels import by_lengths

MAX_STEPS = 100

Matrix = Any


def abel_matrix(n: int, steps: int, radius: Number, mu: Number, *, digits: int = 40) -> list[list[Real]]:
    """The rows of the upper triangular matrix of equation (4.2)."""
    system = System(n, steps, radius, mu)
    flat = agreed({"exact form": system.from_exact_forms, "equation (2.9)": system.from_angles}, digits)
    return [flat[start : start + system.steps] for start in range(0, len(flat), system.steps)]


def tikhonov(
    n: int, radius: Number, mu: Number, lam: Number, rhs: Sequence[Number], *, digits: int = 40
) -> list[Real]:
    """The solution of equation (4.3) for a real right-hand side g̃_n of length Q."""
    system, weight = System(n, len(rhs), radius, mu), exact.rational("lam", lam)
    values = [exact.rational("rhs", value) for value in rhs]
    exact.require(weight >= 0, "lam must not be negative")
    exact.require(
        bool(weight) or system.is_regular(),
        f"the system of harmonic n = {n} is singular; lam must be positive",
    )
    # Proved zeros: an empty column, no data at all, or trailing zeros that back substitution keeps.
    vanishes = [
        system.column_is_empty(j) or not any(values if weight else values[j:]) for j in range(len(values))
    ]

    def with_zeros(ctx: Context) -> list[Real]:
        found = by_normal_equations(ctx, system, weight, [lift(ctx, value) for value in values])
        return [0 if zero else value for zero, value in zip(vanishes, found, strict=True)]

    routes = {
        "normal equations": with_zeros,
        "Givens rotations": lambda ctx: by_rotations(
            ctx, system, weight, [lift(ctx, value) for value in values]
        ),
    }
    return agreed(routes, digits)


class System:
    def __init__(self, n: int, steps: int, radius: Number, mu: Number) -> None:
        self.n, self.steps = exact.harmonic(n), exact.whole("steps", steps, 1, MAX_STEPS)
        self.radius, self.mu_radius = exact.medium(radius, mu)
        self.mu = exact.rational("mu", mu)
        self.cells = list(product(range(self.steps), repeat=2))
        self.forms = {(q, j): exact_forms.kernel_hat(*self._point(q, j)) for q, j in self.cells if j >= q}

    def is_regular(self) -> bool:
        return all(self.forms[q, q] != 0 for q in range(self.steps))

    def column_is_empty(self, j: int) -> bool:
        return all(self.forms[q, j] == 0 for q in range(j + 1))

    def from_exact_forms(self, ctx: Context) -> list[Real]:
        def entry(q: int, j: int) -> Real:
            weight = ctx.sqrt((j + 1) ** 2 - q * q) - ctx.sqrt(j * j - q * q)
            return (
                2 * lift(ctx, self.radius / self.steps) * weight * exact_forms.evaluate(ctx, self.forms[q, j])
            )

        return [entry(q, j) if self.forms.get((q, j), 0) != 0 else 0 for q, j in self.cells]

    def from_angles(self, ctx: Context) -> list[Real]:
        def entry(q: int, j: int) -> Real:
            inner, outer, s = (lift(ctx, self.radius * k / self.steps) for k in (j, j + 1, q))
            weight = (outer**2 - inner**2) / (ctx.sqrt(outer**2 - s**2) + ctx.sqrt(inner**2 - s**2))
            step = self.radius / self.steps
            return weight * by_lengths(ctx, self.n, q * step, j * step + step / 2, self.radius, self.mu)

        return [entry(q, j) if j >= q else 0 for q, j in self.cells]

    def matrix(self, ctx: Context, entries: list[Real]) -> Matrix:
        return ctx.matrix(
            [entries[start : start + self.steps] for start in range(0, len(entries), self.steps)]
        )

    def _point(self, q: int, j: int) -> tuple[int, Fraction, Fraction, Fraction]:
        return (
            self.n,
            1 - Fraction(q, self.steps) ** 2,
            1 - Fraction(2 * j + 1, 2 * self.steps) ** 2,
            self.mu_radius,
        )


def by_normal_equations(ctx: Context, system: System, lam: Fraction, rhs: Sequence[Real]) -> list[Real]:
    matrix = system.matrix(ctx, system.from_exact_forms(ctx))
    return list(
        ctx.lu_solve(matrix.T * matrix + lift(ctx, lam) * ctx.eye(len(rhs)), matrix.T * ctx.matrix(rhs))
    )


def by_rotations(ctx: Context, system: System, lam: Fraction, rhs: Sequence[Real]) -> list[Real]:
    """Fold the rows √λ·I into the triangle by Givens rotations, then substitute backwards."""
    size = len(rhs)
    rows = [
        [*row, g] for row, g in zip(system.matrix(ctx, system.from_angles(ctx)).tolist(), rhs, strict=True)
    ]
    for start in range(size if lam else 0):
        extra = [ctx.sqrt(lift(ctx, lam)) if j == start else 0 for j in range(size + 1)]
        for k in range(start, size):
            if extra[k]:
                length = ctx.hypot(rows[k][k], extra[k])
                cos, sin = rows[k][k] / length, extra[k] / length
                for j in range(k, size + 1):
                    rows[k][j], extra[j] = (
                        cos * rows[k][j] + sin * extra[j],
                        cos * extra[j] - sin * rows[k][j],
                    )
    solution: list[Real] = []
    for k in reversed(range(size)):
        solution.insert(0, (rows[k][size] - ctx.fdot(rows[k][k + 1 : size], solution)) / rows[k][k])
    return solution
