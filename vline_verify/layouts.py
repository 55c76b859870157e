"""Projectors in any geometry: ready declarations for `layout(size)`, and the production projector."""

from ._geometry.ready import circle, event_list, grid, parallel_beam

__all__ = ["circle", "event_list", "grid", "parallel_beam"]
