"""The whole gallery, and how one candidate is put before the judge."""

import tempfile
from pathlib import Path

from vline_verify._certify.diagnosis import diagnose

from tests.running.local import Local
from vline_verify._certify import runner
from vline_verify._certify.challenge import Challenge
from vline_verify._certify.judge import judge
from vline_verify._running.candidate import Candidate

from . import correct, faulty
from .blind import correct as blind_correct
from .blind import faulty as blind_faulty

BLIND = "written from the docs alone"
CORRECT = correct.CORRECT | blind_correct.CORRECT
FAULTY = faulty.FAULTY | {name: faulty.Fault(BLIND, *entry) for name, entry in blind_faulty.FAULTY.items()}

_LOADER = """
import sys
sys.path.insert(0, {root!r})
from tests.gallery.{module} import FAULTY
globals().update(FAULTY[{name!r}]{field})
"""


def submit(functions, seed):
    """Answers in this process, through the worker's own caller."""
    return runner.submit(Local(functions), Challenge.new(seed, functions).calls)


def outcome(submission, seed):
    """The judgements by operation, and the diagnoses."""
    judgements = {operation: judge(operation, seed, submission) for operation in submission.offered}
    return judgements, diagnose(judgements, submission)


def examine(name, seed):
    if name in CORRECT:
        return outcome(submit(CORRECT[name], seed), seed)
    fault = FAULTY[name]
    if fault.code != "state":
        return outcome(submit(fault.operations, seed), seed)
    # A candidate that keeps state needs a process of its own.
    module, field = ("blind.faulty", "[1]") if fault.kind == BLIND else ("faulty", ".operations")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "candidate.py")
        path.write_text(
            _LOADER.format(root=str(Path(__file__).parents[2]), module=module, name=name, field=field)
        )
        return outcome(runner.run(Candidate.of(path), Challenge.new(seed, fault.operations), 60), seed)
