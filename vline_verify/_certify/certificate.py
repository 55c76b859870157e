"""Assemble the certificate, format 1, and read a stored one."""

import io
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.progress import track
from .._base.records import timestamp, versions
from .._checks.case import Case
from .._checks.projector_cases import AdjointCase
from .._checks.rounding import OnSpecifiedPixels
from .._operations import PAPER_OPERATIONS
from .._reference import store
from .._running import wire
from .._running.candidate import Candidate
from . import grades
from .challenge import Challenge
from .diagnosis import Diagnosis, diagnose
from .judge import SINGLE, Judgement, judge
from .runner import Submission

FORMAT = 1
_LARGEST_FILE = 2**25

_SCOPE = {
    "kernel": "|n| > 1000 and |μR| > 16",
    "kernel_hat": "|n| > 1000 and |μR| > 16",
    "kernel_gradient": "|n| > 1000 and |μR| > 16",
    "abel_matrix": "Q > 190, |n| > 1000 and |μR| > 16",
    "forward": "grids beyond M = 136, |μR| > 3.2, and images with edges or with mass outside the circle",
    "adjoint": "grids beyond M = 136, |μR| > 3.2, and pixels outside the circle",
    "invert": "pixels outside r₀ < ‖x‖ < r_{Q−1}, λ = 0 for n ≠ 0, and grids beyond P = 262 or Q = 36",
    "reconstruct": "accuracy on noisy data (graded only), images with edges, grids beyond P = 128 and Q = 120, "
    "|μR| > 3/2, and pixels outside r₀ < ‖x‖ < r_{Q−1}",
}


@dataclass(frozen=True)
class Outcome:
    certificate: dict[str, Any]
    judgements: dict[str, Judgement]
    # The arguments, answer and expected values of each diagnosis's worst call, by file name.
    replays: dict[str, dict[str, Any]]


def issue(
    candidate: Candidate, challenge: Challenge, submission: Submission, *, single: bool = False
) -> Outcome:
    offered = [operation for operation in challenge.operations if operation in submission.offered]
    judgements = {
        name: judge(name, challenge.seed, submission, single=single) for name in track("Judging", offered)
    }
    diagnoses = diagnose(judgements, submission)
    with np.errstate(all="ignore"):
        operations = {name: _operation(judgements.get(name)) for name in PAPER_OPERATIONS}
    certified = bool(judgements) and all(judgement.passed for judgement in judgements.values())
    advice = submission.advice + _unjudged_non_finite(judgements, submission)
    if not judgements:
        advice.insert(0, f"The candidate offers none of the operations: {', '.join(challenge.operations)}.")
    replays: dict[str, dict[str, Any]] = {}
    for diagnosis in diagnoses:
        replays.setdefault(f"worst-{diagnosis.operation}", _replay(diagnosis.case, submission))
    certificate = {
        "format": FORMAT,
        "verdict": "certified" if certified else "failed",
        "candidate": candidate.identity(submission.files),
        "precision": "single" if any(j.trial.epsilon == SINGLE for j in judgements.values()) else "double",
        "seed": challenge.seed,
        "challenge": challenge.id,
        "created": timestamp(),
        "versions": versions(),
        "reference_sha256": store.manifest_hash(),
        "diagnoses": list(map(_diagnosis, diagnoses)),
        "advice": list(dict.fromkeys(advice)),
        "not_covered": _not_covered(challenge, judgements),
        "operations": operations,
    }
    return Outcome(certificate, judgements, replays)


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
        np.savez(for_numpy, **variables)
        # MATLAB's integer types would turn the candidate's arithmetic into integer arithmetic.
        savemat(
            for_matlab,
            {key: np.asarray(value, dtype=float) for key, value in variables.items()},
            oned_as="column",
        )
        files |= {f"{name}.npz": for_numpy.getvalue(), f"{name}.mat": for_matlab.getvalue()}
    return files


def _operation(judgement: Judgement | None) -> dict[str, Any]:
    if judgement is None:
        return {"status": "absent"}
    return {
        "status": "pass" if judgement.passed else "fail",
        "precision": "single" if judgement.trial.epsilon == SINGLE else "double",
        "calls": len(judgement.cases),
        "grade": grades.grade(judgement),
        "checks": [record.as_json() for record in judgement.records()],
        "plots": grades.plots(judgement),
    }


def _diagnosis(diagnosis: Diagnosis) -> dict[str, Any]:
    return {
        "code": diagnosis.cause.code,
        "operation": diagnosis.operation,
        "message": diagnosis.message,
        "also": list(diagnosis.also),
        "replay": f"worst-{diagnosis.operation}.npz",
    }


def _replay(case: Case, submission: Submission) -> dict[str, Any]:
    variables = {"format": FORMAT, **case.named}
    answer = submission.answers.get(case)
    if answer and answer.values is not None:
        variables["answer"] = answer.values
    known = case.repeats or case
    if isinstance(known, OnSpecifiedPixels):
        variables["expected"] = np.full(known.shape, np.nan)
        variables["expected"][known.mask] = known.expected
    elif isinstance(known, AdjointCase):
        variables |= {"probes": known.probe_pixels, "expected": known.expected}
    elif type(known).predict is not Case.predict:
        variables["expected"] = known.expected.reshape(known.shape)
    return variables


def _not_covered(challenge: Challenge, judgements: dict[str, Judgement]) -> list[str]:
    gaps = {
        "Not offered": [name for name in challenge.operations if name not in judgements],
        "Not asked for": [name for name in PAPER_OPERATIONS if name not in challenge.operations],
        "Double precision (only single-precision limits were applied)": [
            n for n, j in judgements.items() if j.trial.epsilon == SINGLE
        ],
    }
    notes = [f"{reason}: {', '.join(names)}." for reason, names in gaps.items() if names]
    if "adjoint" in judgements and "forward" not in judgements:
        notes.append("adjoint: the dot test, which needs the candidate's forward.")
    return notes + [f"{name}: {_SCOPE[name]}." for name in judgements]


def _unjudged_non_finite(judgements: dict[str, Judgement], submission: Submission) -> list[str]:
    usable = judgements["invert"].usable if "invert" in judgements else []
    if any(not np.isfinite(np.asarray(submission.answers[case].values)).all() for case in usable):
        return [
            "invert returns NaN or infinity outside r₀ < ‖x‖ < r_{Q−1}. Those pixels are not judged, but 0 is safer."
        ]
    return []
