"""From answers to a verdict."""

import numpy as np
import pytest
from vline_verify._certify.runner import Submission
from vline_verify._checks.projector_cases import DotCase
from vline_verify._checks.subjects import cases_for

from tests.checks.answers import answer_with
from vline_verify._certify.judge import DOUBLE, SINGLE, checks_of, differ, judge
from vline_verify._running.calls import Answer

SEED = 3


def right_answers(operation):
    return {
        case: Answer(answer_with(case.repeats or case, (case.repeats or case).expected))
        for case in cases_for(operation, SEED)
    }


def verdict(answers, operation="kernel_gradient", **options):
    judgement = judge(operation, SEED, Submission([operation], answers), **options)
    return judgement, " ".join(record.status for record in judgement.records())


def test_right_answers_pass_and_are_counted():
    judgement, statuses = verdict(right_answers("kernel_gradient"))
    records = judgement.records()
    assert (judgement.passed, statuses, judgement.trial.epsilon) == (True, "pass pass pass pass", DOUBLE)
    assert [record.id for record in records] == checks_of("kernel_gradient")
    assert [(r.cases, r.measured, r.limit) for r in records] == [
        (61, 0, 0),
        (61, 0, 0),
        (33, 0, 16),
        (27, 0, 16),
    ]


@pytest.mark.parametrize(
    ("index", "change", "statuses", "codes"),
    [
        (0, lambda values: Answer(values * (1 + 1e-9)), "pass pass fail pass", []),
        (40, lambda values: Answer(values * 2), "pass pass pass fail", []),
        (0, lambda values: Answer(values * np.nan), "fail skip skip skip", ["non-finite"]),
        (0, lambda values: Answer(values * 0 + 1e100), "fail skip skip skip", ["non-finite"]),
        (0, lambda values: Answer(fault="crash"), "fail skip skip skip", ["crash"]),
        (0, lambda values: Answer(values, fault="mutation"), "pass fail pass pass", ["mutation"]),
        (0, lambda values: None, "skip skip skip skip", []),
        (-1, lambda values: Answer(values * (1 + 1e-7)), "pass fail pass pass", ["state"]),
        (-1, lambda values: Answer(fault="timeout"), "fail skip skip skip", ["timeout"]),
        (-5, lambda values: Answer(fault="shape"), "fail skip skip skip", ["shape"]),
    ],
)
def test_one_bad_answer_is_never_a_pass(index, change, statuses, codes):
    answers = right_answers("kernel_gradient")
    case = list(answers)[index]
    answers[case] = change(answers[case].values)
    judgement, found = verdict({key: answer for key, answer in answers.items() if answer})
    assert (judgement.passed, found) == (False, statuses)
    assert [(lapse.code, lapse.case) for lapse in judgement.lapses] == [(code, case) for code in codes]


def test_no_answers_at_all_run_no_check():
    judgement, statuses = verdict({})
    assert (judgement.passed, statuses) == (False, "skip skip skip skip")


@pytest.mark.parametrize(("share", "passed"), [(0.99, True), (1.01, False)])
def test_the_record_holds_the_worst_error_and_the_rms(share, passed):
    answers = right_answers("kernel_gradient")
    first, second = list(answers)[:2]
    for case, part in (first, share / 2), (second, share):
        answers[case] = Answer(answer_with(case, case.expected + part * case.limits(SINGLE)), single=True)
    judgement, _ = verdict(answers)
    record = judgement.records()[2]
    assert (judgement.passed, record.status == "pass") == (passed, passed)
    assert (record.measured, record.rms) == pytest.approx((16 * share, 16 * share * (1.25 / 33) ** 0.5))
    assert record.worst.endswith(str(second))


def test_failures_come_worst_first():
    answers = right_answers("kernel_gradient")
    cases = list(answers)[:3]
    for case, share in zip(cases, (5, 50, 1.5), strict=True):
        answers[case] = Answer(answer_with(case, case.expected + share * case.limits(SINGLE)))
    assert [finding.case for finding in verdict(answers, single=True)[0].failures] == [
        cases[1],
        cases[0],
        cases[2],
    ]


def test_invert_is_free_outside_its_rings_and_excused_a_tiny_lam_only_in_single_precision():
    answers = right_answers("invert")
    for answer in answers.values():
        answer.values[0, 0] = np.nan
    assert verdict(answers, "invert")[0].passed
    answers[list(answers)[-1]] = Answer(fault="crash")
    assert [verdict(answers, "invert", single=single)[0].passed for single in (False, True)] == [False, True]


@pytest.mark.parametrize(
    ("offered", "status", "epsilon"),
    [(["forward", "adjoint"], "fail", SINGLE), (["adjoint"], "skip", DOUBLE)],
)
def test_the_dot_test_takes_the_answers_and_precision_of_forward(offered, status, epsilon):
    pairs = [
        case for name in ("forward", "adjoint") for case in cases_for(name, SEED) if isinstance(case, DotCase)
    ]
    answers = {case: Answer(np.ones(case.shape), single=case.operation == "forward") for case in pairs}
    judgement = judge("adjoint", SEED, Submission(offered, answers))
    assert (judgement.records()[-1].status, judgement.trial.epsilon) == (status, epsilon)


@pytest.mark.parametrize(("change", "different"), [(0.039, False), (0.041, True), (np.nan, True)])
def test_repeats_may_differ_by_the_root_of_epsilon(change, different):
    assert differ(np.array([-4.0, 1.0]), np.array([-4.0, 1.0 + change]), 1e-4) == different


def test_records_and_lapses_say_what_went_wrong():
    answers = right_answers("kernel")
    first, second, *_, repeat = answers
    answers[first].values[3] = np.nan
    answers[second] = Answer(fault="crash", message="its own words")
    answers[repeat] = Answer(answers[repeat].values + 0.5)
    judgement, _ = verdict(answers, "kernel")
    (nan, crash, state), (record, *_, fresh) = judgement.lapses, judgement.records()
    assert nan.message == f"1 of 51 values are not finite, or huge; the first is nan, at {first.locate(3)}."
    assert (crash.message, "by up to 0.5." in state.message) == ("its own words", True)
    assert record.worst.startswith("non-finite in kernel(n=0, s[51], r[51], radius=")
    assert (record.unit, fresh.unit, fresh.oracle) == ("bad calls", "ε × conditioning", "Arb enclosures")
    for found in judgement, verdict({}, "kernel")[0]:
        assert [record.id for record in found.records() if record.title] == checks_of("kernel")


def test_a_nan_in_a_matrix_is_placed_by_its_indices():
    answers = right_answers("invert")
    next(iter(answers.values())).values[[0, 3], [0, 4]] = np.nan
    assert (
        verdict(answers, "invert")[0].lapses[0].message
        == "1 of 49 values are not finite, or huge; the first is nan, at entry [3, 4]."
    )


def test_a_rho_that_rounds_to_1_may_be_nan_in_single_precision():
    answers = right_answers("kernel_hat")
    for case, answer in answers.items():
        answer.values[np.float32(case.named["rho"]) == 1] = np.nan
    assert [verdict(answers, "kernel_hat", single=single)[0].passed for single in (False, True)] == [
        False,
        True,
    ]


@pytest.mark.parametrize(("change", "stale"), [(0.049, False), (-0.051, True)])
def test_a_call_must_agree_with_its_echo(change, stale):
    echoes = [case for case in cases_for("reconstruct", SEED) if case.echoes]
    for number, echo in enumerate(echoes, 1):
        nudges = [
            new / old - 1 for new, old in zip(echo.arguments[1:], echo.echoes.arguments[1:], strict=True)
        ]
        assert nudges == pytest.approx([number * 2**-17, number * 2**-17, 0])
    image = np.full(echo.shape, 3.0)
    answers = {echo.echoes: Answer(image * (1 + change)), echo: Answer(image), echoes[0]: Answer(0 * image)}
    lapses = verdict(answers, "reconstruct")[0].lapses
    assert [(lapse.code, lapse.case) for lapse in lapses] == [("state", echo.echoes)] * stale
