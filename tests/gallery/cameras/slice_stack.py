"""Six fixed slices of parallel-beam SPECT with a map: nearest voxels forward, bilinear splats backward."""

import numpy as np

DIAMETER, THICKNESS, NSLICE = 32.0, 2.5, 6
DETECTOR = 24.0
NANG, NDET = 17, 24
PHI = (np.arange(NANG) + 0.37) * 2 * np.pi / NANG
OFFSETS = (np.arange(NDET) + 0.5) * DIAMETER / NDET - DIAMETER / 2
DWELL = np.exp(-np.arange(NANG) / 60.0)  # the tracer decays during the scan


def feet():
    c, s = np.cos(PHI)[:, None], np.sin(PHI)[:, None]
    return OFFSETS * c + DETECTOR * s, OFFSETS * s - DETECTOR * c, -s, c


def layout(size):
    c = (np.arange(size) + 0.5) * DIAMETER / size - DIAMETER / 2
    z = -THICKNESS * np.arange(NSLICE)
    x0, y0, dx, dy = (a[..., None] for a in feet())
    return {
        "points": np.stack(np.meshgrid(c, c, z, indexing="ij"), axis=-1),
        "vertex": np.stack(np.broadcast_arrays(x0, y0, z), axis=-1),
        "axis": np.stack([dx, dy, 0 * dx], axis=-1),
        "weight": DWELL[:, None, None],
    }


def walk(size):
    """Steps along every ray, in the indices of a slice that is padded by one voxel."""
    pixel = DIAMETER / size
    step = pixel / 2
    ell = DETECTOR + (np.arange(2 * size + 8) - size - 3.5) * step
    x0, y0, dx, dy = (a[..., None] for a in feet())
    p = (x0 + ell * dx) / pixel + (size + 1) / 2
    q = (y0 + ell * dy) / pixel + (size + 1) / 2
    return np.clip(p, 0, size + 1), np.clip(q, 0, size + 1), step


def nearest(volume, p, q):
    padded = np.pad(np.asarray(volume, float), ((1, 1), (1, 1), (0, 0)))
    return padded[np.rint(p).astype(int), np.rint(q).astype(int)]


def transmitted(mu, p, q, step):
    m = nearest(mu, p, q)
    return np.exp(-step * (np.cumsum(m, axis=2) - 0.5 * m))


def project(image, mu, size):
    p, q, step = walk(size)
    sino = step * np.sum(nearest(image, p, q) * transmitted(mu, p, q, step), axis=2)
    return sino * DWELL[:, None, None]


def backproject(data, mu, size):
    p, q, step = walk(size)
    counts = np.asarray(data, float) * DWELL[:, None, None]
    load = step * counts[:, :, None, :] * transmitted(mu, p, q, step)
    i, j = p.astype(int), q.astype(int)
    n = size + 3
    out = np.zeros((n * n, NSLICE))
    for di, dj in ((0, 0), (0, 1), (1, 0), (1, 1)):
        w = (1 - np.abs(p - i - di)) * (1 - np.abs(q - j - dj))
        index = ((i + di) * n + j + dj).ravel()
        for z in range(NSLICE):
            out[:, z] += np.bincount(index, (w * load[..., z]).ravel(), n * n)
    return out.reshape(n, n, NSLICE)[1:-2, 1:-2]
