import textwrap

import pytest

RIGHT = """
import os, signal, subprocess, sys, time
import numpy as np
from vline_verify import kernel_gradient, kernel as right
"""


@pytest.fixture
def candidate(tmp_path):
    """Writes a candidate whose kernel_gradient is right, and whose kernel is up to the test."""

    def write(source, name="candidate.py", preamble=RIGHT):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(preamble + textwrap.dedent(source), encoding="utf-8")
        return path

    return write
