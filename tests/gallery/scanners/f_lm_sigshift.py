"""List mode; the spread is taken from the previous event."""

import numpy as np

N, CHUNK, SIDE, Z0 = 150, 16, 100.0, 110.0
rng = np.random.default_rng(5)
HIT1 = np.c_[rng.uniform(-45, 45, (N, 2)), rng.choice([0.0, -10.0, -20.0], N)]
_in = HIT1 - (rng.normal(0, 16, (N, 3)) + [0, 0, Z0])
_in /= np.linalg.norm(_in, axis=1, keepdims=True)
BETA = np.deg2rad(rng.uniform(12, 118, N))
_p = np.cross(_in, rng.normal(size=(N, 3)))
_p /= np.linalg.norm(_p, axis=1, keepdims=True)
HIT2 = HIT1 + rng.uniform(30, 70, (N, 1)) * (np.cos(BETA)[:, None] * _in + np.sin(BETA)[:, None] * _p)
SIGMA = np.deg2rad(rng.uniform(2.5, 4.5, N))
_k = 1 / (1 + 364 / 511 * (1 - np.cos(BETA)))
KN = _k**2 * (_k + 1 / _k - np.sin(BETA) ** 2)


def _voxels(size):
    c = (np.arange(size) - (size - 1) / 2) * SIDE / size
    return np.stack(np.meshgrid(c, c, c + Z0, indexing="ij"), -1)


def layout(size):
    return dict(
        points=_voxels(size),
        vertex=HIT1,
        axis=HIT1 - HIT2,
        angle=BETA,
        spread=SIGMA,
        weight=KN,
        attenuation="none",
        transpose=True,
    )


def _rows(size):
    X = _voxels(size).reshape(-1, 3).astype(np.float32)
    xx = (X * X).sum(1)
    for lo in range(0, N, CHUNK):
        ev = np.arange(lo, min(lo + CHUNK, N))
        v, a = HIT1[ev].astype(np.float32), (HIT1[ev] - HIT2[ev]).astype(np.float32)
        a /= np.linalg.norm(a, axis=1, keepdims=True)
        r2 = xx - 2 * v @ X.T + (v * v).sum(1)[:, None]
        cos = (a @ X.T - (a * v).sum(1)[:, None]) / np.sqrt(r2)
        delta = np.arccos(np.clip(cos, -1, 1))
        beta, sig = BETA[ev, None].astype(np.float32), SIGMA[ev - 1, None].astype(np.float32)
        t = np.exp(-0.5 * np.minimum(((delta - beta) / sig) ** 2, 100)) / (sig * r2)
        yield ev, t * (KN[ev, None] * (SIDE / size) ** 3 / np.sqrt(2 * np.pi))


def project(image, mu, size):
    out = np.zeros(N)
    for ev, t in _rows(size):
        out[ev] = t @ image.ravel()
    return out


def backproject(data, mu, size):
    out = np.zeros(size**3)
    for ev, t in _rows(size):
        out += data[ev] @ t
    return out.reshape(size, size, size)
