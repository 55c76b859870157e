"""Run one child process under a time limit, and leave nothing of it behind."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import psutil

from .._base.errors import InputError

_KEEPER = (sys.executable, "-I", "-S", str(Path(__file__).with_name("keeper.py")))
_KEPT_OUTPUT = 4000
_POLL_SECONDS = 0.02
# The keeper needs a fraction of this to end everything.
_CLOSING_SECONDS = 10
# Windows reports a crash as a status from here up, which its manuals list in hexadecimal.
_WINDOWS_CRASHES = 0xC0000000


@dataclass(frozen=True)
class Ending:
    # None if it was stopped for making no progress.
    status: int | None
    output: str

    def __str__(self) -> str:
        if self.status is None:
            return "was stopped at the time limit"
        if self.status < 0:
            return f"was killed by signal {-self.status} ({signal.strsignal(-self.status)})"
        if self.status >= _WINDOWS_CRASHES:
            return f"crashed with status 0x{self.status:X}"
        return f"exited with status {self.status}"


def supervise(command: Sequence[str], progress: Callable[[], int], timeout: float, scratch: Path) -> Ending:
    """`timeout` is the longest that `progress()` may stay the same. `scratch` is removed if this process dies."""
    keeper = subprocess.Popen(
        [*_KEEPER, str(Path(psutil.__file__).parents[1]), str(os.getpid()), str(scratch), *command],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # Out of reach of the signals that a terminal sends to this process's group.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    tail = bytearray()
    reader = threading.Thread(target=_drain, args=(keeper.stderr, tail), daemon=True)
    try:
        reader.start()
        best, deadline = 0, time.monotonic() + timeout
        while keeper.poll() is None and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            if (done := progress()) > best:
                best, deadline = done, time.monotonic() + timeout
        late = keeper.returncode is None
    finally:
        report = _dismiss(keeper)
    if "error" in report:
        raise InputError(f"cannot run {command[0]!r}: {report['error']}")
    reader.join(timeout=1)
    status = report.get("status")
    if status is None and not late:
        status = keeper.returncode  # it was itself stopped from outside
    return Ending(status, bytes(tail).decode(errors="replace").strip())


def _dismiss(keeper: subprocess.Popen[bytes]) -> dict[str, Any]:
    """Its report, once it has ended everything."""
    assert keeper.stdin and keeper.stdout
    with contextlib.suppress(OSError), keeper.stdin:
        if keeper.poll() is None:
            keeper.stdin.write(b".")
    with contextlib.suppress(subprocess.TimeoutExpired):
        keeper.wait(_CLOSING_SECONDS)
    # In case the keeper was killed before it could do its work.
    with contextlib.suppress(OSError, AttributeError):
        os.killpg(keeper.pid, signal.SIGKILL)
    keeper.kill()
    keeper.wait()
    with keeper.stdout:
        return dict(json.loads(keeper.stdout.read() or "{}"))


def _drain(pipe: IO[bytes], tail: bytearray) -> None:
    """Keep only the end of the output, so that a flood neither blocks the child nor fills memory."""
    with pipe:
        while chunk := os.read(pipe.fileno(), 1 << 16):
            tail += chunk
            del tail[:-_KEPT_OUTPUT]
