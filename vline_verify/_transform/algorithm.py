"""Algorithm 4.1 of the paper."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._base import arguments
from .._base.arguments import Array
from .._base.blas import single_blas_thread
from .._base.errors import InputError
from .._base.progress import track
from . import harmonics, tikhonov
from .cache import cached, keeps
from .faults import warn_of_faults
from .kernels import unit_abel_matrices
from .threads import for_each_matrix
from .uniqueness import warn_beyond_bound
from .units import finite

_LARGEST_LAM = 1e300  # as good as infinite, and still finite


def invert(data: ArrayLike, radius: float, mu: float, half_width: int, lam: ArrayLike) -> Array:
    """Reconstruct an image (2M+1, 2M+1) from data (P, Q+1), or a stack of them, by Algorithm 4.1.

    `lam[n]` is λ for the harmonics ±n and has length P//2 + 1. A scalar means λ₀ = 0 and that λ for the
    rest, as in section 5.2. λ has the unit of length²; `choose_lambda` picks one from the data.
    Data that look faulty give a `DataWarning`.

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
    warn_of_faults(data, None, mu * radius)

    with np.errstate(over="ignore", invalid="ignore"):
        pairs = harmonics.analyse(arguments.slices(data))
        pairs *= harmonics.compensation(steps, mu * radius)[:, None] / radius
        _fill(arguments.slices(image), _solutions(pairs, mu * radius, unit_lam), vertices)
    return finite(image)


def _lambdas(lam: ArrayLike, vertices: int) -> Array:
    values = arguments.finite_array("lam", lam)
    count = vertices // 2 + 1
    if values.shape not in ((), (count,)):
        raise InputError(f"lam must be a scalar or have length P//2 + 1 = {count}, not shape {values.shape}")
    if (values < 0).any():
        raise InputError(f"lam must not be negative, but holds {values.min()}")
    return values if values.ndim else np.where(np.arange(count) > 0, values, 0.0)


def _solutions(pairs: Array, mu_radius: float, lam: tuple[float, ...]) -> Array:
    """Step (N2). May overwrite `pairs`."""
    steps = pairs.shape[2]
    if keeps(8 * steps**2 * len(lam)):
        with single_blas_thread():
            return cached(_solvers, steps, mu_radius, lam) @ pairs

    def solve(n: int, matrix: Array) -> None:
        own = pairs[:, n].swapaxes(0, 1)
        own[...] = _solve(n, matrix, lam[n], own.reshape(steps, -1)).reshape(own.shape)

    _each_harmonic(solve, len(lam), steps, mu_radius)
    return pairs


def _solvers(steps: int, mu_radius: float, lam: tuple[float, ...]) -> Array:
    """(AᵀA + λI)⁻¹Aᵀ for each harmonic."""
    solvers = np.empty((len(lam), steps, steps))

    def keep(n: int, matrix: Array) -> None:
        solvers[n] = _solve(n, matrix, lam[n], None)

    _each_harmonic(keep, len(lam), steps, mu_radius)
    return solvers


def _each_harmonic(work: Callable[[int, Array], None], count: int, steps: int, mu_radius: float) -> None:
    matrices = unit_abel_matrices(range(count), steps, mu_radius)
    for_each_matrix(work, zip(track("Solving harmonics", range(count)), matrices, strict=True), steps)


def _solve(n: int, matrix: Array, lam: float, columns: Array | None) -> Array:
    try:
        return tikhonov.solve(matrix, lam, columns)
    except np.linalg.LinAlgError as error:
        raise InputError(
            f"the system of harmonic n = {n} is singular to working precision; raise lam[{n}]"
        ) from error


def _fill(images: Array, solutions: Array, vertices: int) -> None:
    steps = solutions.shape[2]
    resample = cached(_resampler, vertices, steps, images.shape[-1] // 2)
    rings = np.zeros((vertices, steps + 2))
    for solution, image in zip(solutions, images, strict=True):
        rings[:, 0] = solution[0, 0, 0]
        rings[:, 1:-1] = harmonics.synthesise(solution, vertices)
        image[...] = (resample @ rings.ravel()).reshape(image.shape)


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
