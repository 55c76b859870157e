"""The data g_n of a single harmonic, by each of the five formulas that section 2 chains together."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from . import exact
from .agreement import Context, Real, Route, agreed, integrate, lift
from .exact import Number
from .kernels import by_chebyshev, cosine_sum

MAX_HARMONIC = 100
MAX_COEFFICIENTS = 41


def harmonic_data(
    n: int,
    s: Number,
    radius: Number,
    mu: Number,
    coefficients: Sequence[Number | complex] = (1,),
    *,
    support: Number | None = None,
    digits: int = 40,
) -> Real:
    """g_n(arcsin(s/R)) for f_n(r) = (r/a)^|n| Σ_k coefficients[k]·(1 − r²/a²)^k on r < a = `support`.

    Quadratures of definition (1.1), Lemma 2.1, Lemma 2.2, (2.8) and (2.10) must all agree. The support
    defaults to R. The result is complex if a coefficient is, and its digits then count in the modulus.
    """
    problem = Problem.read(n, s, radius, mu, coefficients, support)
    value = agreed(problem.routes(), digits, quadrature=True)[0]
    return value if any(imaginary for _, imaginary in problem.coefficients) else value.real


@dataclass(frozen=True)
class Problem:
    """Lengths other than `radius` are in units of R."""

    n: int
    s: Fraction
    support: Fraction
    radius: Fraction
    mu_radius: Fraction
    coefficients: tuple[tuple[Fraction, Fraction], ...]

    @classmethod
    def read(
        cls,
        n: int,
        s: Number,
        radius: Number,
        mu: Number,
        coefficients: Sequence[Number | complex],
        support: Number | None,
    ) -> "Problem":
        length, mu_radius = exact.medium(radius, mu)
        offset = exact.rational("s", s) / length
        extent = Fraction(1) if support is None else exact.rational("support", support) / length
        exact.require(0 <= offset <= 1, "s must satisfy 0 <= s <= radius")
        exact.require(0 < extent <= 1, "support must satisfy 0 < support <= radius")
        exact.require(0 < len(coefficients) <= MAX_COEFFICIENTS, f"give 1 to {MAX_COEFFICIENTS} coefficients")
        parts = [(c.real, c.imag) if isinstance(c, complex) else (c, 0) for c in coefficients]
        pairs = tuple(
            (exact.rational("coefficients", a), exact.rational("coefficients", b)) for a, b in parts
        )
        return cls(exact.whole("n", n, -MAX_HARMONIC, MAX_HARMONIC), offset, extent, length, mu_radius, pairs)

    def routes(self) -> dict[str, Route]:
        # At μ = 0 an odd harmonic cancels along a diameter.
        cancels = self.n % 2 == 1 and not self.s and not self.mu_radius
        vanishes = cancels or self.s >= self.support or not any(map(any, self.coefficients))

        def route(formula: str) -> Route:
            return lambda ctx: [
                0 if vanishes else lift(ctx, self.radius) * getattr(_Formulas(ctx, self), formula)()
            ]

        return {
            "definition (1.1)": route("definition"),
            "Lemma 2.1": route("two_radon_transforms"),
            "Lemma 2.2": route("radon_harmonics"),
            "equation (2.8)": route("abel_equation"),
            "equation (2.10)": route("chebyshev_equation"),
        }


class _Formulas:
    """For R = 1. Points of the plane are complex, and u = √(r² − s²) removes each Abel singularity."""

    def __init__(self, ctx: Context, problem: Problem) -> None:
        self.ctx, self.n = ctx, problem.n
        self.s, self.support, self.mu = (
            lift(ctx, x) for x in (problem.s, problem.support, problem.mu_radius)
        )
        self.half_chord = ctx.sqrt(lift(ctx, problem.support**2 - problem.s**2))
        self.t = lift(ctx, 1 - problem.s**2)
        self.psi = ctx.asin(self.s)
        # Any vertex will do, and one off the axes also tests how the data turn with the image.
        self.phi = ctx.mpf(7) / 10
        self.coefficients = [ctx.mpc(lift(ctx, a), lift(ctx, b)) for a, b in reversed(problem.coefficients)]

    def profile(self, r: Real) -> Real:
        return (r / self.support) ** abs(self.n) * self.ctx.polyval(
            self.coefficients, 1 - (r / self.support) ** 2
        )

    def image(self, point: Real) -> Real:
        return self.profile(abs(point)) * self.ctx.expj(self.n * self.ctx.arg(point))

    def definition(self) -> Real:
        ctx, middle = self.ctx, self.ctx.cos(self.psi)
        vertex, headings = ctx.expj(self.phi), [ctx.expj(self.phi - sigma * self.psi) for sigma in (1, -1)]

        def integrand(length: Real) -> Real:
            return sum(self.image(vertex - length * heading) for heading in headings) * ctx.exp(
                -self.mu * length
            )

        return integrate(ctx, integrand, middle - self.half_chord, middle + self.half_chord) / vertex**self.n

    def two_radon_transforms(self) -> Real:
        ctx = self.ctx
        normals = {sigma: ctx.expj(ctx.pi / 2 + self.phi - sigma * self.psi) for sigma in (1, -1)}

        def integrand(t: Real) -> Real:
            on_lines = sum(
                self.image(ctx.mpc(sigma * self.s, t) * normal) for sigma, normal in normals.items()
            )
            return on_lines * ctx.exp(-self.mu * t)

        return (
            self._decay()
            * integrate(ctx, integrand, -self.half_chord, self.half_chord)
            / ctx.expj(self.n * self.phi)
        )

    def radon_harmonics(self) -> Real:
        ctx = self.ctx

        def integrand(u: Real) -> Real:
            r, total = ctx.hypot(u, self.s), 0
            for branch in (1, -1):
                turn, angle = ctx.pi / 2 - branch * self.psi, ctx.acos(branch * self.s / r)
                total += sum(
                    ctx.exp(ctx.mpc(sigma * self.mu * u, self.n * (turn - sigma * angle)))
                    for sigma in (1, -1)
                )
            return self.profile(r) * total

        return self._decay() * integrate(ctx, integrand, 0, self.half_chord)

    def abel_equation(self) -> Real:
        ctx = self.ctx

        def integrand(u: Real) -> Real:
            r = ctx.hypot(u, self.s)
            return self.profile(r) * cosine_sum(ctx, self.n, ctx.asin(self.s / r), self.psi, self.mu * u)

        return 2 * self._decay() * integrate(ctx, integrand, 0, self.half_chord)

    def chebyshev_equation(self) -> Real:
        ctx = self.ctx

        def integrand(u: Real) -> Real:
            rho = self.t - u * u
            return 2 * self.profile(ctx.sqrt(1 - rho)) * by_chebyshev(ctx, self.n, self.t, rho, self.mu)

        return 2 * ctx.exp(-self.mu * ctx.sqrt(self.t)) * integrate(ctx, integrand, 0, self.half_chord)

    def _decay(self) -> Real:
        return self.ctx.exp(-self.mu * self.ctx.cos(self.psi))
