"""Ways in which an implementation's beams may differ from the declared ones."""

from collections.abc import Callable

import numpy as np

from ..._base.arguments import Array
from ..._geometry.grid import in_space
from ..scanner import Views, turned
from .model import Move, Sample


def unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), np.finfo(float).tiny)


def along_bins(axis: int, steps: Callable[[Array], Array]) -> Move:
    """`steps` gives the shift along an axis of the data, from the place on it between 0 and 1."""

    def move(sample: Sample) -> Sample:
        layout, dimension = sample.layout, sample.layout.dimension
        place = sample.index(axis) / (sample.scanner.layout.data_shape[axis] - 1)
        change = steps(place)[:, None] * sample.scanner.step_along(sample.rows, axis)
        return sample.changed(
            vertex=layout.vertex + change[:, :dimension],
            axis=unit(layout.axis + change[:, dimension:-1]),
            angle=None if layout.angle is None else layout.angle + change[:, -1],
        )

    return move


def shifted_bins(axis: int, steps: float) -> Move:
    return along_bins(axis, lambda place: np.full(len(place), steps))


def stretched_bins(axis: int, steps: float) -> Move:
    """The first stays, and the last moves by `steps`."""
    return along_bins(axis, lambda place: steps * place)


def views_at(views: Views, factor: float, offset: float = 0.0) -> Move:
    """Each view lies at `factor` times its angle from the first, plus `offset`."""

    def move(sample: Sample) -> Sample:
        layout, dimension = sample.layout, sample.layout.dimension
        angles = (factor - 1) * views.angles[sample.index(views.axis)] + offset

        def turn(vectors: Array) -> Array:
            return turned(in_space(vectors), views.normal, angles)[:, :dimension]

        centre = views.centre[:dimension]
        normal = None if layout.normal is None else turn(layout.normal)
        return sample.changed(
            vertex=centre + turn(layout.vertex - centre), axis=turn(layout.axis), normal=normal
        )

    return move


def across(sample: Sample, normal: Array) -> Array:
    """For each datum, the direction across its axis and across `normal`."""
    return np.cross(normal, in_space(sample.layout.axis))[:, : sample.layout.dimension]


def sideways(normal: Array, pixels: float) -> Move:
    """Each vertex moves across its axis and across `normal`, as when the centre of rotation is wrong."""

    def move(sample: Sample) -> Sample:
        directions = across(sample, normal)
        pixel = 1 / (sample.scanner.in_pixels(unit(directions)).max() or 1)
        return sample.changed(vertex=sample.layout.vertex + pixels * pixel * directions)

    return move


def opened(change: Callable[[Array], Array]) -> Move:
    def move(sample: Sample) -> Sample:
        angle = change(sample.beams.angle[0])
        # A cone is the same for the angle folded into [0, π], and a V-line's branches must not swap.
        return sample.changed(angle=angle if sample.layout.dimension == 2 else np.arccos(np.cos(angle)))

    return move


def widened(direction: int, factor: float) -> Move:
    """A cone's spread, or a ray's blur in one of the directions across it."""

    def move(sample: Sample) -> Sample:
        widths = list(sample.terms.widths)
        widths[direction] *= factor
        return sample.changed(spread=factor * sample.layout.spread).with_terms(widths=tuple(widths))

    return move
