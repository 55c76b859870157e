"""Each kind of check in the report fails when what it checks is wrong."""

import math
from functools import cache

import numpy as np
import pytest

import vline_verify
from vline_verify._base.records import Record, at_least, at_most
from vline_verify._claims import algorithm, experiments, fourier, methods, setting, verification
from vline_verify._claims.proofs import formulas
from vline_verify._claims.study import Evidence, proof, worst_of
from vline_verify._oracles import abel_relation

STUDIES = {study.id: study for study in verification.STUDIES}


@pytest.fixture
def nothing_remembered(monkeypatch):
    """Spoilt results get caches of their own, so the true ones need not be computed again."""
    for module, name in (fourier, "_chain"), (algorithm, "_errors"), (experiments, "experiments"):
        monkeypatch.setattr(module, name, cache(getattr(module, name).__wrapped__))


def scaled(factor):
    return lambda right: lambda *arguments, **options: factor * right(*arguments, **options)


@pytest.mark.parametrize(
    ("study", "owner", "name", "spoil"),
    [
        ("beta-1", formulas, "BETA_1", lambda right: formulas.PRINTED_BETA_1),
        ("beta-1", formulas, "PRINTED_BETA_1", lambda right: formulas.BETA_1),
        ("injectivity", formulas, "BOUND", lambda right: 2 * right),
        ("injectivity", formulas, "BOUND", lambda right: right * 9 / 10),
        ("kernel-errors", vline_verify, "kernel", scaled(1 + 1e-14)),
        ("kernel-errors", vline_verify, "kernel_hat", scaled(math.nan)),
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
        (
            "wrong-mu",
            vline_verify,
            "invert",
            lambda right: lambda data, radius, mu, *a: right(data, radius, 2 * mu - 0.15, *a),
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::vline_verify.UniquenessWarning")
def test_a_wrong_formula_fails_its_claim(monkeypatch, nothing_remembered, study, owner, name, spoil):
    monkeypatch.setattr(owner, name, spoil(getattr(owner, name)))
    assert STUDIES[study].run(0).verdict == "failed"


def test_a_rule_for_lambda_that_is_poor_on_exact_data_alone_fails(monkeypatch):
    exact, _ = setting.experiments(0)
    monkeypatch.setattr(
        methods, "_by_rule", lambda case, rule: 100 if case in exact.values() else case.best_lambda
    )
    assert [record.status for record in STUDIES["methods/lambda-rules"].run(0).holds] == [
        "fail",
        "fail",
        "pass",
    ]


def test_nan_fails_every_kind_of_bound():
    records = at_most("", math.nan, 1), at_least("", math.nan, 1), worst_of("", {"a": 0.0, "b": np.nan}, 1)
    assert [record.status for record in records] == ["fail"] * 3


@pytest.mark.parametrize(
    ("evidence", "outcome"),
    [
        (Evidence(), "failed"),
        (Evidence([Record("", "", "skip")]), "failed"),
        (Evidence([proof("", True)]), "proved"),
        (Evidence([at_most("", 0, 1), proof("", True)]), "confirmed numerically"),
        (Evidence([proof("", True)], [at_least("", 2, 1)]), "corrected"),
        (Evidence([], [at_least("", 2, 1)]), "failed"),
        (Evidence([proof("", True)], uses_cited_lemma=True), "proved from a cited lemma"),
        (Evidence([proof("", True), proof("", False)]), "failed"),
        (Evidence(obstacle="It is proved elsewhere.", obstacle_kind="cited"), "cited"),
    ],
)
def test_outcomes_follow_from_the_evidence(evidence, outcome):
    assert evidence.outcome == outcome
