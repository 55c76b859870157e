"""Equation (2.8) for R = 1 in a basis of quintic B-splines, diagonalised for Sobolev penalties."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from .._base.arguments import Array
from .._base.progress import track
from . import bsplines
from .cache import cached_parts, cached_series, split
from .kernels import leg, weighted_kernels
from .threads import for_each_matrix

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
    size = len(orders) * len(smoothnesses) * spectrum_bytes(steps)
    return cached_series(_diagonalise, size, orders, steps, mu_radius, smoothnesses)


def evaluate(coefficients: Array, steps: int, vertices: int, image: Array) -> None:
    """Sum the series (2.1) at the pixels of `image`. `coefficients` has shape (n, spline, 2)."""
    half_width, harmonics = len(image) // 2, len(coefficients)
    by_spline = np.ascontiguousarray(coefficients.transpose(1, 0, 2)).reshape(-1, 2 * harmonics)
    n = np.arange(harmonics)[:, None]
    quarter_turns = _TURNS[n * np.arange(4) % 4] * np.where(2 * n % vertices, 2, 1)
    # One octant of pixels serves all eight, by turning and mirroring.
    ring_bytes = half_width * (16 * harmonics + 100) * 0.4
    parts = split(half_width, ring_bytes, _BYTES_PER_TABLE)
    design_bytes = 0.4 * 8 * len(parts[0]) * _interval_count(steps)
    size = (ring_bytes + design_bytes) * half_width
    tables = cached_parts("Filling pixels", _octant, parts, size, half_width, steps, harmonics)
    for pixels, reached, design, phases in tables:
        profiles = (design @ by_spline[reached]).view(np.complex128)
        ahead = ((profiles * phases) @ quarter_turns).real
        # Conjugating the whole term leaves its real part, and spares a conjugate copy of the phases.
        np.conjugate(profiles, out=profiles)
        profiles *= phases
        behind = (profiles @ quarter_turns.conj()).real
        image.reshape(-1)[pixels] = np.hstack([ahead, behind])


def _interval_count(steps: int) -> int:
    return min(max(round(_INTERVALS_PER_STEP * steps), _FEWEST_INTERVALS), _MOST_INTERVALS)


def _design(r: Array, steps: int) -> sparse.csr_array:
    return bsplines.values(r, _interval_count(steps), _DEGREE)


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
    entries = design.indices + np.repeat(q.astype(np.int32) * size, _DEGREE + 1)
    gather = sparse.csr_array((design.data, entries, design.indptr), shape=(len(u), steps * size)).T
    for values in weighted_kernels(orders, s, u, mu_radius, 2 * weights * np.exp(-mu_radius * leg(1.0, s))):
        yield (gather @ values).reshape(steps, size)


class _Laplacian:
    """−Δ on each harmonic, among the splines."""

    def __init__(self, steps: int) -> None:
        intervals = _interval_count(steps)
        edges = np.linspace(0, 1, intervals + 1)
        r, weights = _gauss(edges[:-1], edges[1:])
        value, slope = _design(r, steps), bsplines.slopes(r, intervals, _DEGREE)
        mass, radial, angular = (
            (design.T @ sparse.diags_array(weights * factor) @ design).toarray()
            for design, factor in ((value, r), (slope, r), (value, 1 / r))
        )
        self._forms = []
        for n in 0, 1, 2:
            # f_n(1) = 0. At the origin f_n = O(rⁿ), and f_0 is flat: its first two coefficients are tied.
            allowed = np.eye(len(mass))[:, (2 if n > 1 else 1) : -1]
            allowed[0, 0] = n == 0
            basis = linalg.solve_triangular(
                linalg.cholesky(allowed.T @ mass @ allowed), allowed.T, trans="T"
            ).T
            self._forms.append((basis, basis.T @ radial @ basis, basis.T @ angular @ basis))

    def modes(self, n: int) -> tuple[Array, Array]:
        """Eigenvalues and orthonormal eigenvectors."""
        basis, radial, angular = self._forms[min(n, 2)]
        values, vectors = np.linalg.eigh(radial + n * n * angular)
        return values, basis @ vectors


def _diagonalise(
    orders: range, steps: int, mu_radius: float, smoothnesses: tuple[float, ...]
) -> Iterator[tuple[range, tuple[Spectrum, ...]]]:
    laplacian, matrices = _Laplacian(steps), _system_matrices(orders, steps, mu_radius)
    runs = split(len(orders), len(smoothnesses) * spectrum_bytes(steps), _BYTES_PER_BLOCK)
    for run in track("Solving harmonics", runs):
        own = orders[run.start : run.stop]
        yield own, _block(own, matrices, steps, laplacian, smoothnesses)


def _block(
    orders: range,
    matrices: Iterator[Array],
    steps: int,
    laplacian: _Laplacian,
    smoothnesses: tuple[float, ...],
) -> tuple[Spectrum, ...]:
    size = basis_size(steps)
    count, rank = len(orders), min(steps, size - 2)
    shapes = (count, steps, rank), (count, rank), (count, size, rank), (count, rank)
    result = tuple(Spectrum(*map(np.zeros, shapes)) for _ in smoothnesses)

    def fill(n: int, matrix: Array) -> None:
        k, (eigenvalues, modes) = n - orders.start, laplacian.modes(n)
        in_basis = matrix @ modes
        for smoothness, spectrum in zip(smoothnesses, result, strict=True):
            scales = eigenvalues ** (-smoothness / 2)
            left, singular, right = _svd(in_basis * scales)
            in_modes, found = (right * scales).T, len(singular)
            spectrum.left[k, :, :found] = left
            spectrum.singular[k, :found] = singular
            np.matmul(modes, in_modes, out=spectrum.right[k, :, :found])
            spectrum.energy[k, :found] = np.einsum("ij,ij->j", in_modes, in_modes)

    for_each_matrix(fill, zip(orders, matrices, strict=False), size)
    return result


def _svd(matrix: Array) -> tuple[Array, Array, Array]:
    try:
        # NumPy's releases the GIL, and is quicker on a tall matrix.
        if len(matrix) >= matrix.shape[1]:
            return np.linalg.svd(matrix, full_matrices=False)
        right, singular, left = np.linalg.svd(matrix.T, full_matrices=False)
        return left.T, singular, right.T
    except linalg.LinAlgError:
        # Divide and conquer now and then fails to converge on graded matrices; QR iteration does not.
        return linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")


def _octant(
    radii: range, half_width: int, steps: int, harmonics: int
) -> tuple[np.ndarray, slice, Array, np.ndarray]:
    """For pixels 0 ≤ y ≤ x in a ring: their eight counterparts, the few splines there, their values, and e^(inφ)."""
    y = np.arange(radii.stop)[:, None]
    innermost = np.ceil(np.sqrt(np.maximum(radii.start**2 - y * y, y * y)))
    # Within the octant, a row crosses the ring at 45° or more.
    x, y = np.broadcast_arrays(innermost + np.arange(2 * len(radii)), y)
    inside = x * x + y * y < radii.stop**2
    x, y = x[inside], y[inside]
    design = _design(np.hypot(x, y) / half_width, steps)
    reached = slice(design.indices.min(), design.indices.max() + 1)
    phases = np.ones((len(x), harmonics), dtype=complex)
    phases[:, 1:] = np.exp(1j * np.arctan2(y, x))[:, None]
    places = (np.stack([x + 1j * y, x - 1j * y], axis=1)[..., None] * _TURNS).reshape(-1, 8) + half_width * (
        1 + 1j
    )
    pixels = (places.real * (2 * half_width + 1) + places.imag).astype(np.intp)
    return pixels, reached, design.toarray()[:, reached].copy(), np.cumprod(phases, axis=1, out=phases)
