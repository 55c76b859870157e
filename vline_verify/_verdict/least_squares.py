"""The least squares that the checks share, and the one rule by which a fitted parameter counts as a bias."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

import numpy as np
from scipy.special import chdtri

from .._base.arguments import Array

# Noise alone may carry a fit past its limit this often.
FALSE_ALARMS = 1e-4
# Unit columns are dependent where a singular value is below this, since they come from finite differences.
_DEPENDENT = 1e-6
# A column imitates a vector if it differs from it by less than this. Its fit would be 12 times as noisy.
_IMITATION = 0.08
# Student's t exceeds the normal quantile z by the share (z² + 1)/(4·freedom), and z is near 4.
_STUDENT = 4


@dataclass(frozen=True)
class Estimate:
    value: float
    # Its standard error.
    error: float
    # How far errors that do not average out may have moved it.
    systematic: float = 0.0
    # The norm of what the fit leaves, in units of the column.
    left: float = 0.0

    def allowed(self, limit: float, z: float) -> float:
        """A bias must exceed both its limit and z standard errors."""
        return max(limit, z * self.error) + self.systematic


def critical(components: int = 1, fits: int = 1) -> float:
    """How many standard errors noise reaches with the chance FALSE_ALARMS, in any of so many fits."""
    return math.sqrt(chdtri(components, FALSE_ALARMS / fits))


def _normalised(columns: Iterable[Array]) -> list[Array]:
    return [column / size for column in columns if 0 < (size := np.linalg.norm(column)) < math.inf]


def basis(columns: Sequence[Array], length: int) -> Array:
    """Orthonormal columns with the same span."""
    usable = _normalised(columns)
    if not usable:
        return np.zeros((length, 0))
    vectors, sizes, _ = np.linalg.svd(np.stack(usable, axis=1), full_matrices=False)
    return vectors[:, sizes > _DEPENDENT]


def unlike(vector: Array, columns: Sequence[Array]) -> list[Array]:
    """The combinations of the columns, without those that only imitate the vector."""
    usable = _normalised(columns)
    if not usable or not np.isfinite(vector).all():
        return usable
    _, sizes, mixtures = np.linalg.svd(without([vector], np.stack(usable, axis=1)), full_matrices=False)
    return list(mixtures[sizes > _IMITATION] @ np.array(usable))


def without(columns: Sequence[Array], vectors: Array) -> Array:
    """What least squares on the columns leaves of a vector, or of each column of a matrix."""
    span = basis(columns, len(vectors))
    return vectors - span @ (span.T @ vectors)


def estimate(
    column: Array,
    nuisance: Sequence[Array],
    residual: Array,
    lasting: float = 0.0,
    clusters: np.ndarray | None = None,
) -> Estimate:
    """The multiple of `column` in the residual, once the nuisance columns have explained what they can.

    The error is the larger of the usual one and White's, which lets each datum have noise of its own size. Up to the
    norm `lasting`, what is left is not taken for noise, and might all lie along the column. Data with the same
    number in `clusters` may share their noise, and then count as one.
    """
    span = basis(nuisance, len(column))
    own, rest = column - span @ (column @ span), residual - span @ (residual @ span)
    size, count = own @ own, np.count_nonzero(column)
    freedom = count - span.shape[1] - 1
    if not (size > _DEPENDENT**2 * (column @ column) and freedom > 0):
        return Estimate(0.0, math.inf)
    value = own @ rest / size
    left = rest - value * own
    variance = max(np.sum((own * left) ** 2) * count, size * (left @ left)) / freedom
    error = math.sqrt(variance) / size * (1 + _STUDENT / freedom)
    if clusters is not None:
        error = max(error, _clustered(own * left, clusters, column != 0, span.shape[1] + 1) / size)
    norm = float(np.linalg.norm(left))
    return Estimate(float(value), float(error), min(norm, lasting) / math.sqrt(size), norm / math.sqrt(size))


def _clustered(terms: Array, clusters: np.ndarray, used: np.ndarray, fitted: int) -> float:
    """The standard error of a sum whose terms are independent only between clusters, after Liang and Zeger (1986)."""
    count = len(np.unique(clusters[used]))
    freedom = max(count - fitted, 1)
    return math.sqrt(np.sum(np.bincount(clusters, terms) ** 2) * count / freedom) * (1 + _STUDENT / freedom)


def estimates(
    columns: Sequence[Array],
    nuisance: Sequence[Array],
    residual: Array,
    lasting: float = 0.0,
    clusters: np.ndarray | None = None,
) -> list[Estimate]:
    """Of each column, with the others as further nuisance."""
    shared = list(basis(nuisance, len(residual)).T)
    return [
        estimate(column, [*shared, *columns[:k], *columns[k + 1 :]], residual, lasting, clusters)
        for k, column in enumerate(columns)
    ]


def pooled(each: Iterable[Estimate]) -> Estimate:
    """The mean, weighted by the inverse variances."""
    values, errors, systematic, left = np.array([astuple(one) for one in each]).T
    weights = 1 / np.maximum(errors, np.finfo(np.float32).tiny) ** 2
    if not weights.any():
        return Estimate(0.0, math.inf)
    shares = weights / weights.sum()
    return Estimate(
        float(shares @ values),
        float(weights.sum() ** -0.5),
        float(shares @ systematic),
        math.hypot(*shares * left),
    )


def distance(first: Array, second: Array) -> float:
    """In ℓ², relative to the larger."""
    return float(np.linalg.norm(first - second) / (max(np.linalg.norm(first), np.linalg.norm(second)) or 1))
