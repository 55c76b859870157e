"""The worker's one pass through a challenge."""

from __future__ import annotations

import contextlib
import faulthandler
import json
import os
import sys
from pathlib import Path
from typing import Any, NamedTuple, Sequence

import numpy as np

from . import encoding, loading
from .calling import Caller, Reply, agree, other_storage, quietly
from .errors import explain, signature_problem


def main() -> None:
    challenge, answers = Path(sys.argv[1]).absolute(), Path(sys.argv[2]).absolute()
    brief = json.loads((challenge / encoding.BRIEF).read_bytes())
    sys.argv[:] = [brief["target"]]
    sys.path[:] = [*brief["first_path"], *sys.path, *brief["last_path"]]
    faulthandler.enable()
    try:
        os.environ[encoding.IMPORTING] = "1"
        server = Server(brief, challenge, answers)
        os.environ.pop(encoding.IMPORTING, None)
    except BaseException as error:
        _write_text(answers / encoding.LOAD_ERROR, explain(error))
    else:
        server.serve()
    for stream in filter(None, (sys.__stdout__, sys.__stderr__)):
        with contextlib.suppress(OSError, ValueError):
            stream.flush()
    # The candidate's threads and exit handlers must not keep the process alive.
    os._exit(0)


class Sample(NamedTuple):
    cost: int
    arguments: list[Any]


class Server:
    def __init__(self, brief: dict[str, Any], challenge: Path, answers: Path) -> None:
        self._brief, self._challenge, self._answers = brief, challenge, answers
        if brief["origin"]:
            loaded, self._file = loading.unpickle(challenge, brief["origin"]), brief["origin"]["file"]
        else:
            loaded = loading.import_target(brief["target"], challenge)
            self._file = getattr(loaded, "__file__", None)
        holder = loading.holder_of_functions(loaded, brief["attribute"])
        members = {name: getattr(holder, name) for name in brief["signatures"] if hasattr(holder, name)}
        self._functions = {name: value for name, value in members.items() if callable(value)}
        self._notes: dict[str, Any] = {
            "names": loading.own_names(holder),
            "not_callable": [name for name in members if name not in self._functions],
            "signatures": {
                name: signature_problem(name, brief["signatures"][name], function)
                for name, function in self._functions.items()
            },
            # For each operation that was probed, the ways of storing arrays that it cannot take.
            "storage": {},
        }

    def serve(self) -> None:
        self._take_notes()
        offered = encoding.listing("answers", self._brief["id"], self._functions)
        (self._answers / encoding.OFFERED).write_bytes(offered)
        caller = Caller(self._functions, self._brief["signatures"], self._brief["most_values"])
        samples: dict[str, Sample] = {}
        for call in self._brief["calls"]:
            operation = call["operation"]
            if operation not in self._functions:
                continue
            token, matrices = encoding.unpack_call((self._challenge / f"{call['name']}.in").read_bytes())
            arguments = list(map(_restored, matrices, call["kinds"]))
            reply = caller(operation, arguments, call["shape"])
            self._store(call["name"], token, reply)
            if operation in self._brief["to_probe"] and _telling(arguments, reply):
                cost = sum(np.asarray(each).size for each in [*arguments, reply.values])
                if operation not in samples or cost < samples[operation].cost:
                    samples[operation] = Sample(cost, arguments)
        self._take_notes()
        for operation, sample in samples.items():
            self._probe(operation, sample.arguments)

    def _probe(self, operation: str, arguments: Sequence[Any]) -> None:
        """The contract passes C-order float64, so trouble with other arrays is no failure."""
        function, troubles = self._functions[operation], self._notes["storage"].setdefault(operation, [])
        countable = self._brief["signatures"][operation][0] in self._brief["countable"]
        plain, variants = other_storage(arguments, countable)
        usual = quietly(function, plain)
        for storage, variant in variants.items():
            # Noted beforehand, since compiled code may not survive the call.
            troubles.append(storage)
            self._save_notes()
            if usual is None or agree(usual, quietly(function, variant)):
                troubles.pop()
        self._save_notes()

    def _take_notes(self) -> None:
        self._notes["sources"] = loading.sources(self._file)
        self._save_notes()

    def _save_notes(self) -> None:
        draft = self._answers / f"{encoding.NOTES}.draft"
        draft.write_text(json.dumps(self._notes))
        draft.replace(self._answers / encoding.NOTES)

    def _store(self, name: str, token: float, reply: Reply) -> None:
        if reply.fault == "crash":
            _write_text(self._answers / f"{name}.err", reply.message)
        elif reply.fault:
            _write_text(self._answers / f"{name}.fault", f"{reply.fault}\n{reply.message}")
        result = self._answers / f"{name}.out"
        if reply.layout is not None:
            result.write_bytes(encoding.pack_layout(token, reply.layout))
        elif reply.values is not None:
            result.write_bytes(encoding.pack([token, 32 if reply.single else 64], [reply.values]))


def _restored(matrix: np.ndarray, kind: str | list[int]) -> Any:
    if isinstance(kind, list):
        return matrix.reshape(kind)
    return int(matrix.item()) if kind == "int" else matrix.item()


def _telling(arguments: Sequence[Any], reply: Reply) -> bool:
    """Whether reading this call's first array in the wrong order would show."""
    arrays = [value for value in arguments if np.ndim(value)]
    if reply.fault or reply.values is None or not arrays:
        return False
    return bool(np.ptp(arrays[0]) and np.nan_to_num(reply.values).any())


def _write_text(path: Path, text: str) -> None:
    path.write_bytes(text.encode(errors="replace"))
