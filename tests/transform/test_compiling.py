"""Machine code from the disk is used only if it is whole, and was compiled from today's sources."""

import importlib
import os
import shutil
import subprocess
import sys
import time
from datetime import UTC, datetime
from pathlib import Path

import numba
import pytest

import vline_verify
from vline_verify._base import fingerprints

IMPORT = "from vline_verify._base.compiling import compiled, inlined\n"
SOURCES = {
    "__init__": "",
    "constants": "import numpy as np\nSCALE = 2\nTABLE = np.array([0, 10])\nfrom math import floor as rounded",
    "deep": f"{IMPORT}@inlined\ndef offset():\n    return 100",
    "parts": f"{IMPORT}from . import deep\n@inlined\ndef shifted(x):\n    return x + deep.offset()",
    "options": f"{IMPORT}part = compiled(boundscheck=False)",
    "records": "from collections import namedtuple\nPair = namedtuple('Pair', 'a b')",
    "unrelated": "WORDS = 'a diagnosis'",
    "main": """from .constants import SCALE, TABLE, rounded
from .options import part
from .parts import shifted
@part
def total(pair):
    return shifted(SCALE * pair.a) + TABLE[1] + rounded(0.5)""",
}


class Package:
    """A small package with one kernel, which is imported anew for each run, as by another process."""

    def __init__(self, folder, monkeypatch):
        self.folder, self.monkeypatch = folder, monkeypatch

    def edit(self, name, old, new):
        assert old in SOURCES[name]
        (self.folder / f"{name}.py").write_text(SOURCES[name].replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "trial_kernels"]:
            del sys.modules[name]

    def load(self):
        self.forget()
        self.monkeypatch.setattr(fingerprints, "_STARTED", datetime.now(UTC))
        names = "main", "records", "unrelated"
        main, records, _ = (importlib.import_module(f"trial_kernels.{name}") for name in names)
        return lambda: (main.total(records.Pair(1, 3)), "kept" if main.total.stats.cache_hits else "compiled")

    def run(self):
        return self.load()()

    @property
    def entry(self):
        (path,) = self.folder.glob("__pycache__/*")
        return path


@pytest.fixture
def package(tmp_path, monkeypatch):
    package = Package(tmp_path / "trial_kernels", monkeypatch)
    package.folder.mkdir()
    for name in SOURCES:
        package.edit(name, "", "")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    assert package.run() == (112, "compiled")
    yield package
    package.forget()


def test_a_change_in_any_source_is_compiled_and_an_unrelated_one_is_not(package):
    package.edit("unrelated", "diagnosis", "reader")
    assert package.run() == (112, "kept")
    for name, old, new, total in (
        ("deep", "100", "200", 212),
        ("parts", "x +", "-x +", 208),
        ("constants", "SCALE = 2", "SCALE = 3", 207),
        ("constants", "10]", "20]", 218),
        ("constants", "floor", "ceil", 209),
        ("options", "False", "True", 209),
        ("records", "a b", "b a", 205),
    ):
        package.edit(name, old, new)
        assert (package.run(), package.run()) == ((total, "compiled"), (total, "kept")), new


def test_damage_costs_one_compilation(package):
    whole = package.entry.read_bytes()
    middle = len(whole) // 2
    for damaged in b"", whole[:middle], whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]:
        package.entry.write_bytes(damaged)
        assert (package.run(), package.run()) == ((112, "compiled"), (112, "kept"))


def test_old_code_is_not_used_after_a_write_that_failed(package, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    package.edit("deep", "100", "200")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", refuse)
        assert package.run() == (212, "compiled")
    assert package.run() == (212, "compiled")


def test_a_process_that_outlives_an_upgrade_does_not_pass_its_code_on(package):
    old = package.load()
    time.sleep(0.02)  # file times lag by up to a tick of the system's clock
    package.edit("deep", "100", "200")
    assert old() == (112, "compiled")
    assert package.run() == (212, "compiled")


def test_the_cache_that_release_1_1_left_is_not_read(package):
    """That release kept numba's own files, which a change in `deep` does not outdate."""
    package.entry.unlink()
    package.load()
    kernel = sys.modules["trial_kernels.main"].total
    kernel.enable_caching()
    assert kernel(sys.modules["trial_kernels.records"].Pair(1, 3)) == 112
    (index,) = package.folder.glob("__pycache__/*.nbi")
    package.edit("deep", "100", "200")
    assert package.run() == (212, "compiled")
    index.write_bytes(b"")
    assert package.run() == (212, "kept")


@pytest.mark.long
def test_an_installed_kernel_follows_its_sources_from_process_to_process(tmp_path):
    copy = tmp_path / "vline_verify"
    shutil.copytree(Path(vline_verify.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "_phantoms/trial.py").write_text(
        "from .chords import dot, part\n@part\ndef square(x):\n    return dot((x, x, x), (x, x, x))\n"
    )
    code = "from vline_verify._phantoms.trial import square as f; print(f(2.0), len(f.stats.cache_hits))"

    def run(changed, addition):
        with (copy / changed).open("a") as stream:
            stream.write(addition)
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": ""}
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment).split()

    assert run("_phantoms/chords.py", "") == [b"12.0", b"0"]
    assert run("_files/reading.py", "# changed\n") == [b"12.0", b"1"]
    assert run("_phantoms/chords.py", "@part\ndef dot(a, b):\n    return a[0] * b[0]\n") == [b"4.0", b"0"]
