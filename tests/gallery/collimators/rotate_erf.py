"""Parallel holes in the plane: rotate and sum, with a Gaussian integrated over each cell (mm, unmatched)."""

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.special import ndtr

FOV = 400.0
RADIUS = 250.0
VIEWS = np.deg2rad(4.0 + 18.0 * np.arange(20))
BINS = 10.0 * (np.arange(40) - 19.5)
FWHM_FACE, FWHM_SLOPE = 5.0, 0.07
ORDER = 1


def _pixels(n):
    c = (np.arange(n) - (n - 1) / 2) * FOV / n
    return np.meshgrid(c, -c)  # row 0 is the top of the picture


def layout(size):
    out = np.stack([np.cos(VIEWS), np.sin(VIEWS)], -1)[:, None]
    across = np.stack([-np.sin(VIEWS), np.cos(VIEWS)], -1)[:, None]
    a, b = FWHM_SLOPE / 2.3548, FWHM_FACE / 2.3548
    return {
        "points": np.stack(_pixels(size), -1),
        "vertex": RADIUS * out + BINS[:, None] * across,
        "axis": -out,
        "blur": np.tile([b * b, 2 * a * b, a * a], (len(VIEWS), len(BINS), 1)),
    }


def _frame(n):
    h = FOV / n
    s = (np.arange(n + 4) - (n + 3) / 2) * h
    sigma = (FWHM_FACE + FWHM_SLOPE * (RADIUS + s)) / 2.3548
    edges = np.append(s - h / 2, s[-1] + h / 2)
    return h, s, np.diff(ndtr((edges - BINS[:, None]) / sigma[:, None, None]), axis=2)


def _rotate(a, phi, s, h):
    x = -s[:, None] * np.cos(phi) - s * np.sin(phi)
    y = -s[:, None] * np.sin(phi) + s * np.cos(phi)
    mid = (len(a) - 1) / 2
    return map_coordinates(
        np.asarray(a, float), [mid - y / h, mid + x / h], order=ORDER, mode="grid-constant"
    )


def _survival(mu, phi, s, h):
    m = _rotate(mu, phi, s, h)
    return np.exp(-h * (np.cumsum(m, axis=0) - 0.5 * m))


def project(image, mu, size):
    h, s, psf = _frame(size)
    sino = np.empty((len(VIEWS), len(BINS)))
    for k, phi in enumerate(VIEWS):
        sino[k] = h * np.einsum("dbt,dt->b", psf, _rotate(image, phi, s, h) * _survival(mu, phi, s, h))
    return sino


def backproject(data, mu, size):
    h, s, psf = _frame(size)
    x, y = _pixels(size)
    image = np.zeros((size, size))
    for k, phi in enumerate(VIEWS):
        smear = (data[k] @ psf) * _survival(mu, phi, s, h)
        depth, side = -x * np.cos(phi) - y * np.sin(phi), y * np.cos(phi) - x * np.sin(phi)
        image += map_coordinates(smear, [(depth - s[0]) / h, (side - s[0]) / h], order=1)
    return h * image
