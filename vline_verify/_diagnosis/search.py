"""Search one answer for the fewest mistakes that reproduce it."""

from collections.abc import Iterator, Sequence

from .examination import Charges, Examination, Theory

_MOST_MISTAKES = 3
# Of the extensions of a theory, so many are fitted in full.
_SHORTLIST = 4
# Costs that differ by less are the same.
_TIE = 0.004


def carried_over(examination: Examination) -> Theory:
    """The mistakes that were found in other answers, as far as this one bears them out."""
    charges: Charges = ()
    known, nuisance = examination.known, examination.nuisance(())
    suspects = [suspect for suspect in examination.suspects if suspect.name in known]
    for suspect in sorted(suspects, key=lambda suspect: len(known[suspect.name])):
        usable = [known[suspect.name]] * (len(known[suspect.name]) == len(suspect.guesses[0]))
        charges = examination.extended(charges, suspect, nuisance, usable).charges
    return _pruned(examination, examination.settled(charges))


def searched(examination: Examination, start: Theory) -> Theory:
    """Best first. Two gross mistakes can hide each other, so several theories are extended until one explains the answer."""
    best = simple = start
    waiting = [start, *([examination.settled(())] if start.charges else [])]
    done: set[frozenset[str]] = set()
    for _ in range(max(3, examination.effort.breadth // examination.case.expense)):
        waiting = [
            theory for theory in waiting if _key(theory) not in done and len(theory.charges) < _MOST_MISTAKES
        ]
        if examination.explains(best) and not best.measurement:
            waiting = [theory for theory in waiting if _key(theory) == _key(best)]
        if not waiting or best.error <= examination.resolution:
            break
        parent = min(waiting, key=examination.cost)
        done.add(_key(parent))
        children = list(_extensions(examination, parent))
        waiting += [child for child in children if not child.measurement]
        best = min([best, *children], key=examination.cost)
        simple = min(
            [simple, *(child for child in children if len(child.charges) == 1 and not child.measurement)],
            key=examination.cost,
        )
    if not examination.explains(best):
        # Enough wrong suspects come close to any answer.
        best = examination.settled(simple.charges)
    best = _pruned(examination, best)
    if best.measurement:
        # A measurement, with the weights beside it, can stand in for one mistake that has a name.
        bare = examination.settled(tuple(charge for charge in best.charges if not charge[0].brings_gain))
        if _key(bare) not in done:
            best = min([best, *_extensions(examination, bare)], key=examination.cost)
    return _likeliest(examination, best)


def _likeliest(examination: Examination, theory: Theory) -> Theory:
    """Beside another mistake, two suspects can have the same effect. The earlier one is the commoner."""
    if len(theory.charges) < 2 or theory.measurement:
        return theory
    nuisance = examination.nuisance(theory.charges)
    for k, (charged, _) in enumerate(theory.charges):
        for suspect in examination.suspects[: examination.suspects.index(charged)]:
            if not suspect.guesses[0] and suspect.aspect not in {other.aspect for other in theory.suspects}:
                other = examination.theory(
                    (*theory.charges[:k], (suspect, ()), *theory.charges[k + 1 :]), nuisance
                )
                if examination.cost(other) < examination.cost(theory) + _TIE:
                    theory = other
                    break
    return theory


def _key(theory: Theory) -> frozenset[str]:
    return frozenset(suspect.name for suspect in theory.suspects)


def _extensions(examination: Examination, parent: Theory) -> Iterator[Theory]:
    """With one more suspect, which replaces any of its own aspect."""
    nuisance, children = examination.nuisance(parent.charges), []
    for suspect in examination.suspects:
        if suspect not in parent.suspects:
            others = tuple(charge for charge in parent.charges if charge[0].aspect != suspect.aspect)
            children.append(examination.extended(others, suspect, nuisance))
    # Rounded, so that of two suspects with the same effect the earlier one wins.
    children.sort(key=lambda child: round(examination.cost(child), 3))
    settled = [examination.settled(child.charges) for child in children[:_SHORTLIST]]
    yield from _without_ties(examination, settled)
    yield from children[_SHORTLIST:]
    for measurement in examination.measurements:
        yield examination.measured(parent, measurement, nuisance)


def _without_ties(examination: Examination, theories: Sequence[Theory]) -> list[Theory]:
    """Of theories that differ only by noise, keeps that of the earliest suspect."""
    kept: list[Theory] = []
    for theory in sorted(theories, key=lambda theory: examination.suspects.index(theory.suspects[-1])):
        if not any(abs(examination.cost(theory) - examination.cost(other)) < _TIE for other in kept):
            kept.append(theory)
    return kept


def _pruned(examination: Examination, theory: Theory) -> Theory:
    """Without the mistakes that do not earn their price."""
    for charge in theory.charges:
        others = examination.settled(tuple(other for other in theory.charges if other is not charge))
        if theory.measurement:
            others = examination.measured(others, theory.measurement, examination.nuisance(others.charges))
        if examination.cost(others) <= examination.cost(theory):
            return _pruned(examination, others)
    return theory
