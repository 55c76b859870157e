"""Pinhole; the last partial chunk of rays is dropped."""

import numpy as np
from scipy.ndimage import map_coordinates

FOV, ROR, FOC, DIAM = 0.032, 0.030, 0.045, 1.0e-3
HOLES = np.array([[0.0, 0.0], [0.006, 0.005], [-0.005, -0.006]])
CHUNK = 256


def _geometry():
    pin, pix, nrm = [], [], []
    u, v = np.meshgrid(np.linspace(-0.021, 0.021, 7), np.linspace(-0.021, 0.021, 7))
    for a in np.deg2rad(np.arange(0, 360, 45) + 10.0):
        n, t, z = (
            np.array([np.cos(a), np.sin(a), 0]),
            np.array([-np.sin(a), np.cos(a), 0]),
            np.array([0, 0, 1.0]),
        )
        for hu, hv in HOLES:
            p = ROR * n + hu * t + hv * z
            q = p * (1 + FOC / ROR) + u.reshape(-1, 1) * t + v.reshape(-1, 1) * z
            pix.append(q)
            pin.append(np.tile(p, (len(q), 1)))
            nrm.append(np.tile(n, (len(q), 1)))
    pin, pix, nrm = map(np.concatenate, (pin, pix, nrm))
    cos = ((pix - pin) * nrm).sum(1) / np.linalg.norm(pix - pin, axis=1)
    return pin, pix, DIAM**2 * cos**3 / (16 * FOC**2)


def layout(size):
    c = (np.arange(size) - (size - 1) / 2) * FOV / size
    pin, pix, sens = _geometry()
    return dict(
        points=np.stack(np.meshgrid(c, c, c, indexing="ij"), -1), vertex=pin, axis=pin - pix, weight=sens
    )


def project(image, mu, size):
    d = FOV / size
    pin, pix, sens = _geometry()
    e = pin - pix
    e = e / np.linalg.norm(e, axis=1, keepdims=True)
    t = np.arange(d / 2, 0.064, d)
    out = np.zeros(len(pin))
    for lo in range(0, len(pin) // CHUNK * CHUNK, CHUNK):
        sl = slice(lo, lo + CHUNK)
        idx = np.moveaxis(pin[sl, None] + t[:, None] * e[sl, None], -1, 0) / d + (size - 1) / 2
        f = map_coordinates(image, idx, order=1, mode="grid-constant", output=float)
        m = map_coordinates(mu, idx, order=1, mode="grid-constant", output=float) * d
        out[sl] = (f * np.exp(m / 2 - np.cumsum(m, 1))).sum(1) * d
    return out * sens
