"""What the calls of `project` and `backproject` are made of, in the candidate's own layouts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.arguments import Array
from ..._phantoms.blobs import Blobs
from ..._phantoms.shapes import Phantom
from ..._quadrature import Terms, blob_data
from ..._reference.draws import Draw
from ..case import Scene
from ..check import Group
from ..operation import Setup
from ..phantoms import SIGNED, Ball
from ..scanner import Scanner
from . import bodies, regions
from .calls import Calls
from .cases import ProjectorCase, comparable
from .sampling import on_grid, placed
from .sharp import STEPS, SharpBackprojection, SharpProjection, affordable_data
from .smooth import (
    CHECKED_RAYS,
    DRAFT,
    Backprojection,
    Projection,
    has_response,
    sample_size,
    width_directions,
    width_in_pixels,
)
from .width import RESOLVED

# For grids with two and three axes, an even and an odd ladder. The last size of each is held in reserve.
_LADDERS = {2: ((32, 64, 128, 256), (33, 65, 129, 255)), 3: ((16, 28, 48, 64), (17, 25, 41, 57))}
# In radii of the field. The smallest bump is 5 pixels wide on the coarsest grid, or more.
_SMALLEST_BUMP = {2: 0.24, 3: 0.32}
_RING = 0.75, 0.97
# Factors on the usual attenuation, which leaves e^(−1) from the middle outwards.
WEAKER, STRONGER = 0.7, 2.2
# A constant μ times the field's radius, and times the distance of the vertices if that leaves less to measure.
_CONSTANT_MU, _DISTANT_MU = 1.2, 6
# μ times the radius in a filled region, and times the pitch in a border, which then takes a quarter of a ray across it.
_FILLED_MU, _BORDER_MU = 0.5, 0.3
# As many probes as cover the field about three times.
_PROBES = 36
# Of a flat list, runs of this many neighbours are kept together. Fewer views than this do not surround the object.
_RUN, _FEWEST_VIEWS = 100, 5
# The rays of the oracle for one backprojection, which meets six times as many bumps as a projection, and for that of
# all views, which only has a draft.
_BACKPROJECTED_RAYS, ALL_VIEWS_RAYS = CHECKED_RAYS // 3, 10 * CHECKED_RAYS
# The data of opposite views differ by this share, or a shift of their bins would cancel.
_FACING = 0.8


def sizes(rank: int) -> list[int]:
    return sorted(size for each in _LADDERS[rank] for size in each)


@dataclass(frozen=True)
class Phantoms:
    """In the unit ball, to be placed in the field of each layout."""

    name: str
    source: Phantom
    attenuation_map: Phantom
    strength: float


class Drawer:
    """Draws phantoms from the seed, and makes calls of them."""

    def __init__(self, setup: Setup, label: str) -> None:
        self.seed, self.own_size, self.draw = setup.seed, setup.size, Draw(setup.seed, label)
        self.rank = len(next(iter(setup.layouts.values())).grid.counts)
        self.even, self.odd = _LADDERS[self.rank]
        self.scanners = regions.scanners(setup.layouts, self.even[-2])
        self.usual, self.ball = self.scanners[self.even[-2]], Ball(np.zeros(self.rank), 1.0)
        self.ring = self.ball.ring(*_RING, 2)
        self.attenuation = self.usual.layout.attenuation
        self._favoured = Ball(np.zeros(self.usual.layout.dimension), 1.0).directions(self.draw, 1)[0]
        self._torso = bodies.Torso(self.draw)

    def phantoms(self, name: str, strength: float, signs: tuple[int, ...] = SIGNED) -> Phantoms:
        source = self.ball.scatter(self.draw, smallest=_SMALLEST_BUMP[self.rank], signs=signs)
        return Phantoms(
            name, source, self.ball.attenuation_map(self.draw), strength * self.draw.uniform(0.9, 1.1)
        )

    def probes(self, count: int = _PROBES, size: float = 1.0) -> tuple[Phantom, ...]:
        return self.ball.probes(self.draw, count, size * _SMALLEST_BUMP[self.rank])

    def _placed(self, phantom: Phantom, scanner: Scanner) -> Phantom:
        """Bumps stay round, which keeps the oracle quick, but for spanning as many slices as pixels. A ring follows the field."""
        usual, along = self.usual, np.arange(self.rank) == self.usual.cylinder
        round_ones = np.minimum(usual.radius / (usual.half_counts * usual.step_lengths), 1)
        roundness = np.maximum(round_ones, along * usual.half_width / usual.half_counts)
        return placed(phantom, scanner, np.ones(self.rank) if phantom == self.ring else roundness)

    def _sampled(self, phantom: Phantom, scanner: Scanner) -> Array:
        grid = scanner.layout.grid
        return on_grid(Blobs.of(phantom, grid.dimension), grid).reshape(grid.shape)

    def _mu(self, phantoms: Phantoms, scanner: Scanner) -> tuple[Any, Phantom]:
        """The argument `mu`, and the map that it was sampled from."""
        if self.attenuation != "map":
            usual = min(_CONSTANT_MU / scanner.radius, _DISTANT_MU / scanner.distance)
            return phantoms.strength * usual * (self.attenuation == "constant"), Phantom()
        found = self._placed(phantoms.attenuation_map, scanner) * (phantoms.strength / scanner.radius)
        return self._sampled(found, scanner), found if phantoms.strength else Phantom()

    def projection(self, phantoms: Phantoms, size: int) -> Projection:
        scanner = self.scanners[size]
        source, (mu, attenuation_map) = self._placed(phantoms.source, scanner), self._mu(phantoms, scanner)
        scene = Scene(source, attenuation_map, scanner=scanner, seed=self.seed)
        return Projection(
            "project", f"{phantoms.name}, size {size}", (self._sampled(source, scanner), mu, size), scene
        )

    def backprojection(
        self, phantoms: Phantoms, size: int, probes: tuple[Phantom, ...], rays: int = _BACKPROJECTED_RAYS
    ) -> Backprojection:
        """The data are those of the source without attenuation or blur, so they are smooth in any layout."""
        scanner = self.scanners[size]
        layout, rows = scanner.layout, self.some_views(scanner, sample_size(scanner, rays))
        source, nothing = (
            Blobs.of(each, layout.dimension) for each in (self._placed(phantoms.source, scanner), Phantom())
        )
        beams = replace(layout.rows(rows), blur=None, weight=np.ones(len(rows)))
        clear = blob_data(beams, source, nothing, Terms(layout.power, 0.0), DRAFT).sum(axis=(0, 2))
        data = np.zeros(len(layout.axis))
        data[rows] = (
            (1 + _FACING * layout.axis[rows] @ self._favoured) * clear / (np.abs(clear).max(initial=0) or 1)
        )
        mu, attenuation_map = self._mu(phantoms, scanner)
        scene = Scene(
            Phantom(), attenuation_map, tuple(self._placed(probe, scanner) for probe in probes), scanner
        )
        return Backprojection(
            "backproject", f"{phantoms.name}, size {size}", (data.reshape(layout.data_shape), mu, size), scene
        )

    def some_views(self, scanner: Scanner, count: int) -> np.ndarray:
        """Whole views with about so many data, evenly spread from a start that the seed picks, and the first and last."""
        rows = np.arange(len(scanner.layout.axis))
        view = scanner.index(rows, scanner.views.axis) if scanner.views else rows // _RUN
        wanted = max(_FEWEST_VIEWS, math.ceil((view[-1] + 1) * count / len(rows)))
        places = (np.arange(wanted - 2) + Draw(self.seed, "views").uniform()) / (wanted - 2)
        rows = rows[np.isin(view, [0, *(1 + places * (view[-1] - 1)).astype(int), view[-1]])]
        return rows[comparable(scanner, rows)]

    def deep(self) -> Phantoms:
        """With μ scaled until the data that the layout really has lie behind that depth."""
        phantoms = Phantoms("deep source", *bodies.deep_phantoms(self.ball, self.draw), 1.0)
        case = self.projection(phantoms, self.even[0]).draft
        factor = bodies.deepened(
            lambda factor: np.abs(case.predict(case.contract.traced(mu_factor=factor))).sum()
        )
        return replace(phantoms, strength=factor)

    def sharp(
        self, label: str, size: int, image: Any, mu: Any, scene: Scene, data: Array | None = None
    ) -> ProjectorCase:
        """`image` and `mu` are cut to the region. With `data`, the call is one of `backproject`."""
        scanner = self.scanners[size]
        shape, inside = scanner.layout.grid.shape, regions.region(scanner, scene.whole_grid)
        if self.attenuation == "map":
            mu = (mu * inside * 1.0).reshape(shape)
        else:
            mu = min(np.max(mu), _DISTANT_MU / scanner.distance) * (self.attenuation == "constant") * 1.0
        scene, label = replace(scene, scanner=scanner, seed=self.seed), f"{label}, size {size}"
        if data is None:
            return SharpProjection("project", label, ((image * inside * 1.0).reshape(shape), mu, size), scene)
        return SharpBackprojection(
            "backproject", label, (data.reshape(scanner.layout.data_shape), mu, size), scene
        )

    def ones(self, size: int, steps: int = STEPS, rows: np.ndarray | None = None) -> Array:
        """Data with the sign of their weights: on these rows, or on as many views as a backprojection can afford."""
        scanner = self.scanners[size]
        rows = self.some_views(scanner, affordable_data(scanner, steps)) if rows is None else rows
        data = np.zeros(len(scanner.layout.axis))
        data[rows] = np.sign(scanner.layout.weight[rows])
        return data

    def torso(self, size: int) -> tuple[Array, Array, Array]:
        return self._torso.arrays(self.scanners[size])

    def filled(self, size: int, scene: Scene, data: Array | None = None) -> ProjectorCase:
        return self.sharp("a filled region", size, 1.0, _FILLED_MU / self.scanners[size].radius, scene, data)

    def border(self, size: int, scene: Scene) -> Array:
        return regions.border(regions.region(self.scanners[size], scene.whole_grid), scene.part).astype(float)

    def map_borders(self, in_air: ProjectorCase) -> list[Group]:
        """Each is the call in air, and the same with one border of the map."""
        size, data = in_air.named["size"], in_air.named.get("data")
        scenes = [
            replace(in_air.scene, part=part)
            for part in regions.borders(self.rank)
            if self.attenuation == "map"
        ]
        mu = _BORDER_MU / self.scanners[size].pitch
        return [
            Group(
                [
                    in_air,
                    self.sharp(
                        f"a map in {regions.in_words(scene.part)}",
                        size,
                        1.0,
                        mu * self.border(size, scene),
                        scene,
                        data,
                    ),
                ]
            )
            for scene in scenes
        ]

    def rough(self, size: int, whole_grid: bool = False) -> Array:
        scanner = self.scanners[size]
        shape = scanner.layout.grid.shape
        return self.draw.signed_array(*shape) * regions.region(scanner, whole_grid).reshape(shape)

    def dot_pair(self, size: int, image: Array, mu: Any) -> Group:
        scanner, label = self.scanners[size], f"dot test, size {size}"
        data, scene = self.draw.signed_array(*scanner.layout.data_shape), Scene(scanner=scanner)
        return Group(
            [
                Projection("project", label, (image, mu, size), scene),
                Backprojection("backproject", label, (data, mu, size), scene),
            ]
        )

    def resolving(self, sizes: Sequence[int]) -> int:
        """The first of these sizes that resolves the declared response, or else the last."""
        for size in sizes:
            scanner = self.scanners[size]
            if all(width_in_pixels(scanner, k) >= RESOLVED for k in width_directions(scanner)):
                return size
        return sizes[-1]

    def width_sizes(self) -> list[int]:
        """Two that differ in parity as little as in anything but the pixels' size."""
        first = self.even.index(self.resolving(self.even[1:3]))
        return list(self.even[first : first + 2]) if has_response(self.usual) else []

    @property
    def resolves_blur(self) -> bool:
        """Whether a collimator's blur is declared, and the finest grid resolves it."""
        scanner = self.scanners[self.even[-1]]
        resolved = (width_in_pixels(scanner, k) >= RESOLVED for k in width_directions(scanner))
        return scanner.layout.blur is not None and all(resolved)


def with_own_size(calls: Calls, own: ProjectorCase, filled: ProjectorCase) -> Calls:
    """`own` has the phantoms of the first ladder."""
    usual = calls.ladders[0].cases
    nearest: Any = min(usual, key=lambda case: abs(math.log(case.named["size"] / own.named["size"])))
    finer = [Group([*usual, own])] if own.named["size"] > usual[-1].named["size"] else []
    return replace(
        calls,
        own_size=[Group([nearest, own])],
        biases=[*calls.biases, *finer],
        finest=[*calls.finest, Group([own])],
        filled=[*calls.filled, filled],
    )
