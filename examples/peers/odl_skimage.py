"""ODL's `RayTransform` with the scikit-image backend, on the square [−1, 1]². The layout is read from ODL's own objects.

ODL 1.0.0 fails: reproductions/odl_offset.py shows the cause without vline-verify.

    vline-verify certify --python odl-env/bin/python examples/peers/odl_skimage.py
"""

import odl
from odl.applications import tomo

VIEWS = 24


def layout(size):
    transform = _transform(size)
    angle, offset = transform.range.meshgrid
    return {
        "points": transform.domain.points().reshape(size, size, 2),
        "vertex": _behind_the_image(transform.geometry, angle, offset),
        "axis": transform.geometry.det_to_src(angle, offset),
        "attenuation": "none",
    }


def project(image, mu, size):
    return _transform(size)(image).asarray()


def backproject(data, mu, size):
    transform = _transform(size)
    # ODL's adjoint is for inner products that carry the size of a cell. A transpose has none.
    cells = transform.domain.cell_volume / transform.range.cell_volume
    return cells * transform.adjoint(data).asarray()


def _behind_the_image(geometry, angle, offset):
    """ODL integrates over whole lines, and its default detector cuts through the image."""
    return geometry.det_point_position(angle, offset) - 2 * geometry.det_to_src(angle, offset)


def _transform(size):
    space = odl.uniform_discr([-1, -1], [1, 1], (size, size))
    return tomo.RayTransform(space, tomo.parallel_beam_geometry(space, num_angles=VIEWS), impl="skimage")
