"""ASTRA's CPU projector `line_fanflat` in its own fan geometry, in float32. Lengths are in pixels.

vline-verify certify examples/peers/astra_fan_beam.py
"""

import astra
import numpy as np

ANGLES = np.radians(np.arange(4.0, 360.0, 15.0))


def layout(size):
    offsets = np.arange(size) - (size - 1) / 2
    # Each view's source, the middle of its detector, and the step from one bin to the next.
    source, middle, step = np.split(astra.geom_2vec(_fan(size))["Vectors"][:, None], 3, axis=-1)
    bins = middle + offsets[:, None] * step
    points = np.stack(np.meshgrid(offsets, -offsets), axis=-1)  # a picture: x to the right, y upwards
    return {
        "points": points,
        "vertex": bins,
        "axis": source - bins,
        "attenuation": "none",
        "transpose": True,
        "support": "grid",
    }


def project(image, mu, size):
    return _run(astra.create_sino, image, size)


def backproject(data, mu, size):
    return _run(astra.create_backprojection, data, size)


def _fan(size):
    return astra.create_proj_geom("fanflat", 1.6, size, ANGLES, 2 * size, size)


def _run(operation, array, size):
    projector = astra.create_projector("line_fanflat", _fan(size), astra.create_vol_geom(size, size))
    handle, result = operation(array.astype(np.float32), projector)
    astra.data2d.delete(handle)
    astra.projector.delete(projector)
    return result
