"""Parallel holes, five slices: Joseph's projector and a pixel-driven backprojector (cm, many data)."""

import numpy as np

FIELD = 36.0
SLICES = 2.5 * np.arange(5) - 40.0  # table positions
ANGLES = np.deg2rad(1.5 + 12.0 * np.arange(30))


def _axes(n):
    h, bins = FIELD / n, int(1.42 * n) + 4
    return h, (np.arange(n) - (n - 1) / 2) * h, (np.arange(bins) - (bins - 1) / 2) * h


def layout(size):
    _, c, t = _axes(size)
    a, u, z = np.meshgrid(ANGLES, t, SLICES, indexing="ij")
    return {
        "points": np.stack(np.meshgrid(c, c, SLICES, indexing="ij"), -1),
        "vertex": np.stack([-30 * np.cos(a) - u * np.sin(a), -30 * np.sin(a) + u * np.cos(a), z], -1),
        "axis": np.stack([np.cos(a), np.sin(a), 0 * a], -1),
        "support": "grid",
    }


def _lerp(rows, position):
    """Each row of (row, column, slice) at its own fractional columns, fading to 0 over one pixel."""
    padded = np.pad(rows, ((0, 0), (1, 2), (0, 0)))
    u = np.clip(position + 1, 0, rows.shape[1] + 1)
    k, r = u.astype(int), np.arange(len(rows))[:, None]
    w = (u - k)[..., None]
    return (1 - w) * padded[r, k] + w * padded[r, k + 1]


def _orient(volume, angle):
    """A view of the volume in which the rays run down axis 0; their cosine and sine there; the bins' sign."""
    cos, sin, sign = np.cos(angle), np.sin(angle), 1
    if abs(sin) > abs(cos):
        volume, cos, sin, sign = volume.swapaxes(0, 1), sin, cos, -sign
    if cos < 0:
        volume, cos, sign = volume[::-1], -cos, -sign
    return volume, cos, sin, sign


def _walk(mu, angle, n):
    h, c, t = _axes(n)
    m, cos, sin, sign = _orient(mu, angle)
    position = ((sign * t + c[:, None] * sin) / cos - c[0]) / h
    tau = _lerp(m, position) * (h / cos)
    return position, h / cos, np.exp(tau / 2 - np.cumsum(tau, axis=0))


def project(image, mu, size):
    views = []
    for angle in ANGLES:
        position, path, survive = _walk(mu, angle, size)
        views.append(path * (_lerp(_orient(image, angle)[0], position) * survive).sum(axis=0))
    return np.array(views)


def backproject(data, mu, size):
    h, c, t = _axes(size)
    image = np.zeros((size, size, len(SLICES)))
    for view, angle in zip(data, ANGLES, strict=True):
        target, cos, sin, sign = _orient(image, angle)
        hit = sign * (c * cos - c[:, None] * sin)
        target += h * _lerp(view * _walk(mu, angle, size)[2], (hit - t[0]) / h)
    return image
