"""adrt's sums along digital lines, with the lines that `coord_adrt` says they approximate. The image has the width 1.

vline-verify certify --python adrt-env/bin/python examples/peers/adrt_digital_lines.py
"""

import adrt
import numpy as np

from vline_verify.layouts import grid


def layout(size):
    n = 2 ** round(np.log2(size))  # adrt takes only powers of two
    offset, angle = adrt.utils.coord_adrt(n)
    cos, sin = np.cos(angle), np.sin(angle)
    axis = np.stack([cos, sin], axis=-1)
    return {
        "points": grid((n, n), [-1 / n, 1 / n])[..., ::-1],  # a picture: x to the right, y upwards
        "vertex": offset[..., None] * np.stack([-sin, cos], axis=-1) - axis,
        "axis": axis,
        "weight": n * np.maximum(abs(cos), abs(sin)),  # it sums one pixel of each row or column
        "attenuation": "none",
        "transpose": True,
        "support": "grid",
    }


def project(image, mu, size):
    return adrt.adrt(image)


def backproject(data, mu, size):
    return adrt.utils.truncate(adrt.bdrt(data)).sum(axis=0)
