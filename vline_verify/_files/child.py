"""The process that `isolation` starts: a JSON request in, .npy arrays or a JSON message out."""

import contextlib
import io
import json
import sys
from pathlib import Path

import numpy as np

from vline_verify._base.errors import InputError
from vline_verify._files.containers import read_container
from vline_verify._files.isolation import REFUSED
from vline_verify._files.limits import CHILD_MEMORY_BYTES
from vline_verify._files.variables import Wanted


def main() -> int:
    kind, path, wanted = json.loads(sys.argv[1])
    _ask_for_limits()
    try:
        values, summary, warnings = read_container(kind, Path(path), Wanted(**wanted))
    except InputError as error:
        json.dump(str(error), sys.stdout)
        return REFUSED
    for value in np.array([summary, *warnings]), np.array(list(values), str), *values.values():
        content = io.BytesIO()  # NumPy needs a stream that can seek
        np.save(content, value)
        sys.stdout.buffer.write(content.getbuffer())
    return 0


def _ask_for_limits() -> None:
    """Where the system has them, these limits act sooner than the parent's watch, and leave no core file."""
    with contextlib.suppress(ImportError):
        import resource

        for limit, value in (resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, CHILD_MEMORY_BYTES):
            with contextlib.suppress(ValueError, OSError):  # a lower limit is in force, or it cannot be set
                resource.setrlimit(limit, (value, value))


if __name__ == "__main__":
    sys.exit(main())
