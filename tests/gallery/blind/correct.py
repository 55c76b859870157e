"""Correct candidates, written from the manual alone and by unlike methods."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import ndimage

from examples.python import vline_numpy as plain


def grids(vertices, steps):
    """Return the vertex angles and the half opening angles."""
    return 2 * np.pi * np.arange(vertices) / vertices, np.arcsin(np.arange(steps + 1) / steps)


def signed(psi):
    """Return the angles of both branches, with shape (2, Q + 1, 1)."""
    return np.stack([psi, -psi])[..., None]


def points(phi, psi, length, half_width):
    """Return the fractional pixel indices at `length` radii along both branches."""
    x = np.cos(phi) - length * np.cos(phi - signed(psi))
    y = np.sin(phi) - length * np.sin(phi - signed(psi))
    return half_width * (1 + np.stack([x, y]))


def midpoints(psi, count):
    """Return the nodes and the cell length of the midpoint rule on each chord, in radii."""
    step = 2 * np.cos(psi)[:, None] / count
    return (np.arange(count, dtype=psi.dtype) + 0.5) * step, step


def matched_pair(terms, dtype=np.float64):
    """Build a projector and its transpose from terms(phi, psi, mu R, M) -> (i, j, weight)."""

    def forward(image, radius, mu, vertices, steps):
        phis, psi = grids(vertices, steps)
        image, data = image.astype(dtype), np.zeros((vertices, steps + 1), dtype)
        for p, phi in enumerate(phis):
            i, j, weight = terms(phi, psi, mu * radius, len(image) // 2)
            data[p] = (image[i, j] * weight).sum(axis=(0, 2))
        return dtype(radius) * data

    def adjoint(data, radius, mu, half_width):
        phis, psi = grids(len(data), data.shape[1] - 1)
        size = 2 * half_width + 1
        flat = np.zeros(size * size, dtype)
        for phi, row in zip(phis, data.astype(dtype), strict=True):
            i, j, weight = terms(phi, psi, mu * radius, half_width)
            share = np.broadcast_to(weight * row[:, None], i.shape)
            np.add.at(flat, (i * size + j).ravel(), share.ravel())
        return dtype(radius) * flat.reshape(size, size)

    return {"forward": forward, "adjoint": adjoint}


def siddon_terms(phi, psi, mu_radius, half_width):
    """Sort the crossings with all pixel walls, and integrate the exponential between them."""
    walls = (np.arange(-half_width - 1, half_width + 1) + 0.5) / half_width
    cuts = []
    for part in (np.cos, np.sin):
        heading = part(phi - signed(psi))
        cuts.append((part(phi) - walls) / np.where(heading == 0, 1e-30, heading))
    cuts = np.sort(np.clip(np.concatenate(cuts, axis=2), 0, 2 * np.cos(psi)[:, None]))
    span, middle = np.diff(cuts), (cuts[..., 1:] + cuts[..., :-1]) / 2
    if mu_radius:
        span = 2 * np.sinh(mu_radius * span / 2) / mu_radius
    i, j = np.rint(points(phi, psi, middle, half_width)).astype(int)
    return i, j, span * np.exp(-mu_radius * middle)


def nearest_terms(phi, psi, mu_radius, half_width):
    """Take the nearest pixel at M + 1 midpoints, which on long chords skips every other pixel."""
    length, step = midpoints(psi, half_width + 1)
    i, j = np.rint(points(phi, psi, length, half_width)).astype(int)
    return i, j, step * np.exp(-mu_radius * length)


def rotate_and_sum(image, radius, mu, vertices, steps):
    """Turn the image until the vertex is on the x axis, then sum along one fixed fan."""
    phis, psi = grids(vertices, steps)
    length, step = midpoints(psi, len(image))
    fan = points(0, psi, length, len(image) // 2)
    weight = radius * step * np.exp(-mu * radius * length)
    turned = (ndimage.rotate(image, -a, reshape=False, order=1) for a in np.degrees(phis))
    return np.array([(ndimage.map_coordinates(f, fan, order=1) * weight).sum(axis=(0, 2)) for f in turned])


def gauss_cubic(image, radius, mu, vertices, steps):
    """Integrate the cubic spline of the image with one Gauss-Legendre rule on each chord."""
    phis, psi = grids(vertices, steps)
    half_width, half_chord = len(image) // 2, np.cos(psi)[:, None]
    nodes, weights = np.polynomial.legendre.leggauss(half_width + 8)
    length = half_chord * (1 + nodes)
    weight = radius * half_chord * weights * np.exp(-mu * radius * length)
    spline = partial(ndimage.map_coordinates, ndimage.spline_filter(image), mode="mirror", prefilter=False)
    return np.array(
        [(spline(points(phi, psi, length, half_width)) * weight).sum(axis=(0, 2)) for phi in phis]
    )


def single_terms(phi, psi, mu_radius, half_width):
    """Sample a bilinear image at midpoints, in float32."""
    psi = psi.astype(np.float32)
    length, step = midpoints(psi, 2 * half_width)
    position = points(np.float32(phi), psi, length, half_width)
    corner = np.clip(np.floor(position), 0, 2 * half_width - 1)
    (i, j), (u, v) = corner.astype(int), position - corner
    shares = np.concatenate([(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v])
    weight = shares * (step * np.exp(-np.float32(mu_radius) * length))
    return np.concatenate([i, i, i + 1, i + 1]), np.concatenate([j, j + 1, j, j + 1]), weight


def single_kernel(n, s, r, radius, mu):
    """Evaluate (2.9) in float32, after the two subtractions that rounded inputs would spoil."""
    gap, rim, s, r, radius, mu, order = map(np.float32, (r - s, radius - s, s, r, radius, mu, n))
    leg = np.sqrt(gap) * np.sqrt(r + s)
    alpha, psi = np.arctan2(s, leg), np.arctan2(s, np.sqrt(rim * (radius + s)))
    return sum(
        sigma ** int(n % 2) * np.exp(sigma * mu * leg) * np.cos(order * (alpha - sigma * psi))
        for sigma in (1, -1)
    )


def single_matrix(n, steps, radius, mu):
    """Build A_n in float32."""
    q, j = (index.astype(np.float32) for index in np.indices((steps, steps)))
    j, h = np.maximum(j, q), np.float32(radius / steps)
    weights = h * (2 * j + 1) / (np.sqrt((j + 1) ** 2 - q**2) + np.sqrt(j**2 - q**2))
    return np.triu(weights * single_kernel(n, q, j + 0.5, steps, mu * h))


def svd_invert(data, radius, mu, half_width, lam):
    """Follow Algorithm 4.1 with all P complex harmonics, an SVD and SciPy's interpolation."""
    vertices, steps = len(data), data.shape[1] - 1
    phis, psi = grids(vertices, steps)
    orders = np.arange(vertices) - vertices // 2
    waves = np.exp(1j * np.outer(phis, orders))
    f = (waves.conj().T @ data * np.exp(mu * radius * np.cos(psi)))[:, :-1] / (2 * vertices)
    for n in range(vertices // 2 + 1):
        u, sigma, vt = np.linalg.svd(plain.abel_matrix(-n, steps, radius, mu))
        pair = abs(orders) == n
        f[pair] = f[pair] @ u * (sigma / (sigma**2 + lam[n])) @ vt
    polar = np.pad((waves @ f).real, ((0, 1), (0, 0)), mode="wrap")
    z = pixel_centres(half_width)
    where = [np.angle(z) / (2 * np.pi) % 1 * vertices, abs(z) * steps - 0.5]
    return ndimage.map_coordinates(polar, where, order=1, mode="nearest")


def pixel_centres(half_width):
    """Return the pixels as complex numbers, in radii."""
    axis = np.arange(-half_width, half_width + 1) / half_width
    return axis[:, None] + 1j * axis


def zernike(n, count, r):
    """Return the first `count` radial Zernike polynomials of order n, along a new first axis."""
    values, x = [np.zeros_like(r), r**n], 2 * r**2 - 1
    for k in range(1, count):
        c = 2 * k + n
        if k == 1:
            values.append((c * x - n) / 2 * values[1])
        else:
            rise = (c - 1) * (c * (c - 2) * x - n**2) * values[-1]
            fall = 2 * (k - 1) * (k + n - 1) * c * values[-2]
            values.append((rise - fall) / (2 * k * (k + n) * (c - 2)))
    return np.array(values[1:])


def zernike_reconstruct(data, radius, mu, half_width):
    """Fit a polynomial on the disc to the data, harmonic by harmonic, without the Abel matrix."""
    vertices, steps = len(data), data.shape[1] - 1
    degree = min(steps, int(6 * np.sqrt(steps)))  # O(sqrt(Q)) is stable on equispaced samples
    psi = grids(vertices, steps)[1][:-1, None]
    nodes, weights = np.polynomial.legendre.leggauss(degree // 2 + 8)
    length = np.cos(psi) * (1 + nodes)
    weight = 2 * radius * np.cos(psi) * weights * np.exp(-mu * radius * length)
    branch = 1 - length * np.exp(1j * psi)

    z = pixel_centres(half_width)
    radii, ring = np.unique(np.minimum(abs(z), 1), return_inverse=True)
    harmonics = np.fft.rfft(data[:, :-1], axis=0) / vertices
    image = np.zeros(z.shape)
    for n in range(min((vertices - 1) // 2, degree) + 1):
        count = (degree - n) // 2 + 1
        both = weight * np.cos(n * np.angle(branch))  # the two branches are mirror images
        matrix = (zernike(n, count, abs(branch)) * both).sum(axis=2).T
        fit = np.linalg.lstsq(matrix, harmonics[n], rcond=0.1 / steps)[0]
        profile = fit @ zernike(n, count, radii)
        image += (2 if n else 1) * (profile[ring] * np.exp(1j * n * np.angle(z))).real
    return np.where(abs(z) < 1, image, 0)


CORRECT: dict[str, dict[str, Callable]] = {
    # Square pixels, exact intersection lengths and exact attenuation.
    "siddon": matched_pair(siddon_terms),
    # Two linear interpolations in a row: blurred, but not biased.
    "rotate-and-sum": {"forward": rotate_and_sum},
    # High order in both the interpolation and the quadrature.
    "gauss-legendre-cubic": {"forward": gauss_cubic},
    # Very crude, but not biased.
    "sparse-nearest-pixel": matched_pair(nearest_terms),
    # Computes in float32 and says so by returning float32.
    "single-precision": {
        "kernel": single_kernel,
        "abel_matrix": single_matrix,
        **matched_pair(single_terms, np.float32),
    },
    # Orthogonal expansions: singular vectors to invert, Zernike polynomials to reconstruct.
    "svd-and-zernike": {"invert": svd_invert, "reconstruct": zernike_reconstruct},
}
