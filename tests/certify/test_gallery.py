"""One seed of the gallery; benchmarks/gallery.py runs twenty."""

import pytest
from vline_verify._certify.diagnosis import root_cause

from tests.gallery.catalogue import CORRECT, FAULTY, examine, submit
from vline_verify._certify.judge import judge

SEED = 0
# These fail as they must, but are given another name than their author gave them.
NAMED_OTHERWISE = {"matrix-at-outer-edges": "quadrature"}


@pytest.mark.parametrize("name", CORRECT)
def test_a_correct_candidate_passes(name):
    judgements, diagnoses = examine(name, SEED)
    assert [diagnosis.message for diagnosis in diagnoses] == []
    assert [judgement.passed for judgement in judgements.values()] == [True] * len(CORRECT[name])


@pytest.mark.parametrize("name", FAULTY)
def test_a_faulty_candidate_fails_with_one_right_diagnosis(name):
    judgements, diagnoses = examine(name, SEED)
    assert not all(judgement.passed for judgement in judgements.values())
    assert diagnoses[0].cause.code == NAMED_OTHERWISE.get(name, FAULTY[name].code)
    assert len(diagnoses) <= 2


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("forward-quarter-pixel", "0.25 pixel too far along x"),
        ("forward-mu-one-percent", "μ is off by +1.0%"),
        ("kernel-doubled", "multiplied by 2."),
        ("kernel_gradient-equation-3.5", "misprint in equation (3.5)"),
        ("abel_matrix-section-4.2", "Section 4.2 of the paper misprints"),
        ("invert-step-S1", "(S1) of the paper misprints"),
        ("invert-lam-squared", "λ² is used"),
        ("forward-no-step-length", "pixel size"),
        ("kernel-mu-magnitude", "only in calls where μ < 0"),
        ("forward-last-vertex-copied", "largest at p = "),
    ],
)
def test_the_message_names_the_mistake(name, words):
    assert words in examine(name, SEED)[1][0].message


def test_stored_answers_do_not_pass_another_seed():
    stored = submit({"kernel": CORRECT["printed-formulas"]["kernel"]}, 1)
    answers = iter(stored.answers.values())
    replayed = submit({"kernel": lambda *arguments: next(answers).values}, 2)
    statuses = {record.id: record.status for record in judge("kernel", 2, replayed).records()}
    assert (statuses["kernel/reference"], statuses["kernel/fresh"]) == ("pass", "fail")


def test_a_breakdown_of_the_diagnosis_leaves_the_verdict(monkeypatch):
    monkeypatch.setattr(root_cause, "explain", lambda judgement: 1 / 0)
    judgements, (diagnosis,) = examine("kernel-doubled", SEED)
    assert (judgements["kernel"].passed, diagnosis.cause.code) == (False, "unexplained")
