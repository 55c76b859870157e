"""How a thick cone passes from rays, near its vertex, to a sum over voxels, where it is wide enough for them.

The two shares add up to 1 at every distance, and change so smoothly that the grid resolves them.
"""

from typing import Any

from .._base.compiling import inlined

# In pitches, from the distance at which the handover begins.
LENGTH = 6.0


@inlined
def rising(progress: Any) -> Any:
    """The voxels' share, for a progress from 0 to 1."""
    return progress * progress * progress * (10.0 + progress * (6.0 * progress - 15.0))


@inlined
def near_share(distance: float, handover: float) -> float:
    return rising(min(max(1 - (distance - handover) / LENGTH, 0.0), 1.0))
