"""The process that `isolation` starts: a JSON request in, an .npy array or a JSON message out."""

import contextlib
import io
import json
import resource
import sys
from pathlib import Path

import numpy as np

from vline_verify._base.errors import InputError
from vline_verify._files.isolation import REFUSED
from vline_verify._files.limits import CHILD_MEMORY_BYTES
from vline_verify._files.mat5 import read_mat5
from vline_verify._files.mat73 import read_mat73


def main() -> int:
    kind, path, name = json.load(sys.stdin)
    for limit, value in (resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, CHILD_MEMORY_BYTES):
        with contextlib.suppress(ValueError, OSError):  # a lower limit is in force, or the system has none
            resource.setrlimit(limit, (value, value))
    try:
        array = {"mat5": read_mat5, "mat73": read_mat73}[kind](Path(path), name)
    except InputError as error:
        json.dump(str(error), sys.stdout)
        return REFUSED
    content = io.BytesIO()  # NumPy needs a stream that can seek
    np.save(content, array)
    sys.stdout.buffer.write(content.getbuffer())
    return 0


if __name__ == "__main__":
    sys.exit(main())
