"""The least squares that the checks share."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .._base.arguments import Array


@dataclass(frozen=True)
class Estimate:
    value: float
    # Its standard error.
    error: float

    def over(self, unit: float) -> "Estimate":
        return Estimate(self.value / unit, self.error / abs(unit))


def basis(columns: Sequence[Array], length: int) -> Array:
    """Orthonormal columns with the same span."""
    usable = [column / np.linalg.norm(column) for column in columns if 0 < np.linalg.norm(column) < math.inf]
    if not usable:
        return np.zeros((length, 0))
    vectors, sizes, _ = np.linalg.svd(np.stack(usable, axis=1), full_matrices=False)
    return vectors[:, sizes > 1e-6]


def unlike(vector: Array, columns: Sequence[Array]) -> list[Array]:
    """The combinations of the columns, without those that only imitate the vector."""
    usable = [column / np.linalg.norm(column) for column in columns if 0 < np.linalg.norm(column) < math.inf]
    if not usable or not np.isfinite(vector).all():
        return usable
    _, sizes, mixtures = np.linalg.svd(
        np.stack([without([vector], column) for column in usable], axis=1), full_matrices=False
    )
    return list(mixtures[sizes > 0.08] @ np.array(usable))


def without(columns: Sequence[Array], vector: Array) -> Array:
    """What least squares on the columns leaves of the vector."""
    span = basis(columns, len(vector))
    return vector - span @ (vector @ span)


def estimate(column: Array, nuisance: Sequence[Array], residual: Array) -> Estimate:
    """The multiple of `column` in the residual, once the nuisance columns have explained what they can.

    The error is the larger of the usual one and White's, which lets each datum have noise of its own size.
    """
    span = basis(nuisance, len(column))
    own, rest = column - span @ (column @ span), residual - span @ (residual @ span)
    size = own @ own
    freedom = np.count_nonzero(column) - span.shape[1] - 1
    if not (size > 1e-12 * (column @ column) and freedom > 0):
        return Estimate(0.0, math.inf)
    value = own @ rest / size
    left = rest - value * own
    variance = max(np.sum((own * left) ** 2) * np.count_nonzero(column), size * (left @ left)) / freedom
    # Few data leave the error itself uncertain.
    return Estimate(float(value), float(math.sqrt(variance) / size * (1 + 4 / freedom)))


def pooled(estimates: Iterable[Estimate]) -> Estimate:
    """The mean, weighted by the inverse variances."""
    values, errors = np.array([(each.value, each.error) for each in estimates]).T
    weights = 1 / np.maximum(errors, 1e-100) ** 2
    if not weights.any():
        return Estimate(0.0, math.inf)
    return Estimate(float(weights @ values / weights.sum()), float(weights.sum() ** -0.5))


def distance(first: Array, second: Array) -> float:
    """In ℓ², relative to the larger."""
    return float(np.linalg.norm(first - second) / (max(np.linalg.norm(first), np.linalg.norm(second)) or 1))


def order(sizes: Sequence[float], errors: Sequence[float]) -> float:
    return float(-np.polyfit(np.log(sizes), np.log(np.clip(errors, 1e-300, 1e300)), 1)[0])
