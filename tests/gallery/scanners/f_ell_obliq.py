"""Ellipse stacking; the obliquity 1/cos of the step between slices is missing."""

import numpy as np
from scipy.ndimage import map_coordinates

N, SIDE, ZMIN = 140, 80.0, 30.0
rng = np.random.default_rng(3)
APEX = np.c_[rng.uniform(-35, 35, (N, 2)), np.zeros(N)]
_d = rng.normal(0, 11, (N, 3)) + [0, 0, ZMIN + SIDE / 2] - APEX
_d /= np.linalg.norm(_d, axis=1, keepdims=True)
BETA = np.deg2rad(rng.uniform(10, 50, N))
_p = np.cross(_d, rng.normal(size=(N, 3)))
_p /= np.linalg.norm(_p, axis=1, keepdims=True)
AXIS = np.cos(BETA)[:, None] * _d + np.sin(BETA)[:, None] * _p


def layout(size):
    d = SIDE / size
    c = (np.arange(size) - (size - 1) / 2) * d
    Z, Y, X = np.meshgrid(ZMIN + (np.arange(size) + 0.5) * d, c, c, indexing="ij")
    return dict(
        points=np.stack([X, Y, Z], -1), vertex=APEX, axis=AXIS, angle=BETA, power=1, attenuation="none"
    )


def project(image, mu, size):
    d, nphi = SIDE / size, 8 * size
    az, pol = np.arctan2(AXIS[:, 1], AXIS[:, 0])[:, None], np.arccos(AXIS[:, 2])[:, None]
    phi = (np.arange(nphi) + 0.5) * 2 * np.pi / nphi
    sb, cb = np.sin(BETA)[:, None], np.cos(BETA)[:, None]
    x1 = sb * np.cos(phi) * np.cos(pol) + cb * np.sin(pol)
    y1 = sb * np.sin(phi)
    wz = cb * np.cos(pol) - sb * np.cos(phi) * np.sin(pol)
    wx, wy = x1 * np.cos(az) - y1 * np.sin(az), x1 * np.sin(az) + y1 * np.cos(az)
    up = wz > 0.05  # flatter generators cannot reach the volume
    wz = np.where(up, wz, 1.0)
    out = np.zeros(N)
    for k in range(size):
        ell = (ZMIN + (k + 0.5) * d) / wz
        col = (APEX[:, :1] + ell * wx) / d + (size - 1) / 2
        row = (APEX[:, 1:2] + ell * wy) / d + (size - 1) / 2
        f = map_coordinates(image[k], [row, col], order=1, output=float)
        out += (up * f * ell * d).sum(1)
    return out * np.sin(BETA) * 2 * np.pi / nphi
