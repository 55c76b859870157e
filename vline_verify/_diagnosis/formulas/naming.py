"""Explain the failing calls of a formula one after the other, each with the mistakes that the earlier ones showed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._verdict.case import Case
from ..diagnosis import Evidence, Signature
from ..fitting import Fit, Fitter
from ..hypothesis import Cause, Hypothesis, Parameters, Profile
from ..search import carried_over, searched
from .problems import FormulaProblem

# Fewer numbers fit any hypothesis.
_FEWEST_NUMBERS = 6
# So many calls are searched for further mistakes. One that stays unexplained counts twice, since it takes longest.
_SEARCHES = 3
# A gross fault can leave a later call too rough for any fit, so that may leave only this many times the first's error.
_WORSE = 8
_CONSTANT = Cause("scale", "The result is zero, or one constant.")


@dataclass(frozen=True, kw_only=True)
class Knowledge:
    """All that the diagnosis knows of one formula."""

    problem: type[FormulaProblem]
    hypotheses: Callable[[Any, Evidence], Sequence[Hypothesis]]
    profiles: Callable[[Any, Evidence], Sequence[Profile]] = lambda problem, evidence: ()
    # From the factor that was fitted in each call.
    describe_gain: Callable[[Mapping[Case, float]], Cause]
    # What can be said of the failing calls when no model reproduces them.
    symptoms: Callable[[Any, Sequence[Case]], Cause | None]
    # For answers that are all zero, or all alike.
    constant: Cause = _CONSTANT


@dataclass
class Explanation:
    # The fits that leave no more than a correct method's error, and need a mistake or a gain for that.
    fits: list[tuple[Fitter, Fit]] = field(default_factory=list)
    # The calls that were fitted, by whether their fit leaves no more than that error.
    explained: list[Case] = field(default_factory=list)
    unexplained: list[Case] = field(default_factory=list)

    @property
    def known(self) -> dict[str, Parameters]:
        return {name: values for _, fit in reversed(self.fits) for name, values in fit.named.items()}

    def causes(self, knowledge: Knowledge) -> Iterator[tuple[Cause, Fitter, Fit, Signature | None]]:
        """Each with the fit that shows it best."""
        for name in dict.fromkeys(name for _, fit in self.fits for name in fit.named):
            own = [(fitter, fit) for fitter, fit in self.fits if name in fit.named]
            hypothesis = next(each for each in own[0][1].hypotheses if each.name == name)
            cause = hypothesis.describe({fitter.problem.case: fit.named[name] for fitter, fit in own})
            sizes = np.abs(np.subtract(own[0][1].named[name], hypothesis.guesses[0]))
            yield cause, *own[0], Signature(name, tuple(sizes))
        for fitter, fit in self.fits:
            if fit.profile and fit.weights:
                yield fit.profile.describe(*fit.weights), fitter, fit, None
        scaled = [(fitter, fit) for fitter, fit in self.fits if fitter.needs_gain(fit)]
        # A gain is a fault of its own if the best call shows it, and another call or a named mistake bears that out.
        confirmed = len(self.fits) > 1 or self.known
        if (
            scaled
            and scaled[0] == self.fits[0]
            and confirmed
            and not any(fit.brings_gain for _, fit in self.fits)
        ):
            gains = {fitter.problem.case: fit.gain for fitter, fit in scaled}
            size = float(np.expm1(abs(np.log(abs(scaled[0][1].gain)))))
            yield knowledge.describe_gain(gains), *scaled[0], Signature("gain", (size,))


def explain(knowledge: Knowledge, evidence: Evidence, cases: Sequence[Case]) -> Explanation:
    found, searches, answers = Explanation(), _SEARCHES, evidence.judgement.answers
    problems = [knowledge.problem(case, answers) for case in cases if np.ptp(answers[case])]
    telling = [problem for problem in problems if len(problem.observed) >= _FEWEST_NUMBERS]
    for problem in sorted(telling, key=lambda problem: problem.rank)[: knowledge.problem.calls]:
        if any(fit.profile for _, fit in found.fits):
            break
        fitter = _fitter(knowledge, evidence, problem, found)
        if not fitter.size:
            continue
        fit = carried_over(fitter)
        # A probe has not failed, so it is no sign of a further fault.
        suspicious = not (found.fits and problem.case in evidence.probes)
        if searches > 0 and suspicious and fit.error > problem.resolution:
            better = searched(fitter, fit)
            searches -= bool(better.mistakes) if fitter.explains(better) else 2
            if not found.fits or better.error < min(
                problem.noise, _WORSE * max(found.fits[0][1].error, problem.resolution)
            ):
                fit = better
        (found.explained if fitter.explains(fit) else found.unexplained).append(problem.case)
        if fitter.explains(fit) and (fit.mistakes or fit.profile or fitter.has_gain(fit)):
            found.fits.append((fitter, fit))
    return found


def _fitter(knowledge: Knowledge, evidence: Evidence, problem: FormulaProblem, found: Explanation) -> Fitter:
    """Once a mistake is named, its rivals are not tried, and no profile is measured."""
    hypotheses, own = knowledge.hypotheses(problem.case, evidence), found.known
    settled = {hypothesis.aspect for hypothesis in hypotheses if hypothesis.name in own}
    named = bool(found.fits) or not evidence.linear
    return Fitter(
        problem,
        [
            hypothesis
            for hypothesis in hypotheses
            if hypothesis.name in own or hypothesis.aspect not in settled
        ],
        () if named else knowledge.profiles(problem, evidence),
        {**evidence.inherited, **own},
        further=named or bool(evidence.inherited),
    )
