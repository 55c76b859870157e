"""Ways in which an implementation can depart from the contract. The default departs in none.

The bias checks differentiate along these, and the diagnosis tries them as hypotheses.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.arguments import Array


@dataclass(frozen=True)
class Variant:
    gain: float = 1.0
    # Added to μR.
    attenuation: float = 0.0
    # The logarithm of the factor on R.
    log_radius: float = 0.0

    # Where the image is read or written. Lengths are in pixels; zoom to rotation are measured at the rim.
    quarter_turns: int = 0
    mirrored: bool = False
    shift_x: float = 0.0
    shift_y: float = 0.0
    zoom: float = 0.0
    stretch: float = 0.0
    shear: float = 0.0
    rotation: float = 0.0
    radial_shift: float = 0.0

    # The angle grids, in steps. A stretch is the displacement at the grid's far end.
    q_shift: float = 0.0
    q_stretch: float = 0.0
    p_stretch: float = 0.0
    # The two branches weigh 1 ± imbalance.
    imbalance: float = 0.0

    # λ becomes exp(log_lam)·λ + lam_offset·R².
    log_lam: float = 0.0
    lam_offset: float = 0.0

    # One discrete departure, by a name that the models know.
    slip: str = ""

    def moved(self, **changes: float) -> "Variant":
        updates: dict[str, Any] = {name: getattr(self, name) + change for name, change in changes.items()}
        return replace(self, **updates)

    def warp(self, vectors: np.ndarray, half_width: int) -> np.ndarray:
        """The linear part of the misplacement, on complex vectors."""
        turned = (vectors.conj() if self.mirrored else vectors) * 1j**self.quarter_turns
        similar = (1 + self.zoom / half_width) * np.exp(1j * self.rotation / half_width)
        return similar * turned + complex(self.stretch, self.shear) / half_width * turned.conj()

    def place(self, points: np.ndarray, radius: float, half_width: int) -> np.ndarray:
        pixel = radius / half_width
        moved = self.warp(points, half_width) + complex(self.shift_x, self.shift_y) * pixel
        return moved + self.radial_shift * pixel * np.sign(moved) if self.radial_shift else moved

    def sines(self, steps: int) -> Array:
        """sin ψ_q for q = 0 … Q."""
        even = np.minimum((np.arange(steps + 1) * (1 + self.q_stretch / steps) + self.q_shift) / steps, 1)
        if self.slip == "even-psi":
            return np.sin(even * np.pi / 2)
        if self.slip == "arccos-psi":
            return np.sqrt(1 - even**2)
        if self.slip == "no-arcsin":
            return np.sin(even)
        return even[::-1] if self.slip == "reversed-q" else np.maximum(even, -1)

    def vertex_angles(self, vertices: int) -> Array:
        return 2 * np.pi * np.arange(vertices) / vertices * (1 + self.p_stretch / vertices)


CONTRACT = Variant()
