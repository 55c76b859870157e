"""Answer files that are wrong in every way, and files that a released version stored."""

import os
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vline_verify
from vline_verify import InputError
from vline_verify._certify import runner
from vline_verify._certify.challenge import Challenge
from vline_verify._certify.judge import judge
from vline_verify._running import wire
from vline_verify._running.calls import Request

STORED = Path(__file__).parent / "stored"
OPERATION = "kernel_gradient"


@pytest.fixture
def exchange(tmp_path):
    """An exported challenge, and right answers to it."""
    challenge, answers = Challenge.new(5, [OPERATION]), tmp_path / "answers"
    challenge.export(tmp_path / "challenge")
    answers.mkdir()
    (answers / "offered.txt").write_text(
        f"vline-answers 1 {challenge.id}\r\n{OPERATION}\r\n", encoding="utf-16"
    )
    for call in challenge.calls:
        token, (n, t0, mu_radius) = wire.unpack_call(
            (tmp_path / "challenge" / f"{call.name}.in").read_bytes()
        )
        arguments = n.item(), t0.ravel(), mu_radius.item()
        (answers / f"{call.name}.out").write_bytes(
            wire.pack([token, 64], [vline_verify.kernel_gradient(*arguments)])
        )
    return challenge, answers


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
    challenge, answers = exchange
    damage(answers / "2003.out")
    judgement = judge(OPERATION, challenge.seed, runner.receive(challenge, answers))
    assert not judgement.passed
    assert [(lapse.code, words in lapse.message) for lapse in judgement.lapses] == [(code, True)]
    assert [record.status for record in judgement.records()] == ["fail", "skip", "skip", "skip"]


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
            rewrite(lambda content: content.replace(b'"format": 1', b'"format": 2')),
            "has format 2",
        ),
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


_NUMBERS = st.lists(st.sampled_from([7.0, 64.0, 32.0, 2.0, 1.0]) | st.floats(), max_size=9)
_CONTENT = st.binary(max_size=90) | st.builds(
    lambda rest: np.array([7, 64, *rest]).astype("<f8").tobytes(), _NUMBERS
)


@settings(max_examples=300)
@given(content=_CONTENT, suffix=st.sampled_from(["out", "out", "out", "err", "fault"]))
def test_fuzzed_answers_give_an_answer_or_our_error(tmp_path_factory, content, suffix):
    folder = tmp_path_factory.mktemp("fuzz")
    (folder / f"1.{suffix}").write_bytes(content)
    try:
        answer = wire.read_answer(folder, Request("1", 7.0, "kernel", (), (2,)))
    except InputError as error:
        assert "different challenge" in str(error)
    else:
        assert answer is None or answer.fault or (answer.values.shape == (2,) and len(content) == 48)


@settings(max_examples=200)
@given(st.binary(max_size=60) | st.text(max_size=30).map(lambda text: f"vline-answers {text}".encode()))
def test_fuzzed_listings_are_refused_by_name(tmp_path_factory, content):
    folder = tmp_path_factory.mktemp("fuzz")
    (folder / "offered.txt").write_bytes(content)
    with pytest.raises(InputError, match=r"offered\.txt"):
        wire.read_offered(folder, "0123456789abcdef")


@pytest.mark.parametrize("suffix", ["html", "xml"])
def test_a_format_1_certificate_still_renders(command, suffix):
    assert command("render", STORED / "certificate-1.json", "--out", f"again.{suffix}")[0] == 0
    assert "pixel too far along" in Path(f"again.{suffix}").read_text(encoding="utf-8")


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
