"""Find the mistakes that reproduce a ladder of calls, in all its data or in all but a part."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..._base.arguments import Mask
from ..._verdict.least_squares import distance
from ..._verdict.projection.smooth import SmoothCase
from ..hypothesis import Parameters
from .accounts import GROSS, Account, Hypotheses, Ladder, carried, extended, fewest
from .backprojected_parts import with_other_gain
from .locating import Part, wrong_parts

# Fewer data fit any hypothesis.
_FEWEST_DATA = 16
# The error of a part must be this many times that of the rest.
_DISTINCT = 4


def account_for(ladder: Ladder, hypotheses: Hypotheses, known: Mapping[str, Parameters]) -> Account | None:
    """First with the known mistakes, then with further ones. Each time, what is left may lie in a part of the data."""
    first = carried(ladder, hypotheses, known)
    if first.is_right:
        return first
    located = None if first.converges else _located(first, hypotheses)
    if located and located.contrast > GROSS:
        return located
    second = extended(first, hypotheses)
    if second.is_right:
        return (
            fewest(second, hypotheses, lambda each: each.is_right) if len(second.fit.mistakes) > 1 else second
        )
    if first.converges:
        return first
    if located:
        return located
    if second.converges:
        # A bias is left, so a mistake of the size of a pixel may only resemble it.
        return fewest(second, hypotheses, lambda each: each.converges)
    return _located(second, hypotheses) if second.fit.mistakes != first.fit.mistakes else None


def _located(account: Account, hypotheses: Hypotheses) -> Account | None:
    if account.ladder.rows:
        return None
    return (with_other_gain if account.finest.is_transposed else _with_wrong_data)(account, hypotheses)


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
    if not contrast > GROSS and wrong.mean() > 0.5 and rest.has_gain:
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
    return replace(rest, inside=own if own and own.explains_part(rest.fit.named) else None)


def _only_misses_the_map(case: SmoothCase, right: Mask) -> bool:
    """Data that are hardly attenuated are right whatever a code does with μ."""
    if not case.has_map:
        return False
    clear, shaded = case.rough.predict(case.rough.contract.traced(mu_factor=0.0)), case.rough.expected
    return distance(clear[right], shaded[right]) < distance(clear[~right], shaded[~right]) / 2
