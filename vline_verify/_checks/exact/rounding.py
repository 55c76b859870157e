"""The checks of the operations that have one right answer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..._base import plots
from ..._base.arguments import Array
from .. import laws
from ..check import SINGLE, Finding, Trial, alone, check
from ..operation import Grade, Judgement
from .cases import ExactCase

ALLOWANCE = 16.0
_UNIT = "ε × conditioning"


def errors(case: ExactCase, trial: Trial) -> Array:
    """In units of ε times the conditioning, and 0 where the answer does not count."""
    counted = case.observe(case.judged(trial.epsilon))
    return np.where(counted, np.abs(trial.residual(case)) / (trial.epsilon * case.envelope), 0)


@check(
    "fresh",
    "rounding error on cases drawn from the seed",
    unit=_UNIT,
    oracle="Arb enclosures",
    reason="The conditioning counts each source of error once, and a formula meets each in a handful of operations.",
    calls=lambda bench: alone(bench.fresh),
)
def FRESH(cases: Sequence[ExactCase], trial: Trial) -> Iterator[Finding]:
    (case,) = cases
    found = errors(case, trial)
    worst = int(np.argmax(found))
    detail = (
        f"{case.locate(worst)}: got {trial.observed(case)[worst]:.16g}, expected {case.expected[worst]:.16g}"
    )
    yield Finding(case, found[worst], ALLOWANCE, detail, float(np.mean(found**2)))


REFERENCE = replace(
    FRESH,
    name="reference",
    title="rounding error on the reference vectors",
    calls=lambda bench: alone(bench.reference),
)


def _within_single(judgement: Judgement) -> dict[ExactCase, Array]:
    """The errors in units of single precision, if none is beyond its limit."""
    trial = replace(judgement.trial, epsilon=SINGLE)
    found = {case: errors(case, trial) for case in judgement.usable if isinstance(case, ExactCase)}
    return found if all(each.max() <= ALLOWANCE for each in found.values()) else {}


def holds_single(judgement: Judgement) -> bool:
    return bool(_within_single(judgement)) and laws.all_float32(judgement)


def shows_single(judgement: Judgement) -> bool:
    """Single precision in any step leaves errors of about its own size all over the domain, in nearly every call.

    A guard does not: its error is far smaller, or is confined to the edges.
    """
    inside = [
        found[(case.edge_distances() > 1e-3) & (found > 0)]
        for case, found in _within_single(judgement).items()
    ]
    typical = [np.median(each) for each in inside if len(each) >= 8]
    return holds_single(judgement) or bool(typical and np.quantile(typical, 0.25) > 1e-3)


def grade(judgement: Judgement) -> Grade:
    findings = [
        f
        for each in (REFERENCE, FRESH)
        for result in judgement.completed(each)
        for f in result.findings or ()
    ]
    if not findings:
        return Grade({"summary": ""}, [])
    by_order = "n" in findings[0].case.scalars
    sizes = [abs(f.case.scalars["n"]) + 1 if by_order else f.case.scalars["vertices"] for f in findings]
    calls = plots.series("calls", sizes, [max(finding.measured, 1e-3) for finding in findings], ".")
    limit = plots.series("limit", [min(sizes), max(sizes)], [ALLOWANCE] * 2, "--")
    plot = plots.lines(
        "Largest error of each call", "|n| + 1" if by_order else "P", _UNIT, [calls, limit], "xy"
    )
    return Grade({"summary": f"largest error {max(f.measured for f in findings):.2g} {_UNIT}"}, [plot])
