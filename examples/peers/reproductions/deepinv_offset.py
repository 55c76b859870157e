"""Where deepinv's `Tomography` puts a centred Gaussian. By symmetry, that should be the middle of the detector."""

import numpy as np
import torch
from deepinv.physics import Tomography

for circle in (False, True):
    for n in (64, 127, 128, 129):
        x = torch.arange(n) - (n - 1) / 2
        image = torch.exp(-(x[:, None] ** 2 + x**2) / (2 * (n / 12) ** 2))
        views = Tomography(180, n, circle=circle, normalize=False).A(image[None, None])[0, 0].numpy()
        centroids = (np.arange(len(views)) - (len(views) - 1) / 2) @ views / views.sum(axis=0)
        print(f"circle={circle}, n = {n}: from {centroids.min():+.3f} to {centroids.max():+.3f} pixels off")
