"""Calls with smooth phantoms, whose exact data have no grid in them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from scipy import sparse

from ..._base.arguments import Array
from ..._geometry.grid import Grid, in_space
from ..._geometry.response import variance
from ..._phantoms.blobs import Blobs
from ..._phantoms.shapes import Phantom
from ..._quadrature import Rule, Voxels, backward, forward
from ..least_squares import unlike
from ..scanner import Scanner
from ..warps import Warp
from . import moves, slices
from .cases import ProjectorCase, comparable, upright
from .model import Change, Model, Sample, Tracing, moving, trace, warping
from .sampling import on_grid, support

# On the judge's phantoms the first errs by 1e-4 in ℓ², a tenth of the smallest limit, and by 5e-4 with a `normal` or
# on one plane. The second, which serves the search for a cause, errs by up to 5e-3. The third gives
# derivatives to a few per cent. With fewer nodes around a cone, its second ones would leave half of a method's blur.
EXACT = Rule(along=10, around=12, across=12, cells=128, tails=4.7, frequency=5.0)
DRAFT = Rule(along=6, around=6, across=7, cells=32, tails=3.7, frequency=4.0)
ROUGH = Rule(along=5, around=6, across=5, cells=16, tails=3.2, frequency=3.4)
# How many rays of the oracle one prediction may cost. A fit gets a sixteenth as many data, whatever they cost.
CHECKED_RAYS, _DEAREST_DATUM = 16_000, 16
# In pixels. Second differences need a step that the rule's own error does not swamp.
STEP, _BLUR_STEP = 1e-2, 0.25
# The share by which a response's variance is changed for its differences.
_VARIANCE_STEP = 0.2
# In pixels²: the most variance that a Gaussian loses when it is sampled at the pixels, at σ = 0.3 pixel.
_LOST_VARIANCE = 0.1
# A coarser rule for a backprojection skips bins, down to this many for each radius of a probe.
_BINS_IN_A_PROBE = 3
# An odd factor keeps a centre of the finer grid on each of the coarser's.
_REFINEMENT = 3
# So many values give a typical one to a few per cent.
_TYPICAL = 1000


def has_response(scanner: Scanner) -> bool:
    return scanner.layout.blur is not None or bool(scanner.layout.spread.any())


def width_directions(scanner: Scanner) -> range:
    """A blur in space has two widths, across the rows and along them, and any other response has one."""
    layout = scanner.layout
    return range(layout.dimension - 1 if layout.blur is not None else has_response(scanner))


def width_in_pixels(scanner: Scanner, direction: int) -> float:
    """A typical standard deviation of the response in the middle of the field."""
    rows = scanner.sample(None, _TYPICAL)
    layout = scanner.layout.rows(rows)
    sight = scanner.centre - layout.vertex
    if layout.blur is None:
        deviation = 1.0 if layout.profile is None else _deviation(layout.profile)
        distances = np.maximum(np.linalg.norm(sight, axis=1), scanner.radius)
        return float(np.median(deviation * layout.spread * distances) / scanner.step_lengths.max())
    sigma = np.sqrt(np.maximum(variance(layout.blur, np.maximum((sight * layout.axis).sum(axis=1), 0)), 0))
    sideways = moves.unit(np.cross(upright(scanner), in_space(layout.axis)))
    heading = np.cross(in_space(layout.axis), sideways) if direction else sideways
    return float(np.median(sigma * scanner.in_pixels(heading[:, : layout.dimension])))


def _deviation(profile: Array) -> float:
    u = np.linspace(profile[0, 0], profile[-1, 0], _TYPICAL)
    return math.sqrt(np.cov(u, aweights=np.interp(u, *profile.T), ddof=0))


def rays_per_datum(scanner: Scanner) -> float:
    """That the oracle traces through one bump, roughly. In space most single rays miss it."""
    layout, in_plane = scanner.layout, len(scanner.layout.grid.counts) == 2
    thin = (1.0 if in_plane else 0.4) if layout.angle is None else (2.0 if in_plane else 10.0)
    return thin * 10 ** len(width_directions(scanner))


def sample_size(scanner: Scanner, rays: int) -> int:
    return int(rays / min(rays_per_datum(scanner), _DEAREST_DATUM))


@dataclass(frozen=True, eq=False)
class SmoothCase(ProjectorCase):
    rule: Rule = EXACT
    # What the answer is held to, if not to the layout as it is declared.
    model: Model | None = None

    @property
    def has_map(self) -> bool:
        return bool(self.scene.attenuation_map.shapes)

    @cached_property
    def blobs(self) -> Blobs:
        raise NotImplementedError

    @cached_property
    def map_blobs(self) -> Blobs:
        return Blobs.of(self.scene.attenuation_map, self.layout.dimension)

    def gather(self, data: Array) -> Array:
        """From the data of each blob, with shape (rows, blobs), to the observed vector."""
        raise NotImplementedError

    def slope(self, warp: Callable[[float], Warp], answer: Array) -> Array:
        """The change of the observed vector when the image is warped by one pixel."""
        raise NotImplementedError

    @cached_property
    def contract(self) -> Model:
        return self.model or Model.contract(self.layout.dimension)

    @cached_property
    def traced(self) -> Callable[[Tracing], tuple[Sample, Array]]:
        traced = partial(trace, self.sample, self.blobs, self.map_blobs, rule=self.rule)
        own, contract = traced(self.contract.tracing), self.contract.tracing
        # Models that differ only in their weights come in a row.
        return lru_cache(maxsize=2)(lambda tracing: own if tracing is contract else traced(tracing))

    def by_branch(self, model: Model) -> Array:
        """With the shape (branches, rows, blobs)."""
        sample, integrals = self.traced(model.tracing)
        factors = math.prod((weight(sample) for weight in model.weights), start=np.ones(integrals.shape[:2]))
        return factors[..., None] * integrals

    def data(self, model: Model) -> Array:
        own = self.by_branch(model).sum(axis=0)
        return own + self.data(replace(model, echo=None).moved(model.echo)) if model.echo else own

    def predict(self, model: Model) -> Array:
        return self.gather(self.data(model))

    @cached_property
    def expected(self) -> Array:
        return self.predict(self.contract)

    @cached_property
    def draft(self) -> Any:
        return replace(self, rule=DRAFT)

    @cached_property
    def rough(self) -> Any:
        return self if self.rule == ROUGH else replace(self, rule=ROUGH)

    @cached_property
    def interpolation_errors(self) -> list[Array]:
        """Of linear interpolation between the slices that the rays keep to."""
        rough = self.rough
        return [
            sum(rough.predict(rough.contract.moved(slices.by_interpolation(axis, way))) for way in (1, -1))
            - 2 * rough.expected
            for axis in slices.axes_between_slices(self.sample)
        ]

    @cached_property
    def _rounding_errors(self) -> list[list[Array]]:
        rough = self.rough
        return [
            [
                rough.predict(rough.contract.moved(slices.to_nearest_slice(axis, way))) - rough.expected
                for way in (1, -1)
            ]
            for axis in slices.axes_between_slices(self.sample)
        ]

    def unexplained(self, error: Array) -> Array:
        """A method may read the nearest slice for a ray between two. It is held to whichever reading fits it best."""
        for roundings in self._rounding_errors:
            error = min([error, *(error - each for each in roundings)], key=lambda left: float(left @ left))
        return error

    def derivative(self, change: Change) -> Array:
        rough = self.rough
        return (rough.predict(change(rough.contract, STEP)) - rough.expected) / STEP

    def bend(self, model: Model, change: Change) -> Array:
        """The second derivative."""
        middle = self.rough.predict(model)
        sides = sum(self.rough.predict(change(model, step)) for step in (-_BLUR_STEP, _BLUR_STEP))
        return (sides - 2 * middle) / _BLUR_STEP**2

    def steepness(self, answer: Array) -> Array:
        """The most that a shift of the image by one pixel changes each observed value."""
        return np.linalg.norm(self.shift_slopes(answer), axis=0)

    def shift_slopes(self, answer: Array) -> list[Array]:
        return [self.slope(shift, answer) for shift in self.scanner.frame.unit_shifts()]

    def width_differences(self, model: Model) -> list[tuple[Array, Array]]:
        """For each width, the change by a share of 1 in its variance, and the second difference in that."""
        found, middle = [], self.rough.predict(model)
        for direction in width_directions(self.scanner):
            narrow, wide = (
                self.rough.predict(model.moved(moves.widened(direction, math.sqrt(1 + step))))
                for step in (-_VARIANCE_STEP, _VARIANCE_STEP)
            )
            found.append(((wide - narrow) / (2 * _VARIANCE_STEP), wide + narrow - 2 * middle))
        return found

    @cached_property
    def widths(self) -> list[tuple[Array, Array]]:
        return self.width_differences(self.rough.contract)

    def pixel_blurs(self, model: Model, answer: Any) -> list[Array]:
        """What a method's finite pixels and bins add. The first are along each axis of the image."""
        raise NotImplementedError

    def _blur_of_beams_and_map(self, model: Model) -> list[Array]:
        columns = []
        if self.layout.angle is not None:
            pixel = self.scanner.pitch / self.scanner.distance
            columns.append(
                self.bend(model, moving(lambda step: moves.opened(lambda angle: angle + step * pixel)))
            )
        if self.has_map:
            shifts = self.scanner.frame.unit_shifts()
            columns.append(
                np.sum([self.bend(model, warping(Model.map_warped, each)) for each in shifts], axis=0)
            )
        return columns

    def own_pixel_blurs(self, answer: Array) -> list[Array]:
        raise NotImplementedError

    def blur(self, answer: Array) -> list[Array]:
        """The shapes of error that are no bias: blur, and a slightly other response, which the check `width` bounds.

        A cut changes a Gaussian's fourth moment, as the second difference in its variance does. Blur along a ray only
        multiplies by 1 + (μh)², and must not excuse a gain.
        """
        response = [
            column for pair in self.widths for column in pair[: 2 if self.layout.profile is None else 1]
        ]
        return unlike(self.rough.expected, [*self.own_pixel_blurs(answer), *response])

    def by_voxels(self, grid: Grid) -> Array:
        """The observed vector of a method that takes the phantoms as constant in each voxel of this grid."""
        raise NotImplementedError

    def _voxels(self, grid: Grid) -> Voxels:
        return Voxels(
            grid, on_grid(self.map_blobs, grid) if self.has_map else self.sample.terms.mu, self.scanner.pitch
        )

    def lasting_error(self, answer: Array) -> float:
        """The norm of the error that a correct method keeps at every size, since some axes of the grid do not grow."""
        fixed = self.scanner.fixed
        if not fixed:
            return 0.0
        blurs = self.own_pixel_blurs(answer)
        lost = has_response(self.scanner) * _LOST_VARIANCE / 2 * sum(np.linalg.norm(blurs[k]) for k in fixed)
        return float(self.once(_sampling_error) + lost)


def _sampling_error(case: SmoothCase) -> float:
    grid = case.layout.grid
    factors = np.array([_REFINEMENT if k in case.scanner.fixed else 1 for k in range(len(grid.counts))])
    counts, steps = tuple((factors * grid.counts).tolist()), grid.steps / factors[:, None]
    finer = Grid(counts, counts, grid.origin - (factors - 1) / 2 @ steps, steps)
    return float(np.linalg.norm(case.rough.by_voxels(grid) - case.rough.by_voxels(finer)))


class Projection(SmoothCase):
    """The data of a smooth source. Of a large layout, a random sample is compared."""

    def usual_rows(self) -> np.ndarray:
        rows = self.scanner.sample(self.scene.seed, sample_size(self.scanner, CHECKED_RAYS))
        return rows[comparable(self.scanner, rows)]

    @cached_property
    def blobs(self) -> Blobs:
        return Blobs.of(self.scene.source, self.layout.dimension)

    def gather(self, data: Array) -> Array:
        return data.sum(axis=1)

    def observe(self, answer: Array) -> Array:
        return answer.ravel()[self.rows]

    def locate(self, index: int) -> str:
        return self.datum(self.rows[index])

    def slope(self, warp: Callable[[float], Warp], answer: Array) -> Array:
        return self.derivative(warping(Model.warped, warp))

    @cached_property
    def bump_slopes(self) -> Array:
        """For a shift along each axis of the image, with the shape (axes, branches, rows, bumps)."""
        rough = self.rough
        moved = [
            rough.by_branch(rough.contract.warped(shift(STEP))) for shift in self.scanner.frame.unit_shifts()
        ]
        return (np.array(moved) - rough.by_branch(rough.contract)) / STEP

    @cached_property
    def branch_slopes(self) -> Array:
        return self.bump_slopes.sum(axis=-1)

    def shift_slopes(self, answer: Array) -> list[Array]:
        return list(self.branch_slopes.sum(axis=1))

    def pixel_blurs(self, model: Model, answer: Any = None) -> list[Array]:
        shifts = self.scanner.frame.unit_shifts()
        in_image = [self.bend(model, warping(Model.source_warped, shift)) for shift in shifts]
        in_bins = [self.bend(model, moving(partial(moves.shifted_bins, axis))) for axis in self.scanner.bins]
        return [*in_image, *in_bins, *self._blur_of_beams_and_map(model)]

    @cached_property
    def _own_pixel_blurs(self) -> list[Array]:
        return self.pixel_blurs(self.rough.contract)

    def own_pixel_blurs(self, answer: Array) -> list[Array]:
        return self._own_pixel_blurs

    def by_voxels(self, grid: Grid) -> Array:
        return forward(self.sample.layout, self._voxels(grid), on_grid(self.blobs, grid))


class Backprojection(SmoothCase):
    """Compares ⟨f, backproject(g)⟩ with the exact ⟨Af, g⟩ for smooth probes f, since single pixels are too rough."""

    @cached_property
    def _strides(self) -> dict[int, int]:
        """The data are smooth along the bins, so a coarser rule sums over only some of them."""
        if self.rule == EXACT or not self.scene.probes:
            return {}
        radius = 1 / np.linalg.svd(self.blobs.matrices @ self.layout.grid.steps.T, compute_uv=False).max()
        return {
            axis: max(1, int(radius / _BINS_IN_A_PROBE / pixels))
            for axis, pixels in self.scanner.bins.items()
            if pixels
        }

    def usual_rows(self) -> np.ndarray:
        rows = np.flatnonzero(self.named["data"])
        for axis, stride in self._strides.items():
            rows = rows[self.scanner.index(rows, axis) % stride == stride // 2]
        return rows

    def at_rows(self, data: Array) -> Array:
        """What each of `rows` stands for in a sum over the data."""
        return data.ravel()[self.rows] * math.prod(self._strides.values())

    @cached_property
    def blobs(self) -> Blobs:
        return Blobs.of(sum(self.scene.probes, Phantom()), self.layout.dimension)

    @cached_property
    def owners(self) -> Array:
        """Which probe each blob belongs to, as a matrix."""
        counts = [len(probe.shapes) for probe in self.scene.probes]
        return np.repeat(np.eye(len(counts)), counts, axis=1)

    def probes_on(self, grid: Grid) -> Any:
        """Each blob as a row of a sparse matrix."""
        places, values = zip(
            *(support(self.blobs, k, grid) for k in range(len(self.blobs.centres))), strict=True
        )
        starts = np.cumsum([0, *map(len, places)])
        return sparse.csr_array(
            (np.concatenate(values), np.concatenate(places), starts), (len(places), grid.size)
        )

    @cached_property
    def _pixels(self) -> Any:
        return self.probes_on(self.layout.grid)

    def gather(self, data: Array) -> Array:
        return self.owners @ (self.at_rows(self.named["data"]) @ data)

    def observe(self, answer: Array) -> Array:
        return self.owners @ (self._pixels @ answer.ravel())

    def locate(self, index: int) -> str:
        centre = self.blobs.centres[np.argmax(self.owners[index])]
        return f"the probe around ({', '.join(f'{x:.3g}' for x in centre)})"

    def slope(self, warp: Callable[[float], Warp], answer: Array) -> Array:
        """By parts: a probe that is displaced by u changes as if the answer lost div(u × answer)."""
        grid, small = self.layout.grid, warp(STEP)
        change = (small.linear - np.eye(grid.dimension)).T
        at_origin = (grid.origin @ change + small.shift) @ grid.to_index / STEP
        per_index = grid.steps @ change @ grid.to_index / STEP
        image, indices = answer.reshape(grid.counts), np.indices(grid.counts, sparse=True)
        flows = (
            (at_origin[k] + sum(index * rate for index, rate in zip(indices, per_index[:, k], strict=True)))
            * image
            for k in range(image.ndim)
        )
        return -self.observe(np.sum([np.gradient(flow, axis=k) for k, flow in enumerate(flows)], axis=0))

    def bin_blurs(self, model: Model) -> list[Array]:
        """The change by a variance of 2 bins², along each axis of the bins, as when a method interpolates the data."""
        rough = self.rough
        bent = [rough.at_rows(_second_difference(self.named["data"], axis)) for axis in self.scanner.bins]
        return [self.owners @ (each @ rough.data(model)) for each in bent]

    def _in_image(self, answer: Array) -> list[Array]:
        image = answer.reshape(self.layout.grid.counts)
        return [self.observe(_second_difference(image, axis)) for axis in range(image.ndim)]

    def pixel_blurs(self, model: Model, answer: Array) -> list[Array]:
        return [*self._in_image(answer), *self.bin_blurs(model), *self._blur_of_beams_and_map(model)]

    @cached_property
    def _own_other_blurs(self) -> list[Array]:
        return [*self.bin_blurs(self.rough.contract), *self._blur_of_beams_and_map(self.rough.contract)]

    def own_pixel_blurs(self, answer: Array) -> list[Array]:
        return [*self._in_image(answer), *self._own_other_blurs]

    def by_voxels(self, grid: Grid) -> Array:
        image = backward(self.sample.layout, self._voxels(grid), self.at_rows(self.named["data"]))
        return self.owners @ (self.probes_on(grid) @ image.ravel())


def _second_difference(values: Array, axis: int) -> Array:
    ends = [(int(k == axis),) * 2 for k in range(values.ndim)]
    return np.pad(np.diff(values, 2, axis), ends)
