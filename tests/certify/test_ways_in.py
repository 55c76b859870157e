import hashlib
import json
import shlex
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import vline_verify
from vline_verify._operations import PAPER_OPERATIONS
from vline_verify.certify import certify, checks

from .fillings import GRADIENTS
from .tiny import assess, issued

pytestmark = pytest.mark.usefixtures("undrawn")

EXAMPLES = Path(__file__).parents[2] / "examples"
# `make examples` asks the other three as well.
QUICK = ["kernel", "kernel_hat", "kernel_gradient", "abel_matrix", "invert"]
DOUBLED = "def kernel(*a): return 2 * right(*a)"


def passed(folder):
    certificate = json.loads(Path(folder, "certificate.json").read_text())
    return [name for name, result in certificate["operations"].items() if result["status"] == "pass"]


@pytest.mark.long
def test_the_python_example(command):
    only = [word for name in QUICK for word in ("--only", name)]
    assert command("certify", EXAMPLES / "python/vline_numpy.py", "--seed", 0, *only)[0] == 0
    assert passed("certificate") == QUICK


@pytest.mark.long
def test_the_octave_example(tool):
    words = [tool("octave"), "--no-gui", "--quiet", EXAMPLES / "octave/vline_adapter.m"]
    assert certify(words, seed=0, operations=QUICK)["verdict"] == "certified"


@pytest.mark.parametrize(
    ("language", "name", "build", "run"),
    [
        ("python", "mine.py", "", ["mine.py"]),
        ("octave", "mine.m", "", ["--command", "octave --no-gui --quiet mine.m"]),
        ("c", "mine.c", "gcc -Wall -Werror mine.c -lm -o mine", ["--command", "./mine"]),
    ],
    ids=["python", "octave", "c"],
)
def test_a_starter_passes_what_is_filled_in(command, tool, language, name, build, run):
    stub, filled = GRADIENTS[language]
    if language != "python":
        tool({"c": "gcc"}.get(language, language))
    assert command("starter", language, "--out", name)[0] == 0
    Path(name).write_text(Path(name).read_text().replace(stub, filled))
    if build:
        subprocess.run(build.split(), check=True)
    status, output, _ = command("certify", *run, "--only=kernel", "--only=kernel_gradient", "--seed=0")
    assert (status, passed("certificate")) == (1, ["kernel_gradient"])
    assert "kernel: FAIL  crash" in output
    assert command("starter", language, "--out", name)[0] == 2
    assert filled in Path(name).read_text()


def test_the_command_that_the_octave_starter_prints_works_from_another_folder(command, tool):
    tool("octave")
    printed = shlex.split(command("starter", "octave", "--out", "my code/mine.m")[1].splitlines()[-1])
    assert "kernel is not implemented" in command(*printed[1:], "--only=kernel", "--seed=0")[1]
    Path("mine.m").touch()
    assert "use --command" in command("certify", "mine.m")[2]


@pytest.mark.parametrize(("statement", "package"), [("from helper", False), ("from .helper", True)])
def test_sibling_imports_work_and_are_hashed(candidate, statement, package):
    helper = candidate("", "mine/helper.py")
    if package:
        candidate("", "mine/__init__.py", preamble="")
    path = candidate(
        f"{statement} import right as kernel", "mine/random.py" if package else "mine/my impl.py", preamble=""
    )
    certificate = certify(path, seed=0, operations=["kernel"])
    assert certificate["verdict"] == "certified"
    assert certificate["candidate"]["files"]["helper.py"] == hashlib.sha256(helper.read_bytes()).hexdigest()


def test_an_object_is_certified_and_gives_checks(tmp_path):
    class Mine:
        def kernel_gradient(self, *arguments):
            return vline_verify.kernel_gradient(*arguments)

    certificate = certify(Mine(), seed=0, operations=["kernel_gradient"], python=sys.executable, out=tmp_path)
    assert (passed(tmp_path), certificate["candidate"]["name"]) == (["kernel_gradient"], "Mine object")
    with pytest.raises(AssertionError, match="ZeroDivisionError"):
        checks({"kernel_gradient": lambda *arguments: 1 / 0})[0]()


def test_near_misses_get_a_hint_and_nothing_is_never_certified(command, candidate):
    source = "def foward(): pass\ndef kernelHat(): pass\ndef unrelated(): pass\ninvert = 3"
    status, output, _ = command("certify", candidate(source, preamble="").stem)
    assert (status, passed("certificate")) == (1, [])
    for words in "Did you mean forward(", "Did you mean kernel_hat(", "invert is not callable", "offers none":
        assert words in output
    assert "unrelated" not in output


def test_a_wrong_signature_gets_a_hint(candidate):
    certificate = certify(candidate("def kernel(n, s, r): pass"), seed=0, operations=["kernel"])
    assert "called as kernel(n, s, r, radius, mu)" in certificate["diagnoses"][0]["message"]


def test_trouble_with_other_layouts_is_only_advice(candidate):
    source = "def kernel(n, s, *a): assert s.flags.c_contiguous; return right(n, s, *a)"
    certificate = certify(candidate(source), seed=0, operations=["kernel"])
    assert certificate["verdict"] == "certified"
    assert "strided" in certificate["advice"][0]


def test_single_precision_is_declared_and_recorded(command, candidate):
    path = candidate("def kernel(*a): return right(*a) * (1 + 1e-11)")
    status, output, _ = command("certify", path, "--only", "kernel", "--precision", "single", "--seed", 0)
    assert (status, "(1 operation, single precision, seed 0)" in output) == (0, True)


def test_one_cause_in_several_operations_is_one_diagnosis():
    functions = {
        "kernel": lambda n, s, r, radius, mu: vline_verify.kernel(n, s, r, radius, -mu),
        "abel_matrix": lambda n, steps, radius, mu: vline_verify.abel_matrix(n, steps, radius, -mu),
    }
    (diagnosis,) = issued(assess(functions))["diagnoses"]
    assert (diagnosis["code"], diagnosis["operation"], diagnosis["also"]) == (
        "attenuation",
        "kernel",
        ["abel_matrix"],
    )


def test_the_worst_call_replays_and_junit_counts(command, candidate):
    status, _, _ = command(
        "certify", candidate(DOUBLED, "<b>\x1b[2J&.py"), "--junit", "junit.xml", "--seed", 0
    )
    saved = np.load("certificate/worst-kernel.npz")
    again = vline_verify.kernel(*(saved[name] for name in ("n", "s", "r", "radius", "mu")))
    assert status == 1
    assert np.allclose(2 * again, saved["answer"])
    assert np.allclose(again, saved["expected"])
    suite = ElementTree.parse("junit.xml").find("testsuite")
    assert [suite.get(count) for count in ("tests", "failures", "skipped")] == ["14", "2", "6"]
    assert "multiplied by 2" in suite.find("*/failure").text
    assert list(json.loads(Path("certificate/certificate.json").read_text())["operations"]) == list(
        PAPER_OPERATIONS
    )


@pytest.mark.long
def test_the_pytest_helper_under_xdist(candidate, tmp_path):
    candidate(DOUBLED)
    suite = """
    import pytest
    from vline_verify.certify import checks

    @pytest.mark.parametrize("check", checks("candidate.py"), ids=str)
    def test_vline(check):
        check()
    """
    candidate(suite, "test_mine.py", preamble="")
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-n", "2", "-q"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "2 failed, 6 passed" in run.stdout
    assert "test_vline[kernel/fresh]" in run.stdout
    assert "multiplied by 2" in run.stdout
