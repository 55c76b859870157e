"""The calls of `reconstruct`, sorted by the checks that they serve."""

import math
from dataclasses import replace

from ..._phantoms.shapes import Phantom
from ..._reference.draws import Draw
from ...phantoms import bumps, harmonic, transform
from ..case import Scene
from ..check import Group, ladder
from ..operation import Setup
from ..phantoms import RIM, Ball, Sizes, magnified
from .cases import Reconstruction

_SMALL, MIDDLE, _FINE, _RESERVE = (20, 40, 38), (32, 64, 60), (64, 128, 120), (96, 192, 180)
_PHOTONS = 5e5
# Each is R and μR. Algorithm 4.1 converges well only for μR near the paper's 1.2, so other values are asked less.
Medium = tuple[float, float]


def call(label: str, phantom: Phantom, medium: Medium, grid: Sizes) -> Reconstruction:
    """The phantom is given for R = 1."""
    radius, mu = medium[0], medium[1] / medium[0]
    phantom = magnified(phantom, radius)
    arguments = transform(phantom, radius, mu, *grid[1:]), radius, mu, grid[0]
    return Reconstruction("reconstruct", f"{label}, M={grid[0]}", arguments, Scene(phantom))


def _ladder(
    label: str, phantom: Phantom, medium: Medium, grids: tuple[Sizes, ...] = (MIDDLE, _FINE, _RESERVE)
) -> Group:
    return ladder([call(label, phantom, medium, grid) for grid in grids])


def _rescaled(case: Reconstruction, label: str, amplitude: float, length: float) -> Reconstruction:
    data, radius, mu, half_width = case.arguments
    arguments = amplitude * length * data, length * radius, mu / length, half_width
    return replace(
        case, label=label, arguments=arguments, scene=Scene(amplitude * magnified(case.scene.source, length))
    )


class Calls:
    beyond = None

    def __init__(self, setup: Setup) -> None:
        draw, disc = Draw(setup.seed, "reconstruct"), Ball.disc(1.0)
        medium = radius, mu_radius = draw.radius(9, 12), draw.uniform(1.3, 1.45)
        bumpy = disc.scatter(draw, smallest=0.33, reach=0.88)
        self.scattered = _ladder("scattered bumps", bumpy, medium)
        sharp = disc.spot(disc.centre, 0.8, power=0) + disc.spot(
            0.35 * disc.directions(Draw(setup.seed, "edges"), 1)[0], 0.3, power=0
        )
        self.edges = _ladder("edges", sharp, medium, (_FINE, _RESERVE))
        own = [call("scattered bumps", bumpy, medium, (setup.size // 2, *_FINE[1:]))] if setup.size else []
        self.own_size = [Group([self.scattered.cases[-1], case]) for case in own]
        # K₀ is even in μ, so a radial phantom alone would not show that its sign is lost.
        self.angular = [
            call(f"angular, {name}", bumpy, (radius, value), MIDDLE)
            for name, value in (("μ = 0", 0.0), ("μ < 0", -mu_radius))
        ]

        medium = radius, mu_radius = draw.radius(4, 5.5), draw.uniform(1.05, 1.2)
        rings = [(0.12, 0.5, 1.0), (0.38, 0.76, -0.9), (0.66, 0.98, 0.8)]
        fourfold = sum(
            (height * disc.ring(inner + draw.uniform(0, 0.02), outer, 3) for inner, outer, height in rings),
            Phantom(),
        )
        # The phase puts the steepest angular slope on the seam φ = 0.
        fourfold += harmonic(4, 0.92, angle=math.pi / 8, amplitude=45, power=4)
        self.rings = _ladder("rings", fourfold, medium)
        odd = _ladder("rings, odd grids", fourfold, medium, ((45, 111, 105), (81, 183, 171)))
        self.fourfold = [Group(self.rings.cases[-1:], self.rings.reserve), odd]

        # A broad phantom leaves a method the least gain error of its own.
        radial = disc.spot(disc.centre, 0.95) - disc.spot(disc.centre, 0.6, 1.5)
        self.broad = _ladder("broad", radial, medium)
        usual = self.broad.cases[0]
        self.parities = [Group([usual, call("broad, odd grids", radial, medium, (31, 63, 59))])]
        self.oversampled = call("more pixels than steps", radial, medium, (80, *MIDDLE[1:]))
        others = {"μ = 0": 0.0, "μ < 0": -draw.uniform(0.8, 1.2)}
        self.media = [
            _ladder(name, radial, (radius, value), (MIDDLE, _FINE)) for name, value in others.items()
        ]
        # Past Theorem 3.2's bound an iteration may be very slow, so only the gain is compared there.
        dense = call("strong attenuation", radial, (radius, draw.uniform(2.1, 2.3)), MIDDLE)
        self.siblings = [
            Group([usual, case])
            for case in (*(each.cases[0] for each in self.media), dense, self.oversampled)
        ]

        self.rim = _ladder("rim", disc.ring(*RIM, 2), medium, (_FINE, _RESERVE))
        ripple = harmonic(34, 0.97, angle=draw.uniform(), amplitude=1e3)
        self.ripple = _ladder("high harmonic", ripple, medium, (_FINE, (96, 256, 180)))

        medium = radius, mu_radius = draw.radius(3, 4), draw.uniform(1.3, 1.45)
        self.base = call("base", disc.scatter(draw, smallest=0.33, reach=0.88), medium, _SMALL)
        self.multiples = Group(
            [self.base, *(_rescaled(self.base, f"times {k:g}", k, 1) for k in (2, 2.0**-20, 2.0**20))]
        )
        self.units = Group(
            [self.base, *(_rescaled(self.base, f"unit {k:g}", 1, k) for k in (2, 2.0**-10, 2.0**22))]
        )
        media = (
            (radius, mu_radius / 3),
            (radius / 2, mu_radius / 2),
            (2 * radius, mu_radius),
            (2**22 * radius, mu_radius / 3),
        )
        self.echoes = [
            _with_echo(call(f"neighbour {k}", bumpy, each, _SMALL), k) for k, each in enumerate(media, 1)
        ]

        exact = call("photon counts", bumps(1), (8.0, 1.2), MIDDLE)
        data = exact.named["data"]
        self.graded = [
            replace(
                exact,
                arguments=(
                    draw.counts(data * _PHOTONS / data.sum()) * data.sum() / _PHOTONS,
                    *exact.arguments[1:],
                ),
            )
        ]


def _with_echo(case: Reconstruction, number: int) -> Group:
    """With R and μ changed in the fifth digit, which no cache has seen."""
    data, radius, mu, half_width = case.arguments
    nudge = 1 + number * 2.0**-15
    return Group(
        [
            case,
            replace(
                case, label=f"echo of {case.label}", arguments=(data, radius * nudge, mu * nudge, half_width)
            ),
        ]
    )
