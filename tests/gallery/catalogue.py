"""The whole gallery, and how one candidate is put before the judge. The expected codes are model-labelled."""

import importlib
import json
import math
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tests.running.local import Local
from vline_verify._certify.assessment import Assessment
from vline_verify._certify.challenge import Challenge
from vline_verify._certify.judge import judge
from vline_verify._certify.plan import Plan
from vline_verify._running.candidate import Candidate
from vline_verify._running.runner import Runner

from . import correct, faulty
from .blind import correct as blind_correct
from .blind import faulty as blind_faulty

_LOADER = """
import sys
sys.path[:0] = {path!r}
from tests.gallery.catalogue import entries
globals().update(entries({source!r})[{name!r}].functions)
"""


@dataclass(frozen=True)
class Entry:
    name: str
    # The package that it comes from, or "" for the gallery.
    source: str
    # For each fault, the codes that a user would accept. An empty list takes any.
    faults: list
    functions: dict

    def named_by(self, codes):
        """A single fault must come first, and each of several somewhere."""
        considered = codes[:1] if len(self.faults) == 1 else codes
        return bool(codes) and all(
            not accepted or set(accepted) & set(considered) for accepted in self.faults
        )


def _of_package(package):
    """Its module `catalogue` has CORRECT = {name: functions} and FAULTY = {name: (faults, functions)}."""
    catalogue = importlib.import_module(f"{package}.catalogue")
    return {name: ([], functions) for name, functions in catalogue.CORRECT.items()} | catalogue.FAULTY


def _samples():
    expected = json.loads((Path(__file__).parent / "samples" / "expected.json").read_text())
    # The name with a hyphen cannot be imported, and has a test of its own.
    names = [name for name in expected if name.isidentifier()]
    return {
        name: (expected[name] or [], vars(importlib.import_module(f".samples.{name}", __package__)))
        for name in names
    }


def entries(source=""):
    if source:
        found = _of_package(source)
    else:
        found = {
            name: ([], functions) for name, functions in (correct.CORRECT | blind_correct.CORRECT).items()
        }
        found |= {name: ([fault.codes.split()], fault.operations) for name, fault in faulty.FAULTY.items()}
        found |= {
            name: ([codes.split()], functions) for name, (codes, functions) in blind_faulty.FAULTY.items()
        }
        found |= _samples() | _of_package(f"{__package__}.layouts")
    return {
        name: Entry(name, source, faults, {k: v for k, v in functions.items() if not k.startswith("_")})
        for name, (faults, functions) in found.items()
    }


def _fails_a_group(assessment):
    """Judges one group of calls at a time, the smallest first, with the limits of single precision.

    Whatever fails here fails the whole judgement too, and most faults show long before the large grids.
    """
    parts = [
        Plan(plan.operation, {name: [group]})
        for plan in assessment.plans
        for name, groups in plan.groups.items()
        for group in groups
        if all(case.operation in assessment.offered for case in group.cases)
    ]
    for part in sorted(
        parts, key=lambda part: sum(math.prod(case.shape) + np.size(case.arguments[0]) for case in part.cases)
    ):
        (judgement,) = judge([part], assessment.submission, single=True).values()
        if judgement.failures or judgement.lapses:
            return True
    return False


def examine(entry, seed, *, diagnose=True):
    """Whether it is certified, and the diagnoses."""
    challenge = Challenge.new(seed)
    with tempfile.TemporaryDirectory() as folder:
        respondent = Local(entry.functions)
        keeps_state = any("state" in accepted for accepted in entry.faults)
        if keeps_state and diagnose:
            # State is shown by asking a new process.
            path = Path(folder, "candidate.py")
            path.write_text(
                _LOADER.format(
                    path=[str(Path(__file__).parents[2]), *sys.path], source=entry.source, name=entry.name
                )
            )
            respondent = Runner(Candidate.of(path), challenge.id, 600)
        assessment = Assessment(challenge, respondent)
        if entry.faults and not diagnose and not keeps_state and _fails_a_group(assessment):
            return False, []
        return assessment.certified, assessment.diagnoses if diagnose else []
