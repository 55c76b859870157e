"""Search one answer for the fewest mistakes that reproduce it."""

import math
from collections.abc import Iterator, Sequence

from .fitting import Fit, Fitter, Mistakes

# Beside those that other answers showed.
_MOST_MISTAKES = 3
# Of the extensions of a fit, so many are fitted in full.
_SHORTLIST = 4
# Costs that differ by less are the same.
_TIE = 0.004


def carried_over(fitter: Fitter) -> Fit:
    """The mistakes that were found in other answers, as far as this one bears them out."""
    return _pruned(fitter, _with_all_known(fitter))


def _with_all_known(fitter: Fitter) -> Fit:
    mistakes: Mistakes = ()
    known, near = fitter.known, fitter.near(())
    hypotheses = [hypothesis for hypothesis in fitter.hypotheses if hypothesis.name in known]
    for hypothesis in sorted(hypotheses, key=lambda hypothesis: len(known[hypothesis.name])):
        usable = [known[hypothesis.name]] * (len(known[hypothesis.name]) == len(hypothesis.guesses[0]))
        if all(hypothesis.aspect != other.aspect for other, _ in mistakes):
            # Another whole power would only make up for a mistake that is not named yet.
            kept = [(hypothesis, values) for values in usable if hypothesis.discrete]
            mistakes = (
                (*mistakes, *kept) if kept else fitter.extended(mistakes, hypothesis, near, usable).mistakes
            )
    return fitter.settled(mistakes)


def searched(fitter: Fitter, start: Fit) -> Fit:
    """Best first. Two gross mistakes can hide each other, so several fits are extended until one explains the answer."""
    best = simple = start
    waiting = [start, *([fitter.settled(())] if start.mistakes else [])]
    done: set[frozenset[str]] = set()
    if not fitter.explains(start) and _key(known := _with_all_known(fitter)) != _key(start):
        # A gross new mistake can hide a known one.
        waiting += [child for child in _extensions(fitter, known) if not child.profile]
        best = min(waiting, key=fitter.cost)
    for _ in range(fitter.problem.breadth):
        waiting = [
            fit
            for fit in waiting
            if _key(fit) not in done and len(_key(fit) - fitter.known.keys()) < _MOST_MISTAKES
        ]
        if fitter.explains(best) and not best.profile:
            waiting = [fit for fit in waiting if _key(fit) == _key(best)]
        if not waiting or (best.error <= 2 * fitter.problem.floor and not fitter.has_gain(best)):
            break
        parent = min(waiting, key=fitter.cost)
        done.add(_key(parent))
        children = list(_extensions(fitter, parent))
        waiting += [child for child in children if not child.profile]
        best = min([best, *children], key=fitter.cost)
        simple = min(
            [simple, *(child for child in children if len(child.mistakes) == 1 and not child.profile)],
            key=fitter.cost,
        )
    if not fitter.explains(best):
        # Enough wrong hypotheses come close to any answer.
        best = fitter.settled(simple.mistakes)
    best = _pruned(fitter, best)
    best = min([best, *_variants(fitter, best)], key=fitter.cost)
    if len(best.mistakes) > 1 and frozenset() not in done:
        # A mistake that was carried over and one that mends it may be a single other one.
        best = min([best, *_extensions(fitter, fitter.settled(()))], key=fitter.cost)
    if best.profile:
        # A profile, with the weights beside it, can stand in for one mistake that has a name.
        bare = fitter.settled(tuple(mistake for mistake in best.mistakes if not mistake[0].brings_gain))
        if _key(bare) not in done:
            best = min([best, *_extensions(fitter, bare)], key=fitter.cost)
    return _likeliest(fitter, best)


def _variants(fitter: Fitter, fit: Fit) -> Iterator[Fit]:
    """With one mistake replaced by a variant, which may make others needless.

    A discrete value was chosen before the other parameters were fitted, so its two nearest are variants too.
    """
    for k, (named, values) in enumerate(fit.mistakes):
        variants = [(each, values) for each in fitter.hypotheses if each.variant_of == named.name]
        if named.discrete and len(fit.mistakes) > 1:
            nearest = sorted(named.guesses, key=lambda guess: math.dist(guess, values))
            variants += [(named, guess) for guess in nearest[1:3]]
        for variant in variants:
            yield _pruned(fitter, fitter.settled((*fit.mistakes[:k], variant, *fit.mistakes[k + 1 :])))


def _likeliest(fitter: Fitter, fit: Fit) -> Fit:
    """Beside another mistake, two hypotheses can have the same effect. The earlier one is the commoner."""
    if len(fit.mistakes) < 2 or fit.profile:
        return fit
    near = fitter.near(fit.mistakes)
    for k, (named, _) in enumerate(fit.mistakes):
        for hypothesis in fitter.hypotheses[: fitter.hypotheses.index(named)]:
            if not hypothesis.guesses[0] and hypothesis.aspect not in {
                other.aspect for other in fit.hypotheses
            }:
                other = fitter.fit((*fit.mistakes[:k], (hypothesis, ()), *fit.mistakes[k + 1 :]), near)
                if fitter.cost(other) < fitter.cost(fit) + _TIE:
                    fit = other
                    break
    return fit


def _key(fit: Fit) -> frozenset[str]:
    return frozenset(hypothesis.name for hypothesis in fit.hypotheses)


def _extensions(fitter: Fitter, parent: Fit) -> Iterator[Fit]:
    """With one more hypothesis, which replaces any of its own aspect."""
    near, children = fitter.near(parent.mistakes), []
    for hypothesis in fitter.hypotheses:
        if hypothesis not in parent.hypotheses:
            others = tuple(mistake for mistake in parent.mistakes if mistake[0].aspect != hypothesis.aspect)
            children.append(fitter.extended(others, hypothesis, near))
    # Rounded, so that of two hypotheses with the same effect the earlier one wins.
    children.sort(key=lambda child: round(fitter.cost(child), 3))
    settled = [fitter.settled(child.mistakes) for child in children[:_SHORTLIST]]
    yield from _without_ties(fitter, settled)
    yield from children[_SHORTLIST:]
    for profile in fitter.profiles:
        yield fitter.measured(parent, profile, near)


def _without_ties(fitter: Fitter, fits: Sequence[Fit]) -> list[Fit]:
    """Of fits that differ only by noise, keeps that of the earliest hypothesis."""
    kept: list[Fit] = []
    for fit in sorted(fits, key=lambda fit: fitter.hypotheses.index(fit.hypotheses[-1])):
        if not any(abs(fitter.cost(fit) - fitter.cost(other)) < _TIE for other in kept):
            kept.append(fit)
    return kept


def _pruned(fitter: Fitter, fit: Fit) -> Fit:
    """Without the mistakes that do not earn their price."""
    for mistake in fit.mistakes:
        others = fitter.settled(tuple(other for other in fit.mistakes if other is not mistake))
        if fit.profile:
            others = fitter.measured(others, fit.profile, fitter.near(others.mistakes))
        if fitter.cost(others) <= fitter.cost(fit):
            return _pruned(fitter, others)
    return fit
