"""The calls that `forward` and `adjoint` are asked, and their exact answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._base.arguments import Array
from .._phantoms.closed_forms import Rays, line_integrals, pixel_centres, v_lines, values
from .._phantoms.shapes import Phantom
from .._reference.draws import Draw
from ..phantoms import sample
from . import targets
from .bias import SmoothCase
from .case import Case
from .variant import Variant

Grid = tuple[int, int, int]  # M, P, Q
_PROBES = 40
# Angular and radial frequencies of smooth data. Broad data show gain and μ best, and wavy data a displacement.
_BROAD = ((0, 0), (0, 0), (1, 0), (1, 1), (2, 1))
_WAVY = ((0, 4), (0, 5), (1, 3), (2, 4), (3, 1), (5, 2), (6, 3))


@dataclass(frozen=True)
class _Setting:
    name: str
    radii: tuple[float, float]
    mu_radii: tuple[float, float]
    amplitude: float
    grids: tuple[Grid, ...]

    def medium(self, draw: Draw) -> tuple[float, float]:
        radius = draw.radius(*self.radii)
        return radius, draw.uniform(*self.mu_radii) / radius


# P and Q are refined with M, so that methods that bin or expand in the angles converge as well.
# Multiples of 12 and 24 for P, with an even Q, put rays along the axes and the diagonals.
_SETTINGS = (
    _Setting("even grids, μ > 0", (5, 10), (1.0, 1.45), 1.0, ((32, 24, 26), (64, 48, 46), (128, 72, 78))),
    _Setting(
        "odd grids, μ < 0", (0.3, 0.9), (-1.4, -0.9), 2.0**-40, ((29, 25, 21), (57, 49, 39), (115, 85, 67))
    ),
    _Setting("μ = 0", (60, 200), (0, 0), 1000.0, ((90, 94, 57),)),
    _Setting("strong attenuation", (1.5, 3), (2.5, 3.2), -1.0, ((101, 91, 64),)),
)
# Attenuation of each sign weights one end of the rays. The image has well over 2¹⁶ pixels.
_RIM_SETTINGS = tuple(
    _Setting(name, (5, 10), (m, m), 1.0, ((136, 31, 135),))
    for name, m in (("near rim", 1.25), ("far rim", -1.25))
)
# So few opening angles that the last before the tangent still crosses the ring.
_GRAZING_GRID = 96, 9, 20
# So few pixels that a mask or a guard two pixels wide reaches well into the ring.
# With this P, stepping from 0 to 2π in floating point gives one vertex too many.
_MARGIN_GRID = 40, 61, 135
# Past the range of a byte, and with a large remainder for the usual block sizes.
_MANY = 281, 287
# Factors on R and on μR. A larger R at the same μ would gain in length about what it loses by attenuation.
# The other units of length show absolute thresholds, and a cache whose key is μR or a rounded μ.
_OTHER_MEDIA = {
    "mu": (1, -1 / 2),
    "radius": (1 / 4, 1 / 4),
    "unit, small": (2**-10, 1),
    "unit, large": (2**10, 1),
    "mu, large unit": (2**10, -1 / 2),
}
_DOT_GRIDS = ((12, 16, 10), (17, 7, 21), (9, 22, 5))


@dataclass(eq=False)
class ProjectionCase(SmoothCase):
    # Only the last columns count.
    grazing: bool = field(default=False, kw_only=True)
    # The ring is only a few pixels wide, so only its total counts.
    margin: bool = field(default=False, kw_only=True)

    def project(self, phantoms: list[Phantom], variant: Variant) -> list[Array]:
        """The exact data of each phantom."""
        radius, half_width = self.scalars["radius"], self.scalars["half_width"]
        taken_radius, mu = self.medium(variant)
        # Another radius is the same geometry in another unit of length.
        unit, slip = taken_radius / radius, variant.slip
        psi = np.arcsin(variant.sines(self.scalars["steps"]))
        rays = v_lines(radius, variant.vertex_angles(self.scalars["vertices"]), psi)
        heading, exponent = rays.direction, mu * taken_radius * np.cos(psi)
        weights = (
            variant.gain * unit * np.array([1 + variant.imbalance, 1 - variant.imbalance])[:, None, None]
        )
        factors: dict[str, Callable[[], Array]] = {
            "axis-once": lambda: np.where(psi == 0, 0.5, 1),
            "only-plus": lambda: np.array([1, 0])[:, None, None],
            "only-minus": lambda: np.array([0, 1])[:, None, None],
            "opposed-branches": lambda: np.array([1, -1])[:, None, None],
            "decay-from-middle": lambda: np.exp(exponent),
            "decay-to-exit": lambda: np.exp(-2 * exponent),
            "no-secant": lambda: np.maximum(abs(heading.real), abs(heading.imag)),
            "no-chord-length": lambda: 1 / np.maximum(np.cos(psi), 1e-3),
        }
        weights = weights * factors[slip]() if slip in factors else weights
        warped = Rays(variant.place(rays.start, radius, half_width), variant.warp(heading, half_width))
        decay = mu * unit * (-1 if slip == "decay-to-exit" else 1)
        return [(weights * line_integrals(phantom, warped, decay)).sum(axis=0) for phantom in phantoms]


@dataclass(eq=False)
class ForwardCase(ProjectionCase):
    phantom: Phantom

    def predict(self, variant: Variant) -> Array:
        return self.project([self.phantom], variant)[0].ravel()

    def locate(self, index: int) -> str:
        return "p={}, q={}".format(*np.unravel_index(index, self.shape))


@dataclass(eq=False)
class AdjointCase(ProjectionCase):
    """Compares ⟨f, adjoint(g)⟩ with ⟨Vf, g⟩ for smooth probes f: a backprojection is too rough to compare by pixel."""

    probes: list[Phantom]

    @cached_property
    def probe_pixels(self) -> Array:
        points = pixel_centres(self.scalars["radius"], self.scalars["half_width"]).ravel()
        return np.array([values(probe, points) for probe in self.probes])

    def observe(self, answer: Array) -> Array:
        return self.probe_pixels @ answer.ravel()

    def predict(self, variant: Variant) -> Array:
        return np.array([np.vdot(data, self.named["data"]) for data in self.project(self.probes, variant)])

    def locate(self, index: int) -> str:
        weights = self.probe_pixels[index].reshape(self.shape)
        return f"the probe around pixel {[int(i) for i in np.unravel_index(np.argmax(weights), self.shape)]}"


@dataclass(eq=False)
class DotCase(Case):
    """One of a pair of calls with rough input, to `forward` and `adjoint`, that share a label."""


def forward_cases(seed: int) -> list[Case]:
    draw = Draw(seed, "forward")

    def case(
        label: str, phantom: Phantom, radius: float, mu: float, grid: Grid, **options: Any
    ) -> ForwardCase:
        arguments = sample(phantom, radius, grid[0]), radius, mu, *grid[1:]
        return ForwardCase("forward", f"{label}, M={grid[0]}", arguments, phantom, **options)

    cases: list[Case] = []
    for setting in _SETTINGS:
        radius, mu = setting.medium(draw)
        phantom = setting.amplitude * targets.scatter(draw, radius, smallest=0.24, reach=0.97)
        family = setting.name if len(setting.grids) > 1 else ""
        cases += [case(setting.name, phantom, radius, mu, grid, family=family) for grid in setting.grids[:-1]]
        cases.append(
            case(
                setting.name,
                phantom,
                radius,
                mu,
                setting.grids[-1],
                family=family,
                fits_level=True,
                fits_place=True,
            )
        )
    for setting in _RIM_SETTINGS:
        radius, mu = setting.medium(draw)
        ring = targets.ring(radius, *targets.RIM, 2)
        cases += [
            case(setting.name, ring, radius, mu, setting.grids[0], at_rim=True),
            case(f"margin, {setting.name}", ring, radius, mu, _MARGIN_GRID, at_rim=True, margin=True),
        ]
    cases.append(case("last columns", ring, radius, mu, _GRAZING_GRID, at_rim=True, grazing=True))

    radius, mu = _SETTINGS[0].medium(draw)
    shape = partial(targets.scatter, smallest=0.3, reach=0.95)
    phantom = shape(Draw(seed, "base"), radius)
    base = case("base", phantom, radius, mu, (30, 36, 20))
    changes: list[tuple[Any, ...]] = [
        *(
            (name, shape(Draw(seed, "base"), size * radius), size * radius, decay * mu / size, (30, 36, 20))
            for name, (size, decay) in _OTHER_MEDIA.items()
        ),
        ("image", shape(draw, radius), radius, mu, (30, 36, 20)),
        ("vertices", phantom, radius, mu, (30, draw.integer(*_MANY), 20)),
        ("steps", phantom, radius, mu, (30, 36, draw.integer(*_MANY))),
        ("half_width", phantom, radius, mu, (35, 36, 20)),
    ]
    cases += [
        base,
        *(case(f"other {name}", *change, sibling=base) for name, *change in changes),
        base.again(),
    ]
    return cases + _dot_cases(seed)[::2]


def adjoint_cases(seed: int) -> list[Case]:
    draw = Draw(seed, "adjoint")
    layout = [_probe_place(draw, k) for k in range(_PROBES)]

    def case(
        label: str, data: Array, radius: float, mu: float, half_width: int, **options: Any
    ) -> AdjointCase:
        probes = (
            [targets.ring(radius, *targets.RIM, 2)]
            if options.get("at_rim")
            else [targets.spot(radius, *place) for place in layout]
        )
        return AdjointCase(
            "adjoint", f"{label}, M={half_width}", (data, radius, mu, half_width), probes, **options
        )

    cases: list[Case] = []
    for setting in _SETTINGS:
        radius, mu = setting.medium(draw)
        broad, finest = _smooth_data(draw, _BROAD), setting.grids[-1]
        family = setting.name if len(setting.grids) > 1 else ""
        for grid in setting.grids:
            data = setting.amplitude * broad(*grid[1:])
            cases.append(
                case(setting.name, data, radius, mu, grid[0], family=family, fits_level=grid == finest)
            )
        if family:
            data = _smooth_data(draw, _WAVY)(*finest[1:])
            cases.append(case(f"{family}, wavy data", data, radius, mu, finest[0], fits_place=True))
    for setting, columns in zip(_RIM_SETTINGS, (np.s_[:], np.s_[:24]), strict=True):
        half_width, vertices, steps = setting.grids[0]
        data = np.zeros((vertices, steps + 1))
        data[:, columns] = 1
        medium, rows = setting.medium(draw), np.tile(data[0], (_MARGIN_GRID[1], 1))
        cases += [
            case(setting.name, data, *medium, half_width, at_rim=True),
            case(f"margin, {setting.name}", rows, *medium, _MARGIN_GRID[0], at_rim=True, margin=True),
        ]

    # Smooth data would dilute a fault in a few rays, so the special rays get calls of their own.
    radius, mu = _SETTINGS[0].medium(draw)
    half_width, vertices, steps = _GRAZING_GRID
    data = np.ones((vertices, 1)) * (np.arange(steps + 1) >= steps - 1)
    cases.append(case("last columns", data, radius, mu, half_width, at_rim=True, grazing=True))
    rough = 1 + draw.signed_array(24, 21) / 2
    p, q = np.indices(rough.shape)
    special = {
        "first and last columns": q % 20 == 0,
        "seam rows": p % 23 == 0,
        "rays along the grid": ((q == 0) & (p % 3 == 0)) | ((q == 10) & (p % 6 == 2)),
    }
    cases += [case(name, rough * chosen, radius, mu, 96) for name, chosen in special.items()]

    sampled = _smooth_data(draw, _BROAD + _WAVY)
    data = sampled(36, 45)
    base = case("base", data, radius, mu, 40)
    changes: list[tuple[Any, ...]] = [
        *((name, data, size * radius, decay * mu / size, 40) for name, (size, decay) in _OTHER_MEDIA.items()),
        ("vertices", sampled(draw.integer(*_MANY), 20), radius, mu, 40),
        ("steps", sampled(45, draw.integer(*_MANY)), radius, mu, 40),
        ("half_width", data, radius, mu, 45),
        ("data", data[::-1].copy(), radius, mu, 40),
    ]
    cases += [
        base,
        *(case(f"other {name}", *change, sibling=base) for name, *change in changes),
        base.again(),
    ]
    return cases + _dot_cases(seed)[1::2]


def _probe_place(draw: Draw, k: int) -> tuple[float, float, float]:
    """Distance, angle and size: a sunflower spiral, which covers the disc evenly."""
    size = draw.uniform(0.2, 0.26)
    return (
        (0.97 - size) * math.sqrt(k / (_PROBES - 1)),
        k * math.pi * (3 - math.sqrt(5)) + draw.uniform(0, 0.3),
        size,
    )


def _smooth_data(draw: Draw, waves: tuple[tuple[int, int], ...]) -> Callable[[int, int], Array]:
    """One function of (φ, s), to be sampled for any P and Q."""
    phases = [(draw.uniform(0, 7), draw.uniform(-0.7, 0.7)) for _ in waves]

    def sampled(vertices: int, steps: int) -> Array:
        phi, s = 2 * np.pi * np.arange(vertices)[:, None] / vertices, np.arange(steps + 1) / steps
        terms = [
            np.cos(k * (phi + a)) * np.cos(j * np.pi * s + b)
            for (k, j), (a, b) in zip(waves, phases, strict=True)
        ]
        return np.sum(terms, axis=0)

    return sampled


def _dot_cases(seed: int) -> list[Case]:
    """Calls to `forward` and `adjoint` in turn."""
    draw = Draw(seed, "dot")
    cases: list[Case] = []
    for sign, (half_width, vertices, steps) in zip((1, -1, 0), _DOT_GRIDS, strict=True):
        radius, mu = draw.medium(sign, most=1.5)
        inside = np.abs(pixel_centres(half_width, half_width)) < half_width - 1e-6
        label = f"dot test, M={half_width}"
        cases.append(
            DotCase(
                "forward", label, (draw.signed_array(*inside.shape) * inside, radius, mu, vertices, steps)
            )
        )
        cases.append(
            DotCase("adjoint", label, (draw.signed_array(vertices, steps + 1), radius, mu, half_width))
        )
    return cases
