"""Parallel-hole SPECT in space on a contoured orbit: sparse rotations and a separable voxel-integrated PSF (mm)."""

import numpy as np
from scipy import sparse
from scipy.special import ndtr

SIDE, HEIGHT = 300.0, 160.0
PHI = 0.1 + 2 * np.pi * np.arange(10) / 10
RADII = 260.0 + 30.0 * np.cos(2 * PHI)
U, V = np.linspace(-187.0, 187.0, 18), np.linspace(-75.0, 75.0, 7)
C0, C1, C2 = 16.0, 0.28, 0.001225


def slices(size):
    return round(0.625 * size)


def cells(n, pitch):
    return (np.arange(n) - (n - 1) / 2) * pitch


def layout(size):
    xy, z = cells(size, SIDE / size), cells(slices(size), HEIGHT / slices(size))
    phi, v, u = np.meshgrid(PHI, V, U, indexing="ij")
    r, c, s = RADII[:, None, None], np.cos(phi), np.sin(phi)
    return {
        "points": np.stack(np.meshgrid(xy, xy, z, indexing="ij"), -1),
        "vertex": np.stack([-r * c - u * s, -r * s + u * c, v], -1),
        "axis": np.stack([c, s, 0 * c], -1),
        "blur": np.tile([C0, C1, C2], (*phi.shape, 1)),
        "support": "grid",
        "transpose": True,
    }


def rotation(size, m, phi):
    t, u = (a.ravel() for a in np.meshgrid(cells(m, 1.0), cells(m, 1.0), indexing="ij"))
    x = t * np.cos(phi) - u * np.sin(phi) + (size - 1) / 2
    y = t * np.sin(phi) + u * np.cos(phi) + (size - 1) / 2
    i, j = np.floor(x).astype(int) + np.c_[[0, 0, 1, 1]], np.floor(y).astype(int) + np.c_[[0, 1, 0, 1]]
    w = (1 - np.abs(x - i)) * (1 - np.abs(y - j))
    ok = (i >= 0) & (i < size) & (j >= 0) & (j < size)
    return sparse.csr_matrix((w[ok], (np.nonzero(ok)[1], (i * size + j)[ok])), (m * m, size * size))


def kernel(bins, n, pitch, sigma):
    return np.diff(ndtr((cells(n + 1, pitch) - bins[:, None]) / sigma[:, None, None]), axis=2)


def view(k, mu, size):
    h, nz, m = SIDE / size, slices(size), int(1.42 * size) + 4
    turn = rotation(size, m, PHI[k])
    tau = h * (turn @ np.reshape(mu, (-1, nz))).reshape(m, m, nz)
    loss = h * np.exp(tau / 2 - np.cumsum(tau, axis=0))
    ell = np.maximum(RADII[k] + cells(m, h), 0.0)
    sigma = np.sqrt(C0 + C1 * ell + C2 * ell**2)
    return turn, loss, kernel(U, m, h, sigma), kernel(V, nz, HEIGHT / nz, sigma)


def project(image, mu, size):
    out = np.zeros((len(PHI), len(V), len(U)))
    for k in range(len(PHI)):
        turn, loss, ku, kv = view(k, mu, size)
        planes = (turn @ np.reshape(image, (size * size, -1))).reshape(loss.shape) * loss
        out[k] = (kv @ (ku @ planes).transpose(0, 2, 1)).sum(0)
    return out


def backproject(data, mu, size):
    total = np.zeros((size * size, slices(size)))
    for k, frame in enumerate(np.asarray(data)):
        turn, loss, ku, kv = view(k, mu, size)
        spread = ku.transpose(0, 2, 1) @ (frame.T @ kv)
        total += turn.T @ (spread * loss).reshape(-1, slices(size))
    return total.reshape(size, size, -1)
