"""At which values of μ a projector is wrong: only in air, below a threshold, or above a cap."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from ..._quadrature import forward
from ..._verdict.least_squares import distance
from ..._verdict.projection.sharp import SharpCase
from ..diagnosis import Diagnosis, Evidence, Signature
from ..hypothesis import Cause
from .probes import LEVEL, with_role
from .stages import ladders

# Answers that differ by less are the same, also in single precision. The weakest map changes one by a tenth.
_SAME = 1e-4
# So many data give the total signal to a few per cent.
_DATA = 64
# An error that is this many times another is of another kind.
_FAR = 4


def wrong_only_in_air(evidence: Evidence) -> Diagnosis | None:
    given, air = next(ladders(evidence), (None, None))
    if given and air:
        twin, usual = air.cases[-1], given.answers.error(given.cases[-1])
        error, lost = air.answers.error(twin), not air.answers[twin].any()
        if given.answers[given.cases[-1]].any() and (lost or error > max(_FAR * usual, 1 / _FAR)):
            how = "0" if lost else f"off by {error:.0%}"
            what = (
                f"It is wrong where μ is 0: a source in air gives a result that is {how}, "
                f"and one in a body is off by {usual:.1%}."
            )
            cause, signature = Cause("attenuation", what), Signature(f"{how} in air")
            return Diagnosis(evidence.name, cause, twin, f"Seen in {twin}.", signature=signature)
    return None


def cap_or_threshold(evidence: Evidence) -> Diagnosis | None:
    levels: Sequence[SharpCase] = with_role(evidence.probes, LEVEL)
    answers, values = evidence.judgement.answers, [float(np.max(case.named["mu"])) for case in levels]
    same = [distance(answers[first], answers[second]) < _SAME for first, second in pairwise(levels)]
    if not any(same) or all(same) or not all(answers[case].any() for case in levels[:-2]):
        return None
    if same[0]:
        last = same.index(False)
        what = (
            f"A small μ counts as air: uniform μ up to {values[last]:.2g} gives the answer for μ = 0, "
            f"and {values[last + 1]:.2g} does not."
        )
        return Diagnosis(
            evidence.name,
            Cause("attenuation", what, "Use μ as it is passed, however small."),
            levels[last],
            signature=Signature("threshold", (values[last],)),
        )
    if same[-1] and answers[levels[-1]].any():
        first = len(same) - same[::-1].index(False)
        cap = _equivalent_mu(
            levels[-1], answers.observed(levels[-1]).sum() / answers.observed(levels[0]).sum()
        )
        what = (
            f"μ is capped at about {cap:.2g}: uniform μ of {values[first]:.2g} and of {values[-1]:.2g} give the same answer, "
            "and weaker maps give others. So only dense parts of a map are wrong."
        )
        return Diagnosis(
            evidence.name,
            Cause("attenuation", what, "Use μ as it is passed, however large."),
            levels[-1],
            signature=Signature("cap", (cap,)),
        )
    return None


def _equivalent_mu(case: SharpCase, share: float) -> float:
    """The uniform μ that leaves this share of the signal in air."""
    few = replace(case, chosen=case.rows[:: max(1, len(case.rows) // _DATA) | 1])

    def signal(factor: float) -> float:
        voxels = replace(few.as_given, mu=factor * few.mu)
        return float(np.abs(forward(few.sample.layout, voxels, few.region.astype(float))).sum())

    left = np.clip(share * signal(0), signal(1), signal(0))
    return float(brentq(lambda factor: signal(factor) - left, 0, 1, rtol=1e-2, xtol=1e-4) * np.max(case.mu))
