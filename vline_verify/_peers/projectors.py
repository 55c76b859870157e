"""V-line data from the peers' parallel-beam projectors, by Lemma 2.1.

Q must divide M. Then every branch meets the centre of a detector bin, and we interpolate nothing.
"""

from collections.abc import Callable

import numpy as np

from .comparison import Array
from .running import Peer

SCIKIT_IMAGE = Peer("scikit-image", "skimage")
ASTRA = Peer("astra-toolbox", "astra")
CORRCT = Peer("corrct", "corrct")

# Maps an image, μ per pixel and angles α to a row for each α: the integrals over x·Φ(α) = −M … M, in pixels.
Sinogram = Callable[[Array, float, Array], Array]


def v_line_data(
    sinogram: Sinogram, image: Array, radius: float, mu: float, vertices: int, steps: int
) -> Array:
    """The columns q < Q. The tangents at q = Q meet nothing, so they would test nothing."""
    half_width = len(image) // 2
    sigma, p, q = np.meshgrid([1, -1], np.arange(vertices), np.arange(steps), indexing="ij")
    alpha = np.pi / 2 + 2 * np.pi * p / vertices - sigma * np.arcsin(q / steps)
    bins = half_width + sigma * q * (half_width // steps)
    spacing = radius / half_width
    # Peers expect a picture: x to the right and y upwards.
    rows = sinogram(np.ascontiguousarray(np.rot90(image)), mu * spacing, alpha.ravel())
    branches = rows[np.arange(alpha.size), bins.ravel()].astype(float).reshape(alpha.shape)
    return spacing * branches.sum(axis=0)


def skimage_sinogram(picture: Array, mu: float, alpha: Array) -> Array:
    """Unattenuated."""
    from skimage.transform import radon

    return radon(picture, np.degrees(alpha), preserve_range=True).T


def astra_sinogram(picture: Array, mu: float, alpha: Array) -> Array:
    """Unattenuated."""
    import astra

    lines = astra.create_proj_geom("parallel", 1.0, len(picture), alpha)
    projector = astra.create_projector("linear", lines, astra.create_vol_geom(*picture.shape))
    try:
        handle, rows = astra.create_sino(picture.astype(np.float32), projector)
        astra.data2d.delete(handle)
    finally:
        astra.projector.delete(projector)
    return rows


def corrct_sinogram(picture: Array, mu: float, alpha: Array) -> Array:
    """corrct gets no exponential from us: it integrates the attenuation from each pixel outwards itself."""
    from corrct.projectors import ProjectorAttenuationXRF

    half_width = len(picture) // 2
    x = np.arange(-half_width, half_width + 1)
    # A pixel on the rim holds about the share of it that the disc covers.
    disc = np.clip(half_width + 0.5 - np.hypot(x[:, None], x), 0, 1)
    with ProjectorAttenuationXRF(
        picture.shape,
        alpha,
        att_out=mu * disc,
        angles_detectors_rad=0.0,  # photons leave along the line, towards the vertex
        backend="skimage",
        use_multithreading=False,
        verbose=False,
    ) as projector:
        return projector.fp(picture)
