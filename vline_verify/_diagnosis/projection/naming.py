"""Find the mistakes that reproduce a ladder of calls.

A fit only proposes. A set of mistakes is believed if the verdict's own checks pass once they are part of the contract.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..._base.arguments import Mask
from ..._verdict.check import MARGINAL, Answers, Check, Measurement
from ..._verdict.least_squares import basis, distance
from ..._verdict.projection import accuracy, bias, views, width
from ..._verdict.projection.model import Model
from ..._verdict.projection.parameters import GAIN
from ..._verdict.projection.smooth import Backprojection, SmoothCase, has_response
from .. import wording
from ..fitting import Fit, Fitter
from ..hypothesis import Cause, Fits, Hypothesis, Parameters, firsts
from ..search import carried_over, searched
from .locating import Part, part_with_other_gain, wrong_parts
from .problem import ProjectorProblem

Hypotheses = Callable[[SmoothCase], Sequence[Hypothesis]]
# Fewer data fit any hypothesis.
_FEWEST_DATA = 16
# No finer grid is asked here, so a crude method's erratic error gets a little more room than in the verdict.
_ERRATIC = 1.2
# A fitted factor below this is 0.
_LOST = 0.05
# A part that is off by more than this is taken at once. A mild fault of all data is also larger in some than in others.
_GROSS = 0.25
# The error of a part must be this many times that of the rest.
_DISTINCT = 4
# No method's own error moves the fitted gain by more than this.
_SLIGHT_GAIN = 0.05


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
    """One set of mistakes, fitted to each call of a ladder."""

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
        return not any(self._failures([accuracy.CONVERGENCE], _ERRATIC)) and not any(
            self._failures(checks, MARGINAL[1])
        )

    @property
    def is_right(self) -> bool:
        """Whether the verdict's checks pass with these mistakes as the contract."""
        return self.converges and not self.biases

    @property
    def is_told(self) -> bool:
        """Whether nothing is left but at most a wrong width, which can be stated."""
        return not self.biases or any(check is width.WIDTH for check, _ in self.biases)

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


def account_for(ladder: Ladder, hypotheses: Hypotheses, known: Mapping[str, Parameters]) -> Account | None:
    """First with the known mistakes, then with further ones. Each time, what is left may lie in a part of the data."""
    first = carried(ladder, hypotheses, known)
    if first.is_right:
        return first
    located = None if first.converges else _located(first, hypotheses)
    if located and located.contrast > _GROSS:
        return located
    second = extended(first, hypotheses)
    if second.is_right:
        return (
            _fewest(second, hypotheses, lambda each: each.is_right)
            if len(second.fit.mistakes) > 1
            else second
        )
    if first.converges:
        return first
    if located:
        return located
    if second.converges:
        # A bias is left, so a mistake of the size of a pixel may only resemble it.
        return _fewest(second, hypotheses, lambda each: each.converges)
    return _located(second, hypotheses) if second.fit.mistakes != first.fit.mistakes else None


def extended(account: Account, hypotheses: Hypotheses) -> Account:
    fitter, fit = account.fits[account.finest]
    return _fitted(account.ladder, fitter, searched(fitter, fit), hypotheses) if fitter.size else account


def _fewest(account: Account, hypotheses: Hypotheses, suffices: Callable[[Account], bool]) -> Account:
    """Without the mistakes that the account does not need."""
    fitter, fit = account.fits[account.finest]
    for mistake in fit.mistakes:
        others = fitter.settled(tuple(each for each in fit.mistakes if each is not mistake))
        if others.error < fitter.problem.noise and suffices(
            simpler := _fitted(account.ladder, fitter, others, hypotheses)
        ):
            return _fewest(simpler, hypotheses, suffices)
    return account


def _located(account: Account, hypotheses: Hypotheses) -> Account | None:
    if account.ladder.rows:
        return None
    return (_with_other_gain if account.finest.is_transposed else _with_wrong_data)(account, hypotheses)


def _with_wrong_data(account: Account, hypotheses: Hypotheses) -> Account | None:
    """The smallest part whose absence leaves the rest right."""
    choices = {}
    for case, (fitter, fit) in account.fits.items():
        expected = case.predict(fitter.model(fit.mistakes)) if fit.mistakes else case.expected
        choices[case] = wrong_parts(case, account.ladder.answers.observed(case), expected)
    tried = set()
    for k, part in enumerate(choices[account.finest]):
        if part and part.words not in tried:
            tried.add(part.words)
            if found := _without(
                part, {case: each[k] for case, each in choices.items()}, account, hypotheses
            ):
                return found
    return None


def _without(
    part: Part, parts: Mapping[SmoothCase, Part | None], account: Account, hypotheses: Hypotheses
) -> Account | None:
    """`part` is that of the finest call, and `parts` has what each call shows."""
    ladder, known = account.ladder, account.fit.named
    # A coarse call may not show the part by itself. If it has the same data, the part is the same.
    same = {case: case.shape == account.finest.shape or not part.by_index for case in parts}
    inside = {
        case: found.holds(case.scanner, case.rows)
        if (found := part if same[case] else parts[case])
        else np.zeros(len(case.rows), bool)
        for case in parts
    }
    if min(np.count_nonzero(case.expected[~inside[case]]) for case in parts) < _FEWEST_DATA:
        return None
    if _only_misses_the_map(account.finest, ~inside[account.finest]):
        return None
    others = replace(ladder, rows={case: case.rows[~inside[case]] for case in parts})
    rest = carried(others, hypotheses, known)
    if not rest.converges:
        return None
    rest = account_for(others, hypotheses, known) or rest if rest.biases else rest
    wrong, finest = inside[account.finest], account.finest
    observed, predicted = ladder.answers.observed(finest), finest.predict(rest.model(finest))
    contrast = distance(observed[wrong], predicted[wrong])
    if contrast < _DISTINCT * distance(observed[~wrong], predicted[~wrong]):
        return None
    # A few data fit some gain, whatever the fault.
    if not contrast > _GROSS and wrong.mean() > 0.5 and rest.has_gain:
        return None
    rest = replace(rest, part=part, contrast=contrast)
    cases = [case for case in ladder.cases if np.count_nonzero(case.expected[inside[case]]) >= _FEWEST_DATA]
    if (
        account.finest not in cases
        or len(cases) < 2
        or not ladder.answers.observed(account.finest)[inside[account.finest]].any()
    ):
        return rest
    own = account_for(
        Ladder(cases, ladder.answers, {case: case.rows[inside[case]] for case in cases}),
        # The order of the data is a matter of all of them.
        lambda case: [each for each in hypotheses(case) if not each.aspect.startswith("order")],
        rest.fit.named,
    )
    # A mistake in all the data may happen to leave some of them right.
    if own and own.fit.named.keys() - rest.fit.named.keys():
        everywhere = carried(ladder, hypotheses, own.fit.named)
        if everywhere.is_right:
            return replace(everywhere, contrast=math.inf)
    return replace(rest, inside=own if own and own.is_told else None)


def _only_misses_the_map(case: SmoothCase, right: Mask) -> bool:
    """Data that are hardly attenuated are right whatever a code does with μ."""
    if not case.has_map:
        return False
    clear, shaded = case.rough.predict(case.rough.contract.traced(mu_factor=0.0)), case.rough.expected
    return distance(clear[right], shaded[right]) < distance(clear[~right], shaded[~right]) / 2


def _with_other_gain(account: Account, hypotheses: Hypotheses) -> Account | None:
    """A backprojection does not show its data one by one. But a part of them with a gain of its own is a hypothesis."""
    (*_, case), answers = account.held
    assert isinstance(case, Backprojection)
    signatures = (case.data(case.contract) * case.at_rows(case.named["data"])[:, None]) @ case.owners.T
    nuisance = basis([case.expected, *answers.once(bias.blur, case)], len(case.expected))
    if not np.isfinite(signatures).all() or not (
        part := part_with_other_gain(case, signatures, answers.residual(case), nuisance)
    ):
        return None
    found = _with_gain_of(part, account, hypotheses)
    if found and found.contrast > 1 / _LOST:
        others = Part(
            f"all but {part.words}", lambda scanner, rows: ~part.holds(scanner, rows), part.by_index
        )
        return _with_gain_of(others, account, hypotheses)
    return found


def _with_gain_of(part: Part, account: Account, hypotheses: Hypotheses) -> Account | None:
    def apply(model: Model, factor: float) -> Model:
        factor *= abs(factor) > _LOST
        return model.weighted(lambda sample: np.where(part.holds(sample.scanner, sample.rows), factor, 1))

    def describe(fits: Fits) -> Cause:
        factors = list(firsts(fits).values())
        lost = abs(np.median(factors)) < _LOST
        what = (
            "are left out"
            if lost
            else f"count {wording.span(factors[:1], '.2g')} times as much as the others"
        )
        return Cause(
            "sampling" if lost and part.by_index else "weight", f"{wording.capitalised(part.words)} {what}."
        )

    extra = Hypothesis("part", "part", apply, describe, [(1.0,), (0.0,)])
    found = carried(
        account.ladder, lambda each: [*hypotheses(each), extra], account.fit.named | {"part": (0.0,)}
    )
    if "part" not in found.fit.named or not found.converges:
        return None
    # A step in the gain also resembles any mild factor that varies smoothly, which this cannot tell from it.
    contrast = abs(found.fit.named["part"][0] - 1)
    return replace(found, contrast=contrast) if contrast > _GROSS else None
