"""Where ODL's `RayTransform` puts a centred Gaussian. By symmetry, that should be the middle of the detector."""

import numpy as np
import odl
from odl.applications import tomo

for backend in ["skimage"] + ["astra_cpu"] * tomo.ASTRA_AVAILABLE:
    for n in (127, 128, 129, 130):
        space = odl.uniform_discr([-n / 2] * 2, [n / 2] * 2, (n, n), dtype="float32")
        geometry = tomo.parallel_beam_geometry(space, num_angles=180)
        image = space.element(np.exp(-sum(x**2 for x in space.meshgrid) / (2 * (n / 12) ** 2)))
        views = tomo.RayTransform(space, geometry, impl=backend)(image).asarray()
        centroids = views @ geometry.det_grid.coord_vectors[0] / views.sum(axis=1)
        print(f"{backend}, n = {n}: from {centroids.min():+.3f} to {centroids.max():+.3f} pixels off")
