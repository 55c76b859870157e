"""Two parallel-hole heads in space: each plane is blurred in the Fourier domain (flat anisotropic grid, cm)."""

import numpy as np
from scipy import fft

BOX = np.array([30.0, 24.0, 12.0])  # the grid's corner is the origin
THETA = np.deg2rad(np.array([[7.0], [187.0]]) + 36.0 * np.arange(5))
DISTANCE = np.array([22.0, 27.0])  # of each head from the axis
U, Z = np.linspace(-16.5, 16.5, 16), np.linspace(0.5, 11.5, 6)
INTRINSIC, HOLE, GROWTH = 0.6, 0.35, 0.028


def _shape(size):
    return np.array([size, round(0.85 * size), round(0.55 * size)])


def layout(size):
    shape = _shape(size)
    theta = THETA[:, :, None, None]
    r = DISTANCE[:, None, None, None]
    x = BOX[0] / 2 + r * np.cos(theta) - U[:, None] * np.sin(theta)
    y = BOX[1] / 2 + r * np.sin(theta) + U[:, None] * np.cos(theta)
    vertex = np.stack(np.broadcast_arrays(x, y, Z), -1)
    return {
        "points": (np.moveaxis(np.indices(shape), 0, -1) + 0.5) * BOX / shape,
        "vertex": vertex,
        "axis": np.stack([-np.cos(theta), -np.sin(theta), 0 * theta], -1),
        "blur": np.zeros_like(vertex) + np.array([INTRINSIC**2 + HOLE**2, 2 * HOLE * GROWTH, GROWTH**2]),
        "support": "grid",
    }


def _resample(volume, i, j):
    v = np.pad(volume, ((1, 2), (1, 2), (0, 0)))
    i, j = np.clip(i + 1, 0, len(v) - 2), np.clip(j + 1, 0, v.shape[1] - 2)
    a, b = i.astype(int), j.astype(int)
    p, q = (i - a)[..., None], (j - b)[..., None]
    return (1 - p) * ((1 - q) * v[a, b] + q * v[a, b + 1]) + p * ((1 - q) * v[a + 1, b] + q * v[a + 1, b + 1])


def project(image, mu, size):
    dx, dy, dz = BOX / _shape(size)
    half = int(np.ceil(np.hypot(BOX[0], BOX[1]) / 2 / dx)) + 1
    s = dx * np.arange(-half, half + 1)
    nu = fft.next_fast_len(len(s) + int(5.0 / dx))
    nz = fft.next_fast_len(image.shape[2] + int(8.0 / dz))
    ku, kz = fft.fftfreq(nu, dx), fft.fftfreq(nz, dz)
    to_u = np.exp(2j * np.pi * np.outer(U - s[0], ku)) / nu
    to_z = np.exp(2j * np.pi * np.outer(kz, Z - dz / 2)) / nz
    out = np.zeros((*THETA.shape, len(U), len(Z)))
    for (head, stop), theta in np.ndenumerate(THETA):
        i = (BOX[0] / 2 - s[:, None] * np.cos(theta) - s * np.sin(theta)) / dx - 0.5
        j = (BOX[1] / 2 - s[:, None] * np.sin(theta) + s * np.cos(theta)) / dy - 0.5
        m = dx * _resample(mu, i, j)
        planes = dx * _resample(image, i, j) * np.exp(0.5 * m - m.cumsum(axis=0))
        var = (INTRINSIC**2 + (HOLE + GROWTH * (DISTANCE[head] + s)) ** 2)[:, None]
        mtf_u, mtf_z = np.exp(-2 * np.pi**2 * var * ku**2), np.exp(-2 * np.pi**2 * var * kz**2)
        spectrum = (fft.fft2(planes, (nu, nz)) * (mtf_u[:, :, None] * mtf_z[:, None])).sum(axis=0)
        out[head, stop] = (to_u @ spectrum @ to_z).real
    return out
