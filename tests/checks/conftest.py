import json
import os
from pathlib import Path

import pytest
from vline_verify._checks.subjects import cases_for

from tests.checks.answers import nearly

STORED = Path(__file__).parent / "stored"


@pytest.fixture(autouse=True)
def no_remembered_cases():
    cases_for.cache_clear()


@pytest.fixture
def pinned(request):
    """A regression pin: a limit or a fit cannot change unnoticed. It says nothing about their being right.

    After a deliberate change, run with VLINE_VERIFY_PIN=1 and review the diff.
    """

    def compare(rows, tolerance=1e-3):
        """Fits use finite differences, which keep about four digits."""
        path = STORED / f"{request.node.name.removeprefix('test_').replace('[', '-').rstrip(']')}.json"
        if os.environ.get("VLINE_VERIFY_PIN"):
            rounded = ([float(f"{x:.7g}") if isinstance(x, float) else x for x in row] for row in rows)
            path.write_text("[\n" + ",\n".join(map(json.dumps, rounded)) + "\n]\n")
        stored = json.loads(path.read_text())
        assert len(rows) == len(stored)
        for row, old in zip(rows, stored, strict=True):
            assert list(row) == nearly(old, tolerance)

    return compare
