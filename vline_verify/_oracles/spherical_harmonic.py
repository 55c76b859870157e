"""The cone data of one spherical harmonic, by the definition and by the 3-D form of (2.8).

The vertex lies on the unit sphere, the axis points at the centre, and f = f_n(r)·Y_n with
f_n(r) = rⁿ·(1 − r²/a²)·(1 + r²) on r < a. Each method returns g_n, the datum over Y_n at the vertex.
"""

from dataclasses import dataclass
from fractions import Fraction

from .agreement import Context, Real, integrate, lift

_SUPPORT = Fraction(15, 16)
# (k·x)ⁿ is a solid harmonic, since k·k = 0. This k has no special place relative to the cone.
_NULL_VECTOR = 3, 4, 5j
# The vertex and two directions across the axis, in sevenths.
_FRAME = (2, 3, 6), (6, 2, -3), (3, -6, 2)


@dataclass(frozen=True)
class Cone:
    n: int
    # sin ψ, which is also the distance of the cone from the centre.
    s: Fraction
    mu: Fraction
    power: int

    def by_definition(self, ctx: Context) -> Real:
        """sin ψ ∫∫ f ℓ^power e^(−μℓ) dℓ dθ, from the values of f at points of space."""
        vertex, first, second = ([ctx.mpf(x) / 7 for x in row] for row in _FRAME)
        psi, support = ctx.asin(lift(ctx, self.s)), lift(ctx, _SUPPORT)
        # f is a trigonometric polynomial of degree n in θ, for which this trapezoidal rule is exact.
        azimuths = [2 * ctx.pi * k / (self.n + 1) for k in range(self.n + 1)]
        headings = [
            [
                ctx.sin(psi) * (u * ctx.cos(theta) + v * ctx.sin(theta)) - ctx.cos(psi) * w
                for u, v, w in zip(first, second, vertex, strict=True)
            ]
            for theta in azimuths
        ]

        def image(point: list[Real]) -> Real:
            square = ctx.fdot(point, point)
            return ctx.fdot(_NULL_VECTOR, point) ** self.n * (1 - square / support**2) * (1 + square)

        def integrand(length: Real) -> Real:
            circle = ([v + length * w for v, w in zip(vertex, heading, strict=True)] for heading in headings)
            mean = sum(map(image, circle)) / len(headings)
            return 2 * ctx.pi * mean * length**self.power / ctx.exp(lift(ctx, self.mu) * length)

        half = ctx.sqrt(ctx.cos(psi) ** 2 - 1 + support**2)
        datum = ctx.sin(psi) * integrate(ctx, integrand, ctx.cos(psi) - half, ctx.cos(psi) + half)
        return datum / ctx.fdot(_NULL_VECTOR, vertex) ** self.n

    def along_a_generator(self, ctx: Context) -> Real:
        """2π sin ψ ∫ f_n(r) P_n((1 − ℓ cos ψ)/r) w(ℓ) dℓ, with r² = 1 + ℓ² − 2ℓ cos ψ."""
        s, cosine, half = self._lengths(ctx)

        def integrand(length: Real) -> Real:
            r = ctx.sqrt(1 + length**2 - 2 * length * cosine)
            return (
                self._profile(ctx, r)
                * zonal(ctx, self.n, (1 - length * cosine) / r)
                * self._weight(ctx, length)
            )

        return 2 * ctx.pi * s * integrate(ctx, integrand, cosine - half, cosine + half)

    def as_abel_transform(self, ctx: Context) -> Real:
        """2π sin ψ ∫ f_n(r) Σ σⁿ w(cos ψ − σu) P_n(cos(arcsin(s/r) − σψ)) du, with u = √(r² − s²)."""
        s, cosine, half = self._lengths(ctx)

        def integrand(u: Real) -> Real:
            alpha, psi = ctx.atan2(s, u), ctx.atan2(s, cosine)
            kernel = sum(
                sigma**self.n
                * self._weight(ctx, cosine - sigma * u)
                * zonal(ctx, self.n, ctx.cos(alpha - sigma * psi))
                for sigma in (1, -1)
            )
            return self._profile(ctx, ctx.hypot(s, u)) * kernel

        return 2 * ctx.pi * s * integrate(ctx, integrand, 0, half)

    def _lengths(self, ctx: Context) -> tuple[Real, Real, Real]:
        return (
            lift(ctx, self.s),
            ctx.sqrt(lift(ctx, 1 - self.s**2)),
            ctx.sqrt(lift(ctx, _SUPPORT**2 - self.s**2)),
        )

    def _profile(self, ctx: Context, r: Real) -> Real:
        return r**self.n * (1 - (r / lift(ctx, _SUPPORT)) ** 2) * (1 + r * r)

    def _weight(self, ctx: Context, length: Real) -> Real:
        return length**self.power * ctx.exp(-lift(ctx, self.mu) * length)


def zonal(ctx: Context, n: int, x: Real) -> Real:
    """Legendre's P_n by its recurrence, which is many times faster than mpmath's series."""
    lower, upper = ctx.zero, ctx.one
    for k in range(n):
        lower, upper = upper, ((2 * k + 1) * x * upper - k * lower) / (k + 1)
    return upper
