"""Algorithm 4.1 by two routes, each with its own scaling, Fourier series, solver and interpolation."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from .agreement import Context, Real, agreed, lift
from .layout import specified_pixels
from .product_integration import System, by_normal_equations, by_rotations

Data = Sequence[Sequence[float]]
Harmonics = Sequence[tuple[System, Fraction]]


def invert(
    data: Data, radius: float, mu: float, half_width: int, lam: Sequence[float], digits: int
) -> list[Real]:
    """At the `specified_pixels`."""
    steps = len(data[0]) - 1
    harmonics = [(System(n, steps, radius, mu), Fraction(weight)) for n, weight in enumerate(lam)]
    pixels = specified_pixels(half_width, steps)

    def by_exponentials(ctx: Context) -> list[Real]:
        polar = _polar_image(ctx, data, harmonics)
        return [_interpolate(ctx, polar, x, y, half_width) for x, y in pixels]

    def by_cosines(ctx: Context) -> list[Real]:
        responses, pitch = _responses(ctx, len(data), harmonics), ctx.mpf(radius) / half_width
        columns = _unattenuated(ctx, data, ctx.mpf(radius), ctx.mpf(mu))
        return [_convolved(ctx, responses, columns, pitch * ctx.mpc(x, y) / radius) for x, y in pixels]

    return agreed({"transform and solve": by_exponentials, "convolution": by_cosines}, digits)


def _polar_image(ctx: Context, data: Data, harmonics: Harmonics) -> list[list[Real]]:
    """The steps as printed: a DFT, a solve for each harmonic, and the inverse DFT."""
    vertices, steps = len(data), len(data[0]) - 1
    exponent = lift(ctx, harmonics[0][0].mu_radius)
    scale = [ctx.exp(exponent * ctx.sqrt(steps**2 - q * q) / steps) / (2 * vertices) for q in range(steps)]
    polar = [[0] * steps for _ in range(vertices)]
    for n in range(-(vertices // 2), (vertices + 1) // 2):
        wave = _wave(ctx, n, vertices)
        rhs = [scale[q] * sum(row[q] / w for row, w in zip(data, wave, strict=True)) for q in range(steps)]
        real, imaginary = (
            by_normal_equations(ctx, *harmonics[abs(n)], [part(g) for g in rhs]) for part in (ctx.re, ctx.im)
        )
        for p, j in product(range(vertices), range(steps)):
            polar[p][j] += ctx.re(ctx.mpc(real[j], imaginary[j]) * wave[p])
    return polar


def _wave(ctx: Context, n: int, vertices: int) -> list[Real]:
    return [ctx.expjpi(ctx.mpf(2 * n * p) / vertices) for p in range(vertices)]


def _interpolate(ctx: Context, polar: list[list[Real]], x: int, y: int, half_width: int) -> Real:
    vertices, steps = len(polar), len(polar[0])
    radial = ctx.hypot(x, y) * steps / half_width - ctx.mpf(1) / 2
    angular = ctx.atan2(y, x) * vertices / (2 * ctx.pi)
    ring, spoke = int(ctx.floor(radial)), int(ctx.floor(angular))
    return sum(
        (1 - abs(angular - p)) * (1 - abs(radial - j)) * polar[p % vertices][j]
        for p, j in product((spoke, spoke + 1), (ring, ring + 1))
    )


def _unattenuated(ctx: Context, data: Data, radius: Real, mu: Real) -> list[list[Real]]:
    """g̃ for each opening angle and vertex."""
    *columns, _ = zip(*data, strict=True)
    angles = [ctx.asin(ctx.mpf(q) / len(columns)) for q in range(len(columns))]
    return [
        [g / (2 * ctx.exp(-mu * radius * ctx.cos(psi))) for g in column]
        for psi, column in zip(angles, columns, strict=True)
    ]


def _responses(ctx: Context, vertices: int, harmonics: Harmonics) -> dict[tuple[int, int, int], Real]:
    """[j, q, lag]: what a unit of g̃ at the angle q leaves on ring j, `lag` vertices further on."""
    steps = harmonics[0][0].steps
    responses = dict.fromkeys(product(range(steps), range(steps), range(vertices)), ctx.zero)
    for (n, harmonic), q in product(enumerate(harmonics), range(steps)):
        profile = by_rotations(ctx, *harmonic, [ctx.mpf(k == q) for k in range(steps)])
        copies = len({n, -n % vertices})
        for j, lag in product(range(steps), range(vertices)):
            responses[j, q, lag] += copies * profile[j] * ctx.cos(2 * ctx.pi * n * lag / vertices) / vertices
    return responses


def _convolved(
    ctx: Context, responses: dict[tuple[int, int, int], Real], columns: list[list[Real]], point: Real
) -> Real:
    """The image at a complex point of the unit disc, between the four nodes that a search finds around it."""
    steps, vertices = len(columns), len(columns[0])

    def node(j: int, spoke: int) -> Real:
        cells = product(range(steps), range(vertices))
        return ctx.fsum(responses[j, q, (spoke - p) % vertices] * columns[q][p] for q, p in cells)

    ring, outwards = _located([ctx.mpf(2 * j + 1) / (2 * steps) for j in range(steps)], abs(point))
    spokes = [2 * ctx.pi * p / vertices for p in range(vertices + 1)]
    spoke, onwards = _located(spokes, ctx.arg(point) % (2 * ctx.pi))
    inner, outer = (node(j, spoke) * (1 - onwards) + node(j, spoke + 1) * onwards for j in (ring, ring + 1))
    return inner + (outer - inner) * outwards


def _located(nodes: list[Real], value: Real) -> tuple[int, Real]:
    """The cell that holds the value, and how far into it the value lies."""
    cell = sum(node <= value for node in nodes[1:-1])
    return cell, (value - nodes[cell]) / (nodes[cell + 1] - nodes[cell])
