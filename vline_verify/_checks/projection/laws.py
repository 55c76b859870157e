"""The laws of a projector: it is linear, knows no unit of length, and has its backprojector as transpose."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._operations import TRANSPOSE_OF
from .. import laws
from ..case import Case
from ..check import Finding, Named, Trial, check
from ..fitting import distance
from ..operation import Judgement
from ..suspect import Cause
from .cases import ProjectionCase

# The two inner products are rounded differently, and each pixel's weight carries an error of M·ε.
_DOT_ALLOWANCE = 128


@check(
    "scaling",
    "the answer scales with its input, also by a negative factor",
    unit="relative ℓ²",
    oracle="",
    reason=laws.SCALING_REASON,
    calls=lambda bench: bench.multiples,
    cause=laws.not_linear,
)
def SCALING(cases: Sequence[Case], trial: Trial) -> Iterator[Finding]:
    return laws.scaling(cases, trial.answers.__getitem__, 0)


def _additivity_defect(cases: Sequence[Case], trial: Trial) -> float:
    first, second, both = (trial.answers[case] for case in cases)
    return distance(first + second, both)


@check(
    "additivity",
    "the answer to a sum is the sum of the answers",
    unit="relative ℓ²",
    oracle="",
    reason="Every linear method holds it to rounding. The limit allows for harmless guards.",
    calls=lambda bench: bench.sums,
    cause=laws.not_linear,
)
def ADDITIVITY(cases: Sequence[Case], trial: Trial) -> Iterator[Finding]:
    defect = _additivity_defect(cases, trial)
    yield Finding(
        cases[-1], defect, laws.GUARDS, f"the answer to f + g is {defect:.1%} off the sum of the two"
    )


def _absolute_length(worst: Finding, named: Named) -> Cause | None:
    if named[worst.case.operation] - {"orientation", "branch", "sampling", "mutation", "unexplained"}:
        return None
    what = f"The answer depends on the unit of length: {worst.detail}."
    if worst.case.named["radius"] > 100:
        return Cause(
            "attenuation", what, "Look for a threshold below which μ counts as 0, or a length that is fixed."
        )
    return Cause(
        "quadrature",
        what,
        "Look for a step, a guard or a threshold that is fixed in absolute units. Tie it to R/M.",
    )


@check(
    "units",
    "the answer scales with the unit of length",
    unit="relative ℓ²",
    oracle="",
    reason=laws.SCALING_REASON,
    calls=lambda bench: bench.units,
    cause=_absolute_length,
)
def UNITS(cases: Sequence[Case], trial: Trial) -> Iterator[Finding]:
    return laws.scaling(cases, trial.answers.__getitem__, 1)


def dot_test(pair: Sequence[ProjectionCase], trial: Trial) -> Finding:
    there, back = pair
    terms = trial.answers[there] * back.arguments[0], there.arguments[0] * trial.answers[back]
    left, right = terms[0].sum(), terms[1].sum()
    # A sum of terms with random signs is as large as their ℓ² norm.
    scale = np.linalg.norm(terms[0]) + np.linalg.norm(terms[1])
    detail = f"⟨{there.operation}(f), g⟩ = {left:.15g} and ⟨f, {back.operation}(g)⟩ = {right:.15g}"
    return Finding(
        back, abs(left - right) / (scale or 1), _DOT_ALLOWANCE * back.half_width * trial.epsilon, detail
    )


def _not_a_transpose(worst: Finding, named: Named) -> Cause | None:
    """A fault in one of the two, or one that makes a dot test meaningless, explains the failure."""
    own, partner = named[worst.case.operation], named[TRANSPOSE_OF[worst.case.operation]]
    if own - {"unexplained"} != partner or own & {"state", "nonlinear"}:
        return None
    what = f"It is not the transpose of the candidate's own projector: {worst.detail}."
    fix = "Use the same rays, steps and weights in both directions, with no cell areas."
    return Cause("adjoint", what, fix, 'd["transpose"] = False' * (worst.case.truth.layout is not None))


@check(
    "dot",
    "it is the transpose of the candidate's own projector",
    unit="relative",
    oracle="the candidate's projector",
    reason=f"{_DOT_ALLOWANCE}·M·ε of the ℓ² norm of the terms, since each weight carries an error of M·ε.",
    calls=lambda bench: bench.dots,
    cause=_not_a_transpose,
)
def DOT(pair: Sequence[ProjectionCase], trial: Trial) -> Iterator[Finding]:
    yield dot_test(pair, trial)


def shows_single(judgement: Judgement) -> bool:
    """From the laws that hold to rounding."""
    sums = [_additivity_defect(result.cases, judgement.trial) for result in judgement.completed(ADDITIVITY)]
    dots = [finding.measured for result in judgement.completed(DOT) for finding in result.findings or ()]
    return any(laws.single_precision_rounding(max(defects, default=0)) for defects in (sums, dots))
