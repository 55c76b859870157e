"""`forward` and `adjoint` on ASTRA's CPU `linear` projector, for any real mu, in float32.

ASTRA knows no attenuation, but it exports its system matrix. Each entry is weighted by exp(-mu l), where l
is how far along the branch the pixel lies. Both operations use that one matrix, so they are exact transposes.

    vline-verify certify examples/peers/astra_candidate.py
"""

from functools import lru_cache

import astra
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.floating]


def forward(image: Array, radius: float, mu: float, vertices: int, steps: int) -> Array:
    """Return the data, with shape (P, Q+1)."""
    matrix = _attenuated(radius, mu, vertices, steps, len(image) // 2)
    # The second branch at vertex p is the first branch at vertex -p, in the image mirrored in the x axis.
    first, second = (
        (matrix @ view.astype(np.float32).ravel()).reshape(vertices, -1) for view in (image, image[:, ::-1])
    )
    return first + second[-np.arange(vertices)]


def adjoint(data: Array, radius: float, mu: float, half_width: int) -> Array:
    """Return the transpose of `forward`, applied to the data."""
    matrix = _attenuated(radius, mu, len(data), data.shape[1] - 1, half_width)
    first, second = (
        (matrix.T @ view.astype(np.float32).ravel()).reshape(2 * half_width + 1, -1)
        for view in (data, data[-np.arange(len(data))])
    )
    return first + second[:, ::-1]


def _attenuated(radius: float, mu: float, vertices: int, steps: int, half_width: int) -> sparse.csr_matrix:
    """Return the matrix of the first branch: a row for each (p, q) and a column for each pixel."""
    matrix, distance = _trace(vertices, steps, half_width)
    spacing = float(radius) / half_width
    weights = matrix.data * spacing * np.exp(-float(mu) * spacing * distance)
    return sparse.csr_matrix((weights, matrix.indices, matrix.indptr), shape=matrix.shape)


@lru_cache(maxsize=8)  # exporting the matrix is by far the slowest step
def _trace(vertices: int, steps: int, half_width: int) -> tuple[sparse.csr_matrix, Array]:
    """Return the unattenuated matrix, and l for each of its entries. Lengths are in pixels."""
    p, q = np.mgrid[:vertices, : steps + 1].reshape(2, -1)
    phi = 2 * np.pi * p / vertices
    angle = phi - np.arcsin(q / steps)
    vertex = half_width * np.array([np.cos(phi), np.sin(phi)])
    heading = -np.array([np.cos(angle), np.sin(angle)])
    matrix = _line_matrix(vertex, heading, 2 * half_width + 1)

    # ASTRA traces whole lines. Outside the circle they would run on behind the vertex.
    x, y = np.mgrid[-half_width : half_width + 1, -half_width : half_width + 1].reshape(2, -1)
    matrix.data *= (np.hypot(x, y) < half_width)[matrix.indices]
    matrix.eliminate_zeros()

    counts, pixels = np.diff(matrix.indptr), matrix.indices
    distance = x[pixels] * heading[0].repeat(counts) + y[pixels] * heading[1].repeat(counts)
    distance -= (vertex * heading).sum(axis=0).repeat(counts)
    return matrix, distance.astype(np.float32)


def _line_matrix(point: Array, heading: Array, size: int) -> sparse.csr_matrix:
    """Return ASTRA's weights for the lines through the points, as views with a single detector bin."""
    # Our first index is x. ASTRA's runs down its y axis, so our (x, y) is its (y, -x).
    (x, y), (dx, dy) = point, heading
    views = astra.create_proj_geom("parallel_vec", 1, np.column_stack([dy, -dx, y, -x, dx, dy]))
    projector = astra.create_projector("linear", views, astra.create_vol_geom(size, size))
    handle = astra.projector.matrix(projector)
    matrix = astra.matrix.get(handle).astype(np.float32)
    astra.matrix.delete(handle)
    astra.projector.delete(projector)
    return matrix
