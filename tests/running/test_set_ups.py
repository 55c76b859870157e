"""Candidates in other forms, other environments and, by simulation, on other systems."""

import functools
import subprocess
import sys
import threading
import types
import venv
from pathlib import Path

import numpy as np
import pytest

from vline_verify import InputError
from vline_verify._cli import shell
from vline_verify._running.candidate import Candidate
from vline_verify._running.process import Ending
from vline_verify._running.runner import Runner

from .asking import ID, S, answer_of


class Scaled:
    def __init__(self, factor=2):
        self.factor = factor

    def kernel(self, n, s, r, radius, mu):
        return self.factor * s


@functools.cache
def two():
    return 2


def notebook():
    cell = types.ModuleType("__main__")
    exec("def twice(s): return 2 * s\ndef kernel(n, s, *a): return twice(s)", vars(cell))
    return cell


@pytest.mark.parametrize(
    "source",
    [Scaled, Scaled(2.0), {"kernel": lambda n, s, *a: two() * s}, notebook(), notebook().kernel],
    ids=["class", "object", "dict", "notebook", "function"],
)
def test_live_objects(source):
    assert np.array_equal(answer_of(source).values, 2 * S)


def test_an_imported_module_is_hashed_with_its_siblings(script, monkeypatch):
    script("FACTOR = 2", "its_helper.py")
    monkeypatch.syspath_prepend(
        script("import its_helper\ndef kernel(*a): pass\ndef foward(): pass", "its_own.py").parent
    )
    running = Runner(Candidate.of(__import__("its_own")), ID, 60)
    running.ask([])
    assert (running.offered, "Did you mean forward" in running.advice[0]) == (["kernel"], True)
    assert [path.name for path in running.files] == ["its_own.py", "its_helper.py"]


def test_objects_that_differ_have_different_hashes():
    assert len({Candidate.of(Scaled(factor)).identity([])["sha256"] for factor in (2, 3)}) == 2


def test_a_name_in_a_file(script):
    path = script(
        "class Mine:\n    def __init__(self, k): self.k = k\n    def kernel(self, n, s, *a): return self.k * s\nmine = Mine(2)"
    )
    assert np.array_equal(answer_of(f"{path}:mine").values, 2 * S)
    for name, words in ("Mine", "give an instance"), ("other", "no attribute 'other'"):
        with pytest.raises(InputError, match=words):
            answer_of(f"{path}:{name}")


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (3, {}, "not int"),
        (["gcc", 3], {}, "not list"),
        (Scaled(threading.Lock()), {}, "cannot pickle '_thread.lock'"),
        ("json", {"python": "no/such/python"}, "--python no/such/python"),
        (["./adapter"], {"python": sys.executable}, "for a Python candidate"),
    ],
)
def test_what_cannot_be_run_is_refused(source, options, words):
    with pytest.raises(InputError, match=words):
        Candidate.of(source, **options)


def test_a_script_certifies_its_own_functions_with_a_spawned_pool(script):
    source = f"""
    import multiprocessing
    def work(s): return 2 * s
    class Mine:
        pool = None
        def kernel(self, n, s, *a):
            self.pool = self.pool or multiprocessing.get_context("spawn").Pool(1)
            return self.pool.map(work, [s])[0]
    if __name__ == "__main__":
        sys.path.insert(0, {str(Path(__file__).parents[2])!r})
        from tests.running.asking import answer_of
        print(answer_of(Mine))
    """
    assert "[0.2, 0.4, 0.6]" in subprocess.check_output([sys.executable, script(source)], text=True)


@pytest.fixture
def environment(tmp_path, monkeypatch):
    """An empty one: its folder, and that of its packages."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    home = tmp_path / "their env"
    venv.create(home, symlinks=True)
    return home, next(home.glob("lib/*/site-packages"))


def install_numpy(packages):
    for folder in Path(np.__file__).parents[1].glob("numpy*"):
        (packages / folder.name).symlink_to(folder)


def test_another_environment_needs_only_numpy(script, environment):
    home, packages = environment
    (packages / "only_there.py").write_text("FACTOR = 2")
    path = script("from only_there import FACTOR\ndef kernel(n, s, *a): return FACTOR * s")
    with pytest.raises(InputError, match=r"(?s)only_there.*--python PATH"):
        answer_of(path)
    with pytest.raises(InputError, match="has no NumPy"):
        answer_of(path, python=home)
    install_numpy(packages)
    assert np.array_equal(answer_of(path, python=home / "bin/python").values, 2 * S)
    assert np.array_equal(answer_of(Scaled, python=home).values, 2 * S)


READY = """
import multiprocessing
from vline_verify.layouts import parallel_beam
from vline_verify import layouts

def heights(s):
    return layouts.spect_camera(layouts.grid((2, 2, 2)), 0, s, 0, 5, (0.1, 1))["vertex"][0, :, 0, 2]

def kernel(n, s, *a):
    return multiprocessing.get_context("spawn").Pool(1).apply(heights, [2 * s])
"""


@pytest.mark.parametrize(
    "installed",
    [
        {},
        {"__init__.py": "import its_missing_dependency"},
        {"__init__.py": ""},
        {"__init__.py": "", "layouts.py": "Layout = parallel_beam = 2"},
    ],
    ids=["nothing", "broken", "without layouts", "with fewer layouts"],
)
def test_the_ready_layouts_work_in_another_environment(script, environment, installed):
    home, packages = environment
    install_numpy(packages)
    for name, text in installed.items():
        (packages / "vline_verify").mkdir(exist_ok=True)
        (packages / "vline_verify" / name).write_text(text)
    assert np.array_equal(answer_of(script(READY), python=home).values, 2 * S)
    if "layouts.py" in installed:
        theirs = script("from vline_verify.layouts import Layout\ndef kernel(n, s, *a): return Layout * s")
        assert np.array_equal(answer_of(theirs, python=home).values, 2 * S)


@pytest.mark.parametrize(
    "line", ["from vline_verify.layouts import Layout", "import vline_verify as vv; vv.layouts.Layout"]
)
def test_production_must_be_installed_in_another_environment(script, environment, line):
    home, packages = environment
    install_numpy(packages)
    with pytest.raises(InputError, match="For Layout or anything else, install vline-verify there"):
        answer_of(script(line), python=home)


def test_a_candidate_that_certifies_itself_on_import_is_stopped(script, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    with pytest.raises(InputError, match="whenever it is imported"):
        answer_of(script("from tests.running.asking import answer_of\nanswer_of(__file__)"))


def test_a_command_on_windows_keeps_its_backslashes(monkeypatch):
    assert shell.split(r"a\ b 'c d' #e") == ["a b", "c d", "#e"]
    monkeypatch.setattr(shell, "sys", types.SimpleNamespace(platform="win32"))
    words = [r"C:\Program Files\run.exe", r"\\lab\O'Neil\a.m", r"--in=D:\my data"]
    assert shell.split(r'''"C:\Program Files\run.exe" \\lab\O'Neil\a.m --in="D:\my data"''') == words
    assert shell.split(" ".join(map(shell.quote, words))) == words
    assert str(Ending(0xC0000005, "")) == "crashed with status 0xC0000005"
