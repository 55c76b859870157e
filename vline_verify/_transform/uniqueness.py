"""Where Theorem 3.2 guarantees that a harmonic is determined by its data."""

import math
from dataclasses import dataclass

import numpy as np

from .._base import arguments
from .._base.arguments import Array
from .._base.errors import UniquenessWarning, warn_caller
from .kernels import diagonal_zeros

BOUND = 1.5
_ROUNDING = 4 * math.ulp(BOUND)


@dataclass(frozen=True)
class Uniqueness:
    """Condition (K3) for one harmonic.

    Attributes
    ----------
    zeros : the zeros t₀ of K̂_n(t, t) in (0, 1), ascending.
    margins : 3/2 − μR√t₀ at each zero.
    threshold : the μR at which the first margin reaches 0; infinite if there is no zero.
    guaranteed : all margins are positive, beyond rounding. False means "not guaranteed", not "not unique".
    """

    zeros: Array
    margins: Array
    threshold: float
    guaranteed: bool


def uniqueness(n: int, radius: float, mu: float) -> Uniqueness:
    """The diagonal zeros, margins and threshold of harmonic n."""
    zeros = diagonal_zeros(arguments.harmonic(n))
    radius, mu = arguments.medium(radius, mu)
    margins = BOUND - mu * radius * np.sqrt(zeros)
    threshold = BOUND / math.sqrt(zeros[-1]) if zeros.size else math.inf
    return Uniqueness(zeros, margins, threshold, bool((margins > _ROUNDING).all()))


def warn_beyond_bound(mu_radius: float) -> None:
    # A product that is 3/2 in decimals may round a few ulps above it.
    if mu_radius > BOUND + _ROUNDING:
        message = (
            f"mu * radius = {mu_radius:g} exceeds 3/2: uniqueness of the reconstruction is not guaranteed"
        )
        warn_caller(message, UniquenessWarning)
