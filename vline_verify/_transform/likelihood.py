"""Choose the penalty and λ of `reconstruct` by marginal likelihood (Wahba, 1985)."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._base.arguments import Array
from .splines import Spectrum

# The order of the Sobolev penalty whose spectrum falls like that of an image with edges.
EDGES = 1.5
# λ and the squared singular values share one logarithmic grid, down to the square of rounding error.
_LEVELS_PER_DECADE, _DECADES = 8, 34
_LEVELS = 10.0 ** (-np.arange(_LEVELS_PER_DECADE * _DECADES + 1) / _LEVELS_PER_DECADE)
_DAMPING = _LEVELS[:, None] / (_LEVELS[:, None] + _LEVELS)
_LOG_DAMPING = np.log(_DAMPING)
# Both found by trial on random discs; the error changes by a few per cent when either is halved or doubled.
_SPREAD_IN_DECADES, _ALIASING_WEIGHT = 0.7, 0.2


@dataclass
class Expansion:
    """One slice in the singular vectors of one penalty. The lists have an item for each run of harmonics."""

    smoothness: float
    projected: list[Array] = field(default_factory=list)
    # Shared by all slices.
    singular: list[Array] = field(default_factory=list)
    right: list[Array] = field(default_factory=list)
    energy: list[Array] = field(default_factory=list)
    # The power of the data that no spline reaches.
    unreachable: float = 0.0

    def add(self, pairs: Array, multiplicity: Array, spectrum: Spectrum) -> None:
        projected = spectrum.left.mT @ pairs
        self.projected.append(projected)
        self.singular.append(spectrum.singular)
        self.right.append(spectrum.right)
        self.energy.append(spectrum.energy)
        if projected.shape != pairs.shape:
            self.unreachable += multiplicity @ ((pairs - spectrum.left @ projected) ** 2).sum(axis=(1, 2))

    @cached_property
    def squares(self) -> Array:
        return np.concatenate(self.singular) ** 2

    @cached_property
    def histograms(self) -> tuple[Array, Array]:
        """For each harmonic and level of the grid: the number of singular vectors, and the data's power in them."""
        projected, count = np.concatenate(self.projected), len(self.squares)
        relative = np.maximum(self.squares / self.squares.max(), _LEVELS[-1])
        level = np.rint(-_LEVELS_PER_DECADE * np.log10(relative)).astype(int)
        bins = (level + len(_LEVELS) * np.arange(count)[:, None]).ravel()
        powers = (projected[..., 0] ** 2 + projected[..., 1] ** 2).ravel()
        number, power = (np.bincount(bins, weights, count * len(_LEVELS)) for weights in (None, powers))
        return number.reshape(count, -1).astype(float), power.reshape(count, -1).astype(float)


def expansion_bytes(steps: int) -> int:
    """For one harmonic."""
    return 24 * steps + 16 * len(_LEVELS)


@dataclass(frozen=True)
class Choice:
    misfit: float
    expansion: Expansion
    lam: float
    noise_variance: float
    # The λ that no harmonic may fall below. Where `lam` was raised to it, the data show no noise.
    least_lam: float
    noisy: bool


def most_likely(expansion: Expansion, multiplicity: Array, steps: int) -> Choice:
    """Minimise −2 log(likelihood)/N over one λ for all harmonics, with the noise variance eliminated."""
    squares, observations = expansion.squares, multiplicity.sum() * steps
    number, power = (multiplicity @ histogram for histogram in expansion.histograms)
    variance = (_DAMPING @ power + expansion.unreachable) / observations
    misfit = np.log(variance) - _LOG_DAMPING @ number / observations
    # Samples of an edge are aliased, which does not look like noise: always damp the finest radial mode.
    least = squares[0, int(0.98 * squares.shape[1])] / 2 if expansion.smoothness == EDGES else 0.0
    lams, best = squares.max() * _LEVELS, int(np.argmin(misfit))
    used = min(best, int(np.count_nonzero(lams >= least)) - 1)
    return Choice(misfit[best], expansion, lams[used], variance[used], least, noisy=used == best)


def harmonic_lams(choice: Choice, multiplicity: Array, steps: int) -> Array:
    """λ for each harmonic: the common one, moved by the harmonic's own evidence and raised for aliasing."""
    number, power = choice.expansion.histograms
    lams = np.full(len(power), choice.lam)
    if choice.noisy:
        # An image such as a centred disc lives in a few harmonics, and the others hold only noise.
        grid = choice.expansion.squares.max() * _LEVELS
        misfit = multiplicity[:, None] * (
            power @ _DAMPING.T / choice.noise_variance - number @ _LOG_DAMPING.T
        )
        misfit += (np.log10(grid / choice.lam) / _SPREAD_IN_DECADES) ** 2
        lams = np.maximum(grid[misfit.argmin(axis=1)], choice.least_lam)
    if len(power) > 3:
        # Harmonics past P/2 fold onto the others, and are about as strong as the last ones. They vary slowly
        # with q, so the likelihood takes them for signal, and they harm the more the fewer the vertices are.
        excess = max(power[-2:].sum(axis=1).min() / steps / choice.noise_variance - 1, 0)
        lams[1:] *= 1 + _ALIASING_WEIGHT * excess * (steps / multiplicity.sum()) ** 2
    return lams
