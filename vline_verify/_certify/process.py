"""Run one child process under a time limit, and leave nothing of it behind."""

import contextlib
import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import IO

from .._base.errors import InputError

_KEPT_OUTPUT = 4000
_POLL_SECONDS = 0.02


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
        return f"exited with status {self.status}"


def supervise(command: Sequence[str], progress: Callable[[], int], timeout: float) -> Ending:
    """`timeout` is the longest that `progress()` may stay the same."""
    try:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    except OSError as error:
        raise InputError(f"cannot run {command[0]!r}: {error.strerror}") from error
    tail = bytearray()
    reader = threading.Thread(target=_drain, args=(process.stdout, tail), daemon=True)
    reader.start()
    try:
        best, deadline = 0, time.monotonic() + timeout
        while (status := process.poll()) is None and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            if (done := progress()) > best:
                best, deadline = done, time.monotonic() + timeout
    finally:
        # The group goes even after a clean exit, because the candidate may have left children.
        with contextlib.suppress(OSError, AttributeError):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
    reader.join(timeout=1)
    return Ending(status, bytes(tail).decode(errors="replace").strip())


def _drain(pipe: IO[bytes], tail: bytearray) -> None:
    """Keep only the end of the output, so that a flood neither blocks the child nor fills memory."""
    with pipe:
        while chunk := os.read(pipe.fileno(), 1 << 16):
            tail += chunk
            del tail[:-_KEPT_OUTPUT]
