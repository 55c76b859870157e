"""Building blocks for the gallery. With their defaults they are correct; each keyword can plant a fault."""

import numpy as np
from scipy import linalg, ndimage


def root(value):
    return np.sqrt(np.maximum(value, 0))


def by_arccos(n, z):
    return np.cos(n * np.arccos(np.clip(z, -1, 1)))


def by_recurrence(n, z):
    lower, upper = np.ones_like(z), z
    for _ in range(abs(n)):
        lower, upper = upper, 2 * z * upper - lower
    return lower


def kernel(n, s, r, radius, mu, *, branches=(1, -1), signed=True):
    """(2.9) exactly as printed."""
    alpha, psi = np.arcsin(np.minimum(s / r, 1)), np.arcsin(np.minimum(s / radius, 1))
    growth = mu * root(r * r - s * s)
    return sum(
        (b ** abs(n) if signed else 1) * np.exp(b * growth) * np.cos(n * (alpha - b * psi)) for b in branches
    )


def kernel_hat(n, t, rho, mu_radius, *, chebyshev=by_arccos, branches=(1, -1), signed=True):
    """Lemma 2.4(c) exactly as printed."""
    depth = np.sqrt(t - rho)
    terms = (
        (b ** abs(n) if signed else 1)
        * np.exp(b * mu_radius * depth)
        * chebyshev(n, (np.sqrt(t) * depth + b * (1 - t)) / np.sqrt(1 - rho))
        for b in branches
    )
    return sum(terms) / 2


def kernel_by_chebyshev(n, s, r, radius, mu, *, chebyshev=by_recurrence):
    depth, rim = root(r * r - s * s), root(radius * radius - s * s)
    return sum(
        b ** abs(n) * np.exp(b * mu * depth) * chebyshev(n, (depth * rim + b * s * s) / (r * radius))
        for b in (1, -1)
    )


def gradient(n, t0, mu_radius):
    x = np.sqrt(1 - t0)
    slope = n * np.sin(n * np.arccos(x)) / np.sqrt(t0) / x
    return np.column_stack([(mu_radius * np.sqrt(t0) - 0.5) * slope, -mu_radius * np.sqrt(t0) * slope])


def gradient_anywhere(n, t0, mu_radius):
    """Keeps the term in T_n, which vanishes only at an exact zero."""
    term = (mu_radius**2 - n * n / (1 - t0)) / 2 * by_recurrence(n, np.sqrt(1 - t0))
    return gradient(n, t0, mu_radius) + np.column_stack([term, -term])


def matrix(n, steps, radius, mu, *, node=0.5, midpoint_weights=False, values=kernel):
    edges = np.linspace(0, radius, steps + 1)
    s, r = edges[:-1, None], np.maximum(edges[:-1] + node * radius / steps, 1e-9 * radius)
    weights = np.diff(root(edges**2 - s**2), axis=1)
    if midpoint_weights:
        weights = radius / steps * r / np.sqrt(np.abs(r * r - s * s))
    return np.triu(weights * values(n, *np.broadcast_arrays(np.minimum(s, r), r), radius, mu))


def by_cholesky(system, lam, rhs):
    normal = system.T @ system + system.dtype.type(lam) * np.eye(len(system), dtype=system.dtype)
    return linalg.cho_solve(linalg.cho_factor(normal), system.T @ rhs)


def by_inverse(system, lam, rhs):
    return np.linalg.inv(system.T @ system + lam * np.eye(len(system))) @ system.T @ rhs


def invert(
    data, radius, mu, half_width, lam, *, build=matrix, solve=by_cholesky, compensate=1, first_ring=0.5,
    centre=(0, 0), zoom=1, spokes=0, seam="wrap", order=1, highest=None, length=len,
):  # fmt: skip
    vertices, steps = len(data), data.shape[1] - 1
    chords = radius * np.sqrt(1 - (np.arange(steps, dtype=data.dtype) / steps) ** 2)
    spectrum = np.fft.rfft(data[:, :-1] * np.exp(compensate * mu * chords) / 2, axis=0)
    for n in np.flatnonzero(abs(spectrum).max(axis=1) > 1e-14 * abs(spectrum).max()).tolist():
        system = build(n, steps, radius, mu).astype(data.dtype)
        spectrum[n] = solve(system, lam[n], spectrum[n]) if highest is None or n <= highest else 0
    vertices = length(data)
    polar = np.pad(np.fft.irfft(spectrum, vertices, axis=0), ((0, 1), (0, 0)), mode=seam)
    x, y = ((np.arange(-half_width, half_width + 1) - c) * zoom / half_width for c in centre)
    z = x[:, None] + 1j * y
    where = [np.angle(z) / (2 * np.pi) % 1 * (vertices + spokes), abs(z) * steps - first_ring]
    return ndimage.map_coordinates(polar, where, order=order, mode="nearest") * (abs(z) < 1)


def reconstruct(data, radius, mu, half_width, *, strength=0.3, power=2, zeroth=0, **options):
    """Algorithm 4.1 with λ = strength·R²/Q^power."""
    lam = np.full(len(data) // 2 + 1, strength * radius**2 / (data.shape[1] - 1) ** power)
    lam[0] *= zeroth
    return invert(data, radius, mu, half_width, lam, **options)


def samples(
    radius, mu, vertices, steps, half_width, *, spacing=1.0, order=1, branches=(1, -1), shift=(0, 0), zoom=1,
    length=2, phi=None, psi=None, lag=0.0,
):  # fmt: skip
    """Equation (5.1) with `spacing` pixels between samples: (ray, pixel, weight) for each vertex and corner."""
    phi = 2 * np.pi * np.arange(vertices) / vertices if phi is None else phi(vertices)
    psi = np.arcsin(np.arange(steps + 1) / steps) if psi is None else psi(steps)
    step, size = spacing / half_width, 2 * half_width + 1
    along = np.arange(int(length / step) + 1) * step
    fan = np.array([1 - along * np.exp(-1j * b * psi[:, None]) for b in branches])
    inside = abs(fan) < 1 + 1.5 / half_width
    _, q, k = np.nonzero(inside)
    weight = radius * step * np.exp(-mu * radius * (along[k] - lag * step))
    for p, angle in enumerate(phi):
        z = fan[inside] * np.exp(1j * angle) * half_width * zoom
        x, y = z.real + half_width + shift[0], z.imag + half_width + shift[1]
        if order == 0:
            corners = [(np.floor(x + 0.5), np.floor(y + 0.5), 1)]
        else:
            i, j = np.floor(x), np.floor(y)
            corners = [
                (i + a, j + b, (1 - abs(x - i - a)) * (1 - abs(y - j - b))) for a in (0, 1) for b in (0, 1)
            ]
        for i, j, share in corners:
            on_grid = (i >= 0) & (i < size) & (j >= 0) & (j < size)
            yield p, q, ((i * size + j) * on_grid).astype(np.intp), weight * share * on_grid


def splats(radius, mu, vertices, steps, half_width):
    """Pixel-driven: each pixel is shared between the two nearest opening angles."""
    axis = np.arange(-half_width, half_width + 1) / half_width
    z = (axis[:, None] + 1j * axis).ravel()
    pixel = np.flatnonzero(abs(z) < 1 - 0.5 / half_width)
    for p in range(vertices):
        seen = 1 - z[pixel] * np.exp(-2j * np.pi * p / vertices)
        distance = abs(seen)
        position = steps * abs(seen.imag) / distance
        weight = radius / half_width**2 * steps * seen.real / distance**2 * np.exp(-mu * radius * distance)
        q = np.minimum(position.astype(np.intp), steps - 1)
        yield p, q, pixel, weight * (q + 1 - position) * np.where(q == 0, 2, 1)
        yield p, q + 1, pixel, weight * (position - q)


def forward(image, radius, mu, vertices, steps, *, terms=samples, **options):
    data = np.zeros((vertices, steps + 1))
    for p, q, pixel, weight in terms(radius, mu, vertices, steps, len(image) // 2, **options):
        data[p] += np.bincount(q, weight * image.ravel()[pixel], steps + 1)
    return data


def adjoint(data, radius, mu, half_width, *, terms=samples, **options):
    image = np.zeros((2 * half_width + 1) ** 2)
    for p, q, pixel, weight in terms(radius, mu, len(data), data.shape[1] - 1, half_width, **options):
        np.add.at(image, pixel, weight * data[p][q])
    return image.reshape(2 * half_width + 1, -1)


def by_harmonics(image, radius, mu, vertices, steps):
    """Equation (4.2) as a projector, on a polar grid that is at least as fine as the pixels."""
    half_width = len(image) // 2
    radial, angular = -(-half_width // steps), -(-2 * half_width // vertices)
    rings, spokes = radial * steps, angular * vertices
    z = (
        (np.arange(rings) + 0.5)
        * half_width
        / rings
        * np.exp(2j * np.pi * np.arange(spokes)[:, None] / spokes)
    )
    polar = ndimage.map_coordinates(image, [z.real + half_width, z.imag + half_width], order=1)
    rows = [matrix(n, rings, radius, mu)[::radial] @ f for n, f in enumerate(np.fft.rfft(polar, axis=0))]
    decay = 2 * np.exp(-mu * radius * np.sqrt(1 - (np.arange(steps) / steps) ** 2))
    return np.pad(np.fft.irfft(rows, spokes, axis=0)[::angular] * decay, ((0, 0), (0, 1)))
