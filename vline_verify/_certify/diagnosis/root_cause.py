"""One diagnosis for each failing operation, with those that share a cause merged."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..._checks.case import Case
from ..._checks.variant import CONTRACT
from ..judge import Judgement, differ
from ..runner import Submission
from . import symptoms, wording
from .descriptions import describe_gain
from .hypotheses import ONLY_GAIN
from .search import Explanation, explain, failing_cases
from .wording import Cause

_STATE_FIX = "Look for a cache whose key lacks an argument, or for a global variable."
_NON_FINITE_FIX = (
    "Clip the arguments of arccos, arcsin and sqrt, and look for 0/0 at μ = 0, s = r or rays along the grid."
)


@dataclass(frozen=True)
class Diagnosis:
    operation: str
    cause: Cause
    # The call that shows it best.
    case: Case
    evidence: str = ""
    also: tuple[str, ...] = ()

    @property
    def message(self) -> str:
        also = f"The same cause fails {', '.join(self.also)}." if self.also else ""
        return "\n".join(filter(None, [self.cause.what, self.evidence, self.cause.fix, also]))


def diagnose(judgements: Mapping[str, Judgement], submission: Submission) -> list[Diagnosis]:
    """The most likely root cause first: explained before unexplained, then in the order that operations build on each other."""
    found: list[Diagnosis] = []
    with np.errstate(all="ignore"):
        for operation, judgement in judgements.items():
            forward_passed = (
                judgements["forward"].passed if operation == "adjoint" and "forward" in judgements else None
            )
            try:
                own = list(_diagnoses(judgement, submission, forward_passed))
            except (ArithmeticError, ValueError, IndexError) as error:
                # Wild answers can break a fit, and that must not cost the user the verdict.
                cause = Cause(
                    "unexplained", f"The search for a cause broke down: {error}", "See the error tables."
                )
                own = [Diagnosis(operation, cause, judgement.cases[0])]
            for diagnosis in own:
                _merge(found, diagnosis)
    return sorted(found, key=lambda diagnosis: diagnosis.cause.code == "unexplained")


# The operations whose faults each one usually inherits.
_BUILT_ON = {
    "kernel_hat": ("kernel",),
    "abel_matrix": ("kernel", "kernel_hat"),
    "adjoint": ("forward",),
    "invert": ("kernel", "kernel_hat", "abel_matrix"),
    "reconstruct": ("kernel", "kernel_hat", "abel_matrix", "invert", "forward"),
}


def _merge(found: list[Diagnosis], new: Diagnosis) -> None:
    for k, old in enumerate(found):
        inherited = old.operation in _BUILT_ON.get(new.operation, ())
        alike = old.cause.code == new.cause.code and (
            old.cause.what == new.cause.what or (inherited and old.cause.fix == new.cause.fix != "")
        )
        if alike and old.operation != new.operation:
            found[k] = replace(old, also=(*old.also, new.operation))
            return
        if inherited and new.cause.code == "unexplained":
            note = f"It may follow from the failure of {old.operation}; mend that first."
            found.append(replace(new, evidence=f"{new.evidence} {note}"))
            return
    found.append(new)


def _diagnoses(
    judgement: Judgement, submission: Submission, forward_passed: bool | None
) -> Iterator[Diagnosis]:
    operation = judgement.operation
    if operation == "abel_matrix":
        matrices = [
            values
            for case in judgement.cases
            if case in submission.answers and (values := submission.answers[case].values) is not None
        ]
        if cause := symptoms.empty_triangle(matrices):
            yield Diagnosis(operation, cause, judgement.cases[0])
            return

    codes = list(dict.fromkeys(lapse.code for lapse in judgement.lapses))
    if spoiled := _spoiled_by_earlier_calls(judgement, submission):
        yield spoiled
        return
    stale = None if "state" in codes or not failing_cases(judgement) else _stale(judgement, submission)
    numerical = (
        []
        if stale or "state" in codes or not judgement.failures
        else list(_numerical(judgement, forward_passed))
    )
    # An unstable formula or a wrong unit often overflows or makes a system singular as well, and is then the cause of both.
    high_orders_only = all(abs(lapse.case.scalars.get("n", 0)) >= 64 for lapse in judgement.lapses)
    if (
        numerical
        and numerical[0].cause.code != "unexplained"
        and (numerical[0].cause.code != "precision" or high_orders_only)
        and set(codes) <= {"non-finite", "crash"}
    ):
        yield from numerical
        numerical = []
    for code in codes:
        cases = [lapse.case for lapse in judgement.lapses if lapse.code == code]
        first = next(lapse for lapse in judgement.lapses if lapse.code == code)
        when = wording.only_when(wording.conditions(cases, judgement.cases))
        evidence = (
            f"Seen in {len(cases)} of {len(judgement.cases)} calls, first in {first.case}. {when}".strip()
        )
        yield Diagnosis(
            operation,
            Cause(code, first.message, _NON_FINITE_FIX if code == "non-finite" else ""),
            first.case,
            evidence,
        )
    yield from filter(None, [stale, *numerical])


def _spoiled_by_earlier_calls(judgement: Judgement, submission: Submission) -> Diagnosis | None:
    """A table kept from another grid shows as a wrong shape, or as an exception about one."""
    first = next(iter(judgement.lapses), None)
    if (
        not first
        or first.case is judgement.cases[0]
        or not (first.code == "shape" or "Traceback" in first.message)
    ):
        return None
    again = submission.afresh(first.case)
    if again is None or again.fault:
        return None
    what = "A call fails after earlier calls, but not when a new process is asked it alone."
    return Diagnosis(judgement.operation, Cause("state", what, _STATE_FIX), first.case, first.message)


def _stale(judgement: Judgement, submission: Submission) -> Diagnosis | None:
    failing, trial = failing_cases(judgement), judgement.trial
    for case in failing:
        twin = case.sibling
        if (
            twin is not None
            and twin in trial.answers
            and twin not in failing
            and np.array_equal(trial.answers[case], trial.answers[twin])
        ):
            changed = [
                name for name, value in case.named.items() if not np.array_equal(value, twin.named[name])
            ]
            if len(failing) < len(judgement.usable) / 2 and not wording.conditions(failing, judgement.usable):
                what = f"A call with another {changed[0]} got the answer of an earlier call."
                return Diagnosis(judgement.operation, Cause("state", what, _STATE_FIX), case)
    case = max(failing, key=judgement.usable.index)
    again = submission.afresh(case)
    if (
        again
        and again.values is not None
        and differ(trial.answers[case], np.where(case.judged(trial.epsilon), again.values, 0), trial.epsilon)
    ):
        what = (
            "A call that fails after earlier calls gives another answer when a new process is asked it alone."
        )
        return Diagnosis(judgement.operation, Cause("state", what, _STATE_FIX), case)
    return None


def _numerical(judgement: Judgement, forward_passed: bool | None) -> Iterator[Diagnosis]:
    operation, failing = judgement.operation, failing_cases(judgement)
    worst = judgement.failures[0]
    if not failing:
        # A right adjoint cannot be the transpose of a wrong forward, so that needs no diagnosis of its own.
        if forward_passed:
            yield Diagnosis(operation, symptoms.not_a_transpose(judgement), worst.case)
        return
    shared = wording.conditions(
        failing, [case for case in judgement.usable if type(case) is type(failing[0])]
    )
    if cause := symptoms.plain_cause(judgement):
        yield Diagnosis(operation, cause, worst.case)
        return
    explanation = explain(judgement)
    if explanation is None:
        cause = symptoms.by_pattern(judgement)
        if (
            cause.code == "unexplained"
            and forward_passed
            and any(f.check == "dot" for f in judgement.failures)
        ):
            cause = symptoms.not_a_transpose(judgement)
        yield Diagnosis(
            operation,
            cause,
            worst.case,
            f"Worst: {worst.detail}; in {worst.case}. {wording.only_when(shared)}".strip(),
        )
        return
    cause = explanation.hypothesis.describe(explanation.fits)
    if explanation.hypothesis is ONLY_GAIN and shared and shared[0].startswith("n "):
        cause = replace(cause, code="parity", fix="K_{−n} = K_n, and σⁿ is −1 only for σ = −1 and odd n.")
    if explanation.hypothesis is ONLY_GAIN and forward_passed:
        cause = replace(cause, code="adjoint")
    case = next(iter(explanation.fits))
    yield Diagnosis(
        operation, cause, case, f"{_evidence(explanation, judgement)} {wording.only_when(shared)}".strip()
    )
    if explanation.with_gain and explanation.hypothesis is not ONLY_GAIN:
        gain = describe_gain(explanation.fits)
        yield Diagnosis(operation, replace(gain, what=f"Besides that: {gain.what}"), case)


def _evidence(explanation: Explanation, judgement: Judgement) -> str:
    cases = list(explanation.fits)
    mended = replace(judgement.trial, variants=explanation.fits)
    before, after = (
        max(
            np.linalg.norm(trial.residual(case))
            / (np.linalg.norm(case.expected) or 1)
            / (abs(trial.variants.get(case, CONTRACT).gain) or 1)
            for case in cases
        )
        for trial in (judgement.trial, mended)
    )
    sizes = sorted({case.scalars["half_width"] for case in cases if "half_width" in case.scalars})
    where = f" at M = {', '.join(map(str, sizes))}" if sizes else ""
    rest = (
        "every failing call is accounted for"
        if explanation.complete
        else "what is left may have another cause"
    )
    return f"Allowing for that, the error{where} falls from {before:.1e} to {after:.1e}, and {rest}."
