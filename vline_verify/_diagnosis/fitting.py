"""Fit hypotheses about an implementation's mistakes to one of its answers."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import Array
from .._verdict.least_squares import basis
from .hypothesis import Hypothesis, Parameters, Profile

Mistakes = tuple[tuple[Hypothesis, Parameters], ...]
_ITERATIONS = 8
# A fault beside one that is named already, or a profile with its many weights, must divide the error by 3.5.
_STEEP_PRICE = math.log(3.5)


class Problem:
    """One answer, and the models that may reproduce it. Each family of operations has subclasses."""

    case: Any
    # What is compared, with the weight that each number has in a fit.
    observed: Array
    weights: Array | float = 1.0
    # The model of an implementation without any mistake.
    contract: Any
    # The relative ℓ² error that a correct method may have, and the smallest relative effect that is worth a name.
    noise: float
    resolution: float
    # A mistake is named only if it leaves at most this share of the error that is there without it.
    decisive: float
    # How many fits one search extends.
    breadth: int

    @property
    def floor(self) -> float:
        """An error below this is as good as none."""
        return self.resolution / 2

    @cached_property
    def nuisances(self) -> dict[frozenset, Array]:
        """The bases that fits have needed so far, by their mistakes."""
        return {}

    def predict(self, model: Any) -> Array:
        raise NotImplementedError

    def predictor(self, model: Any) -> Callable[[Any], Array]:
        """As `predict`, but it need be accurate only near this model."""
        return self.predict

    def nuisance(self, model: Any) -> list[Array]:
        """The shapes of error that are no fault, such as blur."""
        return []

    def gain_doubt(self, error: float) -> float:
        """How far a method's own error, of this relative size, may move the fitted gain."""
        return error


class Neighbourhood(NamedTuple):
    """What serves all fits near one model."""

    # An orthonormal basis of the errors that are no fault. It leaves the gain to the prediction itself.
    nuisance: Array
    predict: Callable[[Any], Array]


@dataclass(frozen=True, eq=False)
class Fit:
    """Some mistakes with their parameters, a free gain, and perhaps a measured profile, fitted to an answer."""

    mistakes: Mistakes
    gain: float
    # What is left, in units of the answer's size.
    left: Array
    profile: Profile | None = None
    # The positions and weights of the profile's parts that could be measured.
    weights: tuple[Array, Array] | None = None

    @cached_property
    def error(self) -> float:
        error = float(np.linalg.norm(self.left))
        return error if math.isfinite(error) else math.inf

    @property
    def hypotheses(self) -> list[Hypothesis]:
        return [hypothesis for hypothesis, _ in self.mistakes]

    @property
    def named(self) -> dict[str, Parameters]:
        return {hypothesis.name: parameters for hypothesis, parameters in self.mistakes}

    @property
    def brings_gain(self) -> bool:
        return bool(self.profile) or any(hypothesis.brings_gain for hypothesis in self.hypotheses)


@dataclass
class Fitter:
    problem: Problem
    hypotheses: Sequence[Hypothesis]
    profiles: Sequence[Profile] = ()
    # The mistakes that other answers showed. They are likely here too.
    known: Mapping[str, Parameters] = field(default_factory=dict)
    # Whether any further mistake stands beside one that is named already.
    further: bool = False
    _pinned_gain: float | None = None

    @cached_property
    def size(self) -> float:
        return float(np.linalg.norm(self.problem.observed * self.problem.weights))

    @cached_property
    def _target(self) -> Array:
        return self._scaled(self.problem.observed)

    def _scaled(self, values: Array) -> Array:
        return values * self.problem.weights / (self.size or 1)

    def model(self, mistakes: Mistakes) -> Any:
        model = self.problem.contract
        for hypothesis, parameters in sorted(mistakes, key=lambda mistake: self.hypotheses.index(mistake[0])):
            model = hypothesis.apply(model, *parameters)
        return model

    def near(self, mistakes: Mistakes) -> Neighbourhood:
        model, blurred = self.model(mistakes), any(hypothesis.is_blur for hypothesis, _ in mistakes)
        # The nuisance costs dozens of predictions, and hardly changes with the parameters' later digits.
        key = frozenset((hypothesis.name, *np.round(values, 2)) for hypothesis, values in mistakes)
        if key not in self.problem.nuisances:
            columns = [] if blurred else [self._scaled(column) for column in self.problem.nuisance(model)]
            self.problem.nuisances[key] = basis(columns, len(self._target))
        return Neighbourhood(self.problem.nuisances[key], self.problem.predictor(model))

    def fit(self, mistakes: Mistakes, near: Neighbourhood) -> Fit:
        try:
            prediction = self._scaled(near.predict(self.model(mistakes)))
        except np.linalg.LinAlgError:
            # Such parameters make the model singular, so they are as bad a fit as can be.
            prediction = np.full(len(self._target), np.nan)
        own, target = _without(near.nuisance, prediction), _without(near.nuisance, self._target)
        fitted = float(own @ target / (own @ own)) if own.any() else 0.0
        gain = fitted if self._pinned_gain is None else self._pinned_gain
        return Fit(mistakes, gain, target - gain * own)

    def improved(self, fit: Fit, near: Neighbourhood, free: Iterable[int], steps: int = _ITERATIONS) -> Fit:
        """By Gauss–Newton on the parameters of the mistakes at the positions `free`."""
        places = [
            (k, j) for k in free if not fit.mistakes[k][0].discrete for j in range(len(fit.mistakes[k][1]))
        ]
        for _ in range(steps * bool(places)):
            if not self.problem.resolution / 30 < fit.error < math.inf:
                break
            values = np.array([fit.mistakes[k][1][j] for k, j in places])
            nudges = 1e-5 * np.maximum(np.abs(values), 0.1)
            nudged = [
                self.fit(_with(fit.mistakes, places, values + nudge), near).left for nudge in np.diag(nudges)
            ]
            slopes = np.nan_to_num((np.array(nudged) - fit.left).T / nudges, posinf=0, neginf=0)
            step = np.linalg.lstsq(slopes, -fit.left, rcond=1e-8)[0]
            if np.linalg.norm(slopes @ step) < 0.05 * fit.error:
                break
            trials = (
                self.fit(_with(fit.mistakes, places, values + share * step), near) for share in (1, 0.3)
            )
            better = next((trial for trial in trials if trial.error < fit.error), None)
            if better is None:
                break
            fit = better
        return fit

    def extended(
        self,
        mistakes: Mistakes,
        hypothesis: Hypothesis,
        near: Neighbourhood,
        guesses: Sequence[Parameters] = (),
    ) -> Fit:
        """With one more hypothesis, from the best of its guesses and one step further."""
        near = near._replace(nuisance=near.nuisance[:, :0]) if hypothesis.is_blur else near
        trials = [
            self.fit((*mistakes, (hypothesis, guess)), near) for guess in (*guesses, *hypothesis.guesses)
        ]
        # A blur that is only near the right one loses to any fit that may ignore blur.
        steps = _ITERATIONS if hypothesis.is_blur else 1
        return self.improved(min(trials, key=lambda trial: trial.error), near, [len(mistakes)], steps)

    def settled(self, mistakes: Mistakes) -> Fit:
        """With all parameters fitted together, and with the nuisance that belongs to them."""
        near = self.near(mistakes)
        return self.improved(self.fit(mistakes, near), near, range(len(mistakes)))

    def measured(self, fit: Fit, profile: Profile, near: Neighbourhood) -> Fit:
        positions, parts = profile.parts(self.model(fit.mistakes))
        parts = np.nan_to_num(self._scaled(parts), posinf=0, neginf=0)
        design, target = _without(near.nuisance, parts.T), _without(near.nuisance, self._target)
        weights = np.linalg.lstsq(design, target, rcond=1e-9)[0]
        # A fit of many weights to few numbers leaves little, whatever the numbers are.
        room = max(len(target) - near.nuisance.shape[1], 1)
        left = (target - design @ weights) / math.sqrt(max(room - len(parts), 1e-9) / room)
        sizes = np.linalg.norm(design, axis=0)
        seen = sizes > 0.03 * sizes.max()
        if not seen.any() or not np.ptp(weights[seen]) > 0.03 * np.abs(weights[seen]).max():
            # Equal weights are no finding, however well they fit.
            return fit
        return Fit(fit.mistakes, 1.0, left, profile, (positions[seen], weights[seen]))

    def has_gain(self, fit: Fit) -> bool:
        doubt = self.problem.resolution + self.problem.gain_doubt(fit.error) * abs(fit.gain)
        return not fit.brings_gain and abs(fit.gain - 1) > doubt

    def needs_gain(self, fit: Fit) -> bool:
        """Whether the gain is a fault of its own, which no change of the parameters can replace."""
        if not self.has_gain(fit) or not any(parameters for _, parameters in fit.mistakes):
            return self.has_gain(fit)
        pinned = copy(self)
        pinned._pinned_gain = 1.0
        return pinned.settled(fit.mistakes).error > 1.3 * math.hypot(fit.error, self.problem.resolution)

    def cost(self, fit: Fit) -> float:
        """The logarithm of the error, plus a price for each mistake that it takes."""
        price = -math.log(self.problem.decisive)
        total = 0.6 * price * self.has_gain(fit) + bool(fit.profile) * max(4 * price, _STEEP_PRICE)
        for hypothesis, parameters in fit.mistakes:
            if hypothesis.name in self.known or hypothesis.variant_of in self.known:
                total += 0.1 * price
            else:
                total += max(price, _STEEP_PRICE * self.further)
                total += price * (0.03 * len(parameters) + 0.1 * hypothesis.brings_gain)
        return math.log(math.hypot(fit.error, self.problem.floor)) + total

    def explains(self, fit: Fit) -> bool:
        return fit.error <= self.problem.noise


def _without(nuisance: Array, vectors: Array) -> Array:
    return vectors - nuisance @ (nuisance.T @ vectors)


def _with(mistakes: Mistakes, places: Sequence[tuple[int, int]], values: Array) -> Mistakes:
    parameters = [list(each) for _, each in mistakes]
    for (k, j), value in zip(places, values.tolist(), strict=True):
        parameters[k][j] = value
    return tuple(
        (hypothesis, tuple(each)) for (hypothesis, _), each in zip(mistakes, parameters, strict=True)
    )
