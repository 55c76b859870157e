"""A call of a backprojector, which is compared in the weak sense."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..._base import plots
from ..._base.arguments import Array
from ..._base.plots import Panel
from ..._phantoms.blobs import Blobs
from ..._phantoms.shapes import Phantom
from ..placement import Warp
from .cases import STEP, ProjectionCase
from .model import Model


class Backprojection(ProjectionCase):
    """Compares ⟨f, backproject(g)⟩ with the exact ⟨Af, g⟩ for smooth probes f, since single pixels are too rough."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.layout.grid.shape

    @cached_property
    def rows(self) -> np.ndarray:
        return np.flatnonzero(self.named["data"])

    @cached_property
    def blobs(self) -> Blobs:
        return Blobs.of(sum(self.truth.probes, Phantom()), self.layout.dimension)

    @cached_property
    def _owners(self) -> Array:
        """Which probe each blob belongs to, as a matrix."""
        counts = [len(probe.shapes) for probe in self.truth.probes]
        return np.repeat(np.eye(len(counts)), counts, axis=1)

    @cached_property
    def _pixels(self) -> Any:
        points = self.layout.grid.points().reshape(-1, self.layout.dimension)
        places, values = zip(
            *(self.blobs.support(k, points) for k in range(len(self.blobs.centres))), strict=True
        )
        starts = np.cumsum([0, *map(len, places)])
        return sparse.csr_array(
            (np.concatenate(values), np.concatenate(places), starts), (len(places), len(points))
        )

    def gather(self, data: Array) -> Array:
        return self._owners @ (self.named["data"].ravel()[self.rows] @ data)

    def observe(self, answer: Array) -> Array:
        return self._owners @ (self._pixels @ answer.ravel())

    def locate(self, index: int) -> str:
        centre = self.blobs.centres[np.argmax(self._owners[index])]
        return f"the probe around ({', '.join(f'{x:.3g}' for x in centre)})"

    def slope(self, warp: Callable[[float], Warp], answer: Array) -> Array:
        """By parts: a probe that is displaced by u changes as if the answer lost div(u × answer)."""
        grid, small = self.layout.grid, warp(STEP)
        points = grid.points().reshape(*grid.counts, -1)
        in_indices = (points @ small.linear.T + small.shift - points) @ np.linalg.inv(grid.steps) / STEP
        flow = in_indices * answer.reshape(*grid.counts, 1)
        return -self.observe(
            np.sum([np.gradient(flow[..., k], axis=k) for k in range(grid.dimension)], axis=0)
        )

    def _blurs(self, model: Model, answer: Array) -> list[Array]:
        """Blur: of the image, of the map, and of the data where a method interpolates between bins."""
        image, data = answer.reshape(self.layout.grid.counts), self.draft.data(model)
        in_image = [self.observe(_second_difference(image, axis)) for axis in range(image.ndim)]
        bent = [_second_difference(self.named["data"], axis).ravel()[self.rows] for axis in self.survey.bins]
        return [
            *in_image,
            *(self._owners @ (each @ data) for each in bent),
            *self._blur_of_beams_and_map(model),
        ]

    def noise(self, epsilon: float) -> float:
        # Each probe averages over many rays.
        return 0.6 / self.half_width

    @property
    def obscurity(self) -> float:
        """Few rays make a prediction cheap, and leave each view its own mark."""
        return (
            len(self.rows) / 1000
            + 100 / self.half_width
            + 100 / len(self.truth.probes)
            + 0.5 * (not self.scalars["mu_radius"])
        )

    def show(self, title: str, vector: Array, *, signed: bool = False) -> Panel:
        points = plots.series("", range(len(vector)), vector, ".")
        return plots.lines(title, "smooth probe f, from the centre outwards", "⟨f, image⟩", [points])

    def replay(self) -> dict[str, Any]:
        if not self.truth.probes:
            return {}
        return {"probes": self._owners @ self._pixels.toarray(), "expected": self.expected}


def _second_difference(values: Array, axis: int) -> Array:
    ends = [(int(k == axis),) * 2 for k in range(values.ndim)]
    return np.pad(np.diff(values, 2, axis), ends)
