"""Runs one cross-check in silence, or says why it cannot run."""

import io
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, replace
from importlib import import_module, metadata

from .._base.records import Record


@dataclass(frozen=True)
class Peer:
    package: str
    module: str

    def obstacle(self) -> str | None:
        try:
            import_module(self.module)
        # A broken binary extension can raise nearly anything.
        except Exception as error:
            if isinstance(error, ModuleNotFoundError) and error.name == self.module:
                return f"{self.package} is not installed"
            return f"{self.package} cannot be imported ({type(error).__name__}: {error})"
        return None

    def name_and_version(self) -> str:
        try:
            return f"{self.package} {metadata.version(self.package)}"
        except metadata.PackageNotFoundError:  # built from source, or packaged under another name
            return f"{self.package} {getattr(import_module(self.module), '__version__', '(version unknown)')}"


def run(name: str, peer: Peer, title: str, check: Callable[[], Record]) -> Record:
    """Only a failed import is a skip. An error in the check itself propagates."""
    sink = io.StringIO()
    with redirect_stdout(sink), redirect_stderr(sink), warnings.catch_warnings(action="ignore"):
        if obstacle := peer.obstacle():
            return Record(name, title, "skip", worst=f"not run: {obstacle}", oracle=peer.package)
        return replace(check(), id=name, title=title, oracle=peer.name_and_version())
