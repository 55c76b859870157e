"""The child process, also under the conditions of Windows and macOS, which are simulated."""

from pathlib import Path

import psutil
import pytest

from vline_verify._base.errors import DataWarning, InputError
from vline_verify._files import isolation, read_array

MAT_FILE = Path(__file__).parent / "stored" / "one_v6.mat"


@pytest.fixture
def child_starts_with(tmp_path, monkeypatch):
    def install(code):
        (tmp_path / "sitecustomize.py").write_text(code)
        monkeypatch.syspath_prepend(tmp_path)

    return install


@pytest.mark.parametrize(
    "code",
    [
        "import sys; sys.modules['resource'] = None",
        "import resource\ndef refuse(*_): raise ValueError\nresource.setrlimit = refuse",
    ],
    ids=["windows", "macos"],
)
def test_reading_needs_no_resource_limits(child_starts_with, code):
    child_starts_with(code)
    said = []
    with pytest.warns(DataWarning, match="'cells'"):
        assert read_array(MAT_FILE, say=said.append).shape == (2, 3)
    assert "'A' (2×3), and passed over" in said[0]


@pytest.mark.parametrize(
    ("limit", "value", "message"), [("CHILD_MEMORY_BYTES", 2**25, "32 MiB"), ("CHILD_SECONDS", 0.1, "0.1 s")]
)
def test_the_parent_enforces_the_limits(child_starts_with, monkeypatch, limit, value, message):
    child_starts_with("import time; held = b'x' * 2**26; time.sleep(30)")
    monkeypatch.setattr(isolation, limit, value)
    before = psutil.Process().children()
    with pytest.raises(InputError, match=f"took over {message}"):
        read_array(MAT_FILE)
    assert set(psutil.Process().children()) <= set(before)


def test_a_crash_as_windows_reports_it(monkeypatch):
    monkeypatch.setattr(isolation, "_run_child", lambda request: (0xC0000005, b"", b""))
    with pytest.raises(InputError, match=r"damaged.*0xc0000005"):
        read_array(MAT_FILE)
