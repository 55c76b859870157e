"""Photon-limited data: Poisson noise, and the maximum-likelihood iteration that suits it."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Array
from .._base.errors import InputError, warn_caller
from .expectation import Counts, checked_iterations, maximise
from .faults import CHECK_CONVENTIONS, warn_of_faults
from .noise import FEWEST_ACROSS
from .projector import adjoint, forward
from .uniqueness import warn_beyond_bound
from .units import finite

_MAX_PHOTONS = 1e18  # NumPy's Poisson sampler counts in int64
# Phantoms made by subtraction may round to slightly below zero.
_ROUNDING = 1e-12


def poisson_noise(data: ArrayLike, photons: float, *, seed: int | None = None, counts: bool = False) -> Array:
    """Data as measured with an expected total of `photons`, over all slices of a stack together.

    The result is in the unit of `data`, or the photon counts themselves if `counts` is true.
    """
    data = intensities(data)
    photons = checked_photons(photons, seed)
    if not data.any():
        raise InputError("data is all zero, so it emits no photons")
    per_photon = data.sum() / photons
    drawn = np.random.default_rng(None if seed is None else int(seed)).poisson(data / per_photon)
    return drawn * (1.0 if counts else per_photon)


def checked_photons(photons: float, seed: int | None) -> float:
    photons = arguments.positive("photons", photons)
    if photons > _MAX_PHOTONS:
        raise InputError(f"photons = {photons:g} exceeds the limit {_MAX_PHOTONS:g}")
    if seed is not None:
        arguments.integer("seed", seed, 0, 2**64)
    return photons


def mlem(
    data: ArrayLike,
    radius: float,
    mu: float,
    half_width: int,
    *,
    iterations: int | None = None,
    valid: ArrayLike | None = None,
) -> Array:
    """Reconstruct from photon counts, or any multiple of them, by expectation maximisation.

    Stopping early is the only regularisation. Without `iterations`, cross-validation chooses up to 100 for each
    slice. `valid` is a boolean array like the data, false where nothing was measured. Data that look faulty give a
    `DataWarning`.

    Notes
    -----
    f ← f · Aᵀ(g / Af) / Aᵀ1 from a uniform start (Shepp and Vardi, 1982), with A = `forward`.
    """
    data, mask = arguments.measured_datasets(data, valid)
    data = intensities(data)
    radius, mu = arguments.medium(radius, mu)
    half_width = arguments.grid_size("half_width", half_width)
    iterations = checked_iterations(iterations)
    image = arguments.output_like(data, (2 * half_width + 1,) * 2)
    warn_beyond_bound(mu * radius)
    faulty = warn_of_faults(data, mask, mu * radius)
    sources, results = arguments.slices(data), arguments.slices(image)
    masks = np.broadcast_to(True if mask is None else mask, sources.shape)
    project = partial(forward, radius=1, mu=mu * radius, vertices=data.shape[-2], steps=data.shape[-1] - 1)
    backproject = partial(adjoint, radius=1, mu=mu * radius, half_width=half_width)
    # Coarse pixels leave a misfit that is not the data's fault.
    fine = min(data.shape[-2:]) >= FEWEST_ACROSS and 2 * half_width >= data.shape[-1]
    judged = fine and not faulty
    for source, known, result in zip(sources, masks, results, strict=True):
        if peak := source.max():
            fit = maximise(Counts(project, backproject, source / peak, known), iterations)
            if judged and (misfit := fit.misfit()).is_large:
                warn_caller(f"{misfit}. {CHECK_CONVENTIONS}")
            with np.errstate(over="ignore", invalid="ignore"):
                result[...] = fit.image * (peak / radius)
    return finite(image)


def intensities(data: ArrayLike) -> Array:
    array = arguments.finite_array("data", data)
    if array.min(initial=0) < -_ROUNDING * array.max(initial=0):
        raise InputError(f"data must not be negative to count photons, but holds {array.min():g}")
    return np.maximum(array, 0)
