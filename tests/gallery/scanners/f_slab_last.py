"""Few-slice SPECT; the loop of project omits the last slice."""

from functools import lru_cache

import numpy as np
import scipy.sparse as sp

FOV = 400.0
TH = np.deg2rad(np.arange(0, 360, 30) + 7.0)
ORBIT = np.hypot(360 * np.sin(TH), 300 * np.cos(TH))


def _dims(size):
    n, nz = 2 * size, size // 4
    return n, nz, FOV / n, 100.0 / nz, int(1.42 * n) + 2


def layout(size):
    n, nz, d, dz, nb = _dims(size)
    c, z = (np.arange(n) - (n - 1) / 2) * d, (np.arange(nz) - (nz - 1) / 2) * dz
    s = (np.arange(nb) - (nb - 1) / 2) * d
    u = np.stack([np.cos(TH), np.sin(TH), 0 * TH], -1)[:, None, None]
    v = np.stack([-np.sin(TH), np.cos(TH), 0 * TH], -1)[:, None, None]
    vertex = (
        s[None, :, None, None] * u
        + ORBIT[:, None, None, None] * v
        + z[None, None, :, None] * np.array([0, 0, 1.0])
    )
    return dict(
        points=np.stack(np.meshgrid(c, c, z, indexing="ij"), -1), vertex=vertex, axis=-v, transpose=True
    )


@lru_cache(maxsize=48)
def _rotator(n, nb, th):
    b = np.arange(nb) - (nb - 1) / 2
    T, S = np.meshgrid(-b, b, indexing="ij")  # first row is nearest to the camera
    x = (S * np.cos(th) - T * np.sin(th)).ravel() + (n - 1) / 2
    y = (S * np.sin(th) + T * np.cos(th)).ravel() + (n - 1) / 2
    i0, j0 = np.floor(x).astype(int), np.floor(y).astype(int)
    r, c, w = [], [], []
    for i in (i0, i0 + 1):
        for j in (j0, j0 + 1):
            ok = (i >= 0) & (i < n) & (j >= 0) & (j < n)
            r.append(np.flatnonzero(ok))
            c.append((i * n + j)[ok])
            w.append(((1 - abs(x - i)) * (1 - abs(y - j)))[ok])
    return sp.csr_matrix((np.concatenate(w), (np.concatenate(r), np.concatenate(c))), shape=(nb * nb, n * n))


def _weights(R, mu, nb, d):
    m = (R @ mu.reshape(R.shape[1], -1)).reshape(nb, nb, -1) * d
    return d * np.exp(0.5 * m - np.cumsum(m, 0))


def project(image, mu, size):
    n, nz, d, dz, nb = _dims(size)
    out = np.empty((len(TH), nb, nz))
    for a, th in enumerate(TH):
        R = _rotator(n, nb, th)
        rot = (R @ image.reshape(n * n, nz)).reshape(nb, nb, nz) * _weights(R, mu, nb, d)
        out[a] = 0
        for k in range(nz - 1):
            out[a, :, k] = rot[:, :, k].sum(0)
    return out


def backproject(data, mu, size):
    n, nz, d, dz, nb = _dims(size)
    out = np.zeros((n * n, nz))
    for a, th in enumerate(TH):
        R = _rotator(n, nb, th)
        out += R.T @ (_weights(R, mu, nb, d) * data[a]).reshape(nb * nb, nz)
    return out.reshape(n, n, nz)
