"""A high-order solver of (2.8) that chooses its own regularisation."""

from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Array
from . import harmonics, splines
from .cache import keeps, split
from .likelihood import EDGES, Choice, Expansion, expansion_bytes, harmonic_lams, most_likely
from .threads import single_blas_thread
from .uniqueness import warn_beyond_bound

# Orders of the Sobolev penalty.
_SMOOTHNESSES = (EDGES, 2.5, 4.0, 6.0)
_BYTES_PER_BATCH, _BYTES_PER_SAMPLE = 256e6, 96e6
# Found by trial on random discs; the error changes by a few per cent when either is halved or doubled.
_RINGING_WEIGHT, _RINGING_STEPS = 1.3, 8


def reconstruct(data: ArrayLike, radius: float, mu: float, half_width: int) -> Array:
    """Reconstruct an image (2M+1, 2M+1) from data (P, Q+1), or a stack of them, with nothing to tune.

    Notes
    -----
    Each f_n is a quintic spline, fitted by least squares to (2.8) with the penalty λ‖(−Δ)^(k/2) f‖².
    The order k and λ maximise the marginal likelihood of each slice's data, and λ is then adapted to each
    harmonic. The series is summed at the pixels, with no polar resampling. If the data favour edges, a few
    steps of total-variation denoising then remove the ringing. So the result scales with the data but is not
    additive in it.
    """
    data, vertices, steps = arguments.datasets(data)
    radius, mu = arguments.medium(radius, mu)
    half_width = arguments.grid_size("half_width", half_width)
    image = arguments.output_like(data, (2 * half_width + 1,) * 2)
    warn_beyond_bound(mu * radius)
    sources, results = arguments.slices(data), arguments.slices(image)
    # Dividing by the peak keeps sums of squares within range, whatever the unit.
    peaks = np.abs(sources[..., :-1]).max(axis=(1, 2))
    multiplicity = harmonics.multiplicities(vertices)
    slice_bytes = len(_SMOOTHNESSES) * len(multiplicity) * expansion_bytes(steps)
    with single_blas_thread():
        # Tables that are too large to keep are built once for all slices of a batch that need them.
        for batch in split(len(sources), slice_bytes, _BYTES_PER_BATCH):
            groups: dict[tuple[float, ...], dict[int, Array]] = defaultdict(dict)
            for k in filter(peaks.item, batch):
                pairs = harmonics.analyse(sources[k] / peaks[k])
                groups[_shortlist(pairs, multiplicity, mu * radius)][k] = pairs
            for smoothnesses, group in groups.items():
                orders = range(len(multiplicity))
                choices = _choose(list(group.values()), orders, multiplicity, mu * radius, smoothnesses)
                for k, choice in zip(group, choices, strict=True):
                    _fill(results[k], choice, vertices, steps)
                    results[k] *= peaks[k] / radius
    return image


def _shortlist(pairs: Array, multiplicity: Array, mu_radius: float) -> tuple[float, ...]:
    """All penalties if their tables can be kept, or else the one that the strongest run of harmonics favours."""
    count, steps, _ = pairs.shape
    each = len(_SMOOTHNESSES) * splines.spectrum_bytes(steps)
    if keeps(count * each):
        return _SMOOTHNESSES
    sample = max(split(count, each, _BYTES_PER_SAMPLE), key=lambda run: np.square(pairs[run]).sum())
    (choice,) = _choose([pairs], sample, multiplicity, mu_radius, _SMOOTHNESSES)
    return (choice.expansion.smoothness,)


def _choose(
    slices: list[Array], orders: range, multiplicity: Array, mu_radius: float, smoothnesses: tuple[float, ...]
) -> list[Choice]:
    """The most likely penalty and λ for each slice, going by these harmonics."""
    steps = slices[0].shape[1]
    expansions = [[Expansion(smoothness) for smoothness in smoothnesses] for _ in slices]
    for run, spectra in splines.spectra(orders, steps, mu_radius, smoothnesses):
        for pairs, own in zip(slices, expansions, strict=True):
            for expansion, spectrum in zip(own, spectra, strict=True):
                expansion.add(pairs[run.start : run.stop], multiplicity[run], spectrum)
    return [
        min((most_likely(each, multiplicity[orders], steps) for each in own), key=lambda c: c.misfit)
        for own in expansions
    ]


def _fill(image: Array, choice: Choice, vertices: int, steps: int) -> None:
    expansion, multiplicity = choice.expansion, harmonics.multiplicities(vertices)
    filters = np.sqrt(expansion.squares) / (
        expansion.squares + harmonic_lams(choice, multiplicity, steps)[:, None]
    )
    filtered = np.concatenate(expansion.projected) * filters[..., None]
    runs = np.split(filtered, np.cumsum([len(right) for right in expansion.right]))
    splines.evaluate(np.concatenate(list(map(np.matmul, expansion.right, runs))), steps, vertices, image)
    if expansion.smoothness == EDGES:
        spread = np.concatenate(expansion.energy) / (expansion.squares + choice.lam)
        variance = 2 * choice.noise_variance * multiplicity @ spread.sum(axis=1)
        # The weight is the error that the fit expects of itself, times the pixels in one radial step.
        _remove_ringing(image, _RINGING_WEIGHT * np.sqrt(variance) * (len(image) // 2) / steps)


def _remove_ringing(image: Array, weight: float) -> None:
    """Accelerated dual steps towards min ½‖u − image‖² + weight·‖∇u‖₁ (Beck and Teboulle, 2009), in place."""
    inside = image != 0
    flat, strides = image.reshape(-1), (1, len(image))
    source = flat.copy()
    duals = [np.zeros(flat.size - stride) for stride in strides]
    leads = [dual.copy() for dual in duals]
    for step in range(_RINGING_STEPS):
        momentum = step / (step + 3) if step < _RINGING_STEPS - 1 else 0
        for k, stride in enumerate(strides):
            updated = flat[stride:] - flat[:-stride]
            updated *= 1 / 8
            updated += leads[k]
            np.clip(updated, -weight, weight, out=updated)
            np.subtract(updated, duals[k], out=leads[k])
            leads[k] *= momentum
            leads[k] += updated
            duals[k] = updated
        flat[:] = source
        for lead, stride in zip(leads, strides, strict=True):
            flat[:-stride] += lead
            flat[stride:] -= lead
    image *= inside
