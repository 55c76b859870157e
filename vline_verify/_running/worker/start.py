"""The worker's script: python start.py CHALLENGE ANSWERS."""

import importlib.util
import os
import sys

# A name that none of the candidate's modules has.
_PACKAGE = "_vline_verify_worker"


def main() -> None:
    if sys.hexversion < 0x03080000:
        sys.exit(sys.executable + " is older than Python 3.8, which a Python candidate needs")
    folder = os.path.dirname(os.path.realpath(__file__))
    sys.path[:] = [entry for entry in sys.path if os.path.realpath(entry) != folder]
    if importlib.util.find_spec("numpy") is None:
        sys.exit(sys.executable + " has no NumPy, which a Python candidate needs")
    spec = importlib.util.spec_from_file_location(_PACKAGE, os.path.join(folder, "__init__.py"))
    assert spec
    sys.modules[_PACKAGE] = importlib.util.module_from_spec(spec)
    importlib.import_module(_PACKAGE + ".serving").main()


if __name__ == "__main__":
    main()
