"""One set of mistakes, fitted to each call of a ladder.

A fit only proposes. A set of mistakes is believed if the verdict's own checks pass once they are part of the contract.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..._verdict.check import MARGINAL, Answers, Check, Measurement
from ..._verdict.projection import accuracy, bias, views, width
from ..._verdict.projection.model import Model
from ..._verdict.projection.parameters import GAIN
from ..._verdict.projection.smooth import SmoothCase, has_response
from ..fitting import Fit, Fitter
from ..hypothesis import Hypothesis, Parameters
from ..search import carried_over, searched
from .locating import Part
from .problem import ProjectorProblem

Hypotheses = Callable[[SmoothCase], Sequence[Hypothesis]]
# No finer grid is asked here, so a crude method's erratic error gets a little more room than in the verdict.
_ERRATIC = 1.2
# No correct method is off by this much. A part that is, is taken at once: a mild fault of all data is also larger in
# some than in others.
GROSS = 0.25
# No method's own error moves the fitted gain by more than this.
_SLIGHT_GAIN = 0.05
# A mistake that divides the error by this is needed, even if the verdict would pass the rest.
_NEEDED = 5


@dataclass(frozen=True, eq=False)
class Ladder:
    """Calls of one scene on ever finer grids."""

    cases: Sequence[SmoothCase]
    answers: Answers
    # For each call of a projection, the data that count, if not all.
    rows: Mapping[SmoothCase, np.ndarray] = field(default_factory=dict)

    def fitter(self, case: SmoothCase, hypotheses: Hypotheses, known: Mapping[str, Parameters]) -> Fitter:
        return Fitter(self._problems[case], hypotheses(case), known=known)

    @cached_property
    def _problems(self) -> dict[SmoothCase, ProjectorProblem]:
        return {case: ProjectorProblem(case, self.answers[case], self.rows.get(case)) for case in self.cases}


@dataclass(frozen=True, eq=False)
class Account:
    ladder: Ladder
    fits: Mapping[SmoothCase, tuple[Fitter, Fit]]
    # The data that this leaves out, since they are wrong in a way of their own, and the account of them if there is one.
    part: Part | None = None
    inside: "Account | None" = None
    # How far the data of a part are off, as a share of their size.
    contrast: float = 0.0

    @property
    def finest(self) -> SmoothCase:
        return self.ladder.cases[-1]

    @property
    def fit(self) -> Fit:
        return self.fits[self.finest][1]

    @cached_property
    def has_gain(self) -> bool:
        """A slight one must also fail the verdict's own rule, since a fit knows no standard errors."""
        fitter, fit = self.fits[self.finest]
        if not fitter.needs_gain(fit) or abs(fit.gain - 1) > _SLIGHT_GAIN:
            return fitter.needs_gain(fit)
        measurements = bias.BIAS.measure(
            *self._under(self._without_gain if fit.mistakes else lambda case: None)
        )
        return any(each.subject == GAIN and each.severity > 1 for each in measurements)

    def _without_gain(self, case: SmoothCase) -> Model:
        fitter, fit = self.fits[case]
        return fitter.model(fit.mistakes)

    def model(self, case: SmoothCase) -> Model:
        return self._without_gain(case).weighted(lambda sample: self.fits[case][1].gain)

    def _under(self, model: Callable[[SmoothCase], Model | None]) -> tuple[list[SmoothCase], Answers]:
        ladder, cases = self.ladder, {}
        for case in ladder.cases:
            own = model(case)
            cases[replace(case, model=own, chosen=ladder.rows.get(case)) if own or ladder.rows else case] = (
                case
            )
        return list(cases), ladder.answers.joined({new: ladder.answers[old] for new, old in cases.items()})

    @cached_property
    def held(self) -> tuple[list[SmoothCase], Answers]:
        """The calls with these mistakes as their contract, and their answers."""
        return self._under(
            self.model if self.fit.mistakes or self.has_gain or self.ladder.rows else lambda case: None
        )

    @property
    def error(self) -> float:
        """What these mistakes leave of the finest call."""
        cases, answers = self.held
        return answers.error(cases[-1])

    def _failures(self, checks: Sequence[Check], threshold: float) -> Iterator[tuple[Check, Measurement]]:
        return (
            (check, each)
            for check in checks
            for each in check.measure(*self.held)
            if each.severity > threshold
        )

    @cached_property
    def converges(self) -> bool:
        """Whether what is left vanishes with the pixels, everywhere."""
        checks = [accuracy.PEAK] + [accuracy.OUTLIERS, accuracy.LINES] * (not self.finest.is_transposed)
        if not all(np.isfinite(case.expected).all() and case.expected.any() for case in self.held[0]):
            return False
        if self.error > GROSS:
            return False
        return not any(self._failures([accuracy.CONVERGENCE], _ERRATIC)) and not any(
            self._failures(checks, MARGINAL[1])
        )

    @property
    def is_right(self) -> bool:
        """Whether the verdict's checks pass with these mistakes as the contract."""
        return self.converges and not self.biases

    def explains_part(self, elsewhere: Mapping[str, Parameters]) -> bool:
        """With at most one mistake that the other data lack, since several fit a few data by chance.

        A wrong width may be left, which can be stated.
        """
        nothing_left = not self.biases or any(check is width.WIDTH for check, _ in self.biases)
        return nothing_left and len(self.fit.named.keys() - elsewhere.keys()) <= 1

    @cached_property
    def biases(self) -> list[tuple[Check, Measurement]]:
        """What is left, of the size of a pixel or in a width. The worst first."""
        if self.fit.mistakes and self.fit.error < self.fits[self.finest][0].problem.floor:
            return []
        checks = (
            [bias.BIAS]
            + [views.VIEWS] * (not self.finest.is_transposed)
            + [width.WIDTH] * has_response(self.finest.scanner)
        )
        found = [
            pair
            for pair in self._failures(checks, MARGINAL[1])
            if (pair[0], pair[1].subject) != (bias.BIAS, GAIN)
        ]
        return sorted(found, key=lambda pair: -pair[1].severity)


def _fitted(ladder: Ladder, fitter: Fitter, fit: Fit, hypotheses: Hypotheses) -> Account:
    """The coarser calls get the mistakes of the finest, with parameters of their own."""
    # The predictions are exact only where a fit starts, so it starts again from its result.
    fit = fitter.settled(fit.mistakes) if any(fit.named.values()) else fit
    fits = {ladder.cases[-1]: (fitter, fit)}
    for case in ladder.cases[:-1]:
        coarse = ladder.fitter(case, hypotheses, fit.named)
        own = [
            (hypothesis, fit.named[hypothesis.name])
            for hypothesis in coarse.hypotheses
            if hypothesis.name in fit.named
        ]
        # A length that is fixed has fewer of the coarser pixels.
        shrinkage, near = case.half_width / ladder.cases[-1].half_width, coarse.near(tuple(own))
        for k, (hypothesis, values) in enumerate(own):
            guesses = (
                [values]
                if hypothesis.discrete
                else [values, tuple(shrinkage * each for each in values), *hypothesis.guesses]
            )
            own[k] = (
                hypothesis,
                min(
                    guesses,
                    key=lambda guess: coarse.fit((*own[:k], (hypothesis, guess), *own[k + 1 :]), near).error,
                ),
            )
        fits[case] = coarse, coarse.settled(tuple(own))
    return Account(ladder, fits)


def carried(ladder: Ladder, hypotheses: Hypotheses, known: Mapping[str, Parameters]) -> Account:
    """With those of the known mistakes that the ladder bears out."""
    fitter = ladder.fitter(ladder.cases[-1], hypotheses, known)
    return _fitted(ladder, fitter, carried_over(fitter), hypotheses)


def extended(account: Account, hypotheses: Hypotheses) -> Account:
    fitter, fit = account.fits[account.finest]
    return _fitted(account.ladder, fitter, searched(fitter, fit), hypotheses) if fitter.size else account


def fewest(account: Account, hypotheses: Hypotheses, suffices: Callable[[Account], bool]) -> Account:
    """Without the mistakes that the account does not need."""
    fitter, fit = account.fits[account.finest]
    most = min(fitter.problem.noise, _NEEDED * math.hypot(fit.error, fitter.problem.floor))
    for mistake in fit.mistakes:
        others = fitter.settled(tuple(each for each in fit.mistakes if each is not mistake))
        if others.error < most and suffices(simpler := _fitted(account.ladder, fitter, others, hypotheses)):
            return fewest(simpler, hypotheses, suffices)
    return account
