"""Panels that show an image or the data of a layout."""

import numpy as np

from .._base import plots
from .._base.arguments import Array
from .._base.plots import Panel
from .grid import Grid

_MOST_POINTS = 5000


def image_panels(title: str, grid: Grid, image: Array) -> list[Panel]:
    """Of a volume, the three slices through the brightest voxel."""
    values, names, places = _along_coordinates(grid, image.reshape(grid.counts))

    def panel(heading: str, plane: Array, first: int, second: int) -> Panel:
        extent = [float(places[axis][end]) for axis in (first, second) for end in (0, -1)]
        return plots.picture(heading, names[first], names[second], plane, extent) | {"to_scale": True}

    if values.ndim == 2:
        return [panel(title, values, 0, 1)]
    peak = np.unravel_index(np.abs(values).argmax(), values.shape)
    return [
        panel(
            f"{title}, {names[cut]} = {places[cut][peak[cut]]:.3g}",
            np.moveaxis(values, cut, 0)[peak[cut]],
            first,
            second,
        )
        for first, second, cut in ((0, 1, 2), (0, 2, 1), (1, 2, 0))
    ]


def _along_coordinates(grid: Grid, values: Array) -> tuple[Array, list[str], list[Array]]:
    """The image with x, y and z ascending along its axes. An oblique grid is shown by its indices."""
    lengths = np.linalg.norm(grid.steps, axis=1)
    if (np.abs(grid.steps).max(axis=1) < 0.9999 * lengths).any():
        names = [f"index {k}" for k in range(values.ndim)]
        return values, names, [np.arange(float(count)) for count in grid.counts]
    followed = np.abs(grid.steps).argmax(axis=1)
    order = np.argsort(followed)
    places = [
        grid.origin[followed[k]] + grid.steps[k, followed[k]] * np.arange(grid.counts[k]) for k in order
    ]
    descending = tuple(k for k, each in enumerate(places) if each[0] > each[-1])
    names = ["xyz"[coordinate] for coordinate in followed[order]]
    return np.flip(values.transpose(order), descending), names, [np.sort(each) for each in places]


def data_panel(title: str, data: Array) -> Panel:
    """A list as points, and otherwise the last two axes, at the middle of any others."""
    long_axes = [k for k, count in enumerate(data.shape) if count > 1]
    if len(long_axes) < 2:
        shown = range(0, data.size, -(-data.size // _MOST_POINTS))
        return plots.lines(title, "datum", "value", [plots.series("", shown, data.ravel()[shown], ".")])
    *cuts, first, second = long_axes
    middle = tuple(data.shape[k] // 2 for k in cuts)
    title += "".join(f", index {k} = {place}" for k, place in zip(cuts, middle, strict=True))
    extent = 0, data.shape[first] - 1, 0, data.shape[second] - 1
    return plots.picture(title, f"index {first}", f"index {second}", data.squeeze()[middle], extent)
