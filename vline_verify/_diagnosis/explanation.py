"""The theories that are believed for an operation's calls, and the faults that they amount to."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from .._checks.case import Case
from .._checks.operation import Judgement
from .._checks.suspect import Cause, Parameters
from .examination import Examination, Theory

GAIN = "gain"
# A theory that leaves more than the method's noise is believed only if it removes most of the error.
_MOST_LEFT, _SHARE_LEFT = 0.35, 0.35
# No other mistake passes for a gain that is this far from 1.
_GROSS_GAIN = 0.2
# Two fits of one mistake, in two operations, differ by less than this share of its size.
_SAME_SIZE = 0.4


@dataclass(frozen=True)
class Mistake:
    """What a model says was done wrong, in a form that compares between operations."""

    name: str
    # Unsigned, since an inverse undoes what its projector does.
    sizes: Parameters

    def resembles(self, other: "Mistake") -> bool:
        if self.name != other.name or len(self.sizes) != len(other.sizes):
            return False
        largest = max(math.hypot(*self.sizes), math.hypot(*other.sizes))
        return math.dist(self.sizes, other.sizes) <= _SAME_SIZE * largest


@dataclass(frozen=True)
class Fault:
    cause: Cause
    # Of the call that shows it best.
    examination: Examination
    # A measured weight has none.
    mistake: Mistake | None = None


@dataclass
class Explanation:
    # For each call that a theory is believed for, in the order of their examination.
    theories: dict[Examination, Theory] = field(default_factory=dict)
    # The calls that were examined, by whether their theory leaves no more than a correct method's error.
    explained: list[Case] = field(default_factory=list)
    unexplained: list[Case] = field(default_factory=list)

    @property
    def known(self) -> dict[str, Parameters]:
        return {
            suspect.name: values
            for theory in reversed(self.theories.values())
            for suspect, values in theory.charges
        }

    @property
    def complete(self) -> list[Theory]:
        """The theories that leave nothing of their call to explain."""
        return [theory for each, theory in self.theories.items() if each.explains(theory)]

    @property
    def tried(self) -> set[str]:
        """The names of the mistakes that could have been found."""
        return {GAIN, *(suspect.name for each in self.theories for suspect in each.suspects)}

    def record(self, examination: Examination, theory: Theory) -> None:
        """Partial theories count only while there is no complete one."""
        if examination.explains(theory):
            self.explained.append(examination.original)
            if theory.charges or theory.measurement or examination.has_gain(theory):
                if not self.complete:
                    self.theories.clear()
                self.theories[examination] = theory
        else:
            self.unexplained.append(examination.original)
            if not self.complete and _removes_most(examination, theory):
                self.theories[examination] = theory

    def faults(self, judgement: Judgement) -> Iterator[Fault]:
        if not self.theories:
            return
        yield from self._of_suspects()
        best, theory = next(iter(self.theories.items()))
        if theory.measurement and theory.profile:
            yield Fault(theory.measurement.describe(*theory.profile), best)
        if scaled := self._scaled():
            gains = {each.original: self.theories[each].gain for each in scaled}
            size = float(np.expm1(abs(np.log(abs(self.theories[scaled[0]].gain)))))
            yield Fault(
                judgement.operation.describe_gain(gains, judgement), scaled[0], Mistake(GAIN, (size,))
            )

    def _of_suspects(self) -> Iterator[Fault]:
        charges = [(each, *charge) for each, theory in self.theories.items() for charge in theory.charges]
        for name in dict.fromkeys(suspect.name for _, suspect, _ in charges):
            own = [charge for charge in charges if charge[1].name == name]
            best, suspect, values = own[0]
            cause = suspect.describe({each.original: fitted for each, _, fitted in own})
            sizes = np.abs(np.subtract(values, suspect.guesses[0]))
            yield Fault(cause, best, Mistake(name, tuple(sizes)))

    def _scaled(self) -> list[Examination]:
        """The calls with a gain, if that is a fault of its own."""
        best, *others = self.theories
        if any(theory.brings_gain for theory in self.theories.values()):
            return []
        if not others and not self.theories[best].charges:
            # One call alone shows no factor: what sets it apart is for the symptoms to say.
            return []
        scaled = [each for each, theory in self.theories.items() if each.needs_gain(theory)]
        # A slight gain that the best call does not show belongs to another mistake.
        certain = any(each is best or _has_gross_gain(each, self.theories[each]) for each in scaled)
        return scaled if certain else []


def _has_gross_gain(examination: Examination, theory: Theory) -> bool:
    return abs(theory.gain - 1) > _GROSS_GAIN and theory.error <= examination.resolution


def _removes_most(examination: Examination, theory: Theory) -> bool:
    if not theory.charges or theory.brings_gain:
        return False
    plain = examination.theory((), examination.nuisance(()))
    return theory.error < min(_MOST_LEFT, _SHARE_LEFT * plain.error)
