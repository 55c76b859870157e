"""A high-order solver of (2.8) that chooses its own regularisation."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Array, Mask
from .._base.blas import single_blas_thread
from .._base.errors import warn_caller
from .._base.progress import CHOICES
from . import gaps, harmonics, splines, total_variation
from .cache import keeps, split
from .faults import CHECK_CONVENTIONS, warn_of_faults
from .likelihood import EDGES, Choice, Expansion, expansion_bytes, harmonic_lams, most_likely
from .uniqueness import warn_beyond_bound
from .units import finite

# Orders of the Sobolev penalty.
_SMOOTHNESSES = (EDGES, 2.5, 4.0, 6.0)
_BYTES_PER_BATCH, _BYTES_PER_SAMPLE = 256e6, 96e6
# Found by trial on random discs; the error changes by a few per cent when either is halved or doubled.
_RINGING_WEIGHT, _RINGING_STEPS = 1.3, 8
# From this share on, aliasing costs an error of about 0.2, and the fit on pixels does better. With fewer vertices,
# the highest harmonics are too few and too low to tell.
_MOST_ALIASING, _FEWEST_VERTICES = 0.05, 16


def reconstruct(
    data: ArrayLike, radius: float, mu: float, half_width: int, *, valid: ArrayLike | None = None
) -> Array:
    """Reconstruct an image (2M+1, 2M+1) from data (P, Q+1), or a stack of them, with nothing to tune.

    `valid` is a boolean array like the data, false where nothing was measured. The values there do not matter.
    Data that look faulty give a `DataWarning`.

    Notes
    -----
    Each f_n is a quintic spline, fitted by least squares to (2.8) with the penalty λ‖(−Δ)^(k/2) f‖².
    The order k and λ maximise the marginal likelihood of each slice's data, and λ is then adapted to each
    harmonic. The series is summed at the pixels, with no polar resampling. If the data favour edges, a few
    steps of total-variation denoising then remove the ringing. So the result scales with the data but is not
    additive in it.

    A slower fit on pixels, with a total-variation penalty, fills wide gaps in the data. It also gives the image
    if the harmonics show that there are too few vertices for the source, as they do for a point source.
    """
    data, mask = arguments.measured_datasets(data, valid)
    radius, mu = arguments.medium(radius, mu)
    half_width = arguments.grid_size("half_width", half_width)
    image = arguments.output_like(data, (2 * half_width + 1,) * 2)
    warn_beyond_bound(mu * radius)
    faulty = warn_of_faults(data, mask, mu * radius)
    sources, results = arguments.slices(data), arguments.slices(image)
    masks = np.broadcast_to(True if mask is None else mask, sources.shape)
    # Dividing by the peak keeps sums of squares within range, whatever the unit.
    peaks = _signed_peaks(sources[..., :-1])
    slices = {k: _Slice(sources[k], peaks[k], masks[k], mu * radius) for k in np.flatnonzero(peaks).tolist()}
    with single_blas_thread():
        for k, choice in _choices(slices, data.shape[-2], data.shape[-1], mu * radius):
            slices.pop(k).fill(results[k], choice, trusted=not faulty)
            with np.errstate(over="ignore", invalid="ignore"):
                results[k] *= peaks[k] / radius
    return finite(image)


def _signed_peaks(stack: Array) -> Array:
    """With their signs, so that an image that is nowhere positive is treated like one that is nowhere negative."""
    high, low = stack.max(axis=(1, 2)), stack.min(axis=(1, 2))
    return np.where(high >= -low, high, low)


@dataclass
class _Slice:
    measured: Array
    peak: float
    valid: Mask
    mu_radius: float

    @cached_property
    def _on_pixels(self) -> total_variation.Fit:
        found = total_variation.fit(self.measured / self.peak, self.valid, self.mu_radius)
        if found.misfit.is_large:
            warn_caller(f"{found.misfit}. {CHECK_CONVENTIONS}")
        return found

    def completed(self) -> Array:
        data = self.measured / self.peak
        if self.valid[:, :-1].all():
            return data
        if gaps.are_narrow(self.valid):
            return gaps.bridged(data, self.valid)
        return np.where(self.valid, data, self._on_pixels.projection)

    def fill(self, image: Array, choice: Choice, *, trusted: bool) -> None:
        """A fault looks like aliasing too, but no other method would mend it."""
        vertices, columns = self.measured.shape
        filtered = _filtered(choice, vertices, columns - 1)
        if trusted and _aliased_share(filtered, choice, vertices) > _MOST_ALIASING:
            CHOICES.info("The vertices are too few for so small a source, so the image is a fit on pixels")
            image[...] = total_variation.resampled(self._on_pixels.image, len(image) // 2)
        else:
            _fill(image, filtered, choice, vertices, columns - 1)


def _choices(
    slices: dict[int, _Slice], vertices: int, columns: int, mu_radius: float
) -> Iterator[tuple[int, Choice]]:
    multiplicity, numbers = harmonics.multiplicities(vertices), list(slices)
    orders = range(len(multiplicity))
    slice_bytes = len(_SMOOTHNESSES) * len(multiplicity) * expansion_bytes(columns - 1)
    # Tables that are too large to keep are built once for all slices of a batch that need them.
    for batch in split(len(numbers), slice_bytes, _BYTES_PER_BATCH):
        groups: dict[tuple[float, ...], dict[int, Array]] = defaultdict(dict)
        for k in numbers[batch.start : batch.stop]:
            pairs = harmonics.analyse(slices[k].completed())
            groups[_shortlist(pairs, multiplicity, mu_radius)][k] = pairs
        for smoothnesses, group in groups.items():
            chosen = _choose(list(group.values()), orders, multiplicity, mu_radius, smoothnesses)
            yield from zip(group, chosen, strict=True)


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


def _filtered(choice: Choice, vertices: int, steps: int) -> Array:
    """The image in the right singular vectors."""
    expansion = choice.expansion
    lams = harmonic_lams(choice, harmonics.multiplicities(vertices), steps)
    filters = np.sqrt(expansion.squares) / (expansion.squares + lams[:, None])
    return np.concatenate(expansion.projected) * filters[..., None]


def _aliased_share(filtered: Array, choice: Choice, vertices: int) -> float:
    """The share of the image's energy that P/2 harmonics would hold, each as strong as the highest ones.

    The weakest of the highest stands for them all, since a source made of a few harmonics is not aliased.
    """
    energies = np.einsum("nk,nkc,nkc->n", np.concatenate(choice.expansion.energy), filtered, filtered)
    total = energies @ harmonics.multiplicities(vertices)
    if vertices < _FEWEST_VERTICES or not total > 0:
        return 0.0
    highest = np.sort(energies[3 * vertices // 8 :])
    return float(vertices * highest[len(highest) // 4] / total)


def _fill(image: Array, filtered: Array, choice: Choice, vertices: int, steps: int) -> None:
    expansion, multiplicity = choice.expansion, harmonics.multiplicities(vertices)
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
