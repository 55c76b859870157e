"""Read binary MAT-files in a child process: damaged ones can crash or hang SciPy and HDF5."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from vline_verify._base.errors import InputError
from vline_verify._files.limits import CHILD_SECONDS
from vline_verify._files.messages import quoted

REFUSED = 3  # the child's exit status when its output is a message instead of an array


def read_in_child(kind: str, path: Path, name: str | None) -> np.ndarray:
    """Read a file of the kind "mat5" or "mat73"."""
    package_folder = str(Path(__file__).parents[2])
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([*filter(None, sys.path), package_folder]),
        "OPENBLAS_NUM_THREADS": "1",  # each thread's buffer would count against the memory limit
    }
    try:
        child = subprocess.run(
            # -P keeps modules in the working directory, next to the user's data, from being imported.
            [sys.executable, "-P", "-m", "vline_verify._files.child"],
            input=json.dumps([kind, str(path.resolve()), name]).encode(),
            capture_output=True,
            env=environment,
            timeout=CHILD_SECONDS,
        )
    except subprocess.TimeoutExpired as error:
        raise InputError(f"reading took over {CHILD_SECONDS} s; the MAT-file is probably damaged") from error
    if child.returncode == REFUSED:
        raise InputError(json.loads(child.stdout))
    if child.returncode < 0:
        raise InputError(f"the MAT-file is damaged: its reader crashed with signal {-child.returncode}")
    if child.returncode:
        last_line = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"the MAT-file reader failed: {quoted(last_line, 120)}")
    return np.load(io.BytesIO(child.stdout), allow_pickle=False)
