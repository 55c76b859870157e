"""PyTomography's SPECT system matrix with attenuation and no blur, in 3-D and float32. Lengths are in cm.

It needs only NumPy and PyTomography, which runs without a GPU. With torch that takes some 6 GB, so give it an
environment of its own:

    vline-verify certify --python torch-env/bin/python examples/peers/pytomography_spect.py
"""

import numpy as np
import torch
from pytomography.metadata.SPECT import SPECTObjectMeta, SPECTProjMeta
from pytomography.projectors.SPECT import SPECTSystemMatrix
from pytomography.transforms.SPECT import SPECTAttenuationTransform

from vline_verify.layouts import grid, spect_camera

DEGREES = np.arange(10.0, 360.0, 50.0)
PITCH = 0.48


def layout(size):
    offsets = (np.arange(size) - (size - 1) / 2) * PITCH
    weight = 1 / PITCH  # it sums the voxels along a ray, without their length
    camera = np.radians(180 - DEGREES), offsets, -offsets, size * PITCH
    return spect_camera(grid((size,) * 3, PITCH), *camera, weight=weight, support="grid")


def project(image, mu, size):
    return _system(mu).forward(_tensor(image)).cpu().numpy().swapaxes(1, 2)  # it has bins before rows


def backproject(data, mu, size):
    return _system(mu).backward(_tensor(data.swapaxes(1, 2))).cpu().numpy()


def _system(mu):
    volume = SPECTObjectMeta([PITCH] * 3, mu.shape)
    views = SPECTProjMeta(mu.shape[1:], [PITCH] * 2, DEGREES)
    return SPECTSystemMatrix([SPECTAttenuationTransform(_tensor(mu))], [], volume, views)


def _tensor(array):
    return torch.tensor(array, dtype=torch.float32)
