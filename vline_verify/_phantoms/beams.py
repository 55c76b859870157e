"""The beams of a layout: its rays, the branches of its V-lines, or its cones."""

from dataclasses import dataclass

import numpy as np

from .._base.arguments import Array
from .._geometry.declaration import Declaration


@dataclass(frozen=True, eq=False)
class Beams:
    """A beam is a ray, one branch of a V-line, or a cone. The arrays have the shape (branches, data, …)."""

    vertex: Array
    axis: Array
    angle: Array
    spread: Array
    # ±1 for the branch that turns anticlockwise or clockwise from the axis, and 0 for a cone.
    side: Array

    @classmethod
    def of(cls, layout: Declaration) -> "Beams":
        if layout.angle is None:
            angle, sides = np.zeros(len(layout.axis)), [1.0]
        else:
            angle, sides = layout.angle, [-1.0, 1.0] if layout.dimension == 2 else [0.0]
        shape = len(sides), len(angle)
        return cls(
            np.broadcast_to(layout.vertex, (*shape, layout.dimension)),
            np.broadcast_to(layout.axis, (*shape, layout.dimension)),
            np.broadcast_to(angle, shape),
            np.broadcast_to(layout.spread, shape),
            np.broadcast_to(np.array(sides)[:, None], shape),
        )

    def headings(self) -> Array:
        """The direction of each ray or branch, and the axis of each cone."""
        turn, turned = self.side * self.angle, self.axis.copy()
        turned[..., 0] = np.cos(turn) * self.axis[..., 0] - np.sin(turn) * self.axis[..., 1]
        turned[..., 1] = np.sin(turn) * self.axis[..., 0] + np.cos(turn) * self.axis[..., 1]
        return turned
