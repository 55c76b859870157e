"""Data-driven choices of λ for Algorithm 4.1, which the paper leaves to future work."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Array
from .._base.errors import InputError
from . import harmonics
from .cache import cached_parts, split
from .kernels import unit_abel_matrices
from .photons import intensities
from .threads import single_blas_thread

Rule = Literal["gcv", "discrepancy", "lcurve"]
RULES: tuple[Rule, ...] = ("gcv", "discrepancy", "lcurve")

_BYTES_PER_BLOCK = 64e6
_CANDIDATES_PER_DECADE = 20
# Below a hundredth of a squared radial step, the matrix's own discretisation error is amplified.
_SMALLEST_IN_STEPS = 1e-2
# Where the L-curve is straight over decades of λ, this picks the far end of that stretch. Found by trial.
_TILT = 0.15


@dataclass(frozen=True)
class _Curves:
    """Sums over the harmonics n ≠ 0, at each candidate λ."""

    lam: Array
    residual: Array  # ‖Af − g̃‖²
    norm: Array  # ‖f‖²
    freedom: Array  # trace of I − A(AᵀA + λI)⁻¹Aᵀ


def choose_lambda(
    data: ArrayLike, radius: float, mu: float, rule: Rule = "gcv", *, noise: ArrayLike | None = None
) -> float:
    """A scalar `lam` for `invert`. A stack of slices gets one λ for all.

    Parameters
    ----------
    rule : "gcv" minimises the generalised cross-validation score, "discrepancy" matches the residual to
        the noise, and "lcurve" takes the end of the L-curve's corner, where the curve is flattest. The problem
        is only mildly ill-posed, so the point of greatest curvature lies at a far too small λ.
    noise : for "discrepancy", the standard deviation of the data: one number, or one for each entry.
        Without it the data must be photon counts, whose variance is their value.
    """
    data, vertices, steps = arguments.datasets(data)
    radius, mu = arguments.medium(radius, mu)
    if rule not in RULES:
        raise InputError(f"rule must be one of {', '.join(RULES)}, not {rule!r}")
    if noise is not None and rule != "discrepancy":
        raise InputError(f"noise is used only by the discrepancy rule, not by {rule}")
    deviation = _deviation(data, noise) if rule == "discrepancy" else None
    peak = np.abs(data).max() or 1.0
    compensation = harmonics.compensation(steps, mu * radius)
    pairs = harmonics.analyse(arguments.slices(data) / peak) * compensation[:, None]
    if not pairs[:, 1:].any():
        return (radius / steps) ** 2  # λ then has no effect on the image
    curves = _curves(pairs, vertices, mu * radius)
    if deviation is not None:
        expected = ((deviation[..., :-1] / peak * compensation) ** 2).sum() * (vertices - 1) / vertices**2
        best = int(np.argmin(np.abs(curves.residual - min(expected, curves.residual[-1]))))
    elif rule == "gcv":
        best = _last_peak(-curves.residual / curves.freedom**2)
    else:
        flatness = curves.lam * curves.norm / curves.residual  # −1/slope, since d(residual) = −λ d(norm)
        best = _last_peak(flatness * curves.lam**_TILT)
    return float(curves.lam[best] * radius**2)


def _last_peak(score: Array) -> int:
    """The local maximum at the largest λ. The matrices are square, so both scores have spurious ones near 0."""
    return int(np.flatnonzero(np.diff(score, prepend=-np.inf) > 0)[-1])


def _deviation(data: Array, noise: ArrayLike | None) -> Array:
    if noise is None:
        if (data != np.rint(data)).any():
            raise InputError(
                "the discrepancy rule needs the noise level, because data does not hold photon counts"
            )
        return np.sqrt(intensities(data))
    deviation, _ = arguments.broadcast(noise=noise, data=data)
    if deviation.shape != data.shape or (deviation < 0).any():
        raise InputError("noise must be one number or one for each entry of data, and not negative")
    return deviation


def _curves(pairs: Array, vertices: int, mu_radius: float) -> _Curves:
    _, count, steps, _ = pairs.shape
    squares: Array = np.empty((count, steps))
    powers: Array = np.empty((count, steps))
    parts = split(count, 8 * steps**2, _BYTES_PER_BLOCK)
    with single_blas_thread():
        for orders, values, vectors in cached_parts(
            "Choosing lambda", _spectra, parts, 8 * steps**2 * count, steps, mu_radius
        ):
            run = slice(orders.start, orders.stop)
            squares[run], powers[run] = values, ((vectors.mT @ pairs[:, run]) ** 2).sum(axis=(0, 3))
    weights = np.repeat(harmonics.multiplicities(vertices)[1:], steps)
    squares, powers = squares[1:].ravel(), powers[1:].ravel() * weights

    lowest = np.log10(_SMALLEST_IN_STEPS / steps**2)
    lam = 10 ** np.arange(lowest, max(np.log10(squares.max()), lowest + 1), 1 / _CANDIDATES_PER_DECADE)
    sums = np.empty((3, len(lam)))
    for k, value in enumerate(lam):
        damping = value / (squares + value)
        norms = powers * squares / (squares + value) ** 2
        sums[:, k] = powers @ damping**2, norms.sum(), weights @ damping
    return _Curves(lam, *sums)


def _spectra(orders: range, steps: int, mu_radius: float) -> tuple[range, Array, Array]:
    """Squared singular values and left singular vectors. Those that AAᵀ blurs lie far below every λ."""
    matrices = np.stack(list(unit_abel_matrices(orders, steps, mu_radius)))
    values, vectors = np.linalg.eigh(matrices @ matrices.mT)
    return orders, np.maximum(values, 0), vectors
