"""Rotate-and-sum; the map is clipped at 0.16/cm, so bone counts as water."""

import numpy as np
from scipy import ndimage as ndi

FOV = 40.0
ANGLES = np.deg2rad(np.arange(0, 360, 12))


def _pad(size):
    return int(np.ceil(0.21 * size)) + 1


def layout(size):
    d = FOV / size
    c = (np.arange(size) - (size - 1) / 2) * d
    n = size + 2 * _pad(size)
    s = (np.arange(n) - (n - 1) / 2) * d
    u = np.stack([np.cos(ANGLES), np.sin(ANGLES)], -1)[:, None]
    v = np.stack([-np.sin(ANGLES), np.cos(ANGLES)], -1)[:, None]
    return dict(points=np.stack(np.meshgrid(c, c), -1), vertex=s[None, :, None] * u + 32.0 * v, axis=-v)


def _rot(a, th):
    M = np.array([[np.cos(th), np.sin(th)], [-np.sin(th), np.cos(th)]])
    ctr = (np.array(a.shape) - 1) / 2
    return ndi.affine_transform(a, M, offset=ctr - M @ ctr, order=1, mode="grid-constant")


def _survival(mu, th, d):
    m = _rot(mu, th)[::-1]
    path = np.cumsum(m, axis=0)
    path -= 0.5 * m
    return np.exp(-d * path[::-1])


def project(image, mu, size):
    d, p = FOV / size, _pad(size)
    f = np.pad(np.asarray(image, float), p)
    m = np.pad(np.clip(mu, 0, 0.16), p)
    return np.array([(_rot(f, th) * _survival(m, th, d)).sum(0) * d for th in ANGLES])


def backproject(data, mu, size):
    d, p = FOV / size, _pad(size)
    m = np.pad(np.clip(mu, 0, 0.16), p)
    out = np.zeros_like(m)
    for row, th in zip(data, ANGLES):
        out += _rot(_survival(m, th, d) * row[None, :], -th)
    return out[p : p + size, p : p + size] * d
