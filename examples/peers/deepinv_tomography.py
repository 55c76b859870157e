"""deepinv's `Tomography` with `circle=True`, as in its documented examples, in float32. Lengths are in pixels.

With the default, `circle=False`, deepinv 0.5.0 pads the image unevenly at some sizes, and then does not turn it about
its middle. reproductions/deepinv_offset.py shows that.

    vline-verify certify --python torch-env/bin/python examples/peers/deepinv_tomography.py
"""

import numpy as np
import torch
from deepinv.physics import Tomography

from vline_verify.layouts import parallel_beam

DEGREES = np.arange(0.0, 180.0, 7.5)


def layout(size):
    offsets = np.arange(size) - (size - 1) / 2
    points = np.stack(np.meshgrid(offsets, -offsets), axis=-1)  # a picture: x to the right, y upwards
    return parallel_beam(points, np.radians(DEGREES), offsets, attenuation="none", transpose=True)


def project(image, mu, size):
    return _physics(size).A(_batch(image))[0, 0].numpy().T


def backproject(data, mu, size):
    return _physics(size).A_adjoint(_batch(data.T))[0, 0].detach().numpy()


def _physics(size):
    # `normalize` would divide by an estimate of the operator's norm.
    return Tomography(DEGREES, size, circle=True, normalize=False)


def _batch(array):
    return torch.tensor(array, dtype=torch.float32)[None, None]
