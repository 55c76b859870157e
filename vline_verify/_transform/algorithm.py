"""Algorithm 4.1 of the paper."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse
from scipy.linalg import lapack

from .._base import arguments
from .._base.arguments import Array
from .._base.errors import InputError
from . import harmonics
from .cache import cached, cached_parts, split
from .kernels import unit_abel_matrices
from .threads import single_blas_thread
from .uniqueness import warn_beyond_bound

_BYTES_PER_BLOCK = 64e6
# Cholesky on (4.3) loses log10(‖A‖²/λ) digits; past eight, QR takes over, which loses half as many.
_CHOLESKY_FLOOR = 1e-8
_LARGEST_LAM = 1e300  # as good as infinite, and still finite


def invert(data: ArrayLike, radius: float, mu: float, half_width: int, lam: ArrayLike) -> Array:
    """Reconstruct an image (2M+1, 2M+1) from data (P, Q+1), or a stack of them, by Algorithm 4.1.

    `lam[n]` is λ for the harmonics ±n and has length P//2 + 1. A scalar means λ₀ = 0 and that λ for the
    rest, as in section 5.2. λ has the unit of length²; `choose_lambda` picks one from the data.

    Notes
    -----
    Each harmonic solves (4.3), (AᵀA + λ_n I) f_n = Aᵀ g̃_n, and the polar image is interpolated bilinearly.
    Inside the first ring r₀ the image runs to that ring's mean, and outside the last it falls to 0 at R.
    """
    data, vertices, steps = arguments.datasets(data)
    radius, mu = arguments.medium(radius, mu)
    half_width = arguments.grid_size("half_width", half_width)
    unit_lam = tuple(min(value / radius / radius, _LARGEST_LAM) for value in _lambdas(lam, vertices).tolist())
    image = arguments.output_like(data, (2 * half_width + 1,) * 2)
    warn_beyond_bound(mu * radius)

    pairs = harmonics.analyse(arguments.slices(data))
    pairs *= harmonics.compensation(steps, mu * radius)[:, None] / radius
    parts = split(len(unit_lam), 8 * steps**2, _BYTES_PER_BLOCK)
    size = 8 * steps**2 * len(unit_lam)
    with single_blas_thread():
        for orders, solvers in cached_parts(
            "Solving harmonics", _solvers, parts, size, steps, mu * radius, unit_lam
        ):
            pairs[:, orders.start : orders.stop] = solvers @ pairs[:, orders.start : orders.stop]

    resample = cached(_resampler, vertices, steps, half_width)
    rings = np.zeros((vertices, steps + 2))
    for solution, result in zip(pairs, arguments.slices(image), strict=True):
        rings[:, 0] = solution[0, 0, 0]
        rings[:, 1:-1] = harmonics.synthesise(solution, vertices)
        result[...] = (resample @ rings.ravel()).reshape(result.shape)
    return image


def _lambdas(lam: ArrayLike, vertices: int) -> Array:
    values = arguments.finite_array("lam", lam)
    count = vertices // 2 + 1
    if values.shape not in ((), (count,)):
        raise InputError(f"lam must be a scalar or have length P//2 + 1 = {count}, not shape {values.shape}")
    if (values < 0).any():
        raise InputError(f"lam must not be negative, but holds {values.min()}")
    return values if values.ndim else np.where(np.arange(count) > 0, values, 0.0)


def _solvers(orders: range, steps: int, mu_radius: float, lam: tuple[float, ...]) -> tuple[range, Array]:
    """(AᵀA + λI)⁻¹Aᵀ for each harmonic."""
    solvers = np.empty((len(orders), steps, steps))
    for n, matrix in zip(orders, unit_abel_matrices(orders, steps, mu_radius), strict=True):
        if lam[n] > _CHOLESKY_FLOOR * np.vdot(matrix, matrix):
            solvers[n - orders.start] = _by_cholesky(matrix, lam[n])
        else:
            solvers[n - orders.start] = _by_qr(matrix, lam[n], n)
    return orders, solvers


def _by_cholesky(matrix: Array, lam: float) -> Array:
    normal = matrix.T @ matrix
    normal.flat[:: len(normal) + 1] += lam
    factor, _ = lapack.dpotrf(normal.T, overwrite_a=True)
    inverse, _ = lapack.dtrtri(factor, overwrite_c=True)
    return inverse @ (matrix @ inverse).T


def _by_qr(matrix: Array, lam: float, n: int) -> Array:
    identity = np.eye(len(matrix))
    orthogonal, triangle = identity, matrix
    if lam:
        orthogonal, triangle = linalg.qr(np.vstack([matrix, np.sqrt(lam) * identity]), mode="economic")
    if not lapack.dtrcon(triangle)[0] > np.finfo(float).eps:
        raise InputError(f"the system of harmonic n = {n} is singular to working precision; raise lam[{n}]")
    return linalg.solve_triangular(triangle, orthogonal[: len(matrix)].T)


def _resampler(vertices: int, steps: int, half_width: int) -> sparse.csr_array:
    """Step (N4), from the rings at 0, r₀, …, r_{Q−1} and R to the pixels."""
    axis = np.arange(-half_width, half_width + 1.0)
    squares = axis[:, None] ** 2 + axis**2
    inside = squares < half_width**2
    ring_radii = np.concatenate([[0], np.arange(steps) + 0.5, [steps]])
    radial = np.interp(np.sqrt(squares[inside]) * (steps / half_width), ring_radii, np.arange(steps + 2))
    angular = np.arctan2(axis, axis[:, None])[inside] * (vertices / (2 * np.pi))
    ring, spoke = np.floor(radial), np.floor(angular)
    outward, onward = radial - ring, angular - spoke

    weights = np.empty((len(ring), 4))
    columns = np.empty(weights.shape, dtype=np.int32)
    for step, share in enumerate([1 - onward, onward]):
        columns[:, 2 * step] = (spoke.astype(np.int32) + step) % vertices * (steps + 2) + ring
        columns[:, 2 * step + 1] = columns[:, 2 * step] + 1
        weights[:, 2 * step] = share * (1 - outward)
        weights[:, 2 * step + 1] = share * outward
    row_starts = np.concatenate([[0], 4 * np.cumsum(inside)]).astype(np.int32)
    shape = inside.size, vertices * (steps + 2)
    return sparse.csr_array((weights.ravel(), columns.ravel(), row_starts), shape=shape)
