"""The discrete V-line transform, its exact transpose, and the exponential Radon transform.

All use Joseph's method: one sample for each grid line that a ray crosses, interpolated linearly along
that line. The matrix is built for one branch and up to a quarter of the vertices; mirroring and turning
the image supply the rest, which makes it up to eight times smaller and quick to apply.
"""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from .._base import arguments
from .._base.arguments import Array
from .._base.errors import InputError
from .cache import cached_parts, split
from .kernels import leg

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

_SAMPLES_PER_BLOCK = 6e6
_BYTES_PER_RAY_AND_HALF_WIDTH = 36  # 1.45 samples, each with two weights and two indices


def forward(image: ArrayLike, radius: float, mu: float, vertices: int, steps: int) -> Array:
    """The data (P, Q+1) of an image (2M+1, 2M+1), or of each image in a stack.

    Second-order accurate for smooth images. Pixels outside the circle are ignored.

    Notes
    -----
    data[p, q] approximates definition (1.1) at φ = 2πp/P and ψ = arcsin(q/Q).
    """
    image, half_width = arguments.images(image)
    radius, mu = arguments.medium(radius, mu)
    vertices, steps = arguments.grid_size("vertices", vertices), arguments.grid_size("steps", steps)
    data = arguments.output_like(image, (vertices, steps + 1))
    targets = _target_vertices(vertices)
    for source, result in zip(arguments.slices(image), arguments.slices(data), strict=True):
        copies = np.stack(_symmetric_views(source, vertices), axis=-1).reshape(source.size, -1)
        sums = np.concatenate(
            [block @ copies for _, block in _blocks(mu * radius, half_width, vertices, steps)]
        )
        for rows, column in zip(targets, sums.T, strict=True):
            result[rows, :steps] += radius * column.reshape(-1, steps)
    return data


def adjoint(data: ArrayLike, radius: float, mu: float, half_width: int) -> Array:
    """The Euclidean transpose of `forward`, applied to data (P, Q+1) or to a stack of them."""
    data, vertices, steps = arguments.datasets(data)
    radius, mu = arguments.medium(radius, mu)
    half_width = arguments.grid_size("half_width", half_width)
    size = 2 * half_width + 1
    image = arguments.output_like(data, (size, size))
    targets = _target_vertices(vertices)
    for source, result in zip(arguments.slices(data), arguments.slices(image), strict=True):
        weights = np.stack([radius * source[rows, :steps].ravel() for rows in targets], axis=-1)
        blocks = _blocks(mu * radius, half_width, vertices, steps)
        parts = (block.T @ weights[rays.start : rays.stop] for rays, block in blocks)
        copies = next(parts)
        for part in parts:
            copies += part
        for view, column in zip(_symmetric_views(result, vertices), copies.T, strict=True):
            view += column.reshape(size, size)
    return image


def projector(radius: float, mu: float, vertices: int, steps: int, half_width: int) -> "LinearOperator":
    """`forward` and `adjoint` as a SciPy LinearOperator on arrays flattened in C order."""
    from scipy.sparse.linalg import LinearOperator

    radius, mu = arguments.medium(radius, mu)
    vertices, steps = arguments.grid_size("vertices", vertices), arguments.grid_size("steps", steps)
    size = 2 * arguments.grid_size("half_width", half_width) + 1
    return LinearOperator(
        (vertices * (steps + 1), size * size),
        matvec=lambda x: forward(np.asarray(x).reshape(size, size), radius, mu, vertices, steps).ravel(),
        rmatvec=lambda y: adjoint(np.asarray(y).reshape(vertices, steps + 1), radius, mu, half_width).ravel(),
        dtype=np.float64,
    )


def exponential_radon(image: ArrayLike, radius: float, mu: float, alpha: ArrayLike, s: ArrayLike) -> Array:
    """T_μ f(α, s) of an image or a stack. `alpha` and `s` broadcast.

    Notes
    -----
    T_μ f(α, s) = ∫ f(sΦ(α) + tΦ(α)^⊥) e^(μt) dt, with Φ(α) = (cos α, sin α) and Φ(α)^⊥ = (−sin α, cos α).
    """
    image, half_width = arguments.images(image)
    radius, mu = arguments.medium(radius, mu)
    alpha, s = arguments.broadcast(alpha=alpha, s=s)
    if alpha.size > arguments.MAX_VERTICES * arguments.MAX_GRID:
        raise InputError(f"alpha and s describe {alpha.size} lines, more than the limit of 2**21")
    angles, offsets = alpha.ravel(), np.clip(s.ravel() / radius, -1, 1)
    sums = arguments.output_like(image, (alpha.size, 1))
    columns = image.reshape(-1, image.shape[-1] ** 2).T
    for lines in split(alpha.size, 2 * half_width, _SAMPLES_PER_BLOCK):
        matrix = _joseph_matrix(angles[lines], offsets[lines], mu * radius, half_width)
        sums[..., lines.start : lines.stop, 0] = radius * (matrix @ columns).T
    return sums.reshape(image.shape[:-2] + alpha.shape)


def _symmetric_views(image: Array, vertices: int) -> list[Array]:
    """The image as each group of vertices sees it: turned backwards, then also mirrored in the x axis."""
    turns = math.gcd(vertices, 4)
    turned = [np.rot90(image, -k * 4 // turns) for k in range(turns)]
    return turned + [view[:, ::-1] for view in turned]


def _target_vertices(vertices: int) -> list[NDArray[np.intp]]:
    """For each of the symmetric views, the vertices that the matrix's own stand for."""
    group = vertices // math.gcd(vertices, 4)
    return [
        (first + sign * np.arange(group)) % vertices
        for sign in (1, -1)
        for first in range(0, vertices, group)
    ]


def _blocks(
    mu_radius: float, half_width: int, vertices: int, steps: int
) -> Iterable[tuple[range, sparse.csr_array]]:
    rays = vertices // math.gcd(vertices, 4) * steps
    size = rays * half_width * _BYTES_PER_RAY_AND_HALF_WIDTH
    parts = split(rays, 2 * half_width, _SAMPLES_PER_BLOCK)
    return cached_parts("Tracing rays", _branch_block, parts, size, mu_radius, half_width, vertices, steps)


def _branch_block(
    rays: range, mu_radius: float, half_width: int, vertices: int, steps: int
) -> tuple[range, sparse.csr_array]:
    """Rows p·Q + q of the branch σ = +1 for R = 1, by Lemma 2.1."""
    p, q = np.divmod(np.arange(rays.start, rays.stop), steps)
    s = q / steps
    alpha = np.pi / 2 + 2 * np.pi * p / vertices - np.arcsin(s)
    matrix = _joseph_matrix(alpha, s, -mu_radius, half_width)
    matrix.data *= np.repeat(np.exp(-mu_radius * leg(1.0, s)), np.diff(matrix.indptr))
    return rays, matrix


def _joseph_matrix(alpha: Array, s: Array, mu_radius: float, half_width: int) -> sparse.csr_array:
    """T_μ for R = 1: a row for each line, a column for each pixel. Lengths here are in pixels."""
    size = 2 * half_width + 1
    foot = half_width * s * np.stack([np.cos(alpha), np.sin(alpha)])
    heading = np.stack([-np.sin(alpha), np.cos(alpha)])
    along_x = np.abs(heading[0]) >= np.abs(heading[1])
    foot_major, foot_minor = np.where(along_x, foot, foot[::-1])
    heading_major, heading_minor = np.where(along_x, heading, heading[::-1])

    # Only grid lines strictly inside the chord are sampled, so both neighbours exist.
    extent = half_width * leg(1.0, s) * np.abs(heading_major) - 1e-9
    first = np.ceil(foot_major - extent)
    counts = np.maximum(np.floor(foot_major + extent) - first + 1, 0).astype(np.intp)
    ends = np.cumsum(counts)

    def spread(per_line: NDArray[np.generic]) -> np.ndarray:
        return np.repeat(per_line, counts)

    major = np.arange(ends[-1]) + spread(first - ends + counts)
    t = (major - spread(foot_major)) / spread(heading_major)
    minor = spread(foot_minor) + t * spread(heading_minor)
    below = np.clip(np.floor(minor), -half_width, half_width - 1)
    length = np.exp(t * (mu_radius / half_width)) / spread(half_width * np.abs(heading_major))
    room = half_width**2 - major**2

    weights = np.empty((len(t), 2))
    weights[:, 0] = length * (below + 1 - minor) * (below**2 <= room)
    weights[:, 1] = length * (minor - below) * ((below + 1) ** 2 <= room)
    minor_stride = spread(np.where(along_x, 1, size))
    columns = np.empty(weights.shape, dtype=np.int32)
    columns[:, 0] = (major + half_width) * (size + 1 - minor_stride) + (below + half_width) * minor_stride
    columns[:, 1] = columns[:, 0] + minor_stride
    row_starts = np.concatenate([[0], 2 * ends]).astype(np.int32)
    return sparse.csr_array((weights.ravel(), columns.ravel(), row_starts), shape=(len(s), size * size))
