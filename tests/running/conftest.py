import textwrap

import pytest

from vline_verify._running.candidate import Candidate
from vline_verify._running.runner import Runner

from .asking import ID


@pytest.fixture
def script(tmp_path):
    """Writes a Python file that needs only NumPy, and so starts quickly."""

    def write(source, name="candidate.py"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(
            "import os, sys, time\nimport numpy as np\n" + textwrap.dedent(source), encoding="utf-8"
        )
        return path

    return write


@pytest.fixture
def runner(script):
    return lambda source, name="candidate.py", timeout=60: Runner(
        Candidate.of(script(source, name)), ID, timeout
    )
