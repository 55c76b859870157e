"""What can be read off a layout: where the phantoms go, how large a pixel is, and what each axis of the data does."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._base.arguments import Array
from .._geometry.declaration import Declaration
from .._geometry.grid import in_space
from .._reference.draws import Draw
from .warps import Frame

# Semi-axes that differ by less than this share are equal but for rounding.
_EQUAL = 1e-6
# So many data tell whether an axis is evenly spaced.
_SURVEYED = 4096
# Along bins, each step is like the last, to this share of it. Four entries are the fewest that show it.
_EVEN_STEPS, _FEWEST_BINS = 0.3, 4
# Views turn by at least this many radians, and three are the fewest that fix their centre.
_LEAST_TURN, _FEWEST_VIEWS = 0.1, 3
# In radii of the field: how far a detector may stray from a rigid turn, and its centre from the field's.
_WOBBLE, _OFF_CENTRE = 0.3, 0.5


@dataclass(frozen=True, eq=False)
class Views:
    """An axis of the data along which the whole detector turns about the object."""

    axis: int
    # In space, also for a layout in the plane.
    centre: Array
    normal: Array
    # From the first view.
    angles: Array


@dataclass(frozen=True, eq=False)
class Scanner:
    """A layout with its field: the ellipse, or elliptic cylinder, along the grid's axes that the phantoms fill."""

    layout: Declaration
    centre: Array
    # The field's semi-axes, in pixels along each axis of the grid.
    half_counts: Array
    # The grid's axis along the cylinder. None for an ellipse or a ball.
    cylinder: int | None = None
    # The grid's axes whose number of pixels does not grow with `size`.
    fixed: tuple[int, ...] = ()
    _orders: dict[int | None, np.ndarray] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def with_ball(cls, layout: Declaration) -> "Scanner":
        """The field is the largest ball in the grid, as in the paper's geometry and in challenges of format 2."""
        grid = layout.grid
        # A negative power is infinite at a vertex, so phantoms keep away from them.
        room = np.linalg.norm(layout.vertex - grid.centre, axis=1).min() if layout.power < 0 else np.inf
        return cls(
            layout, grid.centre, np.clip(room, grid.pitch, grid.radius) / np.linalg.norm(grid.steps, axis=1)
        )

    @cached_property
    def step_lengths(self) -> Array:
        return np.linalg.norm(self.layout.grid.steps, axis=1)

    @cached_property
    def _wide_axes(self) -> np.ndarray:
        """The two longest of the field's axes that grow, and any as long. A thin slab is as fine as its slices are wide."""
        growing = np.setdiff1d(np.arange(len(self.half_counts)), self.fixed)
        axes = growing if len(growing) else np.array(self.fixed)
        lengths = (self.half_counts * self.step_lengths)[axes]
        return axes[lengths >= np.sort(lengths)[-2:][0] * (1 - _EQUAL)]

    @cached_property
    def radius(self) -> float:
        return float((self.half_counts * self.step_lengths)[self._wide_axes].min())

    @cached_property
    def pitch(self) -> float:
        return float(self.step_lengths[self._wide_axes].max())

    @property
    def half_width(self) -> float:
        """M: the radius in pixels."""
        return self.radius / self.pitch

    @cached_property
    def frame(self) -> Frame:
        return Frame(self.layout.grid, self.half_width)

    @cached_property
    def distance(self) -> float:
        """Of a typical vertex from the object."""
        return max(float(np.median(np.linalg.norm(self.layout.vertex - self.centre, axis=1))), self.radius)

    def in_pixels(self, vectors: Array) -> Array:
        """The length of each. Off one plane in space, a pixel is as long as its pitch."""
        grid = self.layout.grid
        off_plane = vectors @ grid.plane_normal / self.pitch if grid.is_plane_in_space else 0.0
        return np.hypot(np.linalg.norm(vectors @ grid.to_index, axis=-1), off_plane)

    def sample(self, seed: int | None, count: int) -> np.ndarray:
        """So many of the data, at random. A smaller sample lies within a larger one."""
        if seed not in self._orders:
            labels = (self.layout.grid.counts,) if seed is None else (self.layout.grid.counts, seed)
            self._orders[seed] = np.argsort(Draw(*labels).signed_array(len(self.layout.axis)))
        return np.sort(self._orders[seed][:count])

    def index(self, rows: np.ndarray, axis: int) -> np.ndarray:
        """Of these data along one axis of the data."""
        return np.unravel_index(rows, self.layout.data_shape)[axis]

    def geometry(self, rows: np.ndarray) -> Array:
        """For each of these data its vertex, axis and angle side by side."""
        layout = self.layout
        angle = np.zeros(len(rows)) if layout.angle is None else layout.angle[rows]
        return np.column_stack([layout.vertex[rows], layout.axis[rows], angle])

    def neighbours(self, rows: np.ndarray, axis: int, step: int) -> np.ndarray:
        """The data so many steps further along an axis, or the last that there are."""
        shape, index = self.layout.data_shape, self.index(rows, axis)
        return rows + (np.clip(index + step, 0, shape[axis] - 1) - index) * int(np.prod(shape[axis + 1 :]))

    def step_along(self, rows: np.ndarray, axis: int) -> Array:
        """The change of `geometry` for one step along an axis of the data."""
        before, after = (self.neighbours(rows, axis, step) for step in (-1, 1))
        steps = self.index(after, axis) - self.index(before, axis)
        return (self.geometry(after) - self.geometry(before)) / steps[:, None]

    @cached_property
    def lines(self) -> list[int]:
        """The axes of the data that have more than one entry."""
        return [axis for axis, length in enumerate(self.layout.data_shape) if length > 1]

    @cached_property
    def bins(self) -> dict[int, float]:
        """The axes along which the geometry changes evenly, other than the views, with the pixels that a step moves a beam."""
        dimension, found = self.layout.dimension, {}
        units = np.r_[[self.distance] * dimension, [1] * (dimension + 1)]
        for axis in self.lines:
            length = self.layout.data_shape[axis]
            if length < _FEWEST_BINS or (self.views and self.views.axis == axis):
                continue
            rows = self.sample(None, _SURVEYED)
            inner = rows[self.index(rows, axis) % (length - 1) > 0]
            three = np.array([self.geometry(self.neighbours(inner, axis, step)) for step in (-1, 0, 1)])
            first, second = (np.linalg.norm(np.diff(three / units, k, axis=0), axis=-1) for k in (1, 2))
            if second.mean() < _EVEN_STEPS * first.mean():
                change = self.step_along(rows, axis)
                moved = self.in_pixels(change[:, :dimension] + self.distance * change[:, dimension:-1])
                found[axis] = float(np.median(moved + self.distance * np.abs(change[:, -1]) / self.pitch))
        return found

    def opens(self, axis: int) -> bool:
        """Whether the opening angle changes along this axis of the data."""
        return bool(self.step_along(self.sample(None, _SURVEYED), axis)[:, -1].any())

    @cached_property
    def views(self) -> Views | None:
        return next(filter(None, map(self._views_along, self.lines)), None)

    def _views_along(self, axis: int) -> Views | None:
        layout, shape = self.layout, self.layout.data_shape
        line = np.arange(shape[axis]) * int(np.prod(shape[axis + 1 :]))
        vertex, heading = in_space(layout.vertex[line]), in_space(layout.axis[line])
        if len(line) < _FEWEST_VIEWS or np.ptp(heading, axis=0).max() < _LEAST_TURN:
            return None
        changes = heading - heading[0]
        normal = np.linalg.eigh(changes.T @ changes)[1][:, 0] if layout.dimension == 3 else np.eye(3)[2]
        flat = heading - np.outer(heading @ normal, normal)
        angles = np.unwrap(np.arctan2(np.cross(flat[0], flat) @ normal, flat @ flat[0]))
        middle = in_space(self.centre)
        # The centre c solves c − turned(c) = vertex − turned(first vertex) in every view. A single ray may start
        # anywhere on its line, as on an orbit that follows the body.
        across = np.eye(3) - (layout.angle is None) * heading[:, :, None] * heading[:, None, :]
        design = across @ np.stack([unit - turned(unit, normal, angles) for unit in np.eye(3)], axis=-1)
        sides = across @ (vertex - middle - turned(vertex[0] - middle, normal, angles))[..., None]
        centre = np.linalg.lstsq(design.reshape(-1, 3), sides.ravel(), rcond=_EQUAL)[0]
        rigid = np.abs(design @ centre - sides[..., 0]).max() < _WOBBLE * self.radius
        about_the_object = np.linalg.norm(centre) < _OFF_CENTRE * self.radius
        return Views(axis, middle + centre, normal, angles) if rigid and about_the_object else None


def turned(vectors: Array, normal: Array, angles: Array) -> Array:
    """By Rodrigues' formula."""
    along = (vectors * normal).sum(axis=-1, keepdims=True) * normal
    return (
        along
        + np.cos(angles)[:, None] * (vectors - along)
        + np.sin(angles)[:, None] * np.cross(normal, vectors)
    )
