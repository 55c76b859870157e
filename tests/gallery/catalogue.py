"""The whole gallery, and how one candidate is put before the judge. The expected codes are model-labelled."""

import hashlib
import importlib
import json
import math
import pickle
import sys
import tempfile
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from tests.running.local import Local
from vline_verify._certify.assessment import Assessment
from vline_verify._certify.challenge import Challenge
from vline_verify._running.candidate import Candidate
from vline_verify._running.runner import Runner
from vline_verify._verdict.judge import judge
from vline_verify._verdict.plan import Plan

from . import correct, faulty
from .blind import correct as blind_correct
from .blind import faulty as blind_faulty
from .layouts import catalogue as layouts

TESTS = Path(__file__).parents[1]
_LOADER = """
import sys
sys.path[:0] = {path!r}
from tests.gallery.catalogue import entries
globals().update(entries({source!r})[{name!r}].functions)
"""


@dataclass(frozen=True)
class Entry:
    name: str
    # The folder below tests/ that it comes from, or "" for the gallery.
    source: str
    # For each fault, the codes that a user would accept. An empty list takes any.
    faults: list
    functions: dict
    # Why the judge cannot see its fault. Its certificate is a false verdict all the same.
    unseen: str = ""

    @property
    def program(self):
        """The same for candidates that are likely to have one layout."""
        layout = self.functions.get("layout")
        return getattr(getattr(layout, "__code__", None), "co_filename", "")

    def named_by(self, codes):
        """A single fault must come first, and each of several somewhere."""
        considered = codes[:1] if len(self.faults) == 1 else codes
        return bool(codes) and all(
            not accepted or set(accepted) & set(considered) for accepted in self.faults
        )


def source_of(folder, listed):
    """The text of one candidate of a folder's candidates.toml: a file, with some passages replaced."""
    text = (TESTS / folder / listed["file"]).read_text(encoding="utf-8")
    for old, new in listed.get("edits", []):
        assert old in text, f"{listed['file']} does not hold {old!r}"
        text = text.replace(old, new)
    return text


def listing(folder):
    return tomllib.loads((TESTS / folder / "candidates.toml").read_text(encoding="utf-8"))


def _of_folder(folder):
    found = {}
    for name, listed in listing(folder).items():
        names = {"__name__": name}
        exec(compile(source_of(folder, listed), f"{folder}/{listed['file']}", "exec"), names)
        # As with `--operations project backproject`: a helper may be called `kernel` or `forward`.
        offered = {key: names[key] for key in ("layout", "project", "backproject") if key in names}
        found[f"{Path(folder).name}/{name}"] = listed.get("faults", []), offered, listed.get("unseen", "")
    return found


def _samples():
    expected = json.loads((Path(__file__).parent / "samples" / "expected.json").read_text())
    # The name with a hyphen cannot be imported, and has a test of its own.
    names = [name for name in expected if name.isidentifier()]
    return {
        name: (expected[name] or [], vars(importlib.import_module(f".samples.{name}", __package__)))
        for name in names
    }


@cache
def entries(source=""):
    if source:
        found = _of_folder(source)
    else:
        found = {
            name: ([], functions) for name, functions in (correct.CORRECT | blind_correct.CORRECT).items()
        }
        found |= {name: ([fault.codes.split()], fault.operations) for name, fault in faulty.FAULTY.items()}
        found |= {
            name: ([codes.split()], functions) for name, (codes, functions) in blind_faulty.FAULTY.items()
        }
        found |= _samples()
        found |= {name: ([], functions) for name, functions in layouts.CORRECT.items()} | layouts.FAULTY
        for listed in sorted(TESTS.glob("gallery/*/candidates.toml")):
            found |= _of_folder(f"gallery/{listed.parent.name}")
    return {
        name: Entry(
            name, source, faults, {k: v for k, v in functions.items() if not k.startswith("_")}, *unseen
        )
        for name, (faults, functions, *unseen) in found.items()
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
        if judgement.failures or judgement.bad_answers:
            return True
    return False


_last_plans = {}


def _share_plans(challenge):
    """Neighbours in the gallery often have one layout, and most of the judge's time goes into its exact data."""
    key = (
        challenge.seed,
        hashlib.sha256(pickle.dumps([each.as_keys() for each in challenge.layouts.values()])).digest(),
    )
    if key not in _last_plans:
        _last_plans.clear()
    challenge.plans |= _last_plans.get(key, {})
    _last_plans[key] = challenge.plans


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
                _LOADER.format(path=[str(TESTS.parent), *sys.path], source=entry.source, name=entry.name)
            )
            respondent = Runner(Candidate.of(path), challenge.id, 600)
        assessment = Assessment(challenge, respondent)
        if challenge.layouts:
            _share_plans(challenge)
        if entry.faults and not diagnose and not keeps_state and _fails_a_group(assessment):
            return False, []
        return assessment.certified, assessment.diagnoses if diagnose else []
