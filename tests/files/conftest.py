import pytest

from vline_verify._files.containers import read_container


@pytest.fixture
def in_process(monkeypatch):
    """Save the half second that each child process takes to start."""
    monkeypatch.setattr("vline_verify._files.reading.read_in_child", read_container)
