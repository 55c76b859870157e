"""Ellipses and ellipsoids as arrays, which an affine map keeps in the same form."""

from dataclasses import dataclass, replace

import numpy as np

from .._base.arguments import Array
from .._base.errors import InputError
from .shapes import Ellipse, Ellipsoid, Phantom


@dataclass(frozen=True, eq=False)
class Blobs:
    """Blob k is amplitudes[k]·(1 − |matrices[k] @ (x − centres[k])|²)^powers[k] where that is positive."""

    centres: Array
    matrices: Array
    amplitudes: Array
    powers: Array

    @classmethod
    def of(cls, phantom: Phantom, dimension: int, name: str = "phantom") -> "Blobs":
        shapes = [shape for shape in phantom.shapes if isinstance(shape, Ellipse | Ellipsoid)]
        if len(shapes) < len(phantom.shapes):
            raise InputError(f"{name} holds a harmonic, which only the paper's geometry can project")
        if shapes and phantom.dimension != dimension:
            raise InputError(f"{name} has {phantom.dimension} dimensions, but the points have {dimension}")
        return cls(
            np.array([shape.centre for shape in shapes]).reshape(-1, dimension),
            np.array([(_rotation(shape) / shape.axes).T for shape in shapes]).reshape(
                -1, dimension, dimension
            ),
            np.array([shape.amplitude for shape in shapes]),
            np.array([shape.power for shape in shapes]),
        )

    def read_at(self, linear: Array, shift: Array) -> "Blobs":
        """The function x ↦ f(linear @ x + shift)."""
        return replace(
            self, centres=(self.centres - shift) @ np.linalg.inv(linear).T, matrices=self.matrices @ linear
        )

    def times(self, factor: float) -> "Blobs":
        return replace(self, amplitudes=self.amplitudes * factor)

    def in_units_of(self, unit: float) -> "Blobs":
        return replace(self, centres=self.centres / unit, matrices=self.matrices * unit)

    def table(self) -> Array:
        """A row for each blob, with the columns that `chords` names."""
        centres = np.pad(self.centres, ((0, 0), (0, 3 - self.centres.shape[1])))
        reach = 1 / np.linalg.svd(self.matrices, compute_uv=False)[:, -1]
        return np.column_stack([centres, _in_space(self.matrices), self.amplitudes, self.powers, reach])

    def inverses(self) -> Array:
        return _in_space(np.linalg.inv(self.matrices))

    def touches(self, k: int, points: Array) -> bool:
        """Whether one of the points lies in blob k or on its edge."""
        return bool((np.linalg.norm((points - self.centres[k]) @ self.matrices[k].T, axis=1) <= 1).any())

    def values(self, points: Array) -> Array:
        flat = points.reshape(-1, points.shape[-1])
        total = np.zeros(len(flat))
        for k in range(len(self.centres)):
            inside, values = self.support(k, flat)
            total[inside] += values
        return total.reshape(points.shape[:-1])

    def support(self, k: int, points: Array) -> tuple[np.ndarray, Array]:
        """Which of a list of points lie in blob k, and its values there."""
        local = (points - self.centres[k]) @ self.matrices[k].T
        depth = 1 - np.einsum("ij,ij->i", local, local)
        inside = np.flatnonzero(depth > 0)
        return inside, self.amplitudes[k] * depth[inside] ** self.powers[k]


def _in_space(matrices: np.ndarray) -> Array:
    """Each as a row of nine numbers."""
    missing = 3 - matrices.shape[-1]
    return np.pad(matrices, ((0, 0), (0, missing), (0, missing))).reshape(-1, 9)


def plane_rotation(dimension: int, first: int, second: int, angle: float) -> Array:
    """Turns coordinate `first` towards coordinate `second`."""
    matrix = np.eye(dimension)
    matrix[first, first] = matrix[second, second] = np.cos(angle)
    matrix[second, first], matrix[first, second] = np.sin(angle), -np.sin(angle)
    return matrix


def _rotation(shape: Ellipse | Ellipsoid) -> Array:
    if isinstance(shape, Ellipse):
        return plane_rotation(2, 0, 1, shape.angle)
    alpha, beta, gamma = shape.angles
    return plane_rotation(3, 0, 1, alpha) @ plane_rotation(3, 2, 0, beta) @ plane_rotation(3, 1, 2, gamma)
