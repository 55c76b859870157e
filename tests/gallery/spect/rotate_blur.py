"""Parallel-hole SPECT of one slice: rotate, attenuate, blur each depth by FFT, sum (cm; unmatched backprojector)."""

import numpy as np
from scipy import ndimage

FIELD = 40.0
RADIUS = 26.0
VIEWS = np.deg2rad(5.0 + 24.0 * np.arange(15))
SLOPE, SIGMA0 = 0.04, 0.35
PAD = 2


def centred(n):
    return np.arange(n) - (n - 1) / 2


def layout(size):
    s = centred(size) * FIELD / size
    x, y = np.meshgrid(s, -s)
    along = np.stack([np.cos(VIEWS), np.sin(VIEWS)], -1)[:, None]
    axis = np.stack([-np.sin(VIEWS), np.cos(VIEWS)], -1)[:, None]
    return {
        "points": np.stack([x, y], -1),
        "vertex": s[:, None] * along - RADIUS * axis,
        "axis": axis,
        "blur": np.tile([SIGMA0**2, 2 * SLOPE * SIGMA0, SLOPE**2], (len(VIEWS), size, 1)),
    }


def to_camera(array, phi):
    mid = (len(array) - 1) / 2
    u, depth = np.meshgrid(centred(len(array) + 2 * PAD), centred(len(array) + 2 * PAD))
    x, y = u * np.cos(phi) - depth * np.sin(phi), u * np.sin(phi) + depth * np.cos(phi)
    return ndimage.map_coordinates(array, [mid - y, mid + x], output=float, order=1, mode="grid-constant")


def to_patient(frame, phi, size):
    x, y = np.meshgrid(centred(size), -centred(size))
    u, depth = x * np.cos(phi) + y * np.sin(phi), y * np.cos(phi) - x * np.sin(phi)
    centre = (len(frame) - 1) / 2
    return ndimage.map_coordinates(frame, [centre + depth, centre + u], order=1, mode="grid-constant")


def survival(mu, phi, h):
    tau = to_camera(mu, phi) * h
    return np.exp(-(np.cumsum(tau, axis=0) - 0.5 * tau))


def transfer(m, h):
    sigma = SIGMA0 + SLOPE * (RADIUS + centred(m) * h)
    return np.exp(-2 * (np.pi * sigma[:, None] * np.fft.rfftfreq(2 * m, h)) ** 2)


def project(image, mu, size):
    h, m = FIELD / size, size + 2 * PAD
    mtf = transfer(m, h)
    sino = np.empty((len(VIEWS), size))
    for k, phi in enumerate(VIEWS):
        emitted = to_camera(image, phi) * survival(mu, phi, h)
        spectrum = (np.fft.rfft(emitted, 2 * m) * mtf).sum(0)
        sino[k] = h * np.fft.irfft(spectrum)[PAD : PAD + size]
    return sino


def backproject(data, mu, size):
    h, m = FIELD / size, size + 2 * PAD
    response = transfer(m, h)
    out = np.zeros((size, size))
    for row, theta in zip(data, VIEWS, strict=True):
        smeared = np.fft.irfft(np.fft.rfft(np.pad(row, PAD), 2 * m) * response)[:, :m]
        out += to_patient(smeared * survival(mu, theta, h), theta, size)
    return h * out
