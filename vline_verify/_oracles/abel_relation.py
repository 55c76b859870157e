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
    n: int
    s: Fraction
    support: Fraction
    radius: Fraction
    mu: Fraction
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
        length, _ = exact.medium(radius, mu)
        offset, attenuation = exact.rational("s", s), exact.rational("mu", mu)
        extent = length if support is None else exact.rational("support", support)
        exact.require(0 <= offset <= length, "s must satisfy 0 <= s <= radius")
        exact.require(0 < extent <= length, "support must satisfy 0 < support <= radius")
        exact.require(0 < len(coefficients) <= MAX_COEFFICIENTS, f"give 1 to {MAX_COEFFICIENTS} coefficients")
        parts = [(c.real, c.imag) if isinstance(c, complex) else (c, 0) for c in coefficients]
        pairs = tuple(
            (exact.rational("coefficients", a), exact.rational("coefficients", b)) for a, b in parts
        )
        return cls(
            exact.whole("n", n, -MAX_HARMONIC, MAX_HARMONIC), offset, extent, length, attenuation, pairs
        )

    def routes(self) -> dict[str, Route]:
        # At μ = 0 an odd harmonic cancels along a diameter.
        cancels = self.n % 2 == 1 and not self.s and not self.mu
        vanishes = cancels or self.s >= self.support or not any(map(any, self.coefficients))

        def route(formula: str) -> Route:
            return lambda ctx: [
                0 if vanishes else lift(ctx, self.radius) * getattr(_Formulas(ctx, self), formula)()
            ]

        return {
            "equation (2.8)": route("abel_equation"),
            "Lemma 2.1": route("two_radon_transforms"),
            "Lemma 2.2": route("radon_harmonics"),
            "equation (2.10)": route("chebyshev_equation"),
            "definition (1.1)": lambda ctx: [_by_definition(ctx, self)],
        }


def _by_definition(ctx: Context, problem: Problem) -> Real:
    """In the given unit of length. It takes neither its chord nor its image nor a zero from the formulas."""
    radius, support, mu = (lift(ctx, x) for x in (problem.radius, problem.support, problem.mu))
    sine = problem.s / problem.radius
    across, ahead = lift(ctx, sine), ctx.sqrt(lift(ctx, 1 - sine**2))
    # The roots of ℓ² − 2ℓR cos ψ + R² = support².
    discriminant = problem.radius**2 * (1 - sine**2) - (problem.radius**2 - problem.support**2)
    if discriminant <= 0:
        return 0
    middle, half = radius * ahead, ctx.sqrt(lift(ctx, discriminant))
    outward = ctx.mpc(5, 12) / 13
    headings = [-outward * ctx.mpc(ahead, side * across) for side in (1, -1)]
    coefficients = [ctx.mpc(lift(ctx, a), lift(ctx, b)) for a, b in problem.coefficients]

    def image(point: Real) -> Real:
        z = point / support
        level = 1 - z.real**2 - z.imag**2
        wave = z**problem.n if problem.n >= 0 else ctx.conj(z) ** -problem.n
        return wave * sum(c * level**k for k, c in enumerate(coefficients))

    def integrand(u: Real) -> Real:
        length = middle + half * u
        return sum(image(radius * outward + length * heading) for heading in headings) / ctx.exp(mu * length)

    return half * integrate(ctx, integrand, -1, 1) / outward**problem.n


class _Formulas:
    """For R = 1. Points of the plane are complex, and u = √(r² − s²) removes each Abel singularity."""

    def __init__(self, ctx: Context, problem: Problem) -> None:
        self.ctx, self.n = ctx, problem.n
        s, support = problem.s / problem.radius, problem.support / problem.radius
        self.s, self.support, self.mu = (lift(ctx, x) for x in (s, support, problem.mu * problem.radius))
        self.half_chord = ctx.sqrt(lift(ctx, support**2 - s**2))
        self.t = lift(ctx, 1 - s**2)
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
