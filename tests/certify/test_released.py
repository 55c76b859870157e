"""Files and adapters of earlier releases keep working.

`exchange-1.tar.xz` holds the challenge that release 1.0 exported for seed 1, and its C example's answers to the five
operations with one right answer. To keep it small, only every 53rd value of each sampled phantom is left.
`exchange-2.tar.xz` holds both rounds of a challenge of release 1.1, with answers that it certified.
"""

import json
import shutil
import subprocess
import tarfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.running.test_adapters import PROJECTORS
from tests.verdict.answers import right
from vline_verify import phantoms
from vline_verify._certify import exchange, format_1, rounds
from vline_verify._certify.assessment import Assessment
from vline_verify._certify.submission import Submission
from vline_verify._running import wire
from vline_verify._running.calls import Answer
from vline_verify._running.runner import Folder
from vline_verify._verdict.judge import judge
from vline_verify._verdict.phantoms import magnified

from .fillings import GRADIENTS
from .tiny import Table, issued

pytestmark = pytest.mark.usefixtures("undrawn")

STORED = Path(__file__).parent / "stored"
ADAPTERS = Path(__file__).parents[1] / "running/stored"


def redrawn(phantom, operation, given, radius, mu):
    phantom = magnified(phantom, radius)
    if operation == "forward":
        return phantoms.sample(phantom, radius, len(given) // 2)
    return phantoms.transform(phantom, radius, mu, len(given), given.shape[1] - 1)


def unpacked(name, folder):
    with tarfile.open(STORED / name) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """With the values that were left out filled in, by a redraw that has to match all the others."""
    folder = unpacked("exchange-1.tar.xz", tmp_path_factory.mktemp("released"))
    for operation, first, count in ("forward", 4000, 24), ("reconstruct", 7000, 16):
        for number, phantom in enumerate(format_1._TRUTHS[operation](1)[:count], first):
            path = folder / f"challenge/{number}.in"
            token, (thinned, radius, mu, *sizes) = wire.unpack_call(path.read_bytes())
            whole = redrawn(phantom, operation, thinned, radius.item(), mu.item())
            assert np.abs(whole - thinned).ravel()[::53].max() < 1e-9 * np.abs(thinned).max()
            path.write_bytes(wire.pack([token, 3 + len(sizes)], [whole, radius, mu, *sizes]))
    return folder


@pytest.fixture(scope="module")
def challenge(released):
    return exchange.load(released / "challenge")


def test_stored_answers_are_certified_and_a_spoilt_one_is_not(released, challenge, tmp_path):
    found = issued(Assessment(challenge, Folder(released / "answers", challenge.id)))
    passed = [name for name, result in found["operations"].items() if result["status"] == "pass"]
    assert (found["verdict"], len(passed), found["challenge"]) == ("certified", 5, "11a4c26941e4892e")
    answers = shutil.copytree(released / "answers", tmp_path / "answers")
    numbers = np.fromfile(answers / "6005.out")
    numbers[4:] *= 1 + 1e-7
    numbers.tofile(answers / "6005.out")
    (answers / "offered.txt").write_text(f"vline-answers 1 {found['challenge']} invert")
    assert Assessment(challenge, Folder(answers, challenge.id)).judgements["invert"].failures


@pytest.mark.parametrize(
    ("operation", "slow", "failed"),
    [
        ("forward", (), "bias"),
        ("adjoint", ("convergence", "bias", "peak", "arguments"), "dot"),
        ("reconstruct", (), "gain"),
    ],
)
@pytest.mark.long
def test_the_calls_with_phantoms_pass_production_and_fail_a_slight_gain(challenge, operation, slow, failed):
    plan = challenge.plans[operation]
    plan = replace(plan, groups={name: groups for name, groups in plan.groups.items() if name not in slow})
    for gain in 1, 1.005:
        answers = {case: Answer(right(case) * gain ** (case.operation == operation)) for case in plan.cases}
        submission = Submission(Table(answers, challenge.operations), lambda case: case)
        judgement = judge([plan], submission)[operation]
        assert judgement.passed == (gain == 1)
    assert failed in {check.name for check, _ in judgement.failures}


def test_a_call_that_is_not_the_seeds_is_refused(command, released):
    shutil.copytree(released / "challenge", "challenge")
    numbers = np.fromfile("challenge/4001.in")
    numbers[5000] += 1e-3
    numbers.tofile("challenge/4001.in")
    status, _, errors = command("judge", "challenge", released / "answers")
    assert (status, "4001.in is damaged" in errors) == (2, True)


def test_stored_answers_in_a_layout_are_certified_on_the_ball(command, tmp_path):
    unpacked("exchange-2.tar.xz", tmp_path)
    status, output, _ = command("judge", "challenge", "answers")
    found = json.loads(Path("certificate/certificate.json").read_text())
    passed = {
        name: each.get("region") for name, each in found["operations"].items() if each["status"] == "pass"
    }
    assert (status, found["challenge"]) == (0, "0ae44603c8ddd208")
    assert passed == {"kernel_gradient": None, "project": "ball", "backproject": "ball"}
    assert "only the grid's largest ball is covered" in output
    assert any("has no calls for" in line and "project/body" in line for line in found["not_covered"])


def test_stored_answers_in_a_layout_fail_with_a_slight_gain(tmp_path):
    unpacked("exchange-2.tar.xz", tmp_path)
    for path in tmp_path.glob("answers/8*.out"):
        numbers = np.fromfile(path)
        numbers[4:] *= 1.03
        numbers.tofile(path)
    found = issued(rounds.received(tmp_path / "challenge", tmp_path / "answers", single=False))
    assert (found["operations"]["project"]["status"], found["diagnoses"][0]["code"]) == ("fail", "scale")


def test_a_stored_first_round_is_followed_by_the_checks_of_today(command, tmp_path):
    unpacked("exchange-2.tar.xz", tmp_path)
    assert "--follow first layouts" in command("judge", "first", "layouts")[2]
    following = rounds.following(tmp_path / "first", tmp_path / "layouts")
    assert following.operations == ("kernel_gradient", "project", "backproject")
    assert following.plan("project").groups["body"]


@pytest.mark.parametrize("suffix", ["html", "xml"])
@pytest.mark.parametrize(
    ("name", "words"),
    [("certificate-1.json", "pixel too far along"), ("certificate-1.1.json", "mirrored in index 0")],
)
def test_a_stored_certificate_still_renders(command, name, words, suffix):
    assert command("render", STORED / name, "--out", f"again.{suffix}")[0] == 0
    assert words in Path(f"again.{suffix}").read_text(encoding="utf-8")


@pytest.mark.long
def test_the_released_starter_for_a_layout_is_certified_on_the_whole_grid(command, tool):
    Path("adapter.c").write_text((ADAPTERS / "layout.c.txt").read_text().replace(*PROJECTORS["c"]))
    subprocess.run([tool("gcc"), "-O1", "adapter.c", "-lm", "-o", "adapter"], check=True)
    status, output, _ = command("certify", "--command", "./adapter", "--only=project", "--seed=0")
    assert (status, "is covered" in output) == (0, False)


@pytest.mark.parametrize("language", ["c", "octave"])
def test_a_released_adapter_is_certified_live_and_on_a_new_challenge(command, tool, language):
    stub, filled = GRADIENTS[language]
    text = (ADAPTERS / {"c": "adapter.c.txt", "octave": "vline_adapter.m.txt"}[language]).read_text()
    if language == "c":
        Path("adapter.c").write_text(text.replace(stub, filled))
        subprocess.run([tool("gcc"), "adapter.c", "-lm", "-o", "adapter"], check=True)
        words = ["./adapter"]
    else:
        Path("vline_adapter.m").write_text(text.replace(stub, filled))
        words = [tool("octave"), "--no-gui", "--quiet", "vline_adapter.m"]
    # With `project`, the first call is one of `layout`, which such an adapter has never heard of.
    asked = "--only=kernel_gradient", "--only=project", "--seed=0"
    assert command("certify", "--command", " ".join(words), *asked)[0] == 0
    assert command("challenge", "challenge", *asked)[0] == 0
    Path("answers").mkdir()
    subprocess.run([*words, "challenge", "answers"], check=True)
    assert command("judge", "challenge", "answers")[0] == 0
