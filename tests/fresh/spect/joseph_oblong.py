"""Joseph's method for parallel holes on an oblong grid with unequal pitches; a float32 sparse matrix (cm)."""

import numpy as np
from scipy import sparse

EXTENT = np.array([36.0, 24.0])
THETA = np.deg2rad(4 + 20 * np.arange(18))
S = (np.arange(37) - 18) * 1.07


def _shape(size):
    return np.array([size, 3 * size // 4])


def layout(size):
    x, y = (((np.arange(n) + 0.5) / n - 0.5) * e for n, e in zip(_shape(size), EXTENT, strict=True))
    a = np.stack([np.cos(THETA), np.sin(THETA)], -1)[:, None]
    return {
        "points": np.stack(np.meshgrid(x, y, indexing="ij"), -1),
        "axis": a,
        "vertex": -30 * a + S[:, None] * a[..., ::-1] * [-1, 1],
        "support": "grid",
        "transpose": True,
    }


def _matrix(mu, size):
    n = _shape(size)
    pitch, stride = EXTENT / n, (n[1], 1)
    blocks = []
    for theta in THETA:
        a = np.array([np.cos(theta), np.sin(theta)])
        p = S[:, None] * [-a[1], a[0]] / pitch + (n - 1) / 2
        d = a / pitch
        k = int(abs(d[1]) > abs(d[0]))
        o = 1 - k
        i = np.arange(n[k])[:: 1 if d[k] > 0 else -1]
        q = p[:, o, None] + (i - p[:, k, None]) * d[o] / d[k]
        j = np.floor(q).astype(int)[..., None] + [0, 1]
        w = (1 - abs(q[..., None] - j)) * ((j >= 0) & (j < n[o])) / abs(d[k])
        col = i[:, None] * stride[k] + j.clip(0, n[o] - 1) * stride[o]
        m = (mu.ravel()[col] * w).sum(-1)
        w *= np.exp(0.5 * m - m.cumsum(1))[..., None]
        ptr = np.arange(len(S) + 1) * 2 * n[k]
        blocks.append(sparse.csr_matrix((w.ravel().astype(np.float32), col.ravel(), ptr), (len(S), n.prod())))
    return sparse.vstack(blocks)


def project(image, mu, size):
    return (_matrix(mu, size) @ image.astype(np.float32).ravel()).reshape(len(THETA), -1)


def backproject(data, mu, size):
    return (_matrix(mu, size).T @ data.astype(np.float32).ravel()).reshape(_shape(size))
