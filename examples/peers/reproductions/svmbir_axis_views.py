"""The sum of each of svmbir's views, over the sum of the image. That should be 1 at every angle."""

from tempfile import TemporaryDirectory

import numpy as np
import svmbir

degrees = np.array([0, 1, 4, 45, 89, 90, 180, 270])
for n in (64, 129, 256):
    x = np.arange(n) - (n - 1) / 2
    image = np.exp(-(x[:, None] ** 2 + x**2) / (2 * (n / 12) ** 2))
    with TemporaryDirectory() as matrices:
        views = svmbir.project(image[None], np.radians(degrees), n, svmbir_lib_path=matrices, verbose=0)
    shares = views.sum(axis=(1, 2)) / image.sum()
    print(f"n = {n}:", ", ".join(f"{s:.4f} at {d}°" for s, d in zip(shares, degrees, strict=True)))
