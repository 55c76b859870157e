"""Equation (2.8) for R = 1 in a basis of quintic B-splines, diagonalised for Sobolev penalties."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from .._base.arguments import Array
from .cache import cached_parts, split
from .kernels import leg, weighted_kernels

_DEGREE = 5
_TURNS = np.array([1, 1j, -1, -1j])
# More intervals than samples, so that the penalty sets the resolution, and the knots do not.
_INTERVALS_PER_STEP = 1.4
_FEWEST_INTERVALS, _MOST_INTERVALS = 8, 280
# Exact to degree 15: a product of two splines times r, with room for the kernel's variation.
_GAUSS_NODES = 8
_BYTES_PER_BLOCK = 48e6
_BYTES_PER_TABLE = 3e5  # stays in the processor's cache


@dataclass(frozen=True)
class Spectrum:
    """For a run of harmonics and one penalty: data = left · diag(singular) · z and coefficients = right · z.

    The penalty is |z|², and `energy` is each right vector's ∫ f_n² r dr.
    """

    left: Array
    singular: Array
    right: Array
    energy: Array


def basis_size(steps: int) -> int:
    return _interval_count(steps) + _DEGREE


def spectrum_bytes(steps: int) -> int:
    """For one harmonic and one penalty."""
    size = basis_size(steps)
    return 8 * (steps + size) * min(steps, size)


def spectra(
    orders: range, steps: int, mu_radius: float, smoothnesses: tuple[float, ...]
) -> Iterable[tuple[range, tuple[Spectrum, ...]]]:
    """Runs of harmonics, each with a spectrum for every penalty ‖(−Δ)^(smoothness/2) f‖²."""
    each = len(smoothnesses) * spectrum_bytes(steps)
    parts = [orders[run.start : run.stop] for run in split(len(orders), each, _BYTES_PER_BLOCK)]
    return cached_parts(
        "Solving harmonics", _diagonalise, parts, each * len(orders), steps, mu_radius, smoothnesses
    )


def evaluate(coefficients: Array, steps: int, vertices: int, image: Array) -> None:
    """Sum the series (2.1) at the pixels of `image`. `coefficients` has shape (n, spline, 2)."""
    half_width, harmonics = len(image) // 2, len(coefficients)
    by_spline = np.ascontiguousarray(coefficients.transpose(1, 0, 2)).reshape(-1, 2 * harmonics)
    n = np.arange(harmonics)[:, None]
    quarter_turns = _TURNS[n * np.arange(4) % 4] * np.where(2 * n % vertices, 2, 1)
    # One octant of pixels serves all eight, by turning and mirroring.
    row_bytes = half_width * (16 * harmonics + 100) * 0.4
    parts = split(half_width, row_bytes, _BYTES_PER_TABLE)
    tables = cached_parts(
        "Filling pixels", _octant, parts, row_bytes * half_width, half_width, steps, harmonics
    )
    for pixels, design, phases in tables:
        profiles = (design @ by_spline).view(np.complex128)
        ahead = ((profiles * phases) @ quarter_turns).real
        # Conjugating the whole term leaves its real part, and spares a conjugate copy of the phases.
        np.conjugate(profiles, out=profiles)
        profiles *= phases
        behind = (profiles @ quarter_turns.conj()).real
        image.reshape(-1)[pixels] = np.hstack([ahead, behind])


def _interval_count(steps: int) -> int:
    return min(max(round(_INTERVALS_PER_STEP * steps), _FEWEST_INTERVALS), _MOST_INTERVALS)


def _knots(steps: int) -> Array:
    return np.pad(np.linspace(0, 1, _interval_count(steps) + 1), _DEGREE, mode="edge")


def _design(r: Array, steps: int) -> sparse.csr_array:
    from scipy.interpolate import BSpline  # slow to import, and only needed here

    return BSpline.design_matrix(r, _knots(steps), _DEGREE)


def _gauss(lower: Array, upper: Array) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_NODES)
    half = (upper - lower)[:, None] / 2
    return (lower[:, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


def _system_matrices(orders: range, steps: int, mu_radius: float) -> Iterator[Array]:
    """g_n(s_q) of each spline. The substitution u = √(r² − s²) removes the singularity of (2.8)."""
    intervals, size = _interval_count(steps), basis_size(steps)
    q, j = np.nonzero(np.arange(1, intervals + 1) * steps > np.arange(steps)[:, None] * intervals)
    s = q / steps
    u, weights = _gauss(leg(np.maximum(j / intervals, s), s), leg((j + 1) / intervals, s))
    q, s = np.repeat(q, _GAUSS_NODES), np.repeat(s, _GAUSS_NODES)
    design = _design(np.hypot(u, s), steps)
    entries = design.indices + np.repeat(q * size, _DEGREE + 1)
    gather = sparse.csr_array((design.data, entries, design.indptr), shape=(len(u), steps * size)).T
    for values in weighted_kernels(orders, s, u, mu_radius, 2 * weights * np.exp(-mu_radius * leg(1.0, s))):
        yield (gather @ values).reshape(steps, size)


def _laplace_modes(orders: range, steps: int) -> Iterator[tuple[Array, Array]]:
    """Eigenvalues and orthonormal eigenvectors of −Δ on each harmonic, among the splines."""
    from scipy.interpolate import BSpline

    knots, size = _knots(steps), basis_size(steps)
    edges = knots[_DEGREE:-_DEGREE]
    r, weights = _gauss(edges[:-1], edges[1:])
    splines = BSpline(knots, np.eye(size), _DEGREE)
    value, slope = splines(r), splines(r, 1)
    mass, radial = (value.T * weights * r) @ value, (slope.T * weights * r) @ slope
    angular = (value.T * weights / r) @ value
    for n in orders:
        # f_n(1) = 0. At the origin f_n = O(rⁿ), and f_0 is flat: its first two coefficients are tied.
        allowed = np.eye(size)[:, (2 if n > 1 else 1) : -1]
        allowed[0, 0] = n == 0
        values, vectors = linalg.eigh(
            allowed.T @ (radial + n * n * angular) @ allowed, allowed.T @ mass @ allowed
        )
        yield values, allowed @ vectors


def _diagonalise(
    orders: range, steps: int, mu_radius: float, smoothnesses: tuple[float, ...]
) -> tuple[range, tuple[Spectrum, ...]]:
    size = basis_size(steps)
    count, rank = len(orders), min(steps, size - 2)
    shapes = (count, steps, rank), (count, rank), (count, size, rank), (count, rank)
    result = tuple(Spectrum(*map(np.zeros, shapes)) for _ in smoothnesses)
    problems = zip(_system_matrices(orders, steps, mu_radius), _laplace_modes(orders, steps), strict=True)
    for k, (matrix, (eigenvalues, modes)) in enumerate(problems):
        orthogonal, triangle = linalg.qr(matrix @ modes, mode="economic")
        for smoothness, spectrum in zip(smoothnesses, result, strict=True):
            scales = eigenvalues ** (-smoothness / 2)
            left, singular, right = _svd(triangle * scales)
            in_modes, found = (right * scales).T, len(singular)
            spectrum.left[k, :, :found] = orthogonal @ left
            spectrum.singular[k, :found] = singular
            spectrum.right[k, :, :found] = modes @ in_modes
            spectrum.energy[k, :found] = (in_modes**2).sum(axis=0)
    return orders, result


def _svd(matrix: Array) -> tuple[Array, Array, Array]:
    try:
        return linalg.svd(matrix, full_matrices=False)
    except linalg.LinAlgError:
        # Divide and conquer now and then fails to converge on graded matrices; QR iteration does not.
        return linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")


def _octant(
    rows: range, half_width: int, steps: int, harmonics: int
) -> tuple[np.ndarray, sparse.csr_array, np.ndarray]:
    """For pixels 0 ≤ y ≤ x in the circle: their eight counterparts, the splines at their radii, and e^(inφ)."""
    x, y = np.meshgrid(rows, np.arange(half_width), indexing="ij")
    inside = (y <= x) & (x * x + y * y < half_width**2)
    x, y = x[inside], y[inside]
    phases = np.ones((len(x), harmonics), dtype=complex)
    phases[:, 1:] = np.exp(1j * np.arctan2(y, x))[:, None]
    places = (np.stack([x + 1j * y, x - 1j * y], axis=1)[..., None] * _TURNS).reshape(-1, 8) + half_width * (
        1 + 1j
    )
    pixels = (places.real * (2 * half_width + 1) + places.imag).astype(np.intp)
    return pixels, _design(np.hypot(x, y) / half_width, steps), np.cumprod(phases, axis=1)
