"""Strip integrals; backproject alone is twice too large."""

import numpy as np

CX, CY, WX, WY = 1250.0, -870.0, 300.0, 270.0
TH = np.deg2rad(np.arange(0, 180, 9) + 2.0)


def _grid(size):
    nx, ny = size, int(0.75 * size)
    dx, dy = WX / nx, WY / ny
    X, Y = np.meshgrid(CX + (np.arange(nx) - (nx - 1) / 2) * dx, CY + (np.arange(ny) - (ny - 1) / 2) * dy)
    return X, Y, dx, dy, int(0.72 * size) + 3


def layout(size):
    X, Y, dx, dy, hb = _grid(size)
    u = np.stack([np.cos(TH), np.sin(TH)], -1)[:, None]
    v = np.stack([-np.sin(TH), np.cos(TH)], -1)[:, None]
    s = np.arange(-hb, hb + 1) * dx
    return dict(
        points=np.stack([X, Y], -1),
        vertex=np.array([CX, CY]) + s[None, :, None] * u + 400 * v,
        axis=-v,
        attenuation="none",
        transpose=True,
    )


def _cdf(t, a, b):
    q = lambda z: np.maximum(z, 0) ** 2
    return (q(t + (a + b) / 2) - q(t + (a - b) / 2) - q(t - (a - b) / 2) + q(t - (a + b) / 2)) / (2 * a * b)


def _footprint(th, size):
    X, Y, dx, dy, hb = _grid(size)
    s = ((X - CX) * np.cos(th) + (Y - CY) * np.sin(th)).ravel() / dx
    a, b = abs(np.cos(th)), abs(np.sin(th)) * dy / dx
    k = np.floor(s + 0.5).astype(int) + np.arange(-1, 2)[:, None]
    w = (_cdf(k + 0.5 - s, a, b) - _cdf(k - 0.5 - s, a, b)) * dy
    return k + hb, w, 2 * hb + 1


def project(image, mu, size):
    out = []
    for th in TH:
        k, w, nb = _footprint(th, size)
        out.append(np.bincount(k.ravel(), (w * image.ravel()).ravel(), nb))
    return np.array(out)


def backproject(data, mu, size):
    out = 0.0
    for row, th in zip(data, TH):
        k, w, nb = _footprint(th, size)
        out = out + (w * row[k]).sum(0)
    return 2 * out.reshape(_grid(size)[0].shape)
