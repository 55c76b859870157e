"""Read a file in a child process: a damaged one can crash or hang its library, or exhaust the memory."""

import contextlib
import io
import json
import os
import subprocess
import sys
import time
from dataclasses import asdict
from pathlib import Path

import numpy as np

from vline_verify._base.errors import InputError
from vline_verify._files.limits import CHILD_MEMORY_BYTES, CHILD_SECONDS
from vline_verify._files.messages import quoted
from vline_verify._files.variables import Taken, Wanted

REFUSED = 3  # the child's exit status when its output is a message instead of arrays
_WATCH_SECONDS = 0.05
_FIRST_WINDOWS_CRASH = 0xC0000000  # Windows reports a crash as an exit status, not as a signal


def read_in_child(kind: str, path: Path, wanted: Wanted) -> Taken:
    """Do what `containers.read_container` does, within limits on time and memory."""
    request = json.dumps([kind, str(path.resolve()), asdict(wanted)])
    status, output, errors = _run_child(request)
    if status == REFUSED:
        raise InputError(json.loads(output))
    if not 0 <= status < _FIRST_WINDOWS_CRASH:
        cause = f"signal {-status}" if status < 0 else f"status {status:#x}"
        raise InputError(f"the file is damaged: its reader crashed with {cause}")
    if status:
        last_line = errors.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"the reader failed: {quoted(last_line, 120)}")
    stream = io.BytesIO(output)
    summary, *warnings = np.load(stream).tolist()
    arrays = {name: np.load(stream, allow_pickle=False) for name in np.load(stream).tolist()}
    values = {name: array.item() if array.dtype.kind == "U" else array for name, array in arrays.items()}
    return Taken(values, summary, tuple(warnings))


def _run_child(request: str) -> tuple[int, bytes, bytes]:
    package_folder = str(Path(__file__).parents[2])
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([*filter(None, sys.path), package_folder]),
        "OPENBLAS_NUM_THREADS": "1",  # each thread's buffer would count against the memory limit
    }
    # -P keeps modules in the working directory, next to the user's data, from being imported.
    command = [sys.executable, "-P", "-m", "vline_verify._files.child", request]
    pipe = subprocess.PIPE
    deadline = time.monotonic() + CHILD_SECONDS
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, env=environment
    ) as child:
        try:
            while True:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    output, errors = child.communicate(timeout=_WATCH_SECONDS)
                    return child.returncode, output, errors
                if time.monotonic() > deadline:
                    raise InputError(
                        f"reading took over {CHILD_SECONDS} s; the file is too large, or damaged"
                    )
                if _resident_bytes(child.pid) > CHILD_MEMORY_BYTES:
                    raise InputError(
                        f"too large: reading it took over {CHILD_MEMORY_BYTES >> 20} MiB of memory"
                    )
        finally:
            child.kill()


def _resident_bytes(pid: int) -> int:
    import psutil

    try:
        # In a virtual environment on Windows, python.exe only launches the interpreter.
        launcher = psutil.Process(pid)
        return sum(process.memory_info().rss for process in (launcher, *launcher.children()))
    except psutil.Error:  # it has just ended
        return 0
