"""Which share of each thick cone is a sum over voxels, and that sum."""

import itertools
from collections.abc import Iterable

import numpy as np

from .._base.arguments import Array
from .._geometry.declaration import Declaration
from . import handover, voxels
from .bundles import Ball, across
from .method import SAMPLES_PER_PART, Method, cosine_of, in_frame, portions
from .rays import BORDER, Medium
from .responses import TAIL, Profile, response_of
from .sightlines import Sightlines

# Enough to share the cost of loading each tile of voxels.
_FEWEST_CONES_PER_PART = 128
# In pitches. A cone this thick is summed over voxels to 2e-3 if it lies along a plane of the grid, and else far better.
_RESOLVED_WIDTH = 0.6
# In pitches. Nearer to the vertex or the axis, the voxels would not resolve the cone's curvature or a power of ℓ.
_RESOLVED_RADIUS = 3.0
# Below this deviation in radians, or past this |μℓ|, the single precision of `voxels` would lose more than 1e-4.
_VOXEL_DEVIATION, _VOXEL_DEPTH = 3e-3, 30.0
_PROFILE_NODES = 2**14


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
        self._factors = voxels.Factors(layout.power, cosine_of(layout), medium.mu)
        self._sightlines = None
        most_cones = SAMPLES_PER_PART / grid.size
        if len(medium.mu_map):
            self._sightlines = Sightlines(medium.mu_map.reshape(bordered_shape), self._places())
        else:
            most_cones = max(most_cones, _FEWEST_CONES_PER_PART)
        self.parts = portions(begins < np.inf, most_cones)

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
        padded = np.pad(image.reshape(self._counts), padding)
        return padded.reshape(split_axes).transpose(0, 2, 4, 1, 3, 5).ravel()

    def restored(self, stored: np.ndarray) -> np.ndarray:
        split_axes = stored.reshape(self.shape).transpose(0, 3, 1, 4, 2, 5)
        padded = split_axes.reshape(np.multiply(self.shape[:3], self.shape[3:]))
        return padded[tuple(map(slice, self._counts))]

    def apply(self, transpose: bool, stored: Array, data: Array, rows: np.ndarray) -> Array:
        layout, grid = self.layout.rows(rows), self.layout.grid
        cell = np.prod(np.linalg.svd(grid.steps / grid.pitch, compute_uv=False))
        weight = layout.weight * cell * self._response.peak / layout.spread
        values, cones = data * weight, self._cones(layout, self._begins[rows])
        # Each thread needs room of its own.
        profile = self._profile and self._profile._replace(room=self._profile.room.copy())
        for run, means in self._runs(layout.vertex, len(stored)):
            voxels.sum_cones(
                transpose, stored, values[run], cones[run], self._tiles, self._factors, means, profile
            )
        return values * weight

    def _runs(self, vertices: Array, size: int) -> Iterable[tuple[slice, np.ndarray | None]]:
        """The cones that share their attenuation, and its means. In a map they must have one vertex."""
        if self._sightlines is None:
            return [(slice(None), None)]
        starts = np.flatnonzero(np.diff(vertices, axis=0, prepend=np.nan).any(axis=1))
        runs = map(slice, starts, [*starts[1:], None])
        return zip(runs, self._sightlines.means(self._indices(vertices[starts]), size), strict=True)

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
            cones["normal"] = in_frame(frame, layout.normal)
        return cones
