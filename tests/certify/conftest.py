import textwrap
from pathlib import Path

import pytest

RIGHT = f"""
import os, signal, subprocess, sys, time
import numpy as np
sys.path.append({str(Path(__file__).parents[1] / "running")!r})
from right import kernel_gradient, kernel as right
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


@pytest.fixture
def undrawn(monkeypatch):
    """Pages without their pictures, which take longer than most certifications here. tests/test_pages.py draws them."""
    monkeypatch.setattr("vline_verify._pages.drawing.embedded", lambda panel: "")
