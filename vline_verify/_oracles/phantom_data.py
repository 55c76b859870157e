"""The data of a phantom: closed forms against quadrature of definition (1.1)."""

from dataclasses import dataclass
from fractions import Fraction
from math import comb

from .._phantoms.shapes import Ellipse, Harmonic, Phantom
from . import exact, phantom_quadrature
from .agreement import Context, Real, agreed, lift
from .exact import Number
from .layout import frame


def phantom_data(
    phantom: Phantom, radius: Number, mu: Number, turn: Number, sine: Number, *, digits: int = 40
) -> Real:
    """V_μ f(2π·turn, arcsin(sine)). For data[p, q], pass turn = p/P and sine = q/Q as fractions."""
    exact.require(isinstance(phantom, Phantom), "phantom must be a Phantom")
    length, mu_radius = exact.medium(radius, mu)
    angle, offset = exact.rational("turn", turn) % 1, exact.rational("sine", sine)
    exact.require(0 <= offset <= 1, "sine must satisfy 0 <= sine <= 1")
    shapes = [shape for shape in phantom.in_the_plane() if shape.amplitude]

    def closed_form(ctx: Context) -> list[Real]:
        phi, psi = 2 * ctx.pi * lift(ctx, angle), ctx.asin(lift(ctx, offset))
        vertex, attenuation = lift(ctx, length) * ctx.expj(phi), lift(ctx, mu_radius / length)
        near = [shape for shape in shapes if not _missed(shape, offset * length)]
        chords = [
            _chord(ctx, shape, vertex, -ctx.expj(phi - sigma * psi)) for shape in near for sigma in (1, -1)
        ]
        return _total(
            ctx, [chord.shape.amplitude * _closed_form(ctx, chord, attenuation) for chord in chords if chord]
        )

    def quadrature(ctx: Context) -> list[Real]:
        given = exact.rational("mu", mu), exact.rational("turn", turn)
        return _total(ctx, phantom_quadrature.parts(ctx, shapes, length, *given, offset))

    return agreed({"closed form": closed_form, "quadrature": quadrature}, digits, quadrature=True)[0]


def _total(ctx: Context, parts: list[Real]) -> list[Real]:
    """The sum, and whether anything was met: a datum too faint to tell from 0 must not confirm a miss."""
    return [sum(parts), ctx.one if parts else 0]


@dataclass(frozen=True)
class _Chord:
    """The ray is start + ℓ·velocity in coordinates where the shape is the unit disc."""

    shape: Ellipse | Harmonic
    order: int
    start: Real
    velocity: Real
    middle: Real
    half_length: Real


def _missed(shape: Ellipse | Harmonic, s: Fraction) -> bool:
    """Decides tangents to a centred shape exactly, which no finite precision could."""
    centre, axes, _ = frame(shape)
    return not any(centre) and s >= max(axes)


def _chord(ctx: Context, shape: Ellipse | Harmonic, vertex: Real, heading: Real) -> _Chord | None:
    centre, (a, b), order = frame(shape)
    turned = (z * ctx.expj(-shape.angle) for z in (vertex - ctx.mpc(*centre), heading))
    start, velocity = (ctx.mpc(z.real / a, z.imag / b) for z in turned)
    middle = -ctx.re(start / velocity)
    depth = 1 - abs(start + middle * velocity) ** 2
    doubt = ctx.sqrt(ctx.eps) * (1 + abs(start))
    if depth < -doubt:
        return None
    # A tangent too close to call counts as a chord of the size of rounding, so it is never a proved 0.
    half_length = ctx.sqrt(abs(depth) + ctx.eps) / abs(velocity)
    exact.require(middle - half_length > -1e-9 * abs(vertex), "the phantom must lie inside the circle")
    return _Chord(shape, order, start, velocity, middle, half_length)


def _closed_form(ctx: Context, chord: _Chord, mu: Real) -> Real:
    k, h, n = chord.shape.power, chord.half_length, chord.order
    weight = ctx.exp(-mu * chord.middle) * h * (h * abs(chord.velocity)) ** (2 * k)
    if n == 0:
        return weight * ctx.beta(ctx.mpf(1) / 2, k + 1) * ctx.hyp0f1(k + ctx.mpf(3) / 2, (mu * h) ** 2 / 4)
    # zⁿ in powers of y ∈ [0, 1] along the chord; each term is Kummer's integral.
    entry, span = chord.start + (chord.middle - h) * chord.velocity, 2 * h * chord.velocity
    moments = (
        ctx.beta(j + k + 1, k + 1) * ctx.hyp1f1(j + k + 1, j + 2 * k + 2, -2 * mu * h) for j in range(n + 1)
    )
    series = sum(comb(n, j) * entry ** (n - j) * span**j * moment for j, moment in enumerate(moments))
    return weight * 2 * 4**k * ctx.exp(mu * h) * ctx.re(series)
