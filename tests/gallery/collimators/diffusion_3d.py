"""Parallel holes in space: incremental blurring from the far plane to the camera (float32, mm, z first)."""

import numpy as np
from scipy import sparse

WIDTH, LENGTH, ORBIT = 320.0, 240.0, 230.0
PHI = np.deg2rad(10.0 + 40.0 * np.arange(9))
ROWS, COLS = np.linspace(-112.0, 112.0, 8), np.linspace(-143.0, 143.0, 14)
C0, C1, C2 = 25.0, 0.2, 0.0009


def _centres(n, extent, pad=0):
    return (np.arange(-pad, n + pad) + 0.5) * extent / n - extent / 2


def layout(size):
    c = _centres(size, WIDTH)
    z, y, x = np.meshgrid(_centres(round(0.75 * size), LENGTH), c, c, indexing="ij")
    phi, row, col = np.meshgrid(PHI, ROWS, COLS, indexing="ij")
    cos, sin = np.cos(phi), np.sin(phi)
    vertex = np.stack([col * cos + ORBIT * sin, col * sin - ORBIT * cos, row], -1)
    rays = {"vertex": vertex, "axis": np.stack([-sin, cos, 0 * phi], -1)}
    return {
        "points": np.stack([x, y, z], -1),
        "blur": np.tile([C0, C1, C2], (*phi.shape, 1)),
        "transpose": True,
    } | rays


def _hat(at, nodes):
    return np.maximum(1 - abs(at[:, None] - nodes) / (nodes[1] - nodes[0]), 0).astype(np.float32)


def _diffuse(a, variance, h, hz):
    """Add a variance to planes (view, column, row) by three-point steps."""
    steps = int(3 * variance / min(h, hz) ** 2) + 1
    u, w = np.float32(variance / (2 * steps * h**2)), np.float32(variance / (2 * steps * hz**2))
    for _ in range(steps):
        b = np.pad(a, ((0, 0), (1, 1), (1, 1)))
        b = (1 - 2 * u) * b[:, 1:-1] + u * (b[:, 2:] + b[:, :-2])
        a = (1 - 2 * w) * b[..., 1:-1] + w * (b[..., 2:] + b[..., :-2])
    return a


def _setup(mu, n):
    nz, pad = len(mu), n // 8 + 1
    h, hz = WIDTH / n, LENGTH / nz
    s, t = _centres(n, WIDTH, 1), _centres(n, WIDTH, pad)
    d, phi, c = np.meshgrid(s, PHI, t, indexing="ij")
    x = (c * np.cos(phi) - d * np.sin(phi)).ravel() / h + (n - 1) / 2
    y = (c * np.sin(phi) + d * np.cos(phi)).ravel() / h + (n - 1) / 2
    i, j = np.floor(y)[:, None] + [0, 0, 1, 1], np.floor(x)[:, None] + [0, 1, 0, 1]
    w = (1 - abs(y[:, None] - i)) * (1 - abs(x[:, None] - j)) * ((i >= 0) & (i < n) & (j >= 0) & (j < n))
    where = np.clip(i * n + j, 0, n * n - 1).astype(int).ravel()
    turn = sparse.csr_array((w.ravel().astype(np.float32), where, 4 * np.arange(x.size + 1)), (x.size, n * n))
    tau = np.float32(h) * (turn @ mu.reshape(nz, -1).T.astype(np.float32)).reshape(*d.shape, nz)
    factor = np.float32(h) * np.exp(tau / 2 - np.cumsum(tau, axis=0))
    variance = C0 + C1 * (ORBIT + s) + C2 * (ORBIT + s) ** 2
    gain = np.diff(variance, prepend=0.0)
    return turn, factor, gain, (h, hz), pad, _hat(ROWS, _centres(nz, LENGTH, pad)), _hat(COLS, t)


def project(image, mu, size):
    turn, factor, gain, pitch, pad, rows, cols = _setup(mu, size)
    planes = factor * (turn @ image.reshape(len(image), -1).T.astype(np.float32)).reshape(factor.shape)
    front = np.zeros((len(PHI), cols.shape[1], rows.shape[1]), np.float32)
    for k in reversed(range(len(gain))):
        front[..., pad:-pad] += planes[k]
        front = _diffuse(front, gain[k], *pitch)
    return rows @ front.transpose(0, 2, 1) @ cols.T


def backproject(data, mu, size):
    turn, factor, gain, pitch, pad, rows, cols = _setup(mu, size)
    wave = (rows.T @ data.astype(np.float32) @ cols).transpose(0, 2, 1)
    for k in range(len(gain)):
        wave = _diffuse(wave, gain[k], *pitch)
        factor[k] *= wave[..., pad:-pad]
    return (turn.T @ factor.reshape(-1, len(mu))).T.reshape(mu.shape)
