"""Fixed-axis V-lines; unpadded FFT in project wraps the rays around."""

import numpy as np
from scipy.signal import fftconvolve

BETA, TILT = np.deg2rad(35), np.deg2rad(90)


def layout(size):
    x = np.linspace(-1, 1, size)
    pts = np.stack(np.meshgrid(x, x, indexing="ij"), -1)
    return dict(
        points=pts,
        vertex=pts[::2, ::2],
        axis=np.array([np.cos(TILT), np.sin(TILT)]),
        angle=BETA,
        attenuation="constant",
        transpose=True,
    )


def _kernel(mu, size):
    h = 2 / (size - 1)
    K = np.zeros((2 * size + 1, 2 * size + 1))
    t = np.arange(0, 1.5 * size, 0.5)
    w = 0.5 * h * np.exp(-mu * h * t)
    w[0] /= 2
    for a in (TILT - BETA, TILT + BETA):
        x, y = size + t * np.cos(a), size + t * np.sin(a)
        ok = (x >= 0) & (x < 2 * size) & (y >= 0) & (y < 2 * size)
        x, y = x[ok], y[ok]
        for i in (x.astype(int), x.astype(int) + 1):
            for j in (y.astype(int), y.astype(int) + 1):
                np.add.at(K, (i, j), w[ok] * (1 - abs(x - i)) * (1 - abs(y - j)))
    return K


def project(image, mu, size):
    K = np.zeros((size, size))
    o = (np.arange(2 * size + 1) - size) % size
    np.add.at(K, np.ix_(o, o), _kernel(mu, size))
    return np.fft.ifft2(np.fft.fft2(image) * np.conj(np.fft.fft2(K))).real[::2, ::2]


def backproject(data, mu, size):
    full = np.zeros((size, size))
    full[::2, ::2] = data
    return fftconvolve(full, _kernel(mu, size), mode="same")
