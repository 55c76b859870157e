"""Assemble the certificate, format 1, and read a stored one."""

import io
import json
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.records import timestamp, versions
from .._diagnosis import Diagnosis
from .._operations import DECLARED_BY, OPERATIONS, PAPER_OPERATIONS, TRANSPOSE_OF
from .._reference import store
from .._running import wire
from .._running.candidate import Candidate
from .._verdict.case import Case
from .._verdict.check import SINGLE
from .._verdict.operation import Judgement
from .._verdict.projection.sharp import SharpProjection
from .._verdict.projection.smooth import Backprojection, Projection
from .._verdict.rounding.cases import SolverCase
from . import pictures
from .assessment import Assessment
from .coverage import covered, region_note
from .grades import grade, not_tested
from .records import records

FORMAT = 1
_LARGEST_FILE = 2**25


@dataclass(frozen=True)
class Outcome:
    certificate: dict[str, Any]
    # The arguments, answer and expected values of each diagnosis's worst call, by file name.
    replays: dict[str, dict[str, Any]]


def issue(candidate: Candidate, assessment: Assessment) -> Outcome:
    challenge, judgements = assessment.challenge, assessment.judgements
    # Programs may look up the paper's operations in every certificate.
    listed = [name for name in OPERATIONS if name in PAPER_OPERATIONS or name in within_reach(judgements)]
    replays: dict[str, dict[str, Any]] = {}
    with np.errstate(all="ignore"):
        for diagnosis in assessment.diagnoses:
            if f"worst-{diagnosis.operation}" not in replays:
                replays[f"worst-{diagnosis.operation}"] = _replay(diagnosis.case, assessment)
        operations = {name: _operation(judgements.get(name), assessment) for name in listed}
        layout = pictures.of_layout(judgements)
    advice = [*assessment.respondent.advice, *_unjudged_non_finite(assessment)]
    if not judgements:
        advice.insert(0, f"The candidate offers none of the operations: {', '.join(challenge.operations)}.")
    certificate = {
        "format": FORMAT,
        "verdict": "certified" if assessment.certified else "failed",
        "candidate": candidate.identity(assessment.respondent.files),
        "region_note": region_note(operations),
        "precision": "single" if any(j.answers.epsilon == SINGLE for j in judgements.values()) else "double",
        "seed": challenge.seed,
        "size": challenge.size,
        "challenge": challenge.id,
        "created": timestamp(),
        "versions": versions(),
        "reference_sha256": store.manifest_hash(),
        "diagnoses": list(map(_diagnosis, assessment.diagnoses)),
        "advice": list(dict.fromkeys(advice)),
        "not_covered": _not_covered(assessment, operations),
        "layout": layout,
        "operations": operations,
    }
    return Outcome(certificate, replays)


def load(path: Path) -> dict[str, Any]:
    content = wire.read_start(path, _LARGEST_FILE + 1)
    if len(content) > _LARGEST_FILE:
        raise InputError(f"{path} is larger than the limit of 32 MiB for a certificate")
    try:
        certificate = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON: {error}") from error
    if not isinstance(certificate, dict) or not {"format", "verdict", "operations"} <= set(certificate):
        raise InputError(f"{path} is not a certificate: it lacks format, verdict or operations")
    if certificate["format"] != FORMAT:
        raise InputError(
            f"{path} has format {certificate['format']!r:.20}, but this release reads {FORMAT}; upgrade vline-verify"
        )
    return certificate


def replay_files(replays: dict[str, dict[str, Any]]) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for name, variables in replays.items():
        from scipy.io import savemat

        for_numpy, for_matlab = io.BytesIO(), io.BytesIO()
        np.savez_compressed(for_numpy, **variables)
        # MATLAB's integer types would turn the candidate's arithmetic into integer arithmetic.
        savemat(
            for_matlab,
            {key: np.asarray(value, dtype=float) for key, value in variables.items()},
            oned_as="column",
            do_compression=True,
        )
        files |= {f"{name}.npz": for_numpy.getvalue(), f"{name}.mat": for_matlab.getvalue()}
    return files


def within_reach(judged: Collection[str]) -> Collection[str]:
    """The operations that a candidate can be said to lack: those of the geometry that it works in."""
    geometries = PAPER_OPERATIONS, DECLARED_BY
    return next((own for own in geometries if judged and set(judged) <= set(own)), OPERATIONS)


def _operation(judgement: Judgement | None, assessment: Assessment) -> dict[str, Any]:
    if judgement is None:
        return {"status": "absent"}
    graded, name = grade(judgement), judgement.operation.name
    own = next((each for each in assessment.diagnoses if each.operation == name), None)
    return {
        "status": "pass" if judgement.passed else "fail",
        "precision": "single" if judgement.answers.epsilon == SINGLE else "double",
        "calls": len(judgement.cases),
        "grade": graded.figures,
        "checks": [record.as_json() for record in records(judgement)],
        "plots": graded.plots,
        "pictures": pictures.of_failure(own, assessment.submission.answers.get(own.case)) if own else [],
        "body": pictures.of_body(judgement),
        "not_tested": not_tested(judgement),
        **covered(judgement),
    }


def _diagnosis(diagnosis: Diagnosis) -> dict[str, Any]:
    return {
        "code": diagnosis.cause.code,
        "operation": diagnosis.operation,
        "message": diagnosis.message,
        "also": list(diagnosis.also),
        "declaration": diagnosis.cause.declaration,
        "replay": f"worst-{diagnosis.operation}.npz",
    }


def _replay(case: Case, assessment: Assessment) -> dict[str, Any]:
    variables = {"format": FORMAT, **case.named, **_expected(case)}
    answer = assessment.submission.answers.get(case)
    if answer and answer.values is not None:
        variables["answer"] = answer.values
    return variables


def _expected(case: Any) -> dict[str, Any]:
    """What a user needs beside the arguments to compare an answer with. NaN marks what is not compared."""
    if not pictures.has_reference(case):
        return {}
    if isinstance(case, Backprojection):
        return {"probes": case.owners @ case.probes_on(case.layout.grid).toarray(), "expected": case.expected}
    if isinstance(case, SolverCase):
        return {"expected": case.as_image(case.expected, np.nan)}
    expected = np.full(case.shape, np.nan)
    expected.flat[case.rows if isinstance(case, Projection | SharpProjection) else slice(None)] = (
        case.expected
    )
    return {"expected": expected}


def _not_covered(assessment: Assessment, operations: dict[str, Any]) -> list[str]:
    asked, judgements = assessment.challenge.operations, assessment.judgements
    absent = [name for name in within_reach(judgements) if name not in judgements]
    gaps = {
        "Not offered": [name for name in absent if name in asked],
        "Not asked for": [name for name in absent if name not in asked],
        "Double precision (only single-precision limits were applied)": [
            name for name, judgement in judgements.items() if judgement.answers.epsilon == SINGLE
        ],
        "Checks that this challenge, from an earlier release, has no calls for": [
            f"{plan.operation.name}/{check.name}"
            for plan in assessment.plans
            for check in plan.operation.checks
            if check.name not in plan.groups
        ],
    }
    notes = [f"{reason}: {', '.join(names)}." for reason, names in gaps.items() if names]
    for name, partner in TRANSPOSE_OF.items():
        if name in judgements and partner not in judgements:
            notes.append(f"{name}: the dot test, which needs the candidate's {partner}.")
    notes += [gap for result in operations.values() for gap in result.get("not_tested", ())]
    return notes + [f"{name}: {judgement.operation.scope}." for name, judgement in judgements.items()]


def _unjudged_non_finite(assessment: Assessment) -> list[str]:
    answers = assessment.submission.answers
    return [
        f"{name} returns NaN or infinity in entries that are not judged. 0 is safer."
        for name, judgement in assessment.judgements.items()
        if any(not np.isfinite(np.asarray(answers[case].values)).all() for case in judgement.usable)
    ]
