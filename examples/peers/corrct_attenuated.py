"""corrct's attenuated projector and its unmatched backprojector, on the CPU. Lengths are in pixels.

vline-verify certify examples/peers/corrct_attenuated.py
"""

import numpy as np
from corrct.projectors import ProjectorAttenuationXRF

from vline_verify.layouts import parallel_beam

ANGLES = np.radians(np.arange(0.0, 360.0, 15.0))
# The detector looks along the rays, as in SPECT. Without `is_symmetric`, `bp` leaves the attenuation out.
SETTINGS = {"angles_detectors_rad": 0.0, "is_symmetric": True, "backend": "skimage", "verbose": False}


def layout(size):
    offsets = np.arange(size) - size // 2
    points = np.stack(np.meshgrid(offsets, -offsets), axis=-1)  # a picture: x to the right, y upwards
    return parallel_beam(points, ANGLES + np.pi, -offsets)


def project(image, mu, size):
    with ProjectorAttenuationXRF(image.shape, ANGLES, att_out=mu, **SETTINGS) as projector:
        return projector.fp(image)


def backproject(data, mu, size):
    with ProjectorAttenuationXRF(mu.shape, ANGLES, att_out=mu, **SETTINGS) as projector:
        return projector.bp(data)
