"""Get a candidate's answers: from a child process, or from a folder that was brought back."""

import json
import os
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.progress import announce
from .._operations import INTEGERS, MATRICES, SIGNATURES, complete
from . import hints, wire
from .calls import Answer, Request
from .candidate import Candidate
from .layout_file import MOST_VALUES
from .process import Ending, supervise
from .worker.encoding import BRIEF, IMPORTING, LOAD_ERROR, NOTES, PICKLE

# No honest answer comes near this size, and hashing a huge one would take long.
_LARGEST_HASHED = 2**24
_STAND_IN = Path(__file__).parent / "worker" / "stand_in"
_INSTALLATION = Path(__file__).parents[2]


class Respondent:
    """Whatever answers requests. Its attributes grow with each `ask`."""

    def __init__(self, challenge_id: str) -> None:
        self.challenge_id = challenge_id
        # In the contract's order. `layout` is among them if an operation uses it.
        self.offered: list[str] = []
        self.advice: list[str] = []
        # What the certificate's hash covers.
        self.files: list[Path] = []

    def ask(self, requests: Sequence[Request]) -> dict[Request, Answer]:
        """A request gets no entry if its operation is not offered, or was given up before its turn."""
        raise NotImplementedError

    def _read_offered(self, folder: Path) -> list[str]:
        names = wire.read_offered(folder, self.challenge_id)
        # An operation stays offered: a restarted process cannot withdraw one that it is failing.
        self.offered[:] = complete([*names, *self.offered])
        known = [name for name in SIGNATURES if name in names]
        _extend(self.advice, hints.lacking_counterparts(known))
        for name in names[:50]:
            if name not in SIGNATURES:
                unknown = f"{name[:60]!r} in {wire.OFFERED} is not an operation."
                _extend(self.advice, hints.near_misses([name], known) or [unknown])
        return known

    def _read_answers(self, folder: Path, requests: Sequence[Request]) -> dict[Request, Answer]:
        found = {request: wire.read_answer(folder, request) for request in self._due(requests)}
        return {request: answer for request, answer in found.items() if answer}

    def _due(self, requests: Iterable[Request]) -> list[Request]:
        return [request for request in requests if request.operation in self.offered]


class Folder(Respondent):
    def __init__(self, answers: Path, challenge_id: str) -> None:
        super().__init__(challenge_id)
        self._folder = answers

    def ask(self, requests: Sequence[Request]) -> dict[Request, Answer]:
        self._read_offered(self._folder)
        missing = _unanswered(self._due(requests), "Its answer file is missing.")
        answers = missing | self._read_answers(self._folder, requests)
        results = (self._folder / f"{request.name}.out" for request in requests)
        _extend(
            self.files, (path for path in results if path.is_file() and path.stat().st_size < _LARGEST_HASHED)
        )
        return answers


class Runner(Respondent):
    def __init__(self, candidate: Candidate, challenge_id: str, timeout: float) -> None:
        if IMPORTING in os.environ:
            raise InputError(
                'the candidate starts a certification whenever it is imported; put that under if __name__ == "__main__"'
            )
        super().__init__(challenge_id)
        self.candidate, self.timeout = candidate, timeout
        self.files += candidate.files()
        self._probed: set[str] = set()

    def ask(self, requests: Sequence[Request]) -> dict[Request, Answer]:
        """One new process answers all. If it dies, its operation is given up and another takes the rest."""
        answers: dict[Request, Answer] = {}
        pending = list(requests)
        while True:
            with tempfile.TemporaryDirectory(prefix="vline-", ignore_cleanup_errors=True) as scratch:
                answered, ending = self._run(Path(scratch), pending)
                if not (answered / wire.OFFERED).is_file():
                    problem = _failure_to_start(self.candidate, answered, ending)
                    if not self.offered:
                        raise InputError(problem)
                    return answers | _unanswered(self._due(pending), problem)
                present = self._read_offered(answered)
                if self.candidate.python:
                    self._read_notes(answered, present)
                answers |= self._read_answers(answered, pending)
            pending = [request for request in self._due(pending) if request not in answers]
            if pending:
                answers[pending[0]] = _interrupted(ending, self.timeout)
                pending = [request for request in pending if request.operation != pending[0].operation]
            if not pending:
                return answers

    def _run(self, scratch: Path, requests: Sequence[Request]) -> tuple[Path, Ending]:
        asked, answered = scratch / "challenge", scratch / "answers"
        asked.mkdir()
        answered.mkdir()
        wire.write_calls(asked, self.challenge_id, requests)
        self._brief_worker(asked, requests)
        command = [*self.candidate.command, str(asked), str(answered)]
        return answered, supervise(command, _counter(answered, requests), self.timeout, scratch)

    def _brief_worker(self, folder: Path, requests: Sequence[Request]) -> None:
        python = self.candidate.python
        if python is None:
            return
        brief = {
            "id": self.challenge_id,
            "target": python.target,
            "attribute": python.attribute,
            "first_path": [] if python.same_environment else [str(_STAND_IN)],
            # So that a candidate finds this very copy of the package even if it is not installed.
            "last_path": [str(_INSTALLATION)] if python.same_environment else [],
            "origin": python.origin,
            "signatures": SIGNATURES,
            "countable": sorted(MATRICES),
            "most_values": MOST_VALUES,
            "to_probe": [name for name in SIGNATURES if name not in self._probed],
            "calls": list(map(_described, requests)),
        }
        (folder / BRIEF).write_text(json.dumps(brief))
        if python.pickled:
            (folder / PICKLE).write_bytes(python.pickled)

    def _read_notes(self, folder: Path, present: list[str]) -> None:
        notes = json.loads(wire.read_start(folder / NOTES, 2**24))
        _extend(self.advice, hints.near_misses(notes["names"], present))
        _extend(self.advice, map(hints.not_callable, notes["not_callable"]))
        _extend(self.advice, filter(None, map(notes["signatures"].get, self.offered)))
        for operation, troubles in notes["storage"].items():
            self._probed.add(operation)
            _extend(self.advice, (hints.other_storage(operation, storage) for storage in troubles))
        _extend(self.files, map(Path, notes["sources"]))


def _extend(known: list[Any], more: Iterable[Any]) -> None:
    known[:] = dict.fromkeys([*known, *more])


def _described(request: Request) -> dict[str, Any]:
    """What the files of a call leave out, and Python needs."""
    kinds: list[Any] = []
    for name, value in zip(SIGNATURES[request.operation], request.arguments, strict=True):
        if np.ndim(value) or name in MATRICES:
            kinds.append(np.shape(value))
        else:
            kinds.append("int" if name in INTEGERS else "float")
    shape = None if request.shape is None else list(map(int, request.shape))
    return {"name": request.name, "operation": request.operation, "kinds": kinds, "shape": shape}


def _unanswered(requests: Iterable[Request], reason: str) -> dict[Request, Answer]:
    return {
        request: Answer(fault="crash", message=f"There is no {request.name}.out. {reason}")
        for request in requests
    }


def _counter(folder: Path, requests: Sequence[Request]) -> Callable[[], int]:
    due = {request.name for request in requests} | {Path(wire.OFFERED).stem}

    def count() -> int:
        done = len(due & {name.partition(".")[0] for name in (os.listdir(folder) if folder.is_dir() else [])})
        announce("Calling the candidate", done, len(due))
        return done

    return count


def _failure_to_start(candidate: Candidate, folder: Path, ending: Ending) -> str:
    if (folder / LOAD_ERROR).is_file():
        return f"the candidate {candidate.name} cannot be imported:\n{wire.read_text(folder / LOAD_ERROR)}"
    stage = "while it was being imported" if candidate.kind == "python" else f"without writing {wire.OFFERED}"
    return f"the candidate {candidate.name} {ending} {stage}{_output(ending)}"


def _interrupted(ending: Ending, timeout: float) -> Answer:
    if ending.status is None:
        message = f"No answer came within {timeout:g} s, so the process was stopped. If it is only slow, raise --timeout"
        return Answer(fault="timeout", message=message + _output(ending))
    return Answer(fault="crash", message=f"The process {ending} without answering this call{_output(ending)}")


def _output(ending: Ending) -> str:
    return ". Its last output:\n" + "\n".join(ending.output.splitlines()[-20:]) if ending.output else "."
