"""Calls of `forward` and `adjoint`, whose layout follows from their arguments."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..._geometry import ready
from ..._geometry.declaration import Declaration
from .backprojections import Backprojection
from .cases import Projection, ProjectionCase


@lru_cache(maxsize=64)
def circle(radius: float, vertices: int, steps: int, half_width: int) -> Declaration:
    return Declaration.of(ready.circle(radius, vertices, steps, half_width, transpose=True))


class _OnTheCircle(ProjectionCase):
    @cached_property
    def layout(self) -> Declaration:
        sizes = self.sizes()
        return circle(self.named["radius"], sizes["vertices"], sizes["steps"], sizes["half_width"])

    @property
    def fineness(self) -> str:
        return f"M = {self.scalars['half_width']}"

    def datum(self, row: int) -> str:
        return "p={}, q={}".format(*np.unravel_index(row, self.layout.data_shape))

    def line(self, axis: int) -> str:
        return "pq"[axis]


class Forward(_OnTheCircle, Projection):
    def sizes(self) -> dict[str, Any]:
        return {
            "half_width": len(self.named["image"]) // 2,
            "vertices": self.named["vertices"],
            "steps": self.named["steps"],
        }


class Adjoint(_OnTheCircle, Backprojection):
    def sizes(self) -> dict[str, Any]:
        vertices, columns = self.named["data"].shape
        return {"half_width": self.named["half_width"], "vertices": vertices, "steps": columns - 1}
