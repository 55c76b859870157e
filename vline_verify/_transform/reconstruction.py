"""A high-order solver of (2.8) that chooses its own regularisation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments
from .._arguments import Array
from . import harmonics, splines
from .threads import single_blas_thread
from .uniqueness import warn_beyond_bound

# Orders of the Sobolev penalty. The spectrum of an image with edges falls like that of order 3/2.
_SMOOTHNESSES = (1.5, 2.5, 4.0, 6.0)
_EDGES = 0
# λ and the squared singular values share one logarithmic grid, down to the square of rounding error.
_LEVELS_PER_DECADE, _DECADES = 8, 34
_LEVELS = 10.0 ** (-np.arange(_LEVELS_PER_DECADE * _DECADES + 1) / _LEVELS_PER_DECADE)
_DAMPING = _LEVELS[:, None] / (_LEVELS[:, None] + _LEVELS)
_LOG_DAMPING = np.log(_DAMPING)
# Found by trial on random discs; the error changes by a few per cent when either is halved or doubled.
_RINGING_WEIGHT, _RINGING_STEPS = 1.3, 8


@dataclass(frozen=True)
class _Choice:
    misfit: float
    penalty: int
    lam: float
    noise_variance: float


def reconstruct(data: ArrayLike, radius: float, mu: float, half_width: int) -> Array:
    """Reconstruct an image (2M+1, 2M+1) from data (P, Q+1), or a stack of them, with nothing to tune.

    Notes
    -----
    Each f_n is a quintic spline, fitted by least squares to (2.8) with the penalty λ‖(−Δ)^(k/2) f‖².
    The order k and λ maximise the marginal likelihood of each slice's data (Wahba, 1985). The series is
    summed at the pixels, with no polar resampling. If the data favour edges, a few steps of total-variation
    denoising then remove the ringing. So the result scales with the data but is not additive in it.
    """
    data, vertices, _ = _arguments.datasets(data)
    radius, mu = _arguments.medium(radius, mu)
    half_width = _arguments.grid_size("half_width", half_width)
    image = _arguments.output_like(data, (2 * half_width + 1,) * 2)
    warn_beyond_bound(mu * radius)
    with single_blas_thread():
        for source, result in zip(_arguments.slices(data), _arguments.slices(image), strict=True):
            # Dividing by the peak keeps sums of squares within range, whatever the unit.
            if peak := np.abs(source[:, :-1]).max():
                _solve(harmonics.analyse(source / peak), vertices, mu * radius, result)
                result *= peak / radius
    return image


def _solve(pairs: Array, vertices: int, mu_radius: float, image: Array) -> None:
    count, steps, _ = pairs.shape
    multiplicity = harmonics.multiplicities(vertices)
    choice = _choose(pairs, multiplicity, mu_radius)

    coefficients = np.empty((count, splines.basis_size(steps), 2))
    variance = 0.0
    for orders, spectra in splines.spectra(count, steps, mu_radius, _SMOOTHNESSES):
        run, spectrum = slice(orders.start, orders.stop), spectra[choice.penalty]
        inverse = 1 / (spectrum.singular**2 + choice.lam)
        projected = spectrum.left.mT @ pairs[run]
        coefficients[run] = spectrum.right @ (projected * (spectrum.singular * inverse)[..., None])
        variance += 2 * choice.noise_variance * multiplicity[run] @ (spectrum.energy * inverse).sum(axis=1)
    splines.evaluate(coefficients, steps, vertices, image)
    if choice.penalty == _EDGES:
        # The weight is the error that the fit expects of itself, times the pixels in one radial step.
        _remove_ringing(image, _RINGING_WEIGHT * np.sqrt(variance) * (len(image) // 2) / steps)


def _choose(pairs: Array, multiplicity: Array, mu_radius: float) -> _Choice:
    count, steps, _ = pairs.shape
    squares: list[list[Array]] = [[] for _ in _SMOOTHNESSES]
    powers: list[list[Array]] = [[] for _ in _SMOOTHNESSES]
    unreachable = np.zeros(len(_SMOOTHNESSES))
    for orders, spectra in splines.spectra(count, steps, mu_radius, _SMOOTHNESSES):
        run = slice(orders.start, orders.stop)
        for k, spectrum in enumerate(spectra):
            projected = spectrum.left.mT @ pairs[run]
            squares[k].append(spectrum.singular**2)
            powers[k].append(projected[..., 0] ** 2 + projected[..., 1] ** 2)
            if projected.shape[1] < steps:
                unreachable[k] += multiplicity[run] @ ((pairs[run] - spectrum.left @ projected) ** 2).sum(
                    axis=(1, 2)
                )
    choices = [
        _most_likely(
            k, np.concatenate(squares[k]), np.concatenate(powers[k]), unreachable[k], multiplicity, steps
        )
        for k in range(len(_SMOOTHNESSES))
    ]
    return min(choices, key=lambda choice: choice.misfit)


def _most_likely(
    penalty: int, squares: Array, powers: Array, unreachable: float, multiplicity: Array, steps: int
) -> _Choice:
    """Minimise −2 log(likelihood)/N over λ, with the noise variance eliminated."""
    largest, observations = squares.max(), multiplicity.sum() * steps
    level = (
        np.rint(-_LEVELS_PER_DECADE * np.log10(np.maximum(squares / largest, _LEVELS[-1])))
        .astype(int)
        .ravel()
    )
    weights = np.repeat(multiplicity, squares.shape[1])
    power = np.bincount(level, weights * powers.ravel(), len(_LEVELS))
    variance = (_DAMPING @ power + unreachable) / observations
    misfit = np.log(variance) - _LOG_DAMPING @ np.bincount(level, weights, len(_LEVELS)) / observations
    # Samples of an edge are aliased, which does not look like noise: always damp the finest radial mode.
    finest = squares[0, int(0.98 * squares.shape[1])] / 2 if penalty == _EDGES else 0.0
    best = int(np.argmin(misfit))
    used = min(best, int(np.count_nonzero(largest * _LEVELS >= finest)) - 1)
    return _Choice(misfit[best], penalty, largest * _LEVELS[used], variance[used])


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
