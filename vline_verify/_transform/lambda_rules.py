"""Data-driven choices of λ for Algorithm 4.1, which the paper leaves to future work."""

import sys
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Array
from .._base.blas import single_blas_thread
from .._base.errors import InputError, warn_caller
from . import harmonics
from .cache import cached_parts, split
from .kernels import unit_abel_matrices
from .photons import intensities

Rule = Literal["gcv", "discrepancy", "lcurve"]
RULES: tuple[Rule, ...] = ("gcv", "discrepancy", "lcurve")

_BYTES_PER_BLOCK = 64e6
_CANDIDATES_PER_DECADE = 20
# Below a hundredth of a squared radial step, the matrix's own discretisation error is amplified.
_SMALLEST_IN_STEPS = 1e-2
# Where the L-curve is straight over decades of λ, this picks the far end of that stretch. Found by trial.
_TILT = 0.15
# Two rules disagree if their images differ by this share of the image.
_MOST_DISAGREEMENT = 0.5
_OTHER_METHODS = "reconstruct (--method spline) and mlem need no lam, and cope with few photons."


@dataclass(frozen=True)
class _Curves:
    """Sums over the harmonics n ≠ 0, at each candidate λ."""

    lam: Array
    residual: Array  # ‖Af − g̃‖²
    norm: Array  # ‖f‖²
    freedom: Array  # trace of I − A(AᵀA + λI)⁻¹Aᵀ
    # For every singular vector, with n = 0 in the first row: the squared singular value, and the data's power.
    squares: Array
    powers: Array

    def disagreement(self, first: int, second: int) -> float:
        """The distance between the solutions at two candidates, relative to the second, in which λ₀ = 0."""
        squares, weights = self.squares[1:], self.powers[1:] * self.squares[1:]
        change = weights * (1 / (squares + self.lam[first]) - 1 / (squares + self.lam[second])) ** 2
        symmetric = self.powers[0] / (self.squares[0] + self.lam[0])
        return float(np.sqrt(change.sum() / (self.norm[second] + symmetric.sum())))


def choose_lambda(
    data: ArrayLike, radius: float, mu: float, rule: Rule = "gcv", *, noise: ArrayLike | None = None
) -> float:
    """A scalar `lam` for `invert`. A stack of slices gets one λ for all.

    A rule that has no clear answer gives a `DataWarning`: if its image is far from that of cross-validation, or is
    mostly noise.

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
        return _in_units(1 / steps**2, radius)  # λ then has no effect on the image
    curves = _curves(pairs, vertices, mu * radius)
    validated = _last_peak(-curves.residual / curves.freedom**2)
    if deviation is not None:
        expected = ((deviation[..., :-1] / peak * compensation) ** 2).sum() * (vertices - 1) / vertices**2
        best = int(np.argmin(np.abs(curves.residual - min(expected, curves.residual[-1]))))
    elif rule == "gcv":
        best = validated
    else:
        flatness = curves.lam * curves.norm / curves.residual  # −1/slope, since d(residual) = −λ d(norm)
        best = _last_peak(flatness * curves.lam**_TILT)
    lam, rival = (_in_units(float(curves.lam[k]), radius) for k in (best, validated))
    overshoots = best == len(curves.lam) - 1 and best - validated > _CANDIDATES_PER_DECADE
    if overshoots or curves.disagreement(best, validated) > _MOST_DISAGREEMENT:
        warn_caller(
            f"the {rule} rule has no clear answer: its lam = {lam:.3g} gives quite another image than "
            f"lam = {rival:.3g} of the gcv rule, which is the more reliable. {_OTHER_METHODS}"
        )
    elif best >= len(curves.lam) - _CANDIDATES_PER_DECADE and _is_mostly_noise(pairs, mu * radius):
        warn_caller(
            f"the {rule} rule has no clear answer: even lam = {lam:.3g} leaves an image that is mostly noise, "
            f"since a scalar lam does not damp the harmonic n = 0. {_OTHER_METHODS}"
        )
    return lam


def _is_mostly_noise(pairs: Array, mu_radius: float) -> bool:
    """Of the undamped f₀. The upper half of the harmonics shows the noise at each q."""
    from scipy.linalg import solve_triangular

    _, count, steps, _ = pairs.shape
    (matrix,) = unit_abel_matrices(range(1), steps, mu_radius)
    by_area = np.sqrt(np.arange(steps) + 0.5)[:, None] * solve_triangular(matrix, np.eye(steps))
    variance = np.square(pairs[:, count // 2 :]).sum(axis=(0, 3)).mean(axis=0)
    return bool((by_area**2 @ variance).sum() > np.square(by_area @ pairs[:, 0, :, 0].T).sum() / 2)


def _in_units(unit_lam: float, radius: float) -> float:
    lam = unit_lam * radius * radius
    if not sys.float_info.min <= lam <= sys.float_info.max:
        raise InputError(
            f"lam has the unit of radius², which is out of range at radius = {radius:g}; change the unit"
        )
    return lam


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
    multiplicity = harmonics.multiplicities(vertices)
    spectrum = squares, powers * multiplicity[:, None]
    weights = np.repeat(multiplicity[1:], steps)
    squares, powers = (values[1:].ravel() for values in spectrum)

    lowest = np.log10(_SMALLEST_IN_STEPS / steps**2)
    lam = 10 ** np.arange(lowest, max(np.log10(squares.max()), lowest + 1), 1 / _CANDIDATES_PER_DECADE)
    sums = np.empty((3, len(lam)))
    for k, value in enumerate(lam):
        damping = value / (squares + value)
        norms = powers * squares / (squares + value) ** 2
        sums[:, k] = powers @ damping**2, norms.sum(), weights @ damping
    return _Curves(lam, sums[0], sums[1], sums[2], *spectrum)


def _spectra(orders: range, steps: int, mu_radius: float) -> tuple[range, Array, Array]:
    """Squared singular values and left singular vectors. Those that AAᵀ blurs lie far below every λ."""
    matrices = np.stack(list(unit_abel_matrices(orders, steps, mu_radius)))
    values, vectors = np.linalg.eigh(matrices @ matrices.mT)
    return orders, np.maximum(values, 0), vectors
