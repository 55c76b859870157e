"""Expectation maximisation for photon counts with any projector, and the rule that stops it."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._base import arguments
from .._base.arguments import Array, Mask
from .._base.progress import CHOICES, listening, track
from .noise import Misfit

_MAX_ITERATIONS = 100_000
_HELD_OUT, _MOST_CHOSEN = 0.25, 100
# Noise spoils the image this many times sooner than the prediction of data, which projection smooths. Found by
# trial on V-lines and parallel beams, from 300 photons to exact data.
_SOONER = 3
# In standard errors.
_SIGNIFICANT = 2.0
# This share of a uniform image is added to each prediction, so that one stray photon cannot decide.
_STRAY = 1e-3
# A misfit that one iteration lowers by less than this share of it is as low as it gets.
_STALLED = 0.01


@dataclass(frozen=True)
class Counts:
    """Photon counts of order 1, which are 0 where they are not valid."""

    project: Callable[[Array], Array]
    backproject: Callable[[Array], Array]
    values: Array
    valid: Mask
    # Given for a list of events, which says nothing of the photons that were not seen.
    sensitivity: Array | None = None

    def iterates(self) -> Iterator[tuple[Array, Array]]:
        """Each image with its projection, from the uniform start on (Shepp and Vardi, 1982)."""
        sensitivity = self.sensitivity
        if sensitivity is None:
            with listening(None):
                sensitivity = self.backproject(self.valid.astype(float))
        image = (sensitivity > 0).astype(float)
        while True:
            with listening(None):
                projection = self.project(image)
            yield image, projection
            with listening(None):
                image = image * _quotient(self.backproject(_quotient(self.values, projection)), sensitivity)

    def only(self, kept: Mask) -> "Counts":
        return replace(self, values=self.values * kept, valid=self.valid & kept)


@dataclass(frozen=True)
class Fit:
    """An image, its projection, and the iterations that would follow."""

    counts: Counts
    image: Array
    projection: Array
    later: Iterator[tuple[Array, Array]]

    @classmethod
    def after(cls, counts: Counts, iterations: Iterable[int]) -> "Fit":
        iterates = counts.iterates()
        last = next(iterates)
        for _ in iterations:
            last = next(iterates)
        return cls(counts, *last, iterates)

    def misfit(self, suffices: Callable[[Misfit], bool] = lambda misfit: not misfit.is_large) -> Misfit:
        """Stopping early leaves a misfit that is not the data's fault, so this iterates on while that pays."""
        misfit = Misfit.of(self.projection, self.counts.values, self.counts.valid)
        for _ in range(_MOST_CHOSEN):
            if suffices(misfit):
                break
            before, misfit = misfit, Misfit.of(next(self.later)[1], self.counts.values, self.counts.valid)
            if misfit.share > (1 - _STALLED) * before.share:
                return min(before, misfit, key=lambda each: each.share)
        return misfit


def checked_iterations(iterations: int | None) -> int | None:
    return None if iterations is None else arguments.integer("iterations", iterations, 1, _MAX_ITERATIONS)


def maximise(counts: Counts, iterations: int | None) -> Fit:
    if iterations is None:
        iterations = _chosen_iterations(counts)
        note = ", its limit; more may give a sharper image" * (iterations == _MOST_CHOSEN)
        CHOICES.info("Cross-validation chose iterations = %d%s", iterations, note)
    return Fit.after(counts, track("MLEM iterations", range(iterations)))


def _chosen_iterations(counts: Counts) -> int:
    """By cross-validation: iterate on most of the data, until the rest are predicted clearly worse than before.

    That needs no model of the noise, so it serves any multiple of counts, exact data and lists of events alike.
    """
    # The stream of RandomState is frozen, so the split is the same in every version of NumPy.
    held = np.random.RandomState(0).random_sample(counts.values.shape) < _HELD_OUT
    trial = counts.only(~held).iterates()
    _, uniform = next(trial)
    held &= counts.valid & (uniform > 0)
    seen, best, least = counts.values[held], 0, np.zeros(0)
    for k, (_, projection) in zip(
        track("Choosing when to stop", range(1, _SOONER * _MOST_CHOSEN + 1)), trial, strict=False
    ):
        expected = projection[held] + _STRAY * uniform[held] * (projection.sum() / uniform.sum())
        # For events the expected total is the same in every iteration, so it drops out of the likelihood.
        losses = (expected if counts.sensitivity is None else 0) - seen * np.log(np.maximum(expected, 1e-300))
        if not best or losses.sum() <= least.sum():
            best, least = k, losses
        elif (rise := losses - least).sum() > _SIGNIFICANT * math.sqrt(len(rise)) * rise.std():
            break
    return max(round(best / _SOONER), 1)


def _quotient(numerator: Array, denominator: Array) -> Array:
    """Rays that meet no pixel, and pixels that no ray meets, take no part."""
    return np.divide(numerator, denominator, out=np.zeros_like(numerator), where=denominator > 0)
