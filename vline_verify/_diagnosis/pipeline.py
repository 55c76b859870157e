"""The steps that every failed operation goes through, and the merging of faults that several share."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import ModuleType

import numpy as np

from .._base.progress import track
from .._operations import DECLARED_BY, TRANSPOSE_OF
from .._verdict.case import Case
from .._verdict.judge import well_formed
from .._verdict.operation import Judgement
from .._verdict.plan import Plan
from . import conduct, formulas, laws, projection
from .diagnosis import Diagnosis, Evidence, Findings, Witness
from .hypothesis import Cause

# If set, an error in the diagnosis is raised. The tests and the benchmarks set it.
STRICT = "VLINE_VERIFY_STRICT"
# The operations whose mistakes one usually inherits.
_BUILDS_ON = {
    "kernel_hat": ("kernel",),
    "abel_matrix": ("kernel", "kernel_hat"),
    "invert": ("kernel", "kernel_hat", "abel_matrix"),
    "reconstruct": ("kernel", "kernel_hat", "abel_matrix", "invert", "forward"),
    "adjoint": ("forward",),
    "backproject": ("project",),
}


def _family(operation: str) -> ModuleType:
    return projection if operation in (*TRANSPOSE_OF, *TRANSPOSE_OF.values()) else formulas


def probes(plan: Plan, seed: int) -> list[Case]:
    """The calls that are asked only to find the cause of a failure."""
    return _family(plan.operation.name).probes(plan, seed)


def diagnose(
    judgements: Mapping[str, Judgement], probes: Mapping[str, Sequence[Case]], witness: Witness
) -> list[Diagnosis]:
    """One for each fault: explained before unexplained, and then as the operations build on each other."""
    failed = {name: judgement for name, judgement in judgements.items() if not judgement.passed}
    inherited = projection.proven_alike(judgements)
    witness.ask(case for name in failed if name not in inherited for case in probes.get(name, ()))
    found: list[Diagnosis] = []
    findings: dict[str, Findings] = {}
    for name in track("Looking for causes", list(failed)):
        if name in inherited:
            found = [
                replace(each, also=(*each.also, name)) if each.operation == inherited[name] else each
                for each in found
            ]
            continue
        answered = well_formed(probes.get(name, ()), witness, failed[name].answers.epsilon)
        evidence = Evidence(
            replace(failed[name], answers=failed[name].answers.joined(answered)),
            list(answered),
            judgements,
            {
                key: values
                for other in _BUILDS_ON.get(name, ())
                if other in findings
                for key, values in findings[other].known.items()
            },
        )
        findings[name] = _guarded(evidence, witness)
        for diagnosis in findings[name].diagnoses:
            _merge(found, diagnosis)
    # A layout serves both of its operations, so a declaration must mend both.
    concerned = [
        findings.get(name, Findings()) for name in DECLARED_BY if name in judgements and name not in inherited
    ]
    return sorted(
        (_tried(each, concerned) for each in found), key=lambda each: each.cause.code == "unexplained"
    )


def _tried(diagnosis: Diagnosis, concerned: Sequence[Findings]) -> Diagnosis:
    text = diagnosis.cause.declaration
    with np.errstate(all="ignore"):
        holds = not text or diagnosis.cause.code == "adjoint" or all(each.accepts(text) for each in concerned)
    return diagnosis if holds else replace(diagnosis, cause=replace(diagnosis.cause, declaration=""))


def _guarded(evidence: Evidence, witness: Witness) -> Findings:
    """An error of ours must not cost the user the verdict."""
    try:
        with np.errstate(all="ignore"):
            return _of_operation(evidence, witness)
    except Exception as error:
        if os.environ.get(STRICT):
            raise
        what = (
            f"The search for a cause broke down, by an error in vline-verify: {type(error).__name__}: {error}"
        )
        cause = Cause("unexplained", what, "The verdict stands. The failed checks say what was measured.")
        return Findings([Diagnosis(evidence.name, cause, evidence.judgement.cases[0])])


def _of_operation(evidence: Evidence, witness: Witness) -> Findings:
    judgement = evidence.judgement
    if state := conduct.kept_state(judgement, witness):
        return Findings([state])
    findings = _of_numbers(evidence)
    found = findings.diagnoses
    # An unstable formula or a wrong unit often overflows as well, and is then the cause of both.
    overflows = any(each.cause.code in ("attenuation", "scale", "regularization") for each in found)
    bad = [
        each for each in conduct.bad_answers(judgement) if not (overflows and each.cause.code == "non-finite")
    ]
    # Beside calls without a usable answer, the others' errors have nothing to add unless they are explained.
    found = [each for each in found if not bad or each.cause.code != "unexplained"] + bad
    return replace(findings, diagnoses=_one_for_each_code(found))


def _of_numbers(evidence: Evidence) -> Findings:
    judgement = evidence.judgement
    if meaningless := laws.meaningless(judgement):
        return Findings([meaningless])
    nonlinear = laws.nonlinear(judgement)
    findings = _family(evidence.name).diagnose(replace(evidence, linear=nonlinear is None))
    found = [*filter(None, [nonlinear]), *findings.diagnoses]
    codes = {each.cause.code for each in found}
    if by_laws := [each for each in laws.others(judgement, codes) if each.cause.code not in codes]:
        found = [each for each in found if each.cause.code != "unexplained"] + by_laws
    return replace(findings, diagnoses=found)


def _one_for_each_code(found: Sequence[Diagnosis]) -> list[Diagnosis]:
    """Two descriptions with one code are parts of one fault. Each sentence of evidence or advice is said once."""
    joined: dict[str, Diagnosis] = {}
    for new in found:
        if old := joined.get(new.cause.code):
            cause = replace(
                old.cause,
                what=f"{old.cause.what} {new.cause.what}",
                declaration="\n".join(filter(None, [old.cause.declaration, new.cause.declaration])),
            )
            joined[new.cause.code] = replace(old, cause=cause)
        else:
            said = {sentence for each in joined.values() for sentence in _sentences(each.evidence)}
            evidence = " ".join(sentence for sentence in _sentences(new.evidence) if sentence not in said)
            fix = "" if any(new.cause.fix == each.cause.fix for each in joined.values()) else new.cause.fix
            joined[new.cause.code] = replace(new, cause=replace(new.cause, fix=fix), evidence=evidence)
    return list(joined.values())


def _sentences(text: str) -> list[str]:
    return re.split(r"(?<=\.) (?=[A-Z])", text)


def _merge(found: list[Diagnosis], new: Diagnosis) -> None:
    for k, old in enumerate(found):
        if old.operation != new.operation and _same_fault(old, new):
            found[k] = replace(old, also=tuple(dict.fromkeys((*old.also, new.operation))))
            return
    found.append(new)


def _same_fault(old: Diagnosis, new: Diagnosis) -> bool:
    """Only where the later operation's own answers show it."""
    if old.signature and new.signature:
        return old.signature.resembles(new.signature)
    return old.cause.code != "unexplained" and (old.cause.code, old.cause.what) == (
        new.cause.code,
        new.cause.what,
    )
