"""Ways in which an implementation's beams may differ from the declared ones."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._base.arguments import Array
from .model import Move, Sight
from .survey import Views, in_space, turned


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def along_bins(axis: int, shift: float, stretch: float = 0.0, bulge: float = 0.0) -> Move:
    """In steps of an axis of the data. `stretch` is the further shift at its far end, and `bulge` an odd cubic one at both."""

    def move(sight: Sight) -> Sight:
        layout, dimension = sight.layout, sight.layout.dimension
        place = sight.index(axis) / (sight.survey.layout.data_shape[axis] - 1)
        steps = shift + stretch * place + bulge * (2 * place - 1) ** 3
        change = steps[:, None] * sight.survey.bins[axis][sight.rows]
        return sight.changed(
            vertex=layout.vertex + change[:, :dimension],
            axis=_unit(layout.axis + change[:, dimension:-1]),
            angle=None if layout.angle is None else layout.angle + change[:, -1],
        )

    return move


def views_at(views: Views, factor: float, offset: float = 0.0) -> Move:
    """Each view lies at `factor` times its angle from the first, plus `offset`."""

    def move(sight: Sight) -> Sight:
        layout, dimension = sight.layout, sight.layout.dimension
        angles = (factor - 1) * views.angles[sight.index(views.axis)] + offset
        vertex = views.centre + turned(in_space(layout.vertex) - views.centre, views.normal, angles)
        axis = turned(in_space(layout.axis), views.normal, angles)
        return sight.changed(vertex=vertex[:, :dimension], axis=axis[:, :dimension])

    return move


def reordered(arrange: Callable[[np.ndarray], np.ndarray]) -> Move:
    """`arrange` is what happens to the array of data."""

    def move(sight: Sight) -> Sight:
        whole = sight.survey.layout
        rows = arrange(np.arange(len(whole.axis)).reshape(whole.data_shape)).ravel()[sight.rows]
        return replace(sight, rows=rows, layout=whole.rows(rows))

    return move


def sideways(normal: Array, pixels: float) -> Move:
    """Each vertex moves across its axis and across `normal`, as when the centre of rotation is wrong."""

    def move(sight: Sight) -> Sight:
        layout = sight.layout
        across = np.cross(normal, in_space(layout.axis))[:, : layout.dimension]
        return sight.changed(vertex=layout.vertex + pixels * layout.grid.pitch * across)

    return move


def forwards(pixels: float) -> Move:
    return lambda sight: sight.changed(
        vertex=sight.layout.vertex + pixels * sight.layout.grid.pitch * sight.layout.axis
    )


def pointed(direction: Callable[[Array, Array], Array]) -> Move:
    """`direction` gets the declared axes, and the unit vectors from the vertices to the centre."""

    def move(sight: Sight) -> Sight:
        inwards = _unit(sight.survey.ball.centre - sight.layout.vertex)
        return sight.changed(axis=_unit(direction(sight.layout.axis, inwards)))

    return move


def opened(change: Callable[[Array], Array]) -> Move:
    def move(sight: Sight) -> Sight:
        angle = change(sight.beams.angle[0])
        # A cone is the same for the angle folded into [0, π], and a V-line's branches must not swap.
        return sight.changed(angle=angle if sight.layout.dimension == 2 else np.arccos(np.cos(angle)))

    return move


def opened_evenly(axis: int) -> Move:
    """From the first angle to the last along an axis of the data."""

    def move(sight: Sight) -> Sight:
        angles = np.moveaxis(sight.survey.geometry[..., -1], axis, 0)
        even = np.moveaxis(np.linspace(angles[0], angles[-1], len(angles)), 0, axis)
        return sight.changed(angle=even.ravel()[sight.rows])

    return move


def widened(factor: Callable[[Array], Array | float]) -> Move:
    """`factor` gets the opening angles."""
    return lambda sight: sight.changed(spread=np.abs(factor(sight.beams.angle[0])) * sight.layout.spread)
