"""Fit theories of an implementation's mistakes to one of its answers."""

import math
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._base.arguments import Array
from .._checks.case import Case
from .._checks.fitting import basis
from .._checks.operation import Judgement
from .._checks.suspect import Measurement, Parameters, Suspect

Charges = tuple[tuple[Suspect, Parameters], ...]
_ITERATIONS = 8
# A fault beside one that is named already, or a measurement with its many weights, must divide the error by 3.5.
_STEEP_PRICE = math.log(3.5)


@dataclass(frozen=True, eq=False)
class Theory:
    """Some mistakes with their parameters, a free gain, and perhaps a measured weight, fitted to an answer."""

    charges: Charges
    gain: float
    # What is left, in units of the answer's size, and the prediction in the same units.
    left: Array
    prediction: Array
    measurement: Measurement | None = None
    # The positions and weights of the parts that could be measured.
    profile: tuple[Array, Array] | None = None

    @cached_property
    def error(self) -> float:
        error = float(np.linalg.norm(self.left))
        return error if math.isfinite(error) else math.inf

    @property
    def suspects(self) -> list[Suspect]:
        return [suspect for suspect, _ in self.charges]

    @property
    def brings_gain(self) -> bool:
        return bool(self.measurement) or any(suspect.brings_gain for suspect in self.suspects)


@dataclass(frozen=True)
class Clues:
    """The mistakes that other answers showed."""

    own: Mapping[str, Parameters]
    # Those of the operations that this one builds on. They are likely here too, but rule nothing out.
    inherited: Mapping[str, Parameters] = field(default_factory=dict)
    # Whether the operation has a fault named already. The rivals of its mistakes are then not tried.
    named: bool = False


class Examination:
    def __init__(self, case: Case, judgement: Judgement, clues: Clues) -> None:
        self.known = {**clues.inherited, **clues.own}
        self.least_price = _STEEP_PRICE if clues.named or clues.inherited else 0.0
        self._gain: float | None = None
        self.original, self.case, self.effort = case, case.sketch, judgement.operation.effort
        self.answer, epsilon = judgement.trial.answers[case], judgement.trial.epsilon
        self.noise, self.resolution = self.case.noise(epsilon), self.case.resolution(epsilon)
        suspects = judgement.operation.suspects(case, judgement)
        settled = {suspect.aspect for suspect in suspects if clues.named and suspect.name in clues.own}
        self.suspects = [
            suspect for suspect in suspects if suspect.name in clues.own or suspect.aspect not in settled
        ]
        self.measurements = () if clues.named else judgement.operation.measurements(case, judgement)
        self._emphasis = self.case.emphasis * self.case.observe(self.case.judged(epsilon)).astype(bool)
        observed = self.case.observe(self.answer) * self._emphasis
        self.size = float(np.linalg.norm(observed))
        self._target = observed / (self.size or 1)

    def model(self, charges: Charges) -> Any:
        model = self.case.contract
        for suspect, parameters in sorted(charges, key=lambda charge: self.suspects.index(charge[0])):
            model = suspect.apply(model, *parameters)
        return model

    def nuisance(self, charges: Charges) -> Array:
        """An orthonormal basis of the errors that are no fault. It leaves the gain to the prediction itself."""
        columns = self.case.nuisance(self.model(charges), self.answer)
        return basis([column * self._emphasis for column in columns], len(self._target))

    def theory(self, charges: Charges, nuisance: Array) -> Theory:
        try:
            prediction = self.case.predict(self.model(charges)) * self._emphasis / (self.size or 1)
        except np.linalg.LinAlgError:
            prediction = np.full(len(self._target), np.nan)
        own, target = _without(nuisance, prediction), _without(nuisance, self._target)
        fitted = float(own @ target / (own @ own)) if own.any() else 0.0
        gain = fitted if self._gain is None else self._gain
        return Theory(charges, gain, target - gain * own, gain * prediction)

    def improved(
        self, theory: Theory, nuisance: Array, free: Iterable[int], steps: int = _ITERATIONS
    ) -> Theory:
        """By Gauss–Newton on the parameters of the charges at the positions `free`."""
        places = [
            (k, j)
            for k in free
            if not theory.charges[k][0].discrete
            for j in range(len(theory.charges[k][1]))
        ]
        for _ in range(steps * bool(places)):
            if not self.resolution / 30 < theory.error < math.inf:
                break
            values = np.array([theory.charges[k][1][j] for k, j in places])
            nudges = 1e-5 * np.maximum(np.abs(values), 0.1)
            nudged = [
                self.theory(_with(theory.charges, places, values + nudge), nuisance).left
                for nudge in np.diag(nudges)
            ]
            slopes = np.nan_to_num((np.array(nudged) - theory.left).T / nudges, posinf=0, neginf=0)
            step = np.linalg.lstsq(slopes, -theory.left, rcond=1e-8)[0]
            if np.linalg.norm(slopes @ step) < 0.05 * theory.error:
                break
            trials = (
                self.theory(_with(theory.charges, places, values + share * step), nuisance)
                for share in (1, 0.3)
            )
            better = next((trial for trial in trials if trial.error < theory.error), None)
            if better is None:
                break
            theory = better
        return theory

    def extended(
        self, charges: Charges, suspect: Suspect, nuisance: Array, guesses: Sequence[Parameters] = ()
    ) -> Theory:
        """With one more suspect, from the best of its guesses and one step further."""
        trials = [
            self.theory((*charges, (suspect, guess)), nuisance) for guess in (*guesses, *suspect.guesses)
        ]
        return self.improved(min(trials, key=lambda trial: trial.error), nuisance, [len(charges)], steps=1)

    def settled(self, charges: Charges) -> Theory:
        """With all parameters fitted together, and with the nuisance that belongs to them."""
        nuisance = self.nuisance(charges)
        return self.improved(self.theory(charges, nuisance), nuisance, range(len(charges)))

    def measured(self, theory: Theory, measurement: Measurement, nuisance: Array) -> Theory:
        positions, parts = measurement.parts(self.model(theory.charges))
        parts = np.nan_to_num(parts * self._emphasis / (self.size or 1), posinf=0, neginf=0)
        design, target = _without(nuisance, parts.T), _without(nuisance, self._target)
        weights = np.linalg.lstsq(design, target, rcond=1e-9)[0]
        # A fit of many weights to few numbers leaves little, whatever the numbers are.
        freedom = max(len(target) - nuisance.shape[1] - len(parts), 1e-9) / (len(target) - nuisance.shape[1])
        left = (target - design @ weights) / math.sqrt(freedom)
        sizes = np.linalg.norm(design, axis=0)
        seen = sizes > 0.03 * sizes.max()
        if not seen.any() or not np.ptp(weights[seen]) > 0.03 * np.abs(weights[seen]).max():
            # Equal weights are no finding, however well they fit.
            return theory
        return Theory(
            theory.charges, 1.0, left, weights @ parts, measurement, (positions[seen], weights[seen])
        )

    def has_gain(self, theory: Theory) -> bool:
        doubt = self.resolution + self.case.gain_doubt(theory.error) * abs(theory.gain)
        return not theory.brings_gain and abs(theory.gain - 1) > doubt

    def needs_gain(self, theory: Theory) -> bool:
        """Whether the gain is a fault of its own, which no change of the parameters can replace."""
        if not self.has_gain(theory) or not any(parameters for _, parameters in theory.charges):
            return self.has_gain(theory)
        pinned = copy(self)
        pinned._gain = 1.0
        return pinned.settled(theory.charges).error > 1.3 * math.hypot(theory.error, self.resolution)

    def cost(self, theory: Theory) -> float:
        """The logarithm of the error, plus a price for each mistake that it takes."""
        price = -math.log(self.effort.decisive)
        total = 0.6 * price * self.has_gain(theory)
        if theory.measurement:
            total += max(4 * price, _STEEP_PRICE)
        for suspect, parameters in theory.charges:
            if suspect.name in self.known:
                total += 0.1 * price
            else:
                total += max(price, self.least_price) + price * (
                    0.03 * len(parameters) + 0.1 * suspect.brings_gain
                )
        return math.log(math.hypot(theory.error, self.resolution / 2)) + total

    def explains(self, theory: Theory) -> bool:
        return theory.error <= self.noise


def _without(nuisance: Array, vectors: Array) -> Array:
    return vectors - nuisance @ (nuisance.T @ vectors)


def _with(charges: Charges, places: Sequence[tuple[int, int]], values: Array) -> Charges:
    parameters = [list(each) for _, each in charges]
    for (k, j), value in zip(places, values.tolist(), strict=True):
        parameters[k][j] = value
    return tuple((suspect, tuple(each)) for (suspect, _), each in zip(charges, parameters, strict=True))
