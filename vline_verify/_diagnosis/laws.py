"""What a broken law says. Most other faults break one as well, so it is named only where those do not explain it."""

from collections.abc import Iterator

from .._verdict.case import Case
from .._verdict.check import Measurement
from .._verdict.operation import Judgement, Result
from . import wording
from .conduct import STATE_FIX
from .diagnosis import Diagnosis
from .hypothesis import Cause

UNEXPLAINED = Cause("unexplained", "No mistake that is known reproduces the answers.")
# The checks that need no oracle.
NAMES = {"purity", "scaling", "additivity", "signs", "units", "echo", "bounds", "dot", "richness", "evidence"}
# A relative error that no wrong sign, place or factor of 2 reaches.
_USELESS = 3
_MORE_DATA = (
    "Add data that cross the grid from several sides: a hundred, or several hundred for a crude method."
)
_TOO_POOR = "This layout cannot show a bias, so it cannot be certified"
_REMEDIES = {
    "grid": "Let the grid grow with size. With a negative power, keep the vertices away from the grid's middle.",
    "data": f"{_MORE_DATA} `axis` points from the vertex into the object.",
    "directions": _MORE_DATA,
}


def worst_failures(judgement: Judgement) -> dict[str, Measurement]:
    """Of each check that fails, by its name."""
    return {check.name: measurement for check, measurement in reversed(judgement.failures)}


def wrong_calls(judgement: Judgement) -> list[Case]:
    """Those whose numbers are wrong, the worst first."""
    return list(dict.fromkeys(each.case for check, each in judgement.failures if check.name not in NAMES))


def blamed(judgement: Judgement) -> set[Case]:
    """The calls of every group that did not pass, and so the coarse ones of a ladder too."""
    return {
        case
        for result in judgement.results
        if not (result.passed or _is_open(result))
        for case in result.cases
    }


def _is_open(result: Result) -> bool:
    """A marginal result gets no finer grid if the operation fails anyway."""
    measured = result.measurements or ()
    return bool(result.reserve and measured) and all(each.marginal or each.severity <= 1 for each in measured)


def conditions(judgement: Judgement) -> str:
    """What the wrong calls have in common."""
    doubtful = blamed(judgement)
    passing = [case for case in judgement.usable if case not in doubtful]
    return wording.only_when(wording.conditions(wrong_calls(judgement), passing))


def _diagnosis(
    judgement: Judgement, measurement: Measurement, code: str, what: str, fix: str = ""
) -> Diagnosis:
    return Diagnosis(
        judgement.operation.name, Cause(code, f"{what}: {measurement.detail}.", fix), measurement.case
    )


def meaningless(judgement: Judgement) -> Diagnosis | None:
    """A fault beside which the numbers say nothing of the method."""
    worst = worst_failures(judgement)
    if poor := worst.get("richness"):
        return _diagnosis(judgement, poor, "sampling", _TOO_POOR, _REMEDIES[poor.subject])
    if "echo" in worst and "purity" not in worst:
        echo = next(
            result.cases[1] for result in judgement.results if worst["echo"] in (result.measurements or ())
        )
        # No table is stale for the echo, so if its image is useless too, the cause is another.
        if judgement.answers.error(echo) > _USELESS:
            return None
    if stale := worst.get("purity") or worst.get("echo"):
        return _diagnosis(judgement, stale, "state", "The answer depends on earlier calls", STATE_FIX)
    return None


def nonlinear(judgement: Judgement) -> Diagnosis | None:
    worst = worst_failures(judgement)
    if broken := worst.get("scaling") or worst.get("additivity") or worst.get("signs"):
        fix = "Look for clipping, an absolute value, a threshold, normalising or a cast to integers. Values may be negative or tiny."
        return _diagnosis(judgement, broken, "nonlinear", "The answer does not follow its input", fix)
    return None


def others(judgement: Judgement, codes: set[str]) -> Iterator[Diagnosis]:
    """`codes` are those of the faults that are named already."""
    worst, solver = worst_failures(judgement), judgement.operation.name == "reconstruct"
    dimensional = {"nonlinear", "scale", "attenuation", "weight"} | (
        set() if solver else {"offset", "quadrature"}
    )
    if "units" in worst and not codes & dimensional:
        code = (
            "regularization"
            if solver
            else "attenuation"
            if worst["units"].case.named["radius"] > 100
            else "quadrature"
        )
        fix = "Look for a λ, a step, a guard or a threshold that is fixed in absolute units."
        yield _diagnosis(judgement, worst["units"], code, "The answer depends on the unit of length", fix)
    if "bounds" in worst and not codes & dimensional:
        yield _diagnosis(judgement, worst["bounds"], "non-finite", "Some pixels blow up")
    if "echo" in worst:
        yield _diagnosis(judgement, worst["echo"], "regularization", "The image is unstable")
    if "evidence" in worst and not codes:
        yield _diagnosis(
            judgement, worst["evidence"], "sampling", f"{_TOO_POOR} with so crude a method", _MORE_DATA
        )
