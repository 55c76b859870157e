"""However a run ends, no process stays behind and no file is lost."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from vline_verify import InputError
from vline_verify._running import process
from vline_verify.certify import certify

# A child, and an orphan in a session of its own that ignores SIGTERM. The ids of all three go into a file.
FAMILY = """
import os, signal, subprocess, sys, time
child = subprocess.Popen(["sleep", "100"]).pid
if os.fork() == 0:
    os.setsid()
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    orphan = subprocess.Popen(["sleep", "100"]).pid
    time.sleep({linger})
    open({ids!r} + ".new", "w").write(f"{{os.getppid()}} {{child}} {{orphan}}")
    os._exit(0)
os.wait()
os.rename({ids!r} + ".new", {ids!r})
time.sleep({stay})
"""


def soon(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def survivors(ids):
    found = []
    for pid in map(int, ids.read_text().split()):
        try:
            if psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                found.append(pid)
        except psutil.NoSuchProcess:
            pass
    return found


@pytest.mark.parametrize(
    ("number", "status", "as_command"),
    [
        (signal.SIGKILL, -9, False),
        (signal.SIGKILL, -9, True),
        (signal.SIGHUP, 129, True),
        (signal.SIGINT, 130, False),
    ],
)
def test_the_candidate_and_its_descendants_end_with_the_runner(script, tmp_path, number, status, as_command):
    ids, scratch = tmp_path / "ids", tmp_path / "tmp"
    scratch.mkdir()
    path = script(FAMILY.format(ids=str(ids), linger=0, stay=100))
    words = ["--command", f"{sys.executable} {path}"] if as_command else [path]
    parent = subprocess.Popen(
        [
            sys.executable,
            "-m",
            "vline_verify",
            "certify",
            *words,
            "--only",
            "kernel_gradient",
            "--out",
            tmp_path,
        ],
        env=os.environ | {"TMPDIR": str(scratch)},
        stderr=subprocess.PIPE,
        start_new_session=True,
        # The suite may itself run with this signal ignored.
        preexec_fn=lambda: number == signal.SIGKILL or signal.signal(number, signal.SIG_DFL),
    )
    try:
        assert soon(ids.exists)
        assert len(survivors(ids)) == 3
    finally:
        os.killpg(parent.pid, number)
    assert b"Traceback" not in parent.communicate()[1]
    assert parent.returncode == status
    assert soon(lambda: not survivors(ids) and not any(scratch.iterdir()))


@pytest.mark.parametrize("system", ["darwin", "win32"])
def test_descendants_end_without_the_means_of_linux(tmp_path, monkeypatch, system):
    """The keeper is told that it runs elsewhere; for Windows, process groups are taken away too."""
    simulation = f"""
import ctypes, os, psutil, runpy, shutil, subprocess, sys
sys.platform, shutil.which = {system!r}, lambda name: name
if sys.platform == "win32": del os.killpg
runpy.run_path({process._KEEPER[-1]!r}, run_name="__main__")
"""
    monkeypatch.setattr(process, "_KEEPER", (sys.executable, "-c", simulation))
    if system == "win32":
        monkeypatch.delattr(os, "killpg")
    ids = tmp_path / "ids"
    family = FAMILY.format(ids=str(ids), linger=0.6, stay=0)
    assert process.supervise([sys.executable, "-c", family], lambda: 0, 60, tmp_path).status == 0
    assert not survivors(ids)


def test_a_closed_pipe_changes_neither_the_files_nor_the_status(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    path = Path(__file__).with_name("right.py")
    with open(writer, "wb") as closed:
        for words in ["certify", path, "--only", "kernel_gradient", "--out", tmp_path], ["--help"]:
            assert (
                subprocess.call([sys.executable, "-m", "vline_verify", *words], stdout=closed, stderr=closed)
                == 0
            )
    assert json.loads((tmp_path / "certificate.json").read_text())["verdict"] == "certified"


def test_a_full_disk_under_the_output_is_one_clear_error():
    with open("/dev/full", "wb") as full:
        run = subprocess.run(
            [sys.executable, "-m", "vline_verify", "--version"], stdout=full, stderr=subprocess.PIPE
        )
    assert (run.returncode, run.stderr.count(b"\n"), b"No space" in run.stderr) == (2, 1, True)


@pytest.mark.parametrize(
    ("words", "quiet"),
    [
        (["-m", "vline_verify", "--version"], True),
        (["vline-verify"], True),
        (["-c", "import vline_verify"], False),
    ],
)
def test_ctrl_c_while_the_libraries_load_is_quiet_only_for_the_command(tmp_path, words, quiet):
    (tmp_path / "numpy.py").write_text("import signal\nsignal.raise_signal(signal.SIGINT)")
    (tmp_path / "vline-verify").write_text("from vline_verify._cli import main")
    run = subprocess.run(
        [sys.executable, *words],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])},
        capture_output=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert ((run.returncode, run.stderr) == (130, b"")) == quiet


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("certify mine.py --junit mine.py", "would replace the input"),
        ("certify mine.py --junit link.xml", "would replace the input"),
        ("certify mine --junit helper.py", "no JUnit report"),
        ("certify mine.py --junit geometry.xml", "no JUnit report"),
        ("certify --command ./mine.py --junit mine.py", "would replace the input"),
        ("certify mine.py --junit mine.py/junit.xml", "not a directory"),
        ("certify mine.py --junit certificate/certificate.json", "collides"),
        ("certify mine.py --junit certificate", "collides"),
        ("certify mine.py --out linked", "would replace the input"),
        ("judge . . --junit 1.out", "would replace the input"),
    ],
)
def test_outputs_are_checked_before_the_work(command, words, cause):
    files = {"mine.py": "open('ran', 'w')", "helper.py": "x = 1", "1.out": "", "geometry.xml": "<geometry/>"}
    for name, text in files.items():
        Path(name).write_text(text)
    os.chmod("mine.py", 0o755)
    os.link("mine.py", "link.xml")
    os.mkdir("linked")
    os.symlink("../mine.py", "linked/certificate.html")
    status, _, errors = command(*words.split())
    assert (status, cause in errors, Path("ran").exists()) == (2, True, False)
    assert {name: Path(name).read_text() for name in files} == files


def test_a_module_that_shows_only_when_loaded_is_not_replaced(script, tmp_path):
    helper = script("", "helper.py")
    (tmp_path / "certificate.json").symlink_to(helper)
    with pytest.raises(InputError, match=r"would replace the input .*helper"):
        certify(script("import helper"), operations=["kernel_gradient"], out=tmp_path)
