"""The manual's examples run, in the order of their page.

A Python block that begins with a file name is compiled and saved under it, and any other is run.
A `console` block's output is compared. Commands that install or that take minutes
are left to CI and to the Makefile.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from vline_verify._cli.scenes import read_phantom
from vline_verify._verdict.operations import OPERATIONS
from vline_verify.layouts import Layout
from vline_verify.phantoms import bump, transform

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
LEFT_OUT = ("make ", "pip ", "python -m benchmarks", "python benchmarks", "source ")


def blocks(page, *languages):
    found = re.findall(r"(?ms)^```(\w+)\n(.*?)^```", PAGES[page].read_text(encoding="utf-8"))
    return [(language, text) for language, text in found if language in languages]


def shell(line, folder):
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONUTF8": "1",
    }
    return subprocess.run(
        line, shell=True, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )


@pytest.mark.long
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python", "sh", "console")])
def test_the_examples_run(page, tmp_path, monkeypatch, tool):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(page, "python", "sh", "console"):
        first, _, rest = text.partition("\n")
        if language == "python" and re.fullmatch(r"# \w+\.py", first):
            for peer in re.findall(r"(?m)^from (corrct|skimage)", text):
                pytest.importorskip(peer)
            compile(text, first[2:], "exec")
            Path(first[2:]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})
        elif language == "console":
            assert shell(first.removeprefix("$ "), tmp_path).stdout == rest
        else:
            for line in (line for line in text.splitlines() if not line.startswith(LEFT_OUT)):
                for program in re.findall(r'(?:^|")(gcc|octave) ', line):
                    tool(program)
                run = shell(line, tmp_path)
                assert run.returncode == 0, line + run.stdout + run.stderr


@pytest.mark.parametrize("page", PAGES)
def test_links_and_make_targets_exist(page):
    text = PAGES[page].read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", text):
        linked = PAGES[page].parent / target
        assert linked.exists(), target
        assert not anchor or re.search(
            rf"(?im)^#+ {anchor.replace('-', '.')}$", linked.read_text(encoding="utf-8")
        )
    for target in re.findall(r"(?m)(?:^|`)make ([\w-]+)", text):
        assert f"\n{target}:" in (ROOT / "Makefile").read_text()


def test_every_check_has_its_limit():
    text = PAGES["limits.md"].read_text(encoding="utf-8")
    names = {check.name for operation in OPERATIONS.values() for check in operation.checks}
    assert {name for name in names if f"`{name}`" not in text} == set()


@pytest.mark.long
def test_the_spect_projector_of_the_tutorial():
    """Certifying it is too slow for CI. The two methods differ by 0.2%, and by 2.7% if the blur does not grow."""
    adapter, size = {}, 32
    exec(next(text for _, text in blocks("tutorial.md", "python") if "spect_camera" in text), adapter)
    keys = adapter["layout"](size)
    image = np.exp(-np.sum((keys["points"] - (4, -2, 3)) ** 2, axis=-1) / 16)
    mu = 0.15 * np.exp(-np.sum((keys["points"] - (-1, 2, 0)) ** 2, axis=-1) / 50)
    expected = Layout(**keys).project(image, mu)
    assert np.linalg.norm(adapter["project"](image, mu, size) - expected) < 0.01 * np.linalg.norm(expected)


def test_the_table_of_conventions():
    rows = re.findall(r"(?m)^\| \d \|(.*)\|$", PAGES["conventions.md"].read_text(encoding="utf-8"))
    printed = [float(cell) for row in rows for cell in row.split("|")]
    assert transform(bump((2, 1), 4), 8, 0.15, 4, 4).ravel().tolist() == pytest.approx(printed, rel=1e-10)


def test_the_phantom_file(tmp_path):
    (tmp_path / "shown.json").write_text(blocks("oracles.md", "json")[0][1])
    assert len(read_phantom(str(tmp_path / "shown.json"), 8).shapes) == 2


def test_the_matlab_reader(command, tmp_path, tool):
    command("challenge", "asked", "--only", "invert")
    Path("reader.m").write_text(
        f"name = 'asked/6001.in';\n{blocks('formats.md', 'matlab')[0][1]}disp(size(args{{1}}))"
    )
    assert shell(f"{tool('octave')} --no-gui --quiet reader.m", tmp_path).stdout.split() == ["7", "7"]
