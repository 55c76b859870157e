"""A call of a projector or backprojector, in the paper's geometry or in the candidate's own layout."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..._base.arguments import Array, Mask
from ..._geometry import ready
from ..._geometry.declaration import Declaration
from ..._geometry.grid import in_space
from ..._quadrature import Terms
from ..case import Case, entry
from ..scanner import Scanner
from .model import Sample

# Seen from less than this many radians above one plane in space, a cone that touches the plane has a nearly
# singular datum. Cones count as touching within this angle, beyond three times their spread.
_GRAZING, _TOUCHING = 0.2, 0.1


@lru_cache(maxsize=64)
def circle(radius: float, vertices: int, steps: int, half_width: int) -> Scanner:
    """The paper's geometry, where the support lies inside the circle."""
    inside = np.hypot(*np.indices((2 * half_width + 1,) * 2) - half_width) < half_width
    keys = ready.circle(radius, vertices, steps, half_width, transpose=True, support=inside)
    return Scanner.with_ball(Declaration.of(keys))


def comparable(scanner: Scanner, rows: np.ndarray) -> Mask:
    """All data, but for cones that touch one plane in space from the side."""
    layout = scanner.layout
    if not layout.grid.is_plane_in_space or layout.angle is None:
        return np.ones(len(rows), dtype=bool)
    sight, normal = scanner.centre - layout.vertex[rows], layout.grid.plane_normal
    grazing = np.abs(sight @ normal) < _GRAZING * np.linalg.norm(sight, axis=1)
    tilt = np.arcsin(np.minimum(np.abs(layout.axis[rows] @ normal), 1))
    gap = np.abs(np.minimum(layout.angle[rows], np.pi - layout.angle[rows]) - tilt)
    return ~(grazing & (gap < _TOUCHING + 3 * layout.spread[rows]))


def upright(scanner: Scanner) -> Array:
    """The direction in space that a detector's rows are stacked along."""
    return np.eye(3)[2] if scanner.cylinder is None else in_space(scanner.frame.directions[scanner.cylinder])


@dataclass(frozen=True, eq=False)
class ProjectorCase(Case):
    # The data to compare, in place of the usual ones.
    chosen: np.ndarray | None = None

    @property
    def declared(self) -> bool:
        """Whether the layout is the candidate's own."""
        return self.scene.scanner is not None

    @property
    def is_transposed(self) -> bool:
        return "data" in self.named

    @cached_property
    def scanner(self) -> Scanner:
        if self.scene.scanner:
            return self.scene.scanner
        sizes = self.sizes()
        return circle(self.named["radius"], sizes["vertices"], sizes["steps"], sizes["half_width"])

    @property
    def layout(self) -> Declaration:
        return self.scanner.layout

    @property
    def shape(self) -> tuple[int, ...]:
        return self.layout.grid.shape if self.is_transposed else self.layout.data_shape

    @property
    def half_width(self) -> float:
        return self.scanner.half_width

    @property
    def fineness(self) -> str:
        return f"size {self.named['size']}" if self.declared else f"M = {self.scalars['half_width']}"

    def sizes(self) -> dict[str, Any]:
        if scanner := self.scene.scanner:
            found = {
                "pitch": scanner.pitch,
                "pixels": sorted(scanner.layout.grid.counts)[-2],
                "mu_radius": np.max(self.named["mu"]) * scanner.radius,
            }
            return found | ({"views": len(scanner.views.angles)} if scanner.views else {})
        if self.is_transposed:
            vertices, columns = self.named["data"].shape
            return {"half_width": self.named["half_width"], "vertices": vertices, "steps": columns - 1}
        return {"half_width": len(self.named["image"]) // 2} | {
            key: self.named[key] for key in ("vertices", "steps")
        }

    def datum(self, row: int) -> str:
        shape = self.layout.data_shape
        return entry(row, shape) if self.declared else "p={}, q={}".format(*np.unravel_index(row, shape))

    def line(self, axis: int) -> str:
        """The name of an index of the data."""
        return f"index {axis} of the data" if self.declared else "pq"[axis]

    def usual_rows(self) -> np.ndarray:
        raise NotImplementedError

    @cached_property
    def rows(self) -> np.ndarray:
        """The data that count."""
        return self.usual_rows() if self.chosen is None else self.chosen

    @cached_property
    def sample(self) -> Sample:
        mu = self.named["mu"]
        terms = Terms(self.layout.power, 0.0 if np.ndim(mu) else mu, upright=tuple(upright(self.scanner)))
        return Sample(self.scanner, self.rows, self.layout.rows(self.rows), terms)

    def parts(self, fewest: int, most: int) -> tuple[int, np.ndarray]:
        """The views, or else the first axis of the data, and the part of it that each of `rows` is in.

        Neighbours are joined until there are at most `most` parts, of about `fewest` data or more.
        """
        scanner = self.scanner
        axis = scanner.views.axis if scanner.views else next(iter(scanner.lines), 0)
        length = (*self.layout.data_shape, 1)[axis]
        joined = math.ceil(length / np.clip(len(self.rows) // fewest, 1, most))
        index = scanner.index(self.rows, axis) if scanner.lines else self.rows
        return axis, index // joined * joined
