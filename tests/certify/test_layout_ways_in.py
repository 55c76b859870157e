"""A projector in its own layout, by every way in."""

import json
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from vline_verify import InputError
from vline_verify.certify import certify, checks

from .fillings import COLLIMATORS
from .tiny import failed_checks

pytestmark = pytest.mark.usefixtures("undrawn")

# Bilinear samples along 7 views of 12 bins. It needs only NumPy, and so starts quickly.
RAYS = """
import time
import numpy as np

def layout(size):
    t, s = np.arange(7)[:, None, None] * 0.9, np.linspace(-0.8, 0.8, 12)[:, None]
    axis, across = np.concatenate([np.sin(t), -np.cos(t)], -1), np.concatenate([np.cos(t), np.sin(t)], -1)
    points = (np.moveaxis(np.indices((size, size)), 0, -1) - (size - 1) / 2) * 2 / size
    return {"points": points, "vertex": s * across - axis, "axis": axis, "attenuation": "none"}

def project(image, mu, size, keys=layout):
    d = keys(size)
    at = (d["vertex"] + np.linspace(0, 2, size + 1)[:, None, None, None] * d["axis"]) * size / 2 + (size - 1) / 2
    corner, padded = np.floor(at).astype(int), np.pad(image, size)
    shares = ((corner + step + size, (1 - abs(at - corner - step)).prod(-1)) for step in np.ndindex(2, 2))
    return sum(padded[k[..., 0], k[..., 1]] * share for k, share in shares).sum(0) * 2 / size
"""
DOUBLED = RAYS.replace("* 2 / size\n", "* 4 / size\n").replace("/ 2) * 4", "/ 2) * 2")


def changed(expression):
    return f"{RAYS}\nright = layout\ndef layout(size):\n    d = right(size)\n    return {expression}\n"


def stored():
    return json.loads(Path("certificate/certificate.json").read_text())


def test_a_failure_reaches_the_terminal_junit_and_the_page(command, candidate):
    status, output, errors = command(
        "certify", candidate(DOUBLED, preamble=""), "--junit", "junit.xml", "--seed", 0
    )
    failures = ElementTree.parse("junit.xml").findall("*/testcase[failure]")
    assert (status, stored()["operations"]["backproject"]) == (1, {"status": "absent"})
    assert {case.get("name") for case in failures} == failed_checks(stored()) > {"project/bias"}
    assert all(name in output for name in failed_checks(stored()))
    assert [case.get("name") for case in ElementTree.parse("junit.xml").findall("*/testcase[skipped]")] == [
        "backproject"
    ]
    page = Path("certificate/certificate.html").read_text()
    assert (errors, "kernel" in page, "Not offered: backproject." in page) == ("", False, True)
    for text in output.splitlines()[-2], page, Path("junit.xml").read_text():
        assert "only the inscribed region is covered, 77% of the entries" in text
    for text in output, failures[0][0].text, page:
        assert "= 2 * np.asarray(d.get(" in text
    assert Path("certificate/worst-project.mat").exists()


@pytest.fixture
def starter(command, tool):
    """Makes it a SPECT camera with a collimator, and returns the candidate."""

    def build(language):
        name = {"c": "adapter.c", "octave": "vline_adapter.m", "python": "mine.py"}[language]
        assert command("starter", language, "--layout", "--out", name)[0] == 0
        text = Path(name).read_text()
        for old, new in COLLIMATORS[language]:
            assert text.count(old) == 1
            text = text.replace(old, new)
        Path(name).write_text(text)
        if language == "c":
            subprocess.run([tool("gcc"), "-O1", name, "-lm", "-o", "adapter"], check=True)
            return ["./adapter"]
        return [tool("octave"), "--no-gui", "--quiet", name] if language == "octave" else name

    return build


def test_pytest_gets_a_test_for_each_check(starter):
    found = checks(starter("python"), size=40)
    assert {"project/answers", "project/bias", "project/width", "project/size"} < set(map(str, found))
    for check in found:
        check()


@pytest.mark.long
def test_the_octave_starter_is_certified(command, starter):
    assert command("certify", "--command", " ".join(starter("octave")), "--only=project", "--seed=0")[0] == 0


def answer(words, number):
    Path(f"a{number}").mkdir()
    subprocess.run([*words, f"c{number}", f"a{number}"], check=True)


@pytest.mark.long
def test_the_c_starter_gets_the_same_findings_in_three_rounds_as_live(command, starter):
    words = starter("c")
    assert command("challenge", "c1", "--only=project", "--seed=0", "--size=40")[0] == 0
    for number in 1, 2:
        answer(words, number)
        status, _, errors = command("judge", f"c{number}", f"a{number}")
        assert (status, f"challenge NEXT --follow c{number} a{number}" in errors) == (2, True)
        assert command("challenge", f"c{number + 1}", "--follow", f"c{number}", f"a{number}")[0] == 0
    answer(words, 3)
    status, output, _ = command("judge", "c3", "a3")
    assert (status, "also at size 40" in output, stored()["operations"]["project"]["region"]) == (
        0,
        True,
        "grid",
    )
    live = certify(words, seed=0, operations=["project"], size=40)["operations"]["project"]["checks"]
    for exported, due in zip(stored()["operations"]["project"]["checks"], live, strict=True):
        # A stored layout's axes are normalised once more, and differences of nearby rays amplify that rounding.
        assert exported["measured"] == pytest.approx(due["measured"], rel=1e-4, abs=1e-9)
        assert [exported[key] for key in ("id", "status", "cases")] == [
            due[key] for key in ("id", "status", "cases")
        ]

    assert "no further round is needed" in command("challenge", "c4", "--follow", "c3", "a3")[2]
    assert "a different challenge" in command("judge", "c3", "a2")[2]
    Path("c3/64.layout").write_bytes(Path("c3/65.layout").read_bytes())
    assert "64.layout is damaged" in command("judge", "c3", "a3")[2]


def test_a_known_dimension_saves_a_round_and_a_wrong_one_is_refused(command, starter):
    words = starter("c")
    for dimension in 2, 3:
        assert command("challenge", f"c{dimension}", "--only=project", "--dimension", dimension)[0] == 0
        answer(words, dimension)
    assert command("challenge", "last", "--follow", "c2", "a2")[0] == 0
    assert set(Path("last/calls.txt").read_text().split()[4::2]) == {"project"}
    status, _, errors = command("challenge", "other", "--follow", "c3", "a3")
    assert (status, "have 2 coordinates, not 3" in errors, Path("other").exists()) == (2, True, False)

    Path("a2/s064.err").write_text("no licence")
    assert "layout(size=64) failed: no licence" in command("challenge", "other", "--follow", "c2", "a2")[2]
    status, output, _ = command("judge", "c2", "a2")
    assert (status, "project: FAIL  crash" in output, "no licence" in output) == (1, True, True)


@pytest.mark.parametrize(
    ("expression", "code"), [("1 / (size - 65) and d", "crash"), ("time.sleep(600)", "timeout")]
)
def test_a_layout_that_crashes_or_hangs_fails_only_its_projector(candidate, expression, code):
    found = certify(
        candidate(changed(expression).replace("right", "first")), seed=0, timeout=1 + 59 * (code == "crash")
    )
    assert [found["operations"][name]["status"] for name in ("project", "kernel_gradient")] == [
        "fail",
        "pass",
    ]
    (diagnosis,) = found["diagnoses"]
    assert (diagnosis["code"], "layout(size=" in diagnosis["message"]) == (code, True)


def test_pytest_reports_a_layout_that_crashes(candidate):
    (check,) = checks(candidate(changed("1 / 0"), preamble=""))
    with pytest.raises(AssertionError, match="ZeroDivisionError"):
        check()


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("d | {'angle': 30}", r"layout\(32\) cannot be used: angle must lie between 0 and π"),
        ("d | {'weight': np.broadcast_to(1.0, (10**9, 1, 1))}", "weight .*limit"),
        ("d | {'weight': np.broadcast_to(1.0, (12500, 1, 1))}", "1,050,000 data, past the limit"),
        ("d | {'transpose': size > 99}", r"layout\(128\) cannot be used: transpose must be the same"),
    ],
)
def test_a_malformed_huge_or_inconsistent_layout_is_refused_by_name(candidate, expression, words):
    with pytest.raises(InputError, match=words):
        certify(candidate(changed(expression), preamble=""))
