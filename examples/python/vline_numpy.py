"""The eight operations of docs/conventions.md in plain NumPy and SciPy.

The projector samples a bilinear image along each chord, and the inversion uses a QR factorisation.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

Array = NDArray[np.float64]


def _branch_sum(n: int, alpha: Array, psi: Array, exponent: Array) -> Array:
    """Sum the two branches of (2.9), given arcsin(s/r), arcsin(s/R) and mu sqrt(r^2 - s^2)."""
    near = np.exp(exponent) * np.cos(n * (alpha - psi))
    far = np.exp(-exponent) * np.cos(n * (alpha + psi))
    return near - far if n % 2 else near + far


def kernel(n: int, s: Array, r: Array, radius: float, mu: float) -> Array:
    """Return K_n(s, r)."""
    # Factored differences and arctan2 keep their digits as s nears r, where arcsin would not.
    leg = np.sqrt((r - s) * (r + s))
    psi = np.arctan2(s, np.sqrt((radius - s) * (radius + s)))
    return _branch_sum(n, np.arctan2(s, leg), psi, mu * leg)


def kernel_hat(n: int, t: Array, rho: Array, mu_radius: float) -> Array:
    """Return K_n / 2 in the variables t and rho."""
    # The Chebyshev argument is cos(alpha -+ psi), so no arccos is needed.
    s, leg = np.sqrt(1 - t), np.sqrt(t - rho)
    return _branch_sum(n, np.arctan2(s, leg), np.arctan2(s, np.sqrt(t)), mu_radius * leg) / 2


def kernel_gradient(n: int, t0: Array, mu_radius: float) -> Array:
    """Return the columns beta_1 and beta_2 at the diagonal zeros t0."""
    sine, cosine = np.sqrt(t0), np.sqrt(1 - t0)
    slope = n * np.sin(n * np.arctan2(sine, cosine)) / (sine * cosine)  # T_n'(x) / x
    return np.column_stack([(mu_radius * sine - 0.5) * slope, -mu_radius * sine * slope])


def abel_weights(steps: int, radius: float) -> Array:
    """Return the factor of A_n that depends on neither n nor mu."""
    q, j = np.triu_indices(steps)
    weights = np.zeros((steps, steps))
    # The difference of roots is written as a quotient, which does not cancel.
    weights[q, j] = (2 * j + 1) / (np.sqrt((j + 1) ** 2 - q**2) + np.sqrt(j**2 - q**2))
    return weights * (radius / steps)


def abel_matrix(n: int, steps: int, radius: float, mu: float) -> Array:
    """Return the upper triangular matrix A_n."""
    q, j = np.triu_indices(steps)
    matrix = abel_weights(steps, radius)
    # In units of R/Q the nodes are exact.
    matrix[q, j] *= kernel(n, q.astype(float), j + 0.5, steps, mu * radius / steps)
    return matrix


def _stencils(
    radius: float, mu: float, vertices: int, steps: int, half_width: int
) -> Iterator[tuple[int, NDArray[np.intp], NDArray[np.intp], Array]]:
    """Yield (p, q, pixel, weight): the terms of data[p], one corner of the stencil at a time."""
    size, pitch = 2 * half_width + 1, radius / half_width
    sine = np.arange(steps + 1) / steps
    half_chord = half_width * np.sqrt(1 - sine**2)

    # Midpoint rule with cells of at most one pixel, in pixel units, for the vertex at angle 0.
    counts = np.maximum(np.ceil(2 * half_chord), 1).astype(np.intp)
    q = np.repeat(np.arange(steps + 1), counts)
    step = (2 * half_chord / counts)[q]
    length = (np.concatenate([np.arange(count) for count in counts]) + 0.5) * step
    branch = half_width - length * np.exp(1j * np.arcsin(sine[q]))
    points = np.concatenate([branch, branch.conj()])
    weight = np.tile(pitch * step * np.exp(-mu * pitch * length), 2)
    q = np.tile(q, 2)

    for p in range(vertices):
        turned = points * np.exp(2j * np.pi * p / vertices)
        x, y = turned.real + half_width, turned.imag + half_width
        i, j = np.minimum(x.astype(np.intp), size - 2), np.minimum(y.astype(np.intp), size - 2)
        pixel, u, v = i * size + j, x - i, y - j
        for row, share in ((pixel, weight * (1 - u)), (pixel + size, weight * u)):
            yield p, q, row, share * (1 - v)
            yield p, q, row + 1, share * v


def forward(image: Array, radius: float, mu: float, vertices: int, steps: int) -> Array:
    """Return the attenuated V-line transform of an image."""
    flat, data = image.ravel(), np.zeros((vertices, steps + 1))
    for p, q, pixel, weight in _stencils(radius, mu, vertices, steps, len(image) // 2):
        data[p] += np.bincount(q, weight * flat[pixel], steps + 1)
    return data


def adjoint(data: Array, radius: float, mu: float, half_width: int) -> Array:
    """Apply the transpose of `forward`."""
    size = 2 * half_width + 1
    flat = np.zeros(size * size)
    for p, q, pixel, weight in _stencils(radius, mu, len(data), data.shape[1] - 1, half_width):
        flat += np.bincount(pixel, weight * data[p][q], flat.size)
    return flat.reshape(size, size)


def _solve_harmonics(data: Array, radius: float, mu: float, system: Callable[[int], list[Array]]) -> Array:
    """Return F[p, j] by least squares; system(n) is the Abel matrix, then the penalty's rows."""
    vertices, steps = len(data), data.shape[1] - 1
    half_chord = radius * np.sqrt(1 - (np.arange(steps) / steps) ** 2)
    # The data are real and A_-n = A_n, so the harmonics n >= 0 are enough.
    harmonics = np.fft.rfft(data[:, :steps] * np.exp(mu * half_chord) / 2, axis=0)
    for n, g in enumerate(harmonics):
        # Unlike the normal equations, the stacked system does not square the condition number.
        stacked = np.pad(np.vstack(system(n)), ((0, 0), (0, 2)))
        stacked[:steps, steps:] = np.column_stack([g.real, g.imag])
        upper = np.linalg.qr(stacked, mode="r")[:steps]
        harmonics[n] = solve_triangular(upper[:, :steps], upper[:, steps:]) @ [1, 1j]
    return np.fft.irfft(harmonics, vertices, axis=0)


def polar_image(data: Array, radius: float, mu: float, lam: Array) -> Array:
    """Return F[p, j]: steps 1 to 3 of Algorithm 4.1."""
    steps = data.shape[1] - 1

    def system(n: int) -> list[Array]:
        return [abel_matrix(n, steps, radius, mu), np.sqrt(lam[n]) * np.eye(steps)]

    return _solve_harmonics(data, radius, mu, system)


def resample(polar: Array, half_width: int) -> Array:
    """Interpolate F at each pixel: step 4 of Algorithm 4.1."""
    vertices, steps = polar.shape
    x, y = np.ogrid[-half_width : half_width + 1, -half_width : half_width + 1]
    distance = np.hypot(x, y) / half_width
    # Pixels inside r_0 or outside r_{Q-1} take the nearest ring.
    j, v = np.divmod(np.clip(distance * steps - 0.5, 0, steps - 1), 1)
    p, u = np.divmod(np.arctan2(y, x) * vertices / (2 * np.pi), 1)
    inner, before = j.astype(np.intp), p.astype(np.intp) % vertices
    outer, after = np.minimum(inner + 1, steps - 1), (before + 1) % vertices
    image = (1 - u) * ((1 - v) * polar[before, inner] + v * polar[before, outer])
    image += u * ((1 - v) * polar[after, inner] + v * polar[after, outer])
    image[half_width, half_width] = polar[:, 0].mean()  # the centre has no angle
    return np.where(distance < 1, image, 0.0)


def invert(data: Array, radius: float, mu: float, half_width: int, lam: Array) -> Array:
    """Return the image of Algorithm 4.1."""
    return resample(polar_image(data, radius, mu, lam), half_width)


def reconstruct(data: Array, radius: float, mu: float, half_width: int) -> Array:
    """Solve the Abel equations with a gradient penalty that vanishes as Q grows; for exact data."""
    steps = data.shape[1] - 1
    h, eye = radius / steps, np.eye(steps)
    q, j = np.triu_indices(steps)
    # K_n turns quickly next to the diagonal, and A_n's single sample per ring would dominate the
    # error. So average it by a Gauss rule along the piece of the chord that lies in the ring.
    nodes, shares = np.polynomial.legendre.leggauss(4)
    enter, leave = np.sqrt(j**2 - q**2), np.sqrt((j + 1) ** 2 - q**2)
    leg = enter + np.outer((1 + nodes) / 2, leave - enter)
    alpha, psi = np.arctan2(q, leg), np.arcsin(q / steps)

    def system(n: int) -> list[Array]:
        matrix = abel_weights(steps, radius)
        matrix[q, j] *= shares / 2 @ _branch_sum(n, alpha, psi, mu * h * leg)
        return [matrix, h * (np.eye(steps, k=1) - eye), h * n / (np.arange(steps) + 0.5) * eye]

    return resample(_solve_harmonics(data, radius, mu, system), half_width)
