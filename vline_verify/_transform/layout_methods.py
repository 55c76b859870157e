"""Choose how a layout's data are computed. Each method takes some of the data, or a share of them."""

from dataclasses import replace

import numpy as np

from .._base.arguments import Array
from .._geometry.declaration import Declaration
from .._geometry.grid import Grid
from . import blur, conics, handover, views
from .bundles import Ball, Sight, bundles, dot, rays_per_datum, thin_parts
from .method import SAMPLES_PER_PART, Method, cosine_of, in_frame, portions
from .rays import BORDER, Medium, Samples, trace
from .responses import response_of
from .voxel_method import OverVoxels, handovers

_MOST_RAYS_PER_PART = 2**14
# 32 MB for each thread.
_MOST_LAYER_VALUES = 2**22
# Bounds the work for a vertex that lies in the image's plane, or nearly.
_MOST_FORESHORTENING = 1 / 8


def methods(layout: Declaration, medium: Medium) -> list[Method]:
    if layout.blur is not None:
        return [ThroughCollimator(layout, medium)]
    begins = handovers(layout, medium)
    near = (AlongConics if layout.grid.is_plane_in_space else AlongRays)(layout, medium, begins)
    far = [OverVoxels(layout, medium, begins)] if (begins < np.inf).any() else []
    return [near, *far] if near.parts else [*far]


class _UpToHandover(Method):
    def __init__(self, layout: Declaration, medium: Medium, begins: Array) -> None:
        super().__init__(layout, medium)
        self._ball, self._begins = Ball.around(layout.grid), begins
        self._response = response_of(layout.profile)
        most_rays = min(SAMPLES_PER_PART / max(layout.grid.counts), _MOST_RAYS_PER_PART)
        each = rays_per_datum(layout, self._ball, self._response, begins + handover.LENGTH)
        self.parts = portions(begins > 0, most_rays / each)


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
        ball, powers = (self._ball.radius, self._ball.spacing / 2), (layout.power, cosine_of(layout))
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
        centre, axis = in_frame(frame, offset), in_frame(frame, layout.axis)
        cones["foot"], cones["frame"] = self._indices(layout.vertex), frame[:, :2] @ self.medium.to_index
        cones["centre"], cones["height"], cones["handover"] = centre[:, :2], centre[:, 2], begins
        cones["alpha"], cones["gamma"] = axis[:, 0], axis[:, 2]
        if layout.normal is not None:
            cones["normal"] = in_frame(frame, layout.normal)
        return cones


class ThroughCollimator(Method):
    """Works on the grid with its axes in the order that makes the views upright, since those are quicker."""

    def __init__(self, layout: Declaration, medium: Medium) -> None:
        grid, self._order = layout.grid, views.upright_order(layout)
        self._counts, counts = grid.counts, tuple(grid.counts[k] for k in self._order)
        turned = Grid(counts, counts, grid.origin, grid.steps[self._order])
        mu_map = medium.mu_map
        if len(mu_map):
            mu_map = mu_map.reshape(np.add(grid.counts, sum(BORDER))).transpose(self._order).ravel()
        super().__init__(replace(layout, grid=turned), Medium.of(turned, mu_map, medium.mu, medium.power))
        self._views = views.view_numbers(layout)
        order, sizes = np.argsort(self._views, kind="stable"), np.bincount(self._views)
        # A datum of its own takes about ten lines along each direction across it.
        work = np.minimum(sizes * 10 ** (layout.dimension - 1) * max(layout.grid.counts), layout.grid.size)
        portion = (np.cumsum(work) - work) // SAMPLES_PER_PART
        self.parts = np.split(order, np.cumsum(sizes)[np.flatnonzero(np.diff(portion))])

    def stored(self, image: Array) -> Array:
        return super().stored(image.reshape(self._counts).transpose(self._order))

    def restored(self, stored: Array) -> Array:
        return super().restored(stored).transpose(np.argsort(self._order))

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
