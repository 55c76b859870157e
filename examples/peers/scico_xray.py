"""SCICO's `XRayTransform2D` in its default geometry, in float32. Lengths are in detector bins.

SCICO 0.0.7 fails: reproductions/scico_offset.py shows the cause without vline-verify.

    vline-verify certify --python scico-env/bin/python examples/peers/scico_xray.py
"""

import jax.numpy as jnp
import numpy as np
from scico.linop.xray import XRayTransform2D

from vline_verify.layouts import grid, parallel_beam

ANGLES = np.radians(np.arange(0.0, 180.0, 7.5))


def layout(size):
    transform = _transform(size)
    bins = transform.y0 + 0.5 + np.arange(transform.det_count)  # y0 is the edge of the first bin
    weight = 1 / np.prod(transform.dx)  # it shares a pixel's value among the bins, without its area
    points = grid((size, size), transform.dx)
    return parallel_beam(points, ANGLES, bins, weight=weight, attenuation="none", transpose=True)


def project(image, mu, size):
    return np.asarray(_transform(size).project(jnp.asarray(image, np.float32)))


def backproject(data, mu, size):
    return np.asarray(_transform(size).back_project(jnp.asarray(data, np.float32)))


def _transform(size):
    return XRayTransform2D((size, size), ANGLES)
