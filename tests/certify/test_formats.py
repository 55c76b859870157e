"""Exported challenges and their answers, also when the files are wrong in every way."""

import json
import os
import shutil
import struct
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.running.right import kernel_gradient
from vline_verify import InputError, layouts
from vline_verify._certify import exchange as stored
from vline_verify._certify import rounds
from vline_verify._certify.challenge import Challenge
from vline_verify._certify.records import records
from vline_verify._geometry.declaration import Declaration
from vline_verify._running import wire
from vline_verify._running.calls import Request
from vline_verify.certify import certify

from .tiny import BINS, VIEWS, issued, rays

pytestmark = pytest.mark.usefixtures("undrawn")

STORED = Path(__file__).parent / "stored"
OPERATION = "kernel_gradient"


def export_and_answer(challenge, folder):
    challenge, answers = stored.export(challenge, folder / "challenge")[0], folder / "answers"
    answers.mkdir()
    (answers / "offered.txt").write_text(
        f"vline-answers 1 {challenge.id}\r\n{OPERATION}\r\n", encoding="utf-16"
    )
    for path in (folder / "challenge").glob("*.in"):
        token, (n, t0, mu_radius) = wire.unpack_call(path.read_bytes())
        result = kernel_gradient(n.item(), t0.ravel(), mu_radius.item())
        (answers / f"{path.stem}.out").write_bytes(wire.pack([token, 64], [result]))
    return folder / "challenge", answers


@pytest.fixture(scope="module")
def answered(tmp_path_factory):
    return export_and_answer(Challenge.new(5, [OPERATION]), tmp_path_factory.mktemp("answered"))


@pytest.fixture
def exchange(answered, tmp_path):
    """The folders of an exported challenge, and of right answers to it."""
    return [shutil.copytree(folder, tmp_path / folder.name) for folder in answered]


@pytest.mark.long
def test_the_c_example_gets_the_same_certificate_exported_as_live(command, tool, tmp_path):
    sources = (Path(__file__).parents[2] / "examples/c").glob("*.c")
    subprocess.run([tool("gcc"), "-O1", *sources, "-lm", "-o", "adapter"], check=True)
    (tmp_path / "my answers").mkdir()
    asked = ["kernel", "kernel_hat", "kernel_gradient", "abel_matrix", "invert"]
    assert command("challenge", "défi", "--seed", 0, *(f"--only={name}" for name in asked))[0] == 0
    subprocess.run(["./adapter", "défi", "my answers"], check=True)
    assert command("judge", "défi", "my answers")[0] == 0
    exported = json.loads(Path("certificate/certificate.json").read_text())
    live = certify(["./adapter"], seed=0, operations=asked)
    assert (exported["operations"], exported["not_covered"]) == (live["operations"], live["not_covered"])


def spect(size):
    """In space, with a collimator, a map, slices that do not grow, and a support that is off the middle."""
    points = layouts.grid((size, size, 4), (2 / size, 2 / size, 0.2))
    support = np.hypot(points[..., 0] - 0.2, points[..., 1]) < 0.7
    return layouts.spect_camera(points, VIEWS, [-0.1, 0.1], BINS[::3], 1.5, (0.03, 0.02), support=support)


@pytest.mark.parametrize(
    ("operations", "layout"),
    [(["adjoint", "reconstruct"], None), (["project"], spect), (["backproject"], rays)],
)
def test_the_cases_come_back_as_they_were_and_no_expected_value_is_stored(tmp_path, operations, layout):
    """The judge sees nothing else, so its measurements are the same."""
    written = Challenge.new(0, operations, size=20)
    while missing := written.missing_sizes():
        written.learn({size: Declaration.of(layout(size)) for size in missing})
    stored.export(written, tmp_path / "challenge")
    read = stored.load(tmp_path / "challenge")

    def described(challenge, case):
        arguments = [
            (type(value) is int, np.shape(value), np.asarray(value).tobytes()) for value in case.arguments
        ]
        scene = vars(case.scene) | {"scanner": case.scene.scanner and field(case.scene.scanner)}
        return challenge.names[case], type(case), case.label, arguments, scene

    def field(scanner):
        return scanner.centre.tolist(), scanner.half_counts.tolist(), scanner.cylinder, scanner.fixed

    def outline(challenge, name):
        plan = challenge.plans[name]
        groups = [
            {check: [(each.cases, each.reserve) for each in listed] for check, listed in checks.items()}
            for checks in (plan.groups, plan.beyond)
        ]
        return json.dumps([groups, plan.graded, challenge.probes[name]], default=challenge.names.get)

    assert (read.size, list(read.plans)) == (20, list(written.operations))
    for name, plan in written.plans.items():
        assert plan.groups["size"]
        assert outline(read, name) == outline(written, name)
        for new, old in zip(read.plans[name].all_cases, plan.all_cases, strict=True):
            assert described(read, new) == described(written, old)
    for size, declared in written.layouts.items():
        keys = read.layouts[size].as_keys()
        assert set(keys) == set(declared.as_keys())
        for key, value in declared.as_keys().items():
            assert (
                keys[key] == value if isinstance(value, str) else np.allclose(keys[key], value, 1e-14, 1e-14)
            )
    calls = json.loads((tmp_path / "challenge/challenge.json").read_text())["calls"]
    assert {key for call in calls.values() for key in call} == {
        *(
            "operation",
            "kind",
            "label",
            "shapes",
            "sha256",
            "source",
            "map",
            "probes",
            "seed",
            "whole_grid",
            "part",
        )
    }
    assert {path.name for path in (tmp_path / "challenge").iterdir()} == {
        *("challenge.json", "calls.txt", *(f"{name}.in" for name in calls)),
        *(f"{size}.layout" for size in written.layouts),
    }


def with_groups(change):
    challenge = Challenge.new(5, [OPERATION])
    plan = challenge.plan(OPERATION)
    challenge.plans[OPERATION] = replace(plan, groups=change(plan.groups))
    return challenge


def test_a_check_that_a_stored_challenge_lacks_is_listed_as_not_covered(tmp_path):
    older = with_groups(lambda groups: {name: groups[name] for name in ("reference", "fresh")})
    found = issued(rounds.received(*export_and_answer(older, tmp_path), single=False))
    assert found["verdict"] == "certified"
    assert any(line.endswith("has no calls for: kernel_gradient/purity.") for line in found["not_covered"])


def test_a_check_of_a_later_release_is_never_passed_over(tmp_path):
    newer = with_groups(lambda groups: groups | {"novel": groups["purity"]})
    with pytest.raises(InputError, match="kernel_gradient/novel, which this release lacks; upgrade"):
        rounds.received(*export_and_answer(newer, tmp_path), single=False)


def rewrite(change):
    return lambda path: path.write_bytes(change(path.read_bytes()))


@pytest.mark.parametrize(
    ("damage", "code", "words"),
    [
        (Path.unlink, "crash", "2003.out"),
        (lambda path: (path.unlink(), os.mkfifo(path)), "crash", "2003.out"),
        (rewrite(lambda content: content[:-3]), "shape", "cut short"),
        (rewrite(lambda content: b""), "shape", "cut short"),
        (lambda path: os.truncate(path, 2**36), "shape", "too long"),
        (rewrite(lambda content: np.frombuffer(content).byteswap().tobytes()), "shape", "little-endian"),
        (
            rewrite(lambda content: content[:16] + struct.pack("<2d", 1e300, np.nan) + content[32:]),
            "shape",
            "must have shape",
        ),
        (rewrite(lambda content: content[:-8] + struct.pack("<d", np.nan)), "non-finite", "nan"),
        (
            lambda path: path.with_suffix(".err").write_bytes(b"licence expired \xff"),
            "crash",
            "licence expired",
        ),
    ],
)
def test_a_bad_answer_file_fails_its_operation(exchange, damage, code, words):
    damage(exchange[1] / "2003.out")
    judgement = rounds.received(*exchange, single=False).judgements[OPERATION]
    assert not judgement.passed
    assert [(bad.code, words in bad.message) for bad in judgement.bad_answers] == [(code, True)]
    assert [record.status for record in records(judgement)] == ["fail", "skip", "pass", "pass"]


@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        (
            "answers/offered.txt",
            lambda path: path.write_text(f"vline-answers 1 {Challenge.new(6).id}"),
            "a different challenge",
        ),
        (
            "answers/offered.txt",
            lambda path: path.write_text(f"vline-answers 1 {Challenge.new(5, ['invert']).id}"),
            "a different challenge",
        ),
        ("answers/offered.txt", lambda path: path.write_text("vline-answers 2 x"), "has format '2'"),
        ("answers/offered.txt", Path.unlink, "offered.txt is missing"),
        (
            "answers/2003.out",
            lambda path: shutil.copy(path.with_stem("2004"), path),
            "a different challenge or call",
        ),
        (
            "challenge/2003.in",
            rewrite(lambda content: content[:-8] + struct.pack("<d", 0.25)),
            "2003.in is damaged",
        ),
        (
            "challenge/challenge.json",
            rewrite(lambda content: content.replace(b'"seed": 5', b'"seed": 6')),
            "does not match",
        ),
        (
            "challenge/challenge.json",
            rewrite(lambda content: content.replace(b'"format": 3, "id"', b'"format": 4, "name"')),
            "has format 4, but this release reads 1 to 3; upgrade",
        ),
        ("challenge/challenge.json", rewrite(lambda content: content[:999]), "challenge.json is damaged"),
        ("challenge/challenge.json", rewrite(lambda content: b"[" * 10**5), "challenge.json is damaged"),
        (
            "challenge/challenge.json",
            rewrite(lambda content: b'{"format": null}'),
            "challenge.json is damaged",
        ),
        ("challenge/challenge.json", rewrite(lambda content: b"[1]"), "challenge.json is damaged"),
        ("challenge/challenge.json", Path.unlink, "challenge.json cannot be read"),
        ("challenge/2003.in", Path.unlink, "2003.in cannot be read"),
        ("challenge/2003.in", rewrite(lambda content: content[:-11]), "2003.in is damaged"),
        ("challenge/2003.in", rewrite(lambda content: b""), "2003.in is damaged"),
        ("challenge/2003.in", lambda path: shutil.copy(path.with_stem("2004"), path), "2003.in is damaged"),
    ],
)
def test_foreign_or_damaged_files_are_refused(command, exchange, name, damage, words):
    damage(Path(name))
    status, _, errors = command("judge", "challenge", "answers")
    assert (status, Path("certificate").exists()) == (2, False)
    assert words in errors


def test_an_export_never_replaces_files(command, exchange):
    before = Path("challenge/calls.txt").read_bytes()
    assert command("challenge", "challenge")[0] == 2
    assert Path("challenge/calls.txt").read_bytes() == before


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


_NUMBERS = st.lists(st.sampled_from([7.0, 64.0, 32.0, 2.0, 1.0]) | st.floats(), max_size=9)
_CONTENT = st.binary(max_size=90) | st.builds(
    lambda rest: np.array([7, 64, *rest]).astype("<f8").tobytes(), _NUMBERS
)


@settings(max_examples=300)
@given(content=_CONTENT, suffix=st.sampled_from(["out", "out", "out", "err", "fault"]))
def test_fuzzed_answers_give_an_answer_or_our_error(folder, content, suffix):
    for earlier in folder.iterdir():
        earlier.unlink()
    (folder / f"1.{suffix}").write_bytes(content)
    try:
        answer = wire.read_answer(folder, Request("1", 7.0, "kernel", (), (2,)))
    except InputError as error:
        assert "different challenge" in str(error)
    else:
        assert answer is None or answer.fault or (answer.values.shape == (2,) and len(content) == 48)


@settings(max_examples=200)
@given(
    st.binary(max_size=60)
    | st.text(" \n012aμ", max_size=30).map(lambda text: f"vline-answers {text}".encode())
)
def test_fuzzed_listings_are_refused_by_name(folder, content):
    (folder / "offered.txt").write_bytes(content)
    with pytest.raises(InputError, match=r"offered\.txt"):
        wire.read_offered(folder, "0123456789abcdef")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[:100], "is not JSON"),
        (lambda text: "[]", "is not a certificate"),
        (lambda text: text.replace('"format": 1', '"format": 9'), "has format 9"),
        (lambda text: text.replace('"checks"', '"cheques"'), "is damaged"),
    ],
)
def test_a_damaged_certificate_is_refused_and_the_old_page_kept(command, change, words):
    Path("stored.json").write_text(change((STORED / "certificate-1.json").read_text()))
    Path("stored.html").write_text("old")
    status, _, errors = command("render", "stored.json")
    assert (status, Path("stored.html").read_text()) == (2, "old")
    assert words in errors
