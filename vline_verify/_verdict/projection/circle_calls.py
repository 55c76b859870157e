"""The calls of `forward` and `adjoint`, in the paper's geometry."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..._base.arguments import Array
from ..._phantoms.shapes import Phantom
from ..._reference.draws import Draw
from ...phantoms import sample
from ..case import Case, Scene
from ..check import Group, alone, ladder
from ..operation import Setup
from ..phantoms import RIM, Ball, Sizes, magnified
from . import bodies, regions
from .calls import Calls
from .cases import circle
from .sharp import SharpBackprojection, SharpProjection
from .smooth import Backprojection, Projection

Medium = tuple[float, float]  # R, μ


@dataclass(frozen=True)
class _Setting:
    name: str
    radii: tuple[float, float]
    mu_radii: tuple[float, float]
    # The last is held in reserve.
    grids: tuple[Sizes, ...]

    def medium(self, draw: Draw) -> Medium:
        radius = draw.radius(*self.radii)
        return radius, draw.uniform(*self.mu_radii) / radius


# P and Q are refined with M, so that methods that bin or expand in the angles converge as well.
# Multiples of 12 and 24 for P, with an even Q, put rays along the axes and the diagonals.
_EVEN = _Setting(
    "even grids, μ > 0", (9, 14), (1.0, 1.45), ((32, 24, 26), (64, 48, 46), (128, 72, 78), (224, 120, 134))
)
_ODD = _Setting(
    "odd grids, μ < 0", (0.3, 0.7), (-1.4, -0.9), ((29, 25, 21), (57, 49, 39), (115, 85, 67), (201, 131, 119))
)
_CLEAR = _Setting("μ = 0", (60, 200), (0, 0), ((90, 94, 57), (170, 142, 105)))
_DENSE = _Setting("strong attenuation", (2.5, 3.5), (2.5, 3.2), ((101, 91, 64), (190, 139, 118)))
_SETTINGS = _EVEN, _ODD, _CLEAR, _DENSE
# So few pixels that a mask two pixels wide reaches well into the ring, and then well over 2¹⁶ of them.
# With P = 61, stepping from 0 to 2π in floating point gives one vertex too many.
_RIM_GRIDS = (40, 61, 120), (136, 31, 135)
# So few opening angles that the last before the tangent still crosses the ring.
_GRAZING_GRID = 96, 9, 20
_BASE = 32, 16, 40
# Past the range of a byte, and with a large remainder for the usual block sizes.
_MANY = 281, 287
# Angular and radial frequencies of smooth data. Broad data show gain and μ best, and wavy data a displacement.
_BROAD = ((0, 0), (0, 0), (1, 0), (1, 1), (2, 1))
_WAVY = ((0, 4), (0, 5), (1, 3), (2, 4), (3, 1), (5, 2), (6, 3))
# Factors on R and on μR. The large unit shows a cache whose key is a rounded μ.
_OTHER_MEDIA = {"mu": (1, -1 / 2), "radius": (1 / 4, 1 / 4), "mu in a large unit": (2**10, -1 / 2)}
_UNITS = 2, 2**-13, 2**10
# For images with edges, the vertices and the opening angles are as dense as the pixels, or a method that expands in
# them would ring.
_SHARP_GRID = 28, 180, 60
# μR at which the centre lies behind the depth of a deep source, and a grid that resolves that decay.
_DEEP_MU_RADIUS, _DEEP_GRID = 8.3, (64, 36, 64)
# At the size that the user runs, few vertices keep the call short.
_OWN_VERTICES = 72


def _forward(label: str, source: Phantom, medium: Medium, grid: Sizes) -> Projection:
    """The source is given for R = 1."""
    source = magnified(source, medium[0])
    return Projection(
        "forward",
        f"{label}, M={grid[0]}",
        (sample(source, medium[0], grid[0]), *medium, *grid[1:]),
        Scene(source),
    )


def _adjoint(
    label: str, data: Array, medium: Medium, half_width: int, probes: tuple[Phantom, ...]
) -> Backprojection:
    scene = Scene(probes=tuple(magnified(probe, medium[0]) for probe in probes))
    return Backprojection("adjoint", f"{label}, M={half_width}", (data, *medium, half_width), scene)


def _sharp(label: str, image: Array, medium: Medium, part: str = "") -> SharpProjection:
    inside = regions.region(circle(medium[0], *_SHARP_GRID[1:], _SHARP_GRID[0]))
    return SharpProjection(
        "forward",
        f"{label}, M={_SHARP_GRID[0]}",
        (image * inside * 1.0, *medium, *_SHARP_GRID[1:]),
        Scene(part=part),
    )


def _own_grid(size: int) -> Sizes:
    """P and Q are those of the finest usual grid or more, so that the error is no larger than there."""
    return size // 2, _OWN_VERTICES, max(size // 4, _EVEN.grids[-2][2])


def _with_own_size(calls: Calls, own: Case) -> Calls:
    return replace(
        calls, own_size=[Group([calls.ladders[0].cases[-1], own])], finest=[*calls.finest, Group([own])]
    )


def _other_media(radius: float, mu: float) -> dict[str, Medium]:
    return {
        f"other {name}": (size * radius, decay * mu / size) for name, (size, decay) in _OTHER_MEDIA.items()
    }


def _rim_media(draw: Draw) -> dict[str, Medium]:
    """Attenuation of each sign weights one end of the rays."""
    radius = draw.radius(5, 10)
    return {"near rim": (radius, 1.25 / radius), "far rim": (radius, -1.25 / radius)}


def forward_calls(setup: Setup) -> Calls:
    draw, disc = Draw(setup.seed, "forward"), Ball.disc(1.0)
    ring = disc.ring(*RIM, 2)
    scenes = [(setting.medium(draw), disc.scatter(draw, smallest=0.24)) for setting in _SETTINGS]
    groups = [
        ladder([_forward(setting.name, source, medium, grid) for grid in setting.grids])
        for setting, (medium, source) in zip(_SETTINGS, scenes, strict=True)
    ]

    radius, mu = medium = _EVEN.medium(draw)
    source, other = (disc.scatter(draw, smallest=0.3, reach=0.95) for _ in range(2))
    base, (half_width, vertices, steps) = _forward("base", source, medium, _BASE), _BASE
    rims = _rim_media(draw)
    activity, *_ = bodies.Torso(draw).arrays(circle(radius, *_SHARP_GRID[1:], _SHARP_GRID[0]))
    deep, _ = bodies.deep_phantoms(disc, draw)
    calls = Calls(
        base=base,
        rough=draw.signed_array(*base.arguments[0].shape),
        siblings=[
            base,
            *(_forward(name, source, changed, _BASE) for name, changed in _other_media(radius, mu).items()),
            _forward("other image", other, medium, _BASE),
            _forward("other vertices", source, medium, (half_width, draw.integer(*_MANY), 20)),
            _forward("other steps", source, medium, (half_width, vertices, draw.integer(*_MANY))),
            _forward("other half_width", source, medium, (half_width + 3, vertices, steps)),
        ],
        ladders=groups[:2],
        biases=groups,
        finest=groups,
        sinograms=groups[:2],
        rims=[
            Group([_forward(name, ring, each, grid) for grid in _RIM_GRIDS]) for name, each in rims.items()
        ],
        grazing=alone([_forward("last columns", ring, rims["far rim"], _GRAZING_GRID)]),
        thin_rings=[
            ladder(
                [
                    _forward("thin ring", disc.ring(0.78, 0.82, 2), medium, grid)
                    for grid in ((200, 13, 135), (400, 7, 270))
                ]
            )
        ],
        units=[
            Group(
                [
                    base,
                    *(
                        _forward(f"unit {unit:g}", source, (unit * radius, mu / unit), _BASE)
                        for unit in _UNITS
                    ),
                ]
            )
        ],
        deep=[_forward("deep source", deep, (radius, _DEEP_MU_RADIUS / radius), _DEEP_GRID)],
        filled=[_sharp("a filled circle", np.ones(activity.shape), medium, regions.EVERYTHING)],
        bodies=[_sharp("a body", activity, (radius, bodies.WATER / radius), regions.EVERYTHING)],
    )
    if setup.size:
        return _with_own_size(calls, _forward(_EVEN.name, scenes[0][1], scenes[0][0], _own_grid(setup.size)))
    return calls


def adjoint_calls(setup: Setup) -> Calls:
    draw, disc = Draw(setup.seed, "adjoint"), Ball.disc(1.0)
    probes, ring = disc.probes(draw, 40, 0.23), (disc.ring(*RIM, 2),)
    scenes, wavy = [(setting.medium(draw), _smooth_data(draw, _BROAD)) for setting in _SETTINGS], []
    broad = [
        ladder([_adjoint(setting.name, data(*grid[1:]), medium, grid[0], probes) for grid in setting.grids])
        for setting, (medium, data) in zip(_SETTINGS, scenes, strict=True)
    ]
    for setting in _EVEN, _ODD:
        medium, data, name = setting.medium(draw), _smooth_data(draw, _WAVY), f"{setting.name}, wavy data"
        wavy.append(
            ladder([_adjoint(name, data(*grid[1:]), medium, grid[0], probes) for grid in setting.grids[-2:]])
        )

    radius, mu = medium = _EVEN.medium(draw)
    data, (half_width, vertices, steps) = _smooth_data(draw, _BROAD + _WAVY), _BASE
    base = _adjoint("base", data(vertices, steps), medium, half_width, probes)
    rims = [
        Group(
            [
                _adjoint(name, np.ones((p, 1)) * (np.arange(q + 1) <= reach * q), each, m, ring)
                for m, p, q in _RIM_GRIDS
            ]
        )
        for (name, each), reach in zip(_rim_media(draw).items(), (1, 0.17), strict=True)
    ]
    last_columns = np.ones((_GRAZING_GRID[1], 1)) * (np.arange(_GRAZING_GRID[2] + 1) >= _GRAZING_GRID[2] - 1)
    deep, deep_data = bodies.deep_phantoms(disc, draw)[:1], np.ones((_DEEP_GRID[1], _DEEP_GRID[2] + 1))
    filled = np.ones((_SHARP_GRID[1], _SHARP_GRID[2] + 1)), *medium, _SHARP_GRID[0]
    calls = Calls(
        base=base,
        rough=draw.signed_array(vertices, steps + 1),
        siblings=[
            base,
            *(
                _adjoint(name, base.arguments[0], changed, half_width, probes)
                for name, changed in _other_media(radius, mu).items()
            ),
            _adjoint("other vertices", data(draw.integer(*_MANY), 20), medium, half_width, probes),
            _adjoint("other steps", data(vertices, draw.integer(*_MANY)), medium, half_width, probes),
            _adjoint("other half_width", base.arguments[0], medium, half_width + 3, probes),
            _adjoint("other data", base.arguments[0][::-1].copy(), medium, half_width, probes),
        ],
        ladders=broad[:2],
        biases=broad + wavy,
        finest=[
            *broad,
            *wavy,
            *alone(_adjoint(name, each, medium, 96, probes) for name, each in _special_rays(draw).items()),
        ],
        rims=rims,
        grazing=alone([_adjoint("last columns", last_columns, medium, _GRAZING_GRID[0], ring)]),
        dense=[Group([_adjoint("dense rays", np.ones((61, 62)), medium, size, probes) for size in (12, 13)])],
        units=[
            Group(
                [
                    base,
                    *(
                        _adjoint(
                            f"unit {unit:g}",
                            base.arguments[0],
                            (unit * radius, mu / unit),
                            half_width,
                            probes,
                        )
                        for unit in _UNITS
                    ),
                ]
            )
        ],
        dots=_dot_pairs(draw),
        deep=[_adjoint("deep source", deep_data, (radius, _DEEP_MU_RADIUS / radius), _DEEP_GRID[0], deep)],
        filled=[SharpBackprojection("adjoint", f"equal data, M={_SHARP_GRID[0]}", filled)],
    )
    if setup.size:
        (medium, data), (half_width, *counts) = scenes[0], _own_grid(setup.size)
        return _with_own_size(calls, _adjoint(_EVEN.name, data(*counts), medium, half_width, probes))
    return calls


def _special_rays(draw: Draw) -> dict[str, Array]:
    """Smooth data would dilute a fault in a few rays, so these get calls of their own."""
    rough = 1 + draw.signed_array(24, 21) / 2
    p, q = np.indices(rough.shape)
    return {
        "first and last columns": rough * (q % 20 == 0),
        "seam rows": rough * (p % 23 == 0),
        "rays along the grid": rough * (((q == 0) & (p % 3 == 0)) | ((q == 10) & (p % 6 == 2))),
    }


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


def _dot_pairs(draw: Draw) -> list[Group]:
    pairs = []
    for sign, grid in (1, (12, 16, 10)), (-1, (17, 7, 21)), (0, (9, 22, 5)):
        medium, (half_width, vertices, steps) = draw.medium(sign, most=1.5), grid
        blank = _forward("dot test", Phantom(), medium, grid)
        inside = np.hypot(*np.indices(blank.arguments[0].shape) - half_width) < half_width
        there = replace(blank, arguments=(draw.signed_array(*inside.shape) * inside, *blank.arguments[1:]))
        pairs.append(
            Group(
                [there, _adjoint("dot test", draw.signed_array(vertices, steps + 1), medium, half_width, ())]
            )
        )
    return pairs
