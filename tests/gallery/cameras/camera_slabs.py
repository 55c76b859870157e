"""A parallel-hole camera on a contour orbit, in cm, volumes as (z, y, x): sparse rotation, then a blur per slab."""

import numpy as np
from scipy import sparse
from scipy.special import ndtr

FIELD, LENGTH = 30.0, 20.0
A, B = 0.028, 0.55
ANGLES = np.radians(7.0 + 36.0 * np.arange(10))
RADII = 27.0 + 3.0 * np.cos(2 * ANGLES)
U = (np.arange(26) - 12.5) * 1.6
V = (np.arange(14) - 6.5) * 1.6


def slices(size):
    return round(0.75 * size)


def cells(count, pitch):
    return (np.arange(count) - (count - 1) / 2) * pitch


def layout(size):
    c, nz = cells(size, FIELD / size), slices(size)
    z, y, x = np.meshgrid(cells(nz, LENGTH / nz), c, c, indexing="ij")
    a, r = ANGLES[:, None, None], RADII[:, None, None]
    face = np.broadcast_arrays(r * np.cos(a) - U * np.sin(a), r * np.sin(a) + U * np.cos(a), V[:, None])
    vertex = np.stack(face, -1)
    axis = np.stack([-np.cos(a), -np.sin(a), 0 * a], -1)
    blur = np.broadcast_to([B * B, 2 * A * B, A * A], vertex.shape)
    points = np.stack([x, y, z], -1)
    return {
        "points": points,
        "vertex": vertex,
        "axis": axis,
        "blur": blur,
        "support": "grid",
        "transpose": True,
    }


def response(bins, count, pitch, sigma):
    """The Gaussian integrated over each cell, as (slab, bin, cell)."""
    edges = cells(count + 1, pitch)
    return np.diff(ndtr((edges - bins[:, None]) / sigma[:, None, None]), axis=2)


def view(k, mu, size):
    h, nz = FIELD / size, slices(size)
    m = int(np.ceil(np.sqrt(2) * (size + 1)))
    t, u = np.meshgrid(cells(m, 1.0), cells(m, 1.0), indexing="ij")
    c, s = np.cos(ANGLES[k]), np.sin(ANGLES[k])
    x, y = (-t * c - u * s).ravel() + (size - 1) / 2, (-t * s + u * c).ravel() + (size - 1) / 2
    i = np.floor(x).astype(int) + np.array([[0], [1], [0], [1]])
    j = np.floor(y).astype(int) + np.array([[0], [0], [1], [1]])
    w = (1 - np.abs(x - i)) * (1 - np.abs(y - j))
    ok = (i >= 0) & (i < size) & (j >= 0) & (j < size)
    turn = sparse.csr_matrix((w[ok], (np.nonzero(ok)[1], (j * size + i)[ok])), shape=(m * m, size * size))
    tau = h * (turn @ np.reshape(mu, (nz, -1)).T).reshape(m, m, nz)
    through = h * np.exp(tau / 2 - np.cumsum(tau, axis=0))
    sigma = A * (RADII[k] + cells(m, h)) + B
    return turn, through, response(U, m, h, sigma), response(V, nz, LENGTH / nz, sigma)


def project(image, mu, size):
    columns = np.reshape(image, (slices(size), -1)).T
    frames = np.zeros((len(ANGLES), len(V), len(U)))
    for k in range(len(ANGLES)):
        turn, through, across, axial = view(k, mu, size)
        slabs = (turn @ columns).reshape(through.shape) * through
        frames[k] = (axial @ (across @ slabs).transpose(0, 2, 1)).sum(axis=0)
    return frames


def backproject(data, mu, size):
    total = np.zeros((size * size, slices(size)))
    for k, frame in enumerate(np.asarray(data, float)):
        turn, through, gu, gv = view(k, mu, size)
        spread = gu.transpose(0, 2, 1) @ (frame.T @ gv)
        total += turn.T @ (spread * through).reshape(-1, slices(size))
    return total.T.reshape(-1, size, size)
