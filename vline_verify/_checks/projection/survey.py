"""What can be read off a layout: where phantoms go, what each axis of the data does, and what a datum costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.arguments import Array
from ..._geometry.declaration import Declaration
from ..placement import Frame
from ..targets import Ball


@dataclass(frozen=True, eq=False)
class Views:
    """An axis of the data along which the whole detector turns about the object."""

    axis: int
    # In space, also for a layout in the plane.
    centre: Array
    normal: Array
    # From the first view.
    angles: Array


class Survey:
    def __init__(self, layout: Declaration) -> None:
        self.layout, self.frame = layout, Frame(layout.grid)
        distances = np.linalg.norm(layout.vertex - layout.grid.centre, axis=1)
        # A negative power is infinite at a vertex, so phantoms keep away from them.
        room = float(distances.min()) if layout.power < 0 else np.inf
        self.ball = Ball(layout.grid.centre, float(np.clip(room, layout.grid.pitch, layout.grid.radius)))
        self.half_width = self.ball.radius / layout.grid.pitch
        self.distance = max(float(np.median(distances)), self.ball.radius)

    @property
    def rays_per_datum(self) -> float:
        """That the oracle traces through one bump, roughly. In space most rays miss it."""
        layout = self.layout
        if layout.angle is None:
            return 1.0 if layout.dimension == 2 else 0.4
        return (2.0 if layout.dimension == 2 else 10.0) * (10 if layout.spread.any() else 1)

    @cached_property
    def geometry(self) -> Array:
        """For each datum its vertex, axis and angle side by side, in the shape of the data."""
        layout = self.layout
        angle = np.zeros(len(layout.axis)) if layout.angle is None else layout.angle
        return np.column_stack([layout.vertex, layout.axis, angle]).reshape(*layout.data_shape, -1)

    @cached_property
    def lines(self) -> list[int]:
        """The axes of the data that have more than one entry."""
        return [axis for axis, length in enumerate(self.layout.data_shape) if length > 1]

    @cached_property
    def bins(self) -> dict[int, Array]:
        """For each axis along which the geometry changes evenly, other than the views, its change per step."""
        dimension, found = self.layout.dimension, {}
        units = np.r_[[self.distance] * dimension, [1] * (dimension + 1)]
        for axis in self.lines:
            if self.layout.data_shape[axis] < 4 or (self.views and self.views.axis == axis):
                continue
            first, second = (np.linalg.norm(np.diff(self.geometry / units, k, axis), axis=-1) for k in (1, 2))
            if second.mean() < 0.3 * first.mean():
                found[axis] = np.gradient(self.geometry, axis=axis).reshape(len(self.layout.axis), -1)
        return found

    def pixels_per_step(self, axis: int) -> float:
        """How far one of `bins` moves a beam in the object."""
        change, dimension = self.bins[axis], self.layout.dimension
        moved = np.linalg.norm(change[:, :dimension] + self.distance * change[:, dimension:-1], axis=1)
        return float(np.median(moved + self.distance * np.abs(change[:, -1])) / self.layout.grid.pitch)

    def opens(self, axis: int) -> bool:
        """Whether the opening angle changes along this axis of the data."""
        return bool(np.diff(self.geometry[..., -1], axis=axis).any())

    @cached_property
    def views(self) -> Views | None:
        return next(filter(None, map(self._views_along, self.lines)), None)

    def _views_along(self, axis: int) -> Views | None:
        dimension = self.layout.dimension
        line = np.moveaxis(self.geometry, axis, 0).reshape(
            self.layout.data_shape[axis], -1, 2 * dimension + 1
        )[:, 0]
        vertex, heading = in_space(line[:, :dimension]), in_space(line[:, dimension:-1])
        if len(line) < 3 or np.ptp(heading, axis=0).max() < 0.1:
            return None
        changes = heading - heading[0]
        normal = np.linalg.eigh(changes.T @ changes)[1][:, 0] if dimension == 3 else np.array([0.0, 0.0, 1.0])
        flat = heading - np.outer(heading @ normal, normal)
        angles = np.unwrap(np.arctan2(np.cross(flat[0], flat) @ normal, flat @ flat[0]))
        middle = in_space(self.ball.centre)
        # The centre c solves c − turned(c) = vertex − turned(first vertex) in every view.
        design = np.stack([unit - turned(unit, normal, angles) for unit in np.eye(3)], axis=-1).reshape(-1, 3)
        sides = (vertex - middle - turned(vertex[0] - middle, normal, angles)).ravel()
        centre = np.linalg.lstsq(design, sides, rcond=1e-6)[0]
        rigid = np.abs(design @ centre - sides).max() < 0.3 * self.ball.radius
        about_the_object = np.linalg.norm(centre) < 0.5 * self.ball.radius
        return Views(axis, middle + centre, normal, angles) if rigid and about_the_object else None


def in_space(vectors: Array) -> Array:
    missing = np.zeros((*vectors.shape[:-1], 3 - vectors.shape[-1]))
    return np.concatenate([vectors, missing], axis=-1)


def turned(vectors: Array, normal: Array, angles: Array) -> Array:
    """By Rodrigues' formula."""
    along = (vectors @ normal)[..., None] * normal
    return (
        along
        + np.cos(angles)[:, None] * (vectors - along)
        + np.sin(angles)[:, None] * np.cross(normal, vectors)
    )
