"""How much a `psf` changes the results of corrct's `fp` and `bp`. A transpose of `fp` would change too."""

import numpy as np
from corrct.projectors import ProjectorAttenuationXRF

image, angles = np.pad(np.ones((4, 4)), 14), np.radians([0, 30, 60])
settings = {"att_out": 0 * image, "is_symmetric": True, "backend": "skimage", "verbose": False}
with (
    ProjectorAttenuationXRF(image.shape, angles, **settings) as sharp,
    ProjectorAttenuationXRF(image.shape, angles, psf=[0.25, 0.5, 0.25], **settings) as blurred,
):
    data = sharp.fp(image)
    print("fp changes by", abs(blurred.fp(image) - data).max())
    print("bp changes by", abs(blurred.bp(data) - sharp.bp(data)).max())
