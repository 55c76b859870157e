"""The field of view takes its radius from the short axis, so 80% of the voxels are ignored."""

import numpy as np
from scipy.ndimage import map_coordinates

W, VIEWS, ROLL = 400.0, np.radians(np.arange(10, 360, 60.0)), 0.0


def _axis(count, n):
    return (np.arange(count) - (count - 1) / 2) * W / n


def _slices(n):
    return n // 2


def _rays(n, roll=ROLL):
    t, r, s = np.meshgrid(VIEWS, _axis(_slices(n), n), _axis(n, n), indexing="ij")
    s, r = s * np.cos(roll) - r * np.sin(roll), s * np.sin(roll) + r * np.cos(roll)
    return np.stack([s * np.cos(t), s * np.sin(t), r], -1), np.stack([-np.sin(t), np.cos(t), 0 * t], -1)


def layout(size):
    z, y, x = np.meshgrid(_axis(_slices(size), size), _axis(size, size), _axis(size, size), indexing="ij")
    p, v = _rays(size)
    return dict(points=np.stack([x, y, z], -1), vertex=p + W * v, axis=-v)


def project(image, mu, size):
    image = image * (np.hypot(*np.meshgrid(_axis(size, size), _axis(size, size))) <= W / 4)
    p, v = _rays(size)
    q = (p[..., None, :] - _axis(3 * size // 2, size)[:, None] * v[..., None, :]) * size / W
    at = np.moveaxis(q[..., ::-1] + (np.array(image.shape) - 1) / 2, -1, 0)
    f, m = (
        map_coordinates(a, at, order=1, mode="grid-constant", output=float) * W / size for a in (image, mu)
    )
    return (f * np.exp(m / 2 - np.cumsum(m, -1))).sum(-1)
