"""scikit-image's `radon`, with its unfiltered `iradon` as the backprojector. Lengths are in pixels.

vline-verify certify examples/peers/skimage_radon.py
"""

import numpy as np
from skimage.transform import iradon, radon

from vline_verify.layouts import parallel_beam

DEGREES = np.arange(0.0, 180.0, 7.5)


def layout(size):
    # The centre of rotation is the pixel size // 2, which for even sizes is not the middle of the image.
    offsets = np.arange(size) - size // 2
    points = np.stack(np.meshgrid(offsets, -offsets), axis=-1)  # a picture: x to the right, y upwards
    return parallel_beam(points, np.radians(DEGREES), offsets, attenuation="none")


def project(image, mu, size):
    return radon(image, DEGREES).T


def backproject(data, mu, size):
    # `iradon` is an inversion, so it multiplies its sum over the views by π / (2 · views). A transpose does not.
    return iradon(data.T, DEGREES, filter_name=None) * 2 * len(DEGREES) / np.pi
