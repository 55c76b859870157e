"""Photon-limited data: Poisson noise, and the maximum-likelihood iteration that suits it."""

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Array
from .._base.errors import InputError
from .._base.progress import listening, track
from .projector import adjoint, forward
from .uniqueness import warn_beyond_bound

_MAX_PHOTONS = 1e18  # NumPy's Poisson sampler counts in int64
_MAX_ITERATIONS = 100_000
# Phantoms made by subtraction may round to slightly below zero.
_ROUNDING = 1e-12


def poisson_noise(data: ArrayLike, photons: float, *, seed: int | None = None, counts: bool = False) -> Array:
    """Data as measured with an expected total of `photons`, over all slices of a stack together.

    The result is in the unit of `data`, or the photon counts themselves if `counts` is true.
    """
    data = intensities(data)
    photons = arguments.positive("photons", photons)
    if photons > _MAX_PHOTONS:
        raise InputError(f"photons = {photons:g} exceeds the limit {_MAX_PHOTONS:g}")
    if seed is not None:
        arguments.integer("seed", seed, 0, 2**64)
    if not data.any():
        raise InputError("data is all zero, so it emits no photons")
    per_photon = data.sum() / photons
    drawn = np.random.default_rng(None if seed is None else int(seed)).poisson(data / per_photon)
    return drawn * (1.0 if counts else per_photon)


def mlem(data: ArrayLike, radius: float, mu: float, half_width: int, *, iterations: int = 50) -> Array:
    """Reconstruct from photon counts, or any multiple of them, by expectation maximisation.

    Stopping early is the only regularisation, so the best number of iterations grows with the count.

    Notes
    -----
    f ← f · Aᵀ(g / Af) / Aᵀ1 from a uniform start (Shepp and Vardi, 1982), with A = `forward`.
    """
    data, vertices, steps = arguments.datasets(data)
    data = intensities(data)
    radius, mu = arguments.medium(radius, mu)
    iterations = arguments.integer("iterations", iterations, 1, _MAX_ITERATIONS)
    sensitivity = adjoint(np.ones(data.shape[-2:]), radius, mu, half_width)
    image = arguments.output_like(data, sensitivity.shape) + (sensitivity > 0)
    warn_beyond_bound(mu * radius)
    for _ in track("MLEM iterations", range(iterations)):
        with listening(None):
            ratio = _quotient(data, forward(image, radius, mu, vertices, steps))
            image *= _quotient(adjoint(ratio, radius, mu, half_width), sensitivity)
    return image


def intensities(data: ArrayLike) -> Array:
    array = arguments.finite_array("data", data)
    if array.min(initial=0) < -_ROUNDING * array.max(initial=0):
        raise InputError(f"data must not be negative to count photons, but holds {array.min():g}")
    return np.maximum(array, 0)


def _quotient(numerator: Array, denominator: Array) -> Array:
    """Rays that meet no pixel, and pixels that no ray meets, take no part."""
    return np.divide(numerator, denominator, out=np.zeros_like(numerator), where=denominator > 0)
