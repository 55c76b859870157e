"""Where SCICO's `XRayTransform2D` puts a centred Gaussian. By symmetry, that should be the middle of the detector."""

import numpy as np
from scico.linop.xray import XRayTransform2D

degrees = np.array([0, 15, 30, 45, 60, 90, 135])
for n in (128, 129, 256):
    x = np.arange(n) - (n - 1) / 2
    image = np.exp(-(x[:, None] ** 2 + x**2) / (2 * (n / 12) ** 2)).astype(np.float32)
    views = np.asarray(XRayTransform2D((n, n), np.radians(degrees)).project(image))
    bins = np.arange(views.shape[1]) - (views.shape[1] - 1) / 2
    centroids = views @ bins / views.sum(axis=1)
    print(
        f"n = {n}, bins off:", ", ".join(f"{c:+.3f} at {d}°" for c, d in zip(centroids, degrees, strict=True))
    )
