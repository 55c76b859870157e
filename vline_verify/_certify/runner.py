"""Get a candidate's answers: from a child process, or from a folder that was brought back."""

import json
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from .._base.errors import InputError
from .._base.progress import announce
from .._checks.case import Case
from .._operations import SIGNATURES
from . import hints, wire, worker
from .candidate import Candidate
from .challenge import Call, Challenge
from .process import Ending, supervise
from .wire import Answer

# No honest answer comes near this size, and hashing a huge one would take long.
_LARGEST_HASHED = 2**24


@dataclass
class Submission:
    """All that the judge sees. A call without an answer was not reached."""

    offered: list[str] = field(default_factory=list)
    answers: dict[Case, Answer] = field(default_factory=dict)
    advice: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    # Asks one call again of a new process, where there is a way to.
    afresh: Callable[[Case], Answer | None] = lambda case: None


def run(
    candidate: Candidate, challenge: Challenge, timeout: float, calls: list[Call] | None = None
) -> Submission:
    """One process answers all calls. If it dies, its operation is given up and a new one takes the rest."""
    pending = challenge.calls if calls is None else calls

    def afresh(case: Case) -> Answer | None:
        try:
            return run(
                candidate, challenge, timeout, [call for call in challenge.calls if call.case is case]
            ).answers.get(case)
        except InputError:
            return None

    submission = Submission(files=candidate.files(), afresh=afresh)
    while True:
        with tempfile.TemporaryDirectory(prefix="vline-", ignore_cleanup_errors=True) as scratch:
            asked, answered = Path(scratch, "challenge"), Path(scratch, "answers")
            asked.mkdir()
            answered.mkdir()
            challenge.write(asked, pending)
            ending = supervise(
                [*candidate.command, str(asked), str(answered)], _counter(answered, pending), timeout
            )
            if not (answered / wire.OFFERED).is_file():
                problem = _failure_to_start(candidate, answered, ending)
                if not submission.offered:
                    raise InputError(problem)
                return _unanswered(submission, pending, problem)
            pending = _collect(submission, challenge, answered, pending)
            if candidate.kind == "python":
                _read_notes(submission, answered)
        if pending:
            submission.answers[pending[0].case] = _interrupted(ending, timeout)
            pending = [call for call in pending if call.case.operation != pending[0].case.operation]
        if not pending:
            return submission


def receive(challenge: Challenge, folder: Path) -> Submission:
    submission = Submission()
    missing = _collect(submission, challenge, folder, challenge.calls)
    results = (folder / f"{call.name}.out" for call in challenge.calls)
    submission.files = [path for path in results if path.is_file() and path.stat().st_size < _LARGEST_HASHED]
    return _unanswered(submission, missing, "Its answer file is missing.")


def _unanswered(submission: Submission, calls: list[Call], reason: str) -> Submission:
    for call in calls:
        submission.answers[call.case] = Answer(
            fault="crash", message=f"There is no {call.name}.out. {reason}"
        )
    return submission


def _collect(submission: Submission, challenge: Challenge, folder: Path, calls: list[Call]) -> list[Call]:
    """Returns the calls that should have been answered and were not."""
    names = wire.read_offered(folder, challenge.id)
    # An operation stays offered: a restarted process cannot withdraw one that it is failing.
    submission.offered = [name for name in SIGNATURES if name in names or name in submission.offered]
    for name in dict.fromkeys(name for name in names[:50] if name not in SIGNATURES):
        submission.advice += hints.near_misses([name], names) or [
            f"{name[:60]!r} in {wire.OFFERED} is not an operation."
        ]
    missing = []
    for call in calls:
        if call.case.operation in submission.offered:
            if answer := wire.read_answer(folder, call.name, call.token, call.case.shape):
                submission.answers[call.case] = answer
            else:
                missing.append(call)
    return missing


def _counter(folder: Path, calls: list[Call]) -> Callable[[], int]:
    due = {call.name for call in calls} | {Path(wire.OFFERED).stem}

    def count() -> int:
        done = len(due & {name.partition(".")[0] for name in (os.listdir(folder) if folder.is_dir() else [])})
        announce("Calling the candidate", done, len(due))
        return done

    return count


def _read_notes(submission: Submission, folder: Path) -> None:
    try:
        notes = json.loads(wire.read_start(folder / worker.NOTES, 2**20))
    except ValueError:
        return  # the worker died while writing them; they are only advice
    submission.advice += notes["advice"]
    submission.files = list(dict.fromkeys([*submission.files, *map(Path, notes["sources"])]))


def _failure_to_start(candidate: Candidate, folder: Path, ending: Ending) -> str:
    if (folder / worker.LOAD_ERROR).is_file():
        return f"the candidate {candidate.name} cannot be imported:\n{wire.read_text(folder / worker.LOAD_ERROR)}"
    stage = "while it was being imported" if candidate.kind == "python" else f"without writing {wire.OFFERED}"
    return f"the candidate {candidate.name} {ending} {stage}{_output(ending)}"


def _interrupted(ending: Ending, timeout: float) -> Answer:
    if ending.status is None:
        message = f"No answer came within {timeout:g} s, so the process was stopped. If it is only slow, raise --timeout"
        return Answer(fault="timeout", message=message + _output(ending))
    return Answer(fault="crash", message=f"The process {ending} without answering this call{_output(ending)}")


def _output(ending: Ending) -> str:
    return ". Its last output:\n" + "\n".join(ending.output.splitlines()[-20:]) if ending.output else "."
