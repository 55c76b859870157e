"""What is being certified: a Python file or module, or a command."""

import hashlib
import os
import shlex
import shutil
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._base.errors import InputError

Source = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

# The package is appended to the path, so that the child finds this very copy if it is not installed.
_BOOTSTRAP = (
    "import sys; sys.path.append(sys.argv.pop(1)); from vline_verify._certify.worker import main; main()"
)


@dataclass(frozen=True)
class Candidate:
    name: str
    kind: str
    command: tuple[str, ...] = ()

    @classmethod
    def of(cls, source: Source) -> "Candidate":
        if isinstance(source, list | tuple):
            words = tuple(map(os.fspath, source))
            if not words:
                raise InputError("the command is empty")
            return cls(shlex.join(words), "command", words)
        if not isinstance(source, str | os.PathLike):
            raise InputError(
                f"candidate must be a path, a module name or a command as a list, not {type(source).__name__}"
            )
        name = target = os.fspath(source)
        if (Path(name) / "__init__.py").is_file() and not name.isidentifier():
            target = str(Path(name) / "__init__.py")
        if target.endswith(".py") and not Path(target).is_file():
            raise InputError(f"the candidate {name} does not exist")
        is_module = all(part.isidentifier() for part in name.split(".")) and not (
            "." in name and os.path.isfile(name)
        )
        if not target.endswith(".py") and not is_module:
            raise InputError(
                f"the candidate {name!r} is neither a .py file nor a module name; for a program use --command"
            )
        home = str(Path(__file__).parents[2])
        return cls(name, "python", (sys.executable, "-P", "-B", "-u", "-c", _BOOTSTRAP, home, target))

    def files(self) -> list[Path]:
        """For a command: its program and any files that it names."""
        if self.kind != "command":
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
        digests = list(hashes.values())
        whole = digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()
        return {
            "name": self.name,
            "kind": self.kind,
            "sha256": whole,
            "files": {} if self.kind == "answers" else hashes,
        }


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error
