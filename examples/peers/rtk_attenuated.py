"""RTK's attenuated Joseph projector and backprojector, with parallel rays in 3-D. Lengths are in voxels.

RTK 2.7 weights a sample by a difference of two exponentials, divided by μ. Where the interpolated μ is tiny but not
0, as at the rim of a map, that difference cancels and the sample is lost. In float32 the error then stops falling
with the size, so the images here are float64. Even so, such samples slow the convergence and keep the pair from
being exact transposes. Adding 1e-8 to the map cures both, but this adapter passes the map on as it is.

RTK's volume ends at the outer centres, and a ray within its first or last slice can be lost, as
reproductions/rtk_end_slices.py shows. So `support` leaves those two slices out.

The adapter needs only NumPy and itk-rtk (the extra `rtk`), so `--python` can run it in an environment of its own.

    vline-verify certify examples/peers/rtk_attenuated.py
"""

import itk
import numpy as np

ANGLES = np.radians(np.arange(10.0, 360.0, 50.0))
IMAGE = itk.Image[itk.D, 3]
FORWARD = itk.RTK.JosephForwardAttenuatedProjectionImageFilter[IMAGE, IMAGE]
BACK = itk.RTK.JosephBackAttenuatedProjectionImageFilter[IMAGE, IMAGE]


def layout(size):
    offsets = np.arange(size) - (size - 1) / 2
    z, y, x = np.meshgrid(offsets, offsets, offsets, indexing="ij")
    angle, v, u = np.meshgrid(ANGLES, offsets, offsets, indexing="ij")
    cos, sin = np.cos(angle), np.sin(angle)
    axis = np.stack([sin, 0 * v, cos], axis=-1)  # the gantry turns about y
    vertex = np.stack([u * cos, v, -u * sin], axis=-1) - size * axis
    inner_slices = abs(y) < offsets[-1]
    return {"points": np.stack([x, y, z], axis=-1), "vertex": vertex, "axis": axis, "support": inner_slices}


def project(image, mu, size):
    return _run(FORWARD, size, np.zeros((len(ANGLES), size, size)), image, mu)


def backproject(data, mu, size):
    return _run(BACK, size, np.zeros_like(mu), data, mu)


def _run(kind, size, *inputs):
    """Both filters take the array to add to, the array to transform, and the map."""
    geometry = itk.RTK.ThreeDCircularProjectionGeometry.New()
    for angle in ANGLES:
        geometry.AddProjection(size, 0, np.degrees(angle))  # 0 asks for parallel rays
    projector = kind.New(Geometry=geometry)
    for number, array in enumerate(inputs):
        image = itk.image_from_array(np.ascontiguousarray(array, np.float64))
        image.SetOrigin([(1 - size) / 2] * 3)
        projector.SetInput(number, image)
    projector.Update()
    return itk.array_from_image(projector.GetOutput())
