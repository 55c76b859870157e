"""corrct's attenuated projector with a Gaussian `psf`, which is the same at every depth. Lengths are in pixels.

There is no `backproject`: corrct 3.0's `bp` leaves the `psf` out, even with `is_symmetric`, as
reproductions/corrct_psf_in_bp.py shows.

    vline-verify certify examples/peers/corrct_psf.py
"""

import numpy as np
from corrct.projectors import ProjectorAttenuationXRF

from vline_verify.layouts import parallel_beam

ANGLES = np.radians(np.arange(0.0, 360.0, 15.0))
# The deviation of the blur, as a share of the image's width: the camera stays the same while the pixels shrink.
WIDTH = 0.025


def layout(size):
    offsets = np.arange(size) - size // 2
    points = np.stack(np.meshgrid(offsets, -offsets), axis=-1)  # a picture: x to the right, y upwards
    return parallel_beam(points, ANGLES + np.pi, -offsets, blur=[(WIDTH * size) ** 2, 0, 0])


def project(image, mu, size):
    settings = {"angles_detectors_rad": 0.0, "backend": "skimage", "verbose": False}
    with ProjectorAttenuationXRF(image.shape, ANGLES, att_out=mu, psf=_psf(size), **settings) as projector:
        return projector.fp(image)


def _psf(size):
    """corrct convolves with whatever array it is given, so cutting and normalising it are up to the caller."""
    sigma = WIDTH * size
    reach = np.ceil(4 * sigma)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return kernel / kernel.sum()
