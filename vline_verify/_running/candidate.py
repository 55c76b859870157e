"""What is being certified: Python code in any form, or a command."""

import hashlib
import os
import shlex
import shutil
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._base.errors import InputError

# A path, a module's name, a command as a list of words, or a module, class, object or dict with the operations.
Source = object
Interpreter = str | os.PathLike[str] | None

_WORKER = Path(__file__).parent / "worker" / "start.py"


@dataclass(frozen=True)
class PythonCode:
    """How the worker comes by the functions: it imports `target`, or else unpickles them."""

    target: str
    attribute: str = ""
    same_environment: bool = True
    pickled: bytes = field(default=b"", repr=False)
    # What unpickling needs to know of this process.
    origin: dict[str, Any] | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Candidate:
    name: str
    kind: str
    command: tuple[str, ...] = ()
    python: PythonCode | None = None

    @classmethod
    def of(cls, source: Source, python: Interpreter = None) -> "Candidate":
        if isinstance(source, cls):
            return source
        if isinstance(source, list | tuple) and all(isinstance(word, str | os.PathLike) for word in source):
            words = tuple(map(os.fspath, source))
            if not words:
                raise InputError("the command is empty")
            if python is not None:
                raise InputError("--python is for a Python candidate; a command names its own program")
            return cls(shlex.join(words), "command", words)
        command = (_interpreter(python), "-B", "-u", str(_WORKER))
        same_environment = python is None
        if isinstance(source, str | os.PathLike):
            name = os.fspath(source)
            return cls(name, "python", command, PythonCode(*_located(name), same_environment))
        from . import pickling

        name = pickling.name_of(source)
        pickled, origin = pickling.pack(source, same_environment=same_environment)
        return cls(name, "python", command, PythonCode(name, "", same_environment, pickled, origin))

    def files(self) -> list[Path]:
        """Those known without running it: a Python file, or a command's program and the files that it names."""
        if self.python:
            is_file = self.python.target.endswith(".py") and not self.python.pickled
            return [Path(self.python.target).absolute()] if is_file else []
        if not self.command:
            return []
        words = [shutil.which(self.command[0]) or "", *self.command[1:]]
        return [Path(word) for word in words if os.path.isfile(word)]

    def identity(self, files: Iterable[Path]) -> dict[str, Any]:
        """One file gives its own SHA-256; several give that of their hashes in order."""
        paths = [path for path in files if path.is_file()]
        home = paths[0].parent if paths else Path()
        hashes = {
            str(path.relative_to(home)) if home in path.parents else path.name: _sha256(path)
            for path in paths
        }
        if self.python and self.python.pickled:
            hashes["(pickled object)"] = hashlib.sha256(self.python.pickled).hexdigest()
        digests = list(hashes.values())
        whole = digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()
        return {
            "name": self.name,
            "kind": self.kind,
            "sha256": whole,
            "files": {} if self.kind == "answers" else hashes,
        }


def _located(name: str) -> tuple[str, str]:
    """The file or module, and the name that follows a colon."""
    target, colon, attribute = name.rpartition(":")
    if not colon or not _is_dotted(attribute) or name.endswith(".py") or os.path.exists(name):
        target, attribute = name, ""
    if os.path.isfile(os.path.join(target, "__init__.py")) and not target.isidentifier():
        target = os.path.join(target, "__init__.py")
    if target.endswith(".py"):
        if not os.path.isfile(target):
            raise InputError(f"the candidate {target} does not exist")
    elif not _is_dotted(target) or ("." in target and os.path.isfile(target)):
        raise InputError(
            f"the candidate {name!r} is neither a .py file nor a module name; for a program use --command"
        )
    return target, attribute


def _is_dotted(name: str) -> bool:
    return all(part.isidentifier() for part in name.split("."))


def _interpreter(python: Interpreter) -> str:
    """A link is not followed, since a virtual environment's interpreter is one."""
    if python is None:
        return sys.executable
    given = os.path.expanduser(python)
    inside = [
        os.path.join(given, *parts)
        for parts in (("bin", "python"), ("Scripts", "python.exe"), ("python.exe",))
    ]
    for place in (given, *inside):
        if found := shutil.which(place):
            return os.path.abspath(found)
    raise InputError(f"--python {given} is neither a program nor the folder of an environment")


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error
