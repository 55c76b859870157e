"""A call of `reconstruct`, on the exact data of a phantom."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..._base.arguments import Array
from ..._phantoms.closed_forms import values
from ..rounding.cases import SolverCase
from ..warps import Warp

# In pixels. The phantom is exact, so a first difference can take a tiny step. The second stands for a method's blur.
_STEP, BLUR_STEP = 1e-4, 0.25


class Reconstruction(SolverCase):
    @property
    def half_width(self) -> int:
        return self.named["half_width"]

    @property
    def fineness(self) -> str:
        return f"M = {self.half_width}"

    def ring_means(self, vector: Array) -> Array:
        """The part that depends on the radius alone, which is the harmonic that needs no regularisation."""
        ring = np.rint(2 * self.distances * self.half_width).astype(int)
        return (np.bincount(ring, vector) / np.maximum(np.bincount(ring), 1))[ring]

    def _phantom(self, warp: Warp) -> Array:
        return values(
            self.scene.source, self.named["radius"] * (self.points @ warp.linear.T + warp.shift) @ [1, 1j]
        )

    @cached_property
    def expected(self) -> Array:
        return self._phantom(Warp.none(2))

    def slope(self, warp: Callable[..., Warp], *pixels: float) -> Array:
        """The change of the image by so many pixels of a warp."""
        return (self._phantom(warp(*(_STEP * amount for amount in pixels))) - self.expected) / _STEP

    @cached_property
    def blur(self) -> Array:
        shifts = [self.frame.shift(*step * unit) for unit in np.eye(2) for step in (-BLUR_STEP, BLUR_STEP)]
        return np.sum([self._phantom(shift) - self.expected for shift in shifts], axis=0)
