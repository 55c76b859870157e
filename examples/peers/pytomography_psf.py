"""PyTomography's SPECT system matrix with attenuation and `SPECTPSFTransform`, all by default. Lengths are in cm.

It needs only NumPy and PyTomography, so `--python` can run it in an environment of its own:

    vline-verify certify --python torch-env/bin/python examples/peers/pytomography_psf.py
"""

import numpy as np
import torch
from pytomography.metadata.SPECT import SPECTObjectMeta, SPECTProjMeta, SPECTPSFMeta
from pytomography.projectors.SPECT import SPECTSystemMatrix
from pytomography.transforms.SPECT import SPECTAttenuationTransform, SPECTPSFTransform

from vline_verify.layouts import grid, spect_camera

DEGREES = np.arange(10.0, 360.0, 50.0)
# The camera stays the same while the voxels shrink.
FIELD, RADIUS = 30.0, 25.0
COLLIMATOR = 0.02, 0.1  # σ = 0.02 ℓ + 0.1


def layout(size):
    pitch = FIELD / size
    offsets = (np.arange(size) - (size - 1) / 2) * pitch
    weight = 1 / pitch  # it sums the voxels along a ray, without their length
    camera = np.radians(180 - DEGREES), offsets, -offsets, RADIUS, COLLIMATOR
    return spect_camera(grid((size,) * 3, pitch), *camera, weight=weight, support="grid")


def project(image, mu, size):
    return _system(mu).forward(_tensor(image)).cpu().numpy().swapaxes(1, 2)  # it has bins before rows


def backproject(data, mu, size):
    return _system(mu).backward(_tensor(data.swapaxes(1, 2))).cpu().numpy()


def _system(mu):
    pitch = FIELD / len(mu)
    volume = SPECTObjectMeta([pitch] * 3, mu.shape)
    views = SPECTProjMeta(mu.shape[1:], [pitch] * 2, DEGREES, np.full(len(DEGREES), RADIUS))
    # In this order each voxel is attenuated along its own line and then blurred, as `blur` is defined.
    steps = [SPECTAttenuationTransform(_tensor(mu)), SPECTPSFTransform(SPECTPSFMeta(COLLIMATOR))]
    return SPECTSystemMatrix(steps, [], volume, views)


def _tensor(array):
    return torch.tensor(array, dtype=torch.float32)
