"""Ways for the beams to lie wrong that the verdict does not fit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._base.arguments import Array
from ..._geometry.grid import in_space
from ..._verdict.projection.model import Move, Sample
from ..._verdict.projection.moves import along_bins, unit
from ..._verdict.scanner import Scanner, turned

Arrangement = Callable[[np.ndarray], np.ndarray]


def spread_out(axis: int, steps: float, bulge: float = 0.0) -> Move:
    """Both ends of an axis of the data move outwards by `steps`, and by `bulge` more in a cubic."""
    return along_bins(axis, lambda place: steps * (2 * place - 1) + bulge * (2 * place - 1) ** 3)


def _sources(sample: Sample, arrange: Arrangement) -> np.ndarray:
    whole = sample.scanner.layout
    return arrange(np.arange(len(whole.axis)).reshape(whole.data_shape)).ravel()[sample.rows]


def reordered(arrange: Arrangement) -> Move:
    """`arrange` is what happens to the array of data."""

    def move(sample: Sample) -> Sample:
        rows = _sources(sample, arrange)
        return replace(sample, rows=rows, layout=sample.scanner.layout.rows(rows))

    return move


def mislaid(key: str, arrange: Arrangement) -> Move:
    """As `reordered`, for one key alone."""
    return lambda sample: sample.changed(
        **{key: getattr(sample.scanner.layout, key)[_sources(sample, arrange)]}
    )


def forwards(pixels: float) -> Move:
    return lambda sample: sample.changed(
        vertex=sample.layout.vertex + pixels * sample.scanner.pitch * sample.layout.axis
    )


def pointed(direction: Callable[[Array, Array], Array]) -> Move:
    """`direction` gets the declared axes, and the unit vectors from the vertices to the centre."""

    def move(sample: Sample) -> Sample:
        inwards = unit(sample.scanner.centre - sample.layout.vertex)
        return sample.changed(axis=unit(direction(sample.layout.axis, inwards)))

    return move


def facing(sample: Sample) -> Array:
    """For each datum, the mean axis of its view, or else the direction from its vertex to the centre."""
    scanner = sample.scanner
    if not scanner.views:
        return unit(scanner.centre - sample.layout.vertex)
    axes = np.moveaxis(scanner.layout.axis.reshape(*scanner.layout.data_shape, -1), scanner.views.axis, 0)
    return unit(axes.reshape(len(axes), -1, axes.shape[-1]).mean(axis=1))[sample.index(scanner.views.axis)]


def rolled(angle: float) -> Move:
    """Each view turns about the line through the centre that it faces along."""

    def move(sample: Sample) -> Sample:
        normals, centre, angles = facing(sample), sample.scanner.centre, np.full(len(sample.rows), angle)
        vertex, axis = (
            turned(each, normals, angles) for each in (sample.layout.vertex - centre, sample.layout.axis)
        )
        return sample.changed(vertex=centre + vertex, axis=axis)

    return move


def opened_evenly(axis: int) -> Move:
    """From the first angle to the last along an axis of the data."""

    def move(sample: Sample) -> Sample:
        whole = sample.scanner.layout
        angles = np.moveaxis(np.reshape(np.asarray(whole.angle), whole.data_shape), axis, 0)
        even = np.moveaxis(np.linspace(angles[0], angles[-1], len(angles)), 0, axis)
        return sample.changed(angle=even.ravel()[sample.rows])

    return move


def radial_terms(scanner: Scanner, axis: int | None = None) -> tuple[float, ...]:
    """The `radius` of `Terms`: from the field's axis, in units of its radius; or along one axis, from 0 to 2 across it."""
    grid, rank = scanner.layout.grid, scanner.frame.rank
    counted = [k != scanner.cylinder if axis is None else k == axis for k in range(rank)]
    matrix = np.zeros((3, 3))
    matrix[:rank] = in_space((grid.to_index * counted / scanner.half_counts).T)
    centre = scanner.centre if axis is None else scanner.centre - scanner.half_counts[axis] * grid.steps[axis]
    return *in_space(centre).tolist(), *matrix.ravel().tolist()
