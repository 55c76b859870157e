"""A script that stands between the runner and a candidate, and ends all that the candidate started.

Being a process of its own, in a session of its own, it can do so even after the runner was killed.

    python keeper.py PSUTIL_FOLDER RUNNER_PID SCRATCH COMMAND...

A byte on standard input, or its end, asks it to stop. The candidate's output goes to standard error, and one line of JSON
on standard output says how it ended.
"""

import contextlib
import ctypes
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from typing import Any

if __name__ == "__main__":
    sys.path.append(sys.argv.pop(1))

import psutil

_POLL_SECONDS = 0.05
# Enough for a pool of processes to release its semaphores and shared memory.
_GRACE_SECONDS = 0.3
_PR_SET_CHILD_SUBREAPER = 36


class Family:
    """The descendants of this process, including those whose parents have gone."""

    def __init__(self) -> None:
        self._known: set[Any] = set()
        self._adopts = (
            sys.platform == "linux" and ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0
        )

    def watch(self) -> None:
        """Where orphans are not handed to this process, they must be met while their parents live."""
        if not self._adopts:
            self._living()

    def end(self) -> None:
        for stop in ("terminate", *["kill"] * 10):
            members = self._living()
            if not members:
                return
            for member in members:
                with contextlib.suppress(psutil.Error):
                    getattr(member, stop)()
            psutil.wait_procs(members, timeout=_GRACE_SECONDS)

    def _living(self) -> list[Any]:
        found = set(psutil.Process().children(recursive=True))
        for orphan in self._known - found:
            with contextlib.suppress(psutil.Error):
                found |= {orphan, *orphan.children(recursive=True)}
        self._known = set(filter(_is_alive, found))
        return list(self._known)


def main() -> None:
    runner_pid, scratch, program, *arguments = sys.argv[1:]
    stop = threading.Event()

    def listen() -> None:
        os.read(0, 1)
        stop.set()

    threading.Thread(target=listen, daemon=True).start()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    family, runner = Family(), None
    try:
        runner = psutil.Process(int(runner_pid))
        # Windows would not itself find a program that is a .bat file.
        child = subprocess.Popen(
            [shutil.which(program) or program, *arguments], stdin=subprocess.DEVNULL, stdout=sys.stderr
        )
        # The end of the input is not enough: a fork of the runner may hold the pipe open.
        while child.returncode is None and not stop.is_set() and _is_alive(runner):
            family.watch()
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(_POLL_SECONDS)
        report: dict[str, Any] = {"status": child.poll()}
    except (OSError, ValueError, psutil.Error) as error:
        report = {"error": getattr(error, "strerror", None) or str(error)}
    family.end()
    with contextlib.suppress(OSError):
        os.write(1, json.dumps(report).encode())
    if runner is None or not _is_alive(runner):
        shutil.rmtree(scratch, ignore_errors=True)
    # An orphan that was never met is still in this group, unless it has left it on purpose.
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)


def _is_alive(process: Any) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


if __name__ == "__main__":
    main()
