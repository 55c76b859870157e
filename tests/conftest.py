import os
import shutil

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

import vline_verify  # noqa: F401  (loads the BLAS libraries, so that their threads can be limited)

# A user gets the verdict even if the diagnosis breaks down. A test does not.
os.environ["VLINE_VERIFY_STRICT"] = "1"

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """BLAS threads and xdist workers would fight over the cores, here and in child processes."""
    with threadpool_limits(1), pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        yield


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs every tool and peer, so there a skip would hide a test that never runs."""
    report = yield
    if report.skipped and os.environ.get("VLINE_VERIFY_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"skipped, but CI allows no skips: {report.longrepr}"
    return report


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder, and returns its status, output and errors."""
    from vline_verify._cli import run

    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def tool():
    """Finds a program, or skips the test visibly."""
    return lambda name: shutil.which(name) or pytest.skip(f"{name} is not installed")
