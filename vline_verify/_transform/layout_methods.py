"""The ways in which a layout's data are computed. Each takes some of the data, or a share of them, in pitches."""

import itertools
from dataclasses import replace

import numpy as np

from .._base.arguments import Array
from .._geometry.declaration import Declaration
from . import blur, conics, handover, views, voxels
from .bundles import Ball, Sight, across, bundles, dot, rays_per_datum, thin_parts
from .cache import split
from .rays import BORDER, Medium, Samples, trace
from .responses import TAIL, Profile, response_of
from .sightlines import Sightlines

# About 10 ms of work: short enough to share out evenly and to interrupt.
_SAMPLES_PER_PART = 4e6
_MOST_RAYS_PER_PART = 2**14
# Enough to share the cost of loading each tile of voxels.
_FEWEST_CONES_PER_PART = 128
# 32 MB for each thread.
_MOST_LAYER_VALUES = 2**22
# In pitches. A cone this thick is summed over voxels to 2e-3 if it lies along a plane of the grid, and else far better.
_RESOLVED_WIDTH = 0.6
# In pitches. Nearer to the vertex or the axis, the voxels would not resolve the cone's curvature or a power of ℓ.
_RESOLVED_RADIUS = 3.0
# Below this deviation in radians, or past this |μℓ|, the single precision of `voxels` would lose more than 1e-5.
_VOXEL_DEVIATION, _VOXEL_DEPTH = 3e-3, 30.0
_PROFILE_NODES = 2**14
# Bounds the work for a vertex that lies in the image's plane, or nearly.
_MOST_FORESHORTENING = 1 / 8


class Method:
    """Works on the image with a border of zeros, unless it stores it otherwise."""

    # The data, in portions for the threads.
    parts: list[np.ndarray]

    def __init__(self, layout: Declaration, medium: Medium) -> None:
        self.layout, self.medium = layout, medium
        self.shape = tuple(count + sum(BORDER) for count in layout.grid.counts)

    def stored(self, image: Array) -> Array:
        """As a flat array with `shape`'s number of entries."""
        return np.pad(image.reshape(self.layout.grid.counts), BORDER).ravel()

    def restored(self, stored: Array) -> Array:
        """The transpose of `stored`."""
        return stored.reshape(self.shape)[(slice(BORDER[0], -BORDER[1]),) * len(self.shape)]

    def apply(self, transpose: bool, stored: Array, data: Array, rows: np.ndarray) -> Array:
        """Returns these data, which come as zeros. Or adds their transpose to the image."""
        raise NotImplementedError

    def _indices(self, points: Array) -> Array:
        """Into the bordered image."""
        grid = self.layout.grid
        return (points - grid.origin) / grid.pitch @ self.medium.to_index + BORDER[0]


def methods(layout: Declaration, medium: Medium) -> list[Method]:
    if layout.blur is not None:
        return [ThroughCollimator(layout, medium)]
    begins = handovers(layout, medium)
    near = (AlongConics if layout.grid.is_plane_in_space else AlongRays)(layout, medium, begins)
    far = [OverVoxels(layout, medium, begins)] if (begins < np.inf).any() else []
    return [near, *far] if near.parts else [*far]


def handovers(layout: Declaration, medium: Medium) -> Array:
    """The distance at which the voxels begin to take each datum over: ∞ for never, and −LENGTH if they take it whole.

    They are quicker than rays, and accurate where a cone in space is about a voxel thick or more.
    """
    if layout.angle is None or layout.dimension == 2 or not layout.spread.any():
        return np.broadcast_to(np.inf, len(layout.weight))
    grid, response, ball = layout.grid, response_of(layout.profile), Ball.around(layout.grid)
    offset, steps = (layout.vertex - grid.centre) / grid.pitch, grid.steps / grid.pitch
    indices = offset @ medium.to_index
    beyond_faces = (np.abs(indices) - (np.array(grid.counts) - 1) / 2) / np.linalg.norm(
        medium.to_index, axis=0
    )
    nearest = np.hypot(beyond_faces.max(axis=1).clip(0), np.linalg.norm(offset - indices @ steps, axis=1))
    farthest = np.linalg.norm(offset, axis=1) + ball.radius
    deviation = layout.spread * response.deviation
    width = np.maximum(deviation, _VOXEL_DEVIATION)
    begins = np.maximum(
        _RESOLVED_WIDTH / width, _RESOLVED_RADIUS / np.minimum(np.sin(layout.angle) + width, 1)
    )
    # The last tiles reach past the grid.
    depth = abs(medium.mu) * (farthest + 2 * voxels.EDGE) - medium.mu_map.min(initial=0) * 2 * ball.radius
    suited = (deviation >= _VOXEL_DEVIATION) & (depth <= _VOXEL_DEPTH)
    if layout.profile is not None:
        suited &= (response.high - response.low) / _PROFILE_NODES * layout.spread * farthest <= ball.spacing
    whole, never = suited & (begins <= nearest), ~suited | (begins + handover.LENGTH >= farthest)
    return np.select([whole, never], [-handover.LENGTH, np.inf], begins)


def _portions(chosen: np.ndarray, length: float) -> list[np.ndarray]:
    rows = np.flatnonzero(chosen)
    return [rows[run.start : run.stop] for run in split(len(rows), 1, length)]


class _UpToHandover(Method):
    def __init__(self, layout: Declaration, medium: Medium, begins: Array) -> None:
        super().__init__(layout, medium)
        self._ball, self._begins = Ball.around(layout.grid), begins
        self._response = response_of(layout.profile)
        most_rays = min(_SAMPLES_PER_PART / max(layout.grid.counts), _MOST_RAYS_PER_PART)
        each = rays_per_datum(layout, self._ball, self._response, begins + handover.LENGTH)
        self.parts = _portions(begins > 0, most_rays / each)


class AlongRays(_UpToHandover):
    def apply(self, transpose: bool, stored: Array, data: Array, rows: np.ndarray) -> Array:
        layout, begins = self.layout.rows(rows), self._begins[rows]
        rays = bundles(layout, self._ball, self._response, begins + handover.LENGTH)
        shares = np.ones(len(rays.directions))
        if layout.normal is not None:
            normals = np.repeat(layout.normal[rays.owner], np.diff(rays.bounds), axis=0)
            shares = np.abs(dot(normals, rays.directions)) ** layout.cosine
        values = data[rays.owner] * rays.weight
        fans = self._indices(layout.vertex)[rays.owner], begins[rays.owner], rays.bounds
        trace(
            transpose,
            stored,
            values,
            *fans,
            rays.directions,
            shares,
            self.medium,
            Samples.room(max(self.shape)),
        )
        return np.bincount(rays.owner, values * rays.weight, len(data)).astype(float)


class AlongConics(_UpToHandover):
    """For one plane in space."""

    def apply(self, transpose: bool, stored: Array, data: Array, rows: np.ndarray) -> Array:
        layout, begins = self.layout.rows(rows), self._begins[rows]
        sight, cones = Sight.of(layout, self._ball, begins + handover.LENGTH), self._cones(layout, begins)
        # Seen aslant, a pixel spans a smaller angle.
        foreshortening = np.maximum(
            cones["height"] * sight.spacing / self._ball.spacing, _MOST_FORESHORTENING
        )
        sight = replace(sight, spacing=sight.spacing * foreshortening)
        owner, angle, mass = thin_parts(layout, self._response, sight)
        curves = cones[owner]
        curves["cos"], curves["sin"] = np.cos(angle), np.sin(angle)
        weight = mass * layout.weight[owner]
        values = data[owner] * weight
        ball, powers = (self._ball.radius, self._ball.spacing / 2), (layout.power, _cosine(layout))
        conics.integrate(transpose, stored.reshape(self.shape), values, curves, ball, self.medium.mu, powers)
        return np.bincount(owner, values * weight, len(data)).astype(float)

    def _cones(self, layout: Declaration, begins: Array) -> np.ndarray:
        grid, cones = layout.grid, np.zeros(len(begins), conics.CONIC)
        *basis, upward = np.linalg.svd(grid.steps / grid.pitch)[2]
        offset = (grid.centre - layout.vertex) / grid.pitch
        z = np.where(offset @ upward < 0, -1, 1)[:, None] * upward
        azimuth = np.arctan2(layout.axis @ basis[1], layout.axis @ basis[0])[:, None]
        x = np.cos(azimuth) * basis[0] + np.sin(azimuth) * basis[1]
        frame = np.stack([x, np.cross(z, x), z], axis=1)
        centre, axis = _in_frame(frame, offset), _in_frame(frame, layout.axis)
        cones["foot"], cones["frame"] = self._indices(layout.vertex), frame[:, :2] @ self.medium.to_index
        cones["centre"], cones["height"], cones["handover"] = centre[:, :2], centre[:, 2], begins
        cones["alpha"], cones["gamma"] = axis[:, 0], axis[:, 2]
        if layout.normal is not None:
            cones["normal"] = _in_frame(frame, layout.normal)
        return cones


class OverVoxels(Method):
    """One plane in space is a volume with one slice."""

    def __init__(self, layout: Declaration, medium: Medium, begins: Array) -> None:
        super().__init__(layout, medium)
        grid, self._begins, self._response = layout.grid, begins, response_of(layout.profile)
        self._counts = (1, *grid.counts)[-3:]
        self._steps = np.vstack([np.zeros(3), grid.steps / grid.pitch])[-3:]
        edges = np.array([min(self._counts[0], voxels.EDGE), voxels.EDGE, voxels.EDGE])
        numbers = -(-np.array(self._counts) // edges)
        bordered_shape = self.shape
        self.shape = (*numbers.tolist(), *edges.tolist())
        self._tiles, self._profile = self._tiling(numbers, edges), self._table()
        self._factors = voxels.Factors(layout.power, _cosine(layout), medium.mu)
        self._sightlines = None
        most_cones = _SAMPLES_PER_PART / grid.size
        if len(medium.mu_map):
            self._sightlines = Sightlines(medium.mu_map.reshape(bordered_shape), self._places())
        else:
            most_cones = max(most_cones, _FEWEST_CONES_PER_PART)
        self.parts = _portions(begins < np.inf, most_cones)

    def _places(self) -> list[np.ndarray]:
        """For each axis, how far into the stored image each index of the bordered one puts a voxel."""
        stored = self.restored(np.arange(np.prod(self.shape), dtype=np.uint32))
        return [np.pad(line, (BORDER[0], 0)) for line in (stored[:, 0, 0], stored[0, :, 0], stored[0, 0])]

    def _tiling(self, numbers: np.ndarray, edges: np.ndarray) -> voxels.Tiles:
        centres = (np.indices(numbers.tolist()).reshape(3, -1).T * edges + (edges - 1) / 2) @ self._steps
        corners = np.array(list(itertools.product((-0.5, 0.5), repeat=3))) * (edges - 1) @ self._steps
        # A profile is smoothed as far as the next voxel.
        smoothing = 1 if isinstance(self._response, Profile) else 0
        rows, columns = np.indices((voxels.EDGE,) * 2, np.float32).reshape(2, -1) - (voxels.EDGE - 1) / 2
        radius = float(np.linalg.norm(corners, axis=1).max() + smoothing)
        return voxels.Tiles(np.ascontiguousarray(centres), radius, int(edges[0]), rows, columns)

    def _table(self) -> voxels.Table | None:
        if not isinstance(self._response, Profile):
            return None
        low, gap = self._response.low, (self._response.high - self._response.low) / _PROFILE_NODES
        nodes = low + gap * np.arange(_PROFILE_NODES + 2)
        mass, moment = self._response.integrals(nodes)
        values = (nodes * mass - moment) / (gap**2 * self._response.peak)
        return voxels.Table(values, low, gap, np.zeros(2 * voxels.EDGE**2, np.float32))

    def stored(self, image: Array) -> Array:
        padding = [(0, -count % edge) for count, edge in zip(self._counts, self.shape[3:], strict=True)]
        split_axes = [self.shape[k] for k in (0, 3, 1, 4, 2, 5)]
        return (
            np.pad(image.reshape(self._counts), padding)
            .reshape(split_axes)
            .transpose(0, 2, 4, 1, 3, 5)
            .ravel()
        )

    def restored(self, stored: np.ndarray) -> np.ndarray:
        padded = (
            stored.reshape(self.shape)
            .transpose(0, 3, 1, 4, 2, 5)
            .reshape(np.multiply(self.shape[:3], self.shape[3:]))
        )
        return padded[tuple(map(slice, self._counts))]

    def apply(self, transpose: bool, stored: Array, data: Array, rows: np.ndarray) -> Array:
        layout, grid = self.layout.rows(rows), self.layout.grid
        cell = np.prod(np.linalg.svd(grid.steps / grid.pitch, compute_uv=False))
        weight = layout.weight * cell * self._response.peak / layout.spread
        values, cones = data * weight, self._cones(layout, self._begins[rows])
        means = np.zeros(len(stored), np.float32) if self._sightlines else None
        # Each thread needs room of its own.
        profile = self._profile and self._profile._replace(room=self._profile.room.copy())
        # In a map, only cones with one vertex share the attenuation.
        changes = np.flatnonzero(np.diff(layout.vertex, axis=0).any(axis=1) & bool(self._sightlines)) + 1
        for start, stop in itertools.pairwise([0, *changes, len(rows)]):
            if self._sightlines and means is not None:
                self._sightlines.fill(self._indices(layout.vertex[start]).tolist(), means)
            run = slice(start, stop)
            voxels.sum_cones(
                transpose, stored, values[run], cones[run], self._tiles, self._factors, means, profile
            )
        return values * weight

    def _cones(self, layout: Declaration, begins: Array) -> np.ndarray:
        assert layout.angle is not None
        cones = np.zeros(len(begins), voxels.CONE)
        frame = np.stack([layout.axis, *across(layout.axis)], axis=1)
        cones["vertex"] = (layout.vertex - layout.grid.origin) / layout.grid.pitch
        cones["frame"], cones["slopes"] = frame, frame @ self._steps.T
        cones["complement"], cones["spread"], cones["handover"] = (
            np.pi / 2 - layout.angle,
            layout.spread,
            begins,
        )
        cones["sharpness"], cones["cut"] = 1 / (np.log(4) * layout.spread**2), (TAIL * layout.spread) ** 2
        low, high = (
            (layout.angle + u * layout.spread).clip(0, np.pi)
            for u in (self._response.low, self._response.high)
        )
        for name, angle in ("middle", (high + low) / 2), ("tail", (high - low) / 2):
            cones[name] = np.column_stack([np.cos(angle), np.sin(angle)])
        if layout.normal is not None:
            cones["normal"] = _in_frame(frame, layout.normal)
        return cones


class ThroughCollimator(Method):
    def __init__(self, layout: Declaration, medium: Medium) -> None:
        super().__init__(layout, medium)
        self._views = views.view_numbers(layout)
        order, sizes = np.argsort(self._views, kind="stable"), np.bincount(self._views)
        # A datum of its own takes about ten lines along each direction across it.
        work = np.minimum(sizes * 10 ** (layout.dimension - 1) * max(layout.grid.counts), layout.grid.size)
        portion = (np.cumsum(work) - work) // _SAMPLES_PER_PART
        self.parts = np.split(order, np.cumsum(sizes)[np.flatnonzero(np.diff(portion))])

    def apply(self, transpose: bool, stored: Array, data: Array, rows: np.ndarray) -> Array:
        layout = self.layout.rows(rows)
        weight = layout.weight
        if layout.normal is not None:
            weight = weight * np.abs(dot(layout.normal, layout.axis)) ** layout.cosine
        table, bins, order = views.tabulate(layout, self._views[rows], self.medium)
        values, room = (data * weight)[order], blur.Room.for_views(table, _MOST_LAYER_VALUES)
        blur.project_views(
            transpose, stored, values, table, bins, self.medium, Samples.room(max(self.shape)), room
        )
        data[order] = values
        return data * weight


def _cosine(layout: Declaration) -> int:
    return 0 if layout.normal is None else layout.cosine


def _in_frame(frames: Array, vectors: Array) -> Array:
    return np.einsum("ijk,ik->ij", frames, vectors)
