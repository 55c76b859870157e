"""Each kind of check in the report fails when what it checks is wrong."""

import json
import math

import numpy as np
import pytest

import vline_verify
from vline_verify._base.records import Record, at_least, at_most
from vline_verify._claims import algorithm, fourier, proofs, setting, verification
from vline_verify._claims.study import Evidence, Section, proof, worst_of
from vline_verify._oracles import abel_relation

STUDIES = {study.id: study for study in verification.STUDIES}


def forget():
    for cache in fourier._chain, algorithm._errors, setting.experiments:
        cache.cache_clear()


@pytest.fixture(autouse=True)
def no_remembered_results():
    forget()
    yield
    forget()


def scaled(factor):
    return lambda right: lambda *arguments, **options: factor * right(*arguments, **options)


@pytest.mark.parametrize(
    ("study", "owner", "name", "spoil"),
    [
        ("beta-1", proofs, "BETA_1", lambda right: proofs.PRINTED_BETA_1),
        ("beta-1", proofs, "PRINTED_BETA_1", lambda right: proofs.BETA_1),
        ("beta-2", proofs, "BETA_2", lambda right: -right),
        ("margin", proofs, "MARGIN", lambda right: right + 1),
        ("null-exponent", proofs, "NULL_EXPONENT", lambda right: right + 1),
        ("diagonal", proofs, "ARGUMENT", lambda right: right / 2),
        ("weights", proofs, "WEIGHT_INTEGRAND", lambda right: right / proofs.r),
        (
            "theorem-2.3",
            abel_relation,
            "cosine_sum",
            lambda right: lambda *a: right(*a) * (1 + a[0].mpf("1e-38")),
        ),
        ("definition", vline_verify.phantoms, "transform", scaled(1 + 1e-11)),
        ("order", vline_verify, "abel_matrix", scaled(1.001)),
        ("tikhonov", vline_verify, "invert", lambda right: lambda *a: right(*a[:4], 1.001 * a[4])),
        ("injectivity", vline_verify, "reconstruct", scaled(math.nan)),
        ("semi-convergence", vline_verify, "invert", lambda right: lambda *a: right(*a[:4], 1e-3)),
        (
            "wrong-mu",
            vline_verify,
            "invert",
            lambda right: lambda data, radius, mu, *a: right(data, radius, 0.15, *a),
        ),
    ],
)
def test_a_wrong_formula_fails_its_claim(monkeypatch, study, owner, name, spoil):
    monkeypatch.setattr(owner, name, spoil(getattr(owner, name)))
    assert STUDIES[study].run(0).verdict == "failed"


def test_nan_fails_every_kind_of_bound():
    records = at_most("", math.nan, 1), at_least("", math.nan, 1), worst_of("", {"a": 0.0, "b": np.nan}, 1)
    assert [record.status for record in records] == ["fail"] * 3


@pytest.mark.parametrize(
    ("evidence", "verdict"),
    [
        (Evidence(), "failed"),
        (Evidence([Record("", "", "skip")]), "failed"),
        (Evidence([proof("", True)]), "proved"),
        (Evidence([at_most("", 0, 1), proof("", True)]), "confirmed numerically"),
        (Evidence([proof("", True)], [at_least("", 2, 1)]), "corrected"),
        (Evidence([], [at_least("", 2, 1)]), "failed"),
        (Evidence(obstacle="unpublished"), "not reproducible"),
    ],
)
def test_verdicts_follow_from_the_evidence(evidence, verdict):
    assert evidence.verdict == verdict


@pytest.mark.parametrize("run", [lambda seed: Evidence([at_most("too large", 2, 1)]), lambda seed: 1 / 0])
def test_a_failing_study_fails_the_report(command, monkeypatch, tmp_path, run):
    section = Section("Trial")
    section.study("trial", "(0.0)", "A false statement.")(run)
    monkeypatch.setattr(verification, "SECTIONS", [section])
    status, output, _ = command("report")
    results = json.loads((tmp_path / "reports/results.json").read_text())
    assert (status, results["verdict"], results["claims"][0]["verdict"]) == (1, "failed", "failed")
    assert "FAIL  trial/1" in output
    assert "Failed checks" in (tmp_path / "reports/index.html").read_text()
