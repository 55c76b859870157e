"""The last 3 of 200,000 events are lost."""

import numpy as np

from vline_verify import layouts

_r = np.random.default_rng(0)
_t = _r.uniform(0, 2 * np.pi, 200_000)
VERTEX = 2 * np.stack([np.cos(_t), np.sin(_t)], 1)
AXIS = _r.uniform(-0.5, 0.5, VERTEX.shape) - VERTEX


def layout(size):
    return dict(points=layouts.grid((size, size), 2 / size), vertex=VERTEX, axis=AXIS, attenuation="constant")


def project(image, mu, size):
    data = layouts.Layout(**layout(size)).project(image, mu)
    data[-3:] = 0
    return data
