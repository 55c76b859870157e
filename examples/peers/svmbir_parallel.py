"""svmbir's parallel-beam projector on one slice, in float32. Lengths are in pixels.

No view runs along an axis of the grid. In svmbir 0.5.0 such views are 0.5% to 2.2% too low at every size, as
reproductions/svmbir_axis_views.py shows.

    vline-verify certify --python svmbir-env/bin/python examples/peers/svmbir_parallel.py
"""

from tempfile import TemporaryDirectory

import numpy as np
import svmbir

from vline_verify.layouts import grid, parallel_beam

ANGLES = np.radians(np.arange(4.0, 180.0, 7.5))
# svmbir keeps a system matrix on disk for each size, by default in the user's home.
MATRICES = TemporaryDirectory()
SETTINGS = {"svmbir_lib_path": MATRICES.name, "verbose": 0}


def layout(size):
    bins = np.arange(size) - (size - 1) / 2
    return parallel_beam(grid((size, size)), -ANGLES, bins, attenuation="none", transpose=True)


def project(image, mu, size):
    return svmbir.project(image[None], ANGLES, size, **SETTINGS)[:, 0]


def backproject(data, mu, size):
    return svmbir.backproject(data[:, None], ANGLES, size, size, **SETTINGS)[0]
