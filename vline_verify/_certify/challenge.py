"""A seeded list of calls, and its export to a folder and back."""

import hashlib
import json
import secrets
import shutil
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from .._base.arguments import integer
from .._base.errors import InputError
from .._checks.case import Case
from .._checks.subjects import cases_for
from .._operations import PAPER_OPERATIONS, selection
from .._running import wire
from .._running.calls import Request

DESCRIPTION = "challenge.json"
MAX_SEED = 2**53
# Phantoms pass through exp and cos, whose last bits differ between machines.
_REBUILD_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Call:
    name: str
    token: float
    case: Case

    @property
    def request(self) -> Request:
        return Request(self.name, self.token, self.case.operation, self.case.arguments, self.case.shape)


@dataclass(frozen=True)
class Challenge:
    seed: int
    operations: tuple[str, ...]

    @classmethod
    def new(cls, seed: int | None = None, operations: Iterable[str] | None = None) -> "Challenge":
        chosen = secrets.randbelow(10**9) if seed is None else integer("seed", seed, 0, MAX_SEED)
        return cls(chosen, tuple(name for name in selection(operations) if name in PAPER_OPERATIONS))

    @property
    def id(self) -> str:
        return _digest(wire.FORMAT, self.seed, self.operations)[:16]

    @cached_property
    def calls(self) -> list[Call]:
        calls = []
        for operation in self.operations:
            for number, case in enumerate(cases_for(operation, self.seed)):
                name = f"{PAPER_OPERATIONS.index(operation)}{number:03}"
                calls.append(Call(name, float(int(_digest(self.id, name)[:12], 16)), case))
        return calls

    def export(self, folder: Path) -> None:
        """The folder appears whole or not at all."""
        try:
            if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
                raise InputError(f"{folder} exists and is not an empty folder")
            folder.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
                draft = Path(scratch) / "challenge"
                draft.mkdir()
                wire.write_calls(draft, self.id, [call.request for call in self.calls])
                description = {
                    "format": wire.FORMAT,
                    "id": self.id,
                    "seed": self.seed,
                    "operations": self.operations,
                }
                (draft / DESCRIPTION).write_text(json.dumps(description, indent=1) + "\n")
                if folder.exists():
                    for file in draft.iterdir():
                        shutil.move(file, folder)
                else:
                    draft.rename(folder)
        except OSError as error:
            raise InputError(f"{folder} cannot be written: {error.strerror}") from error

    @classmethod
    def load(cls, folder: Path) -> "Challenge":
        """Rebuild the cases from the seed, and make sure that they are the ones that the folder asked."""
        path = folder / DESCRIPTION
        text = wire.read_text(path)
        try:
            description = json.loads(text)
            version, recorded = description["format"], description["id"]
            if version == wire.FORMAT:
                challenge = cls.new(int(description["seed"]), description["operations"])
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            raise InputError(f"{path} is damaged: it does not describe a challenge") from error
        if version != wire.FORMAT:
            raise InputError(f"{path} has format {version!r:.20}, but this release reads {wire.FORMAT}")
        if recorded != challenge.id:
            raise InputError(f"{path} is damaged: its id does not match its seed and operations")
        for call in challenge.calls:
            due, file = wire.pack_call(call.request), folder / f"{call.name}.in"
            if not _same_call(call, wire.read_start(file, len(due) + 1), due):
                raise InputError(f"{file} is damaged: it is not the call that seed {challenge.seed} makes")
        return challenge


def _same_call(call: Call, stored: bytes, due: bytes) -> bool:
    if len(stored) != len(due):
        return False
    scales = [np.full(np.shape(a), np.abs(a).max() * (np.ndim(a) == 2)) for a in call.case.arguments]
    found, wanted, slack = (
        np.frombuffer(content, dtype="<f8") for content in (stored, due, wire.pack([0, 0], scales))
    )
    with np.errstate(all="ignore"):
        return bool((np.abs(found - wanted) <= _REBUILD_TOLERANCE * slack).all())


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
