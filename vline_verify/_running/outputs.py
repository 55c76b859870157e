"""Make sure that a certification can write its files, and that none of them is an input."""

import os
from collections.abc import Sequence
from pathlib import Path

from .._base.errors import InputError
from .._files.atomic import writable_target
from .wire import read_start

_EXCHANGED = ("*.in", "*.out", "*.err", "*.txt", "*.layout", "challenge.json")


def check_outputs(folder: Path, junit: Path | None, inputs: Sequence[Path]) -> None:
    outputs = [folder / "certificate.json", folder / "certificate.html"]
    outputs += [*folder.glob("worst-*.npz"), *folder.glob("worst-*.mat")]
    targets = [_target(output, inputs) for output in outputs]
    if junit is None:
        return
    report = _target(junit, inputs)
    if any(report.is_relative_to(target) or target.is_relative_to(report) for target in targets):
        raise InputError(f"--junit {junit} collides with the certificate in {folder}")
    # A candidate may depend on files that nothing here can know of, such as its source or its data.
    head = read_start(report, 4096) if report.exists() else b""
    placeholder = not head or (junit.suffix.lower() == ".xml" and b"<" not in head)
    if not placeholder and b"<testsuite" not in head:
        raise InputError(f"--junit {junit} would replace a file that is no JUnit report, and may be an input")


def exchanged_files(*folders: Path) -> list[Path]:
    """Those of a challenge or of its answers."""
    return [file for folder in folders for pattern in _EXCHANGED for file in folder.glob(pattern)]


def _target(output: Path, inputs: Sequence[Path]) -> Path:
    if os.path.exists(output):
        for source in inputs:
            if os.path.exists(source) and output.samefile(source):
                raise InputError(f"writing {output} would replace the input {source}")
    return writable_target(output)
