"""Fit each hypothesis to the failing answers, and keep one only if it would make them pass."""

import contextlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from ..._base.arguments import Array
from ..._checks.bias import SmoothCase, unit_columns
from ..._checks.case import Case, Trial
from ..._checks.rounding import ExactCase, InvertCase
from ..._checks.subjects import SUBJECTS
from ..._checks.variant import CONTRACT, Variant
from ..judge import Judgement
from .hypotheses import HYPOTHESES, ONLY_GAIN, Hypothesis

_STEP = 1e-6
_ITERATIONS = 8
# How many of the best-fitting hypotheses of each complexity are judged in full.
_TRIED = 2
# What a gross mistake may leave of the error. The candidate's own method shows most in a reconstruction.
_GROSS_SHARE = {"forward": 0.05, "adjoint": 0.05, "reconstruct": 0.25}
# A fit that wanders past these has lost its way, and would only overflow.
_LARGEST_MU_RADIUS, _LARGEST_LOG_RADIUS = 150, 7


@dataclass(frozen=True)
class Explanation:
    hypothesis: Hypothesis
    with_gain: bool
    fits: dict[Case, Variant]
    # Relative errors in the calls that it was chosen on.
    before: float
    after: float
    # False if it accounts for most of the error, but the operation would still fail.
    complete: bool = True


def explain(judgement: Judgement) -> Explanation | None:
    """The hypothesis with the fewest free parameters that accounts for every failing call."""
    failing = failing_cases(judgement)
    evidence = [_Target(case, judgement.trial) for case in _evidence(failing)]
    if not evidence:
        return None
    options = [
        (h, gain)
        for gain in (False, True)
        for h in HYPOTHESES
        if judgement.operation in h.operations and (h.takes_gain or not gain)
    ]
    best = None
    for complexity in range(4):
        tier = [(h, gain) for h, gain in [(ONLY_GAIN, True), *options] if len(h.free) + gain == complexity]
        found = [option for hypothesis, gain in tier if (option := _fitted(hypothesis, gain, evidence))]
        # Fits that are exact, or equal, but for rounding keep the order of the list.
        found.sort(key=lambda option: float(f"{max(option.after, 1e-4 * option.before):.4g}"))
        for option in found[:_TRIED]:
            if _accounts_for(option, judgement, list(option.fits)) and _accounts_for(
                option, judgement, failing
            ):
                # A further parameter must earn its place, and not just absorb the discretisation's error.
                simpler = _gross(best, judgement)
                return simpler if simpler and simpler.after < 1.2 * option.after else option
        if found and (best is None or found[0].after < best.after / 2):
            best = found[0]
    return _gross(best, judgement)


def _gross(best: Explanation | None, judgement: Judgement) -> Explanation | None:
    """A gross mistake also magnifies the error of a discretisation, which no hypothesis models."""
    share = _GROSS_SHARE.get(judgement.operation, 0)
    return replace(best, complete=False) if best and best.after < share * best.before else None


def _fitted(hypothesis: Hypothesis, with_gain: bool, evidence: list["_Target"]) -> Explanation | None:
    fits: dict[Case, Variant] = {}
    misfits = []
    for target in evidence:
        fits[target.case] = target.fit(hypothesis, with_gain, fits.values())
        misfits.append((target.misfit(CONTRACT), target.misfit(fits[target.case])))
        # Most hypotheses are far off, and one call is enough to tell.
        if not misfits[0][1] < (0.1 if isinstance(target.case, ExactCase) else 0.97) * misfits[0][0]:
            return None
    before, after = np.mean(misfits, axis=0).tolist()
    return Explanation(hypothesis, with_gain, fits, before, after)


def _accounts_for(option: Explanation, judgement: Judgement, cases: list[Case]) -> bool:
    fits = {
        case: option.fits.get(case)
        or _Target(case, judgement.trial).fit(option.hypothesis, option.with_gain, option.fits.values())
        for case in cases
    }
    trial = replace(judgement.trial, variants=fits)
    return (
        _matches_exactly(option, trial)
        if isinstance(cases[0], ExactCase)
        else _passes(option, judgement, trial)
    )


def failing_cases(judgement: Judgement) -> list[Case]:
    """Those with an expected value, the worst first. A dot test has none."""
    cases = (
        case
        for finding in judgement.failures
        if finding.check != "dot"
        for case in (finding.case, *finding.related)
    )
    return list(dict.fromkeys(cases))


def _evidence(failing: Sequence[Case]) -> Sequence[Case]:
    """A few calls that are rich enough to tell hypotheses apart."""
    if failing and isinstance(failing[0], ExactCase):
        rich = [case for case in failing if np.sum(_settled(case)) >= 6 and not case.double_only] or list(
            failing
        )
        # Low harmonics with μ ≠ 0 tell the most, and keep a fit from locking on to the wrong oscillation.
        rich.sort(
            key=lambda case: (
                not case.scalars["mu_radius"],
                not 2 <= abs(case.scalars.get("n", 2)) <= 20,
                not 100 * (case.operation == "invert") < case.expected.size < 2000,
            )
        )
        return rich[:5]
    # The ring at the rim is so symmetric that many hypotheses could mimic any fault in it.
    smooth = [case for case in failing if isinstance(case, SmoothCase) and not (case.at_rim or case.angular)]
    fine = [case for case in smooth if case.fits_level or case.fits_place]
    return sorted(
        fine or smooth,
        key=lambda case: (
            not case.scalars["mu_radius"],
            not case.family,
            case.operation == "reconstruct" and case.fits_level,
        ),
    )[:3]


def _matches_exactly(option: Explanation, trial: Trial) -> bool:
    """To the rounding limit, or to a ten-thousandth of the error, since the bent formula has its own rounding."""
    matches = []
    for case, variant in trial.variants.items():
        assert isinstance(case, ExactCase)
        error = np.abs(trial.observed(case) - case.expected).max()
        allowed = 4 * max(1, abs(variant.gain)) * case.limits(trial.epsilon) + 1e-4 * error
        matches.append((np.abs(trial.residual(case)) * _settled(case) <= allowed).all())
    # A mistake can make a few systems so ill-conditioned that no two programs agree on them.
    needed = 0.75 if case.operation == "invert" else 1
    return bool(np.mean(matches) >= needed) and option.after < option.before / 30


def _settled(case: Case) -> np.ndarray:
    """A misplaced pixel next to r₀ or r_{Q−1} lands where the contract leaves the value open."""
    if not isinstance(case, InvertCase):
        return np.ones(case.expected.size, dtype=bool)
    margin = 1.5 / case.scalars["half_width"] + 0.5 / case.scalars["steps"]
    return np.abs(np.abs(case.points(CONTRACT)) - 0.5) < 0.5 - margin


def _passes(option: Explanation, judgement: Judgement, trial: Trial) -> bool:
    """Every check passes once the hypothesis is taken as the contract."""
    # A slow rate alone is cured by nearly any free parameter, so there it must also halve the error.
    only_rate = all(finding.check == "convergence" for finding in judgement.failures)
    if option.after > (0.5 if only_rate else 0.97) * option.before:
        return False
    if not all(variant.gain for variant in trial.variants.values()):
        return option.after == 0
    cases = [case for case in judgement.usable if case in trial.variants]
    return all(finding.severity <= 1 for finding in SUBJECTS[judgement.operation].assess(cases, trial))


class _Target:
    """One answer that variants are fitted to."""

    def __init__(self, case: Case, trial: Trial) -> None:
        self.case, self.observed = case, trial.observed(case)
        self.weights = _settled(case) / case.limits(trial.epsilon) if isinstance(case, ExactCase) else 1.0
        self.blur = None
        if isinstance(case, SmoothCase) and not case.at_rim:
            self.blur = linalg.orth(unit_columns(case.sensitivity.blur))
        self.size = (
            np.linalg.norm(self.weights * self.observed)
            or np.linalg.norm(self.weights * case.expected)
            or 1.0
        )
        self.goal = self._cleaned(self.observed)
        self._models: dict[Variant, Array] = {}

    def misfit(self, variant: Variant) -> float:
        value = float(np.linalg.norm(self._residual(variant)) / self.size)
        return value if math.isfinite(value) else math.inf

    def fit(self, hypothesis: Hypothesis, with_gain: bool, earlier: Iterable[Variant]) -> Variant:
        """Gauss–Newton on the free knobs; the gain, being linear, is solved for at every step."""

        def settled(variant: Variant) -> Variant:
            model = self._model(variant)
            return (
                replace(variant, gain=float(model @ self.goal / (model @ model)))
                if with_gain and model.any()
                else variant
            )

        knobs = hypothesis.free
        guesses = (
            dict(zip(knobs, np.atleast_1d(guess).tolist(), strict=True))
            for guess in hypothesis.guesses(self.case)
        )
        starts = [
            hypothesis.base,
            *(replace(variant, gain=1.0) for variant in earlier),
            *(hypothesis.base.moved(**guess) for guess in guesses),
        ]
        best = min(map(settled, starts), key=self.misfit)
        for _ in range(_ITERATIONS if knobs else 0):
            residual = self._residual(best)
            slopes = (
                np.stack(
                    [residual - self._residual(settled(best.moved(**{k: _STEP}))) for k in knobs], axis=1
                )
                / _STEP
            )
            if not np.isfinite(slopes**2).all():
                break
            step = np.linalg.lstsq(slopes, residual)[0]
            moved = settled(best.moved(**dict(zip(knobs, step.tolist(), strict=True))))
            progress = self.misfit(moved) / (self.misfit(best) or math.nan)
            best = moved if progress < 1 else best
            if not progress < 0.8:
                break
        return best

    def _residual(self, variant: Variant) -> Array:
        return self.goal - variant.gain * self._model(variant)

    def _model(self, variant: Variant) -> Array:
        unscaled = replace(variant, gain=1.0)
        if unscaled not in self._models:
            self._models[unscaled] = np.full(len(self.goal), np.nan)
            if self._plausible(variant):
                with contextlib.suppress(np.linalg.LinAlgError, IndexError):
                    self._models[unscaled] = self._cleaned(self.case.prediction(unscaled))
        return self._models[unscaled]

    def _plausible(self, variant: Variant) -> bool:
        distortion = (abs(variant.zoom) + abs(variant.stretch)) / self.case.scalars.get("half_width", 1)
        tame = abs(variant.log_radius) < _LARGEST_LOG_RADIUS and distortion < 0.5
        return tame and abs(math.prod(self.case.medium(variant))) < _LARGEST_MU_RADIUS

    def _cleaned(self, vector: Array) -> Array:
        return self.weights * vector if self.blur is None else vector - self.blur @ (vector @ self.blur)
