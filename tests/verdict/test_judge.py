"""From answers to a verdict."""

from dataclasses import replace

import numpy as np
import pytest

from tests.certify import tiny
from tests.certify.tiny import Table
from tests.gallery import parts
from tests.gallery.correct import in_single_precision
from tests.running.local import Local
from vline_verify._certify.assessment import Assessment
from vline_verify._certify.challenge import Challenge
from vline_verify._certify.records import record_ids, records
from vline_verify._certify.submission import Submission
from vline_verify._running.calls import Answer
from vline_verify._verdict.check import DOUBLE, SINGLE, Answers, Check, Group, Measurement, check, ladder
from vline_verify._verdict.judge import judge
from vline_verify._verdict.laws import PURITY, differ
from vline_verify._verdict.plan import Plan
from vline_verify._verdict.rounding.checks import FRESH

from .answers import answer_with, plan, right


def exact_answers(operation="kernel_gradient"):
    return {case: Answer(answer_with(case, case.expected.copy())) for case in plan(operation).cases}


def verdict(answers, operation="kernel_gradient", **options):
    submission = Submission(Table(answers, [operation]), lambda case: case)
    judgement = judge([plan(operation)], submission, **options)[operation]
    return judgement, " ".join(record.status for record in records(judgement))


def off_by(case, share):
    """That share of the limit in single precision."""
    return Answer(answer_with(case, case.expected + share * 16 * SINGLE * case.envelope), single=True)


def test_right_answers_pass_and_are_counted():
    judgement, statuses = verdict(exact_answers())
    assert (judgement.passed, statuses, judgement.answers.epsilon) == (True, "pass pass pass pass", DOUBLE)
    assert [record.id for record in records(judgement)] == record_ids(plan("kernel_gradient"))
    assert [(r.cases, r.measured, r.limit) for r in records(judgement)] == [
        (61, 0, 0),
        (33, 0, 16),
        (27, 0, 16),
        (2, 0, DOUBLE**0.5),
    ]


@pytest.mark.parametrize(
    ("index", "change", "statuses", "codes"),
    [
        (0, lambda values: Answer(values * (1 + 1e-9)), "pass fail pass pass", []),
        (40, lambda values: Answer(values * 2), "pass pass fail pass", []),
        (0, lambda values: Answer(values * np.nan), "fail skip pass pass", ["non-finite"]),
        (0, lambda values: Answer(values * 0 + 1e100), "fail skip pass pass", ["non-finite"]),
        (0, lambda values: Answer(fault="crash"), "fail skip pass pass", ["crash"]),
        (0, lambda values: Answer(values, fault="mutation"), "pass pass pass fail", ["mutation"]),
        (0, lambda values: None, "skip skip pass pass", []),
        (-1, lambda values: Answer(values * (1 + 1e-7)), "pass pass pass fail", []),
        (-1, lambda values: Answer(fault="timeout"), "fail pass pass skip", ["timeout"]),
        (-5, lambda values: Answer(fault="shape"), "fail pass skip skip", ["shape"]),
    ],
)
def test_one_bad_answer_is_never_a_pass(index, change, statuses, codes):
    answers = exact_answers()
    case = list(answers)[index]
    answers[case] = change(answers[case].values)
    judgement, found = verdict({key: answer for key, answer in answers.items() if answer})
    assert (judgement.passed, found) == (False, statuses)
    assert [(bad.code, bad.case) for bad in judgement.bad_answers] == [(code, case) for code in codes]


def test_no_answers_at_all_run_no_check():
    judgement, statuses = verdict({})
    assert (judgement.passed, statuses) == (False, "skip skip skip skip")


@pytest.mark.parametrize(("share", "passed"), [(0.99, True), (1.01, False)])
def test_the_record_holds_the_worst_error_and_the_rms(share, passed):
    answers = exact_answers()
    first, second = list(answers)[:2]
    judgement, _ = verdict(answers | {first: off_by(first, share / 2), second: off_by(second, share)})
    record = records(judgement)[1]
    assert (judgement.passed, record.status == "pass") == (passed, passed)
    assert (record.measured, record.rms) == pytest.approx((16 * share, 16 * share * (1.25 / 33) ** 0.5))
    assert record.worst.endswith(str(second))


def test_failures_come_worst_first_and_nan_is_the_worst():
    answers = exact_answers()
    a, b, c = list(answers)[:3]
    judgement, _ = verdict(answers | {a: off_by(a, 5), b: off_by(b, 50), c: off_by(c, 1.5)})
    assert [measurement.case for _, measurement in judgement.failures] == [b, a, c]
    assert Measurement(a, np.nan, 1, "").severity == np.inf


def test_invert_is_free_outside_its_rings_and_excused_a_tiny_lam_only_in_single_precision():
    answers = exact_answers("invert")
    for answer in answers.values():
        answer.values[0, 0] = np.nan
    assert verdict(answers, "invert")[0].passed
    answers |= {case: Answer(fault="crash") for case in answers if case.weakly_regularised}
    assert [verdict(answers, "invert", single=single)[0].passed for single in (False, True)] == [False, True]


def test_a_nan_in_a_matrix_is_placed_by_its_indices():
    answers = exact_answers("invert")
    next(iter(answers.values())).values[[0, 3], [0, 4]] = np.nan
    (bad,) = verdict(answers, "invert")[0].bad_answers
    assert bad.message == "1 of 49 values are not finite, or huge; the first is nan, at entry [3, 4]."


def test_a_rho_that_rounds_to_1_may_be_nan_in_single_precision():
    answers = exact_answers("kernel_hat")
    for case, answer in answers.items():
        answer.values[np.float32(case.named["rho"]) == 1] = np.nan
    passed = [verdict(answers, "kernel_hat", single=single)[0].passed for single in (False, True)]
    assert passed == [False, True]


@pytest.mark.parametrize(("change", "different"), [(0.039, False), (0.041, True), (np.nan, True)])
def test_repeats_may_differ_by_the_root_of_epsilon(change, different):
    assert differ(np.array([-4.0, 1.0]), np.array([-4.0, 1.0 + change]), 1e-4) == different


@pytest.mark.parametrize(
    ("offered", "status", "epsilon"),
    [(["forward", "adjoint"], "pass", SINGLE), (["adjoint"], "skip", DOUBLE)],
)
def test_the_dot_test_takes_the_answers_and_precision_of_forward(offered, status, epsilon):
    dots = Plan(plan("adjoint").operation, {"dot": plan("adjoint").groups["dot"]})
    answers = {case: Answer(right(case), single=case.operation == "forward") for case in dots.cases}
    judgement = judge([dots], Submission(Table(answers, offered), lambda case: case))["adjoint"]
    assert (judgement.passed, records(judgement)[-1].status, judgement.answers.epsilon) == (
        True,
        status,
        epsilon,
    )


def with_reserve(first, finer, other=0.0, noisy=False):
    """A made-up check, whose severity is its last answer. Returns the verdict, and whether the reserve was asked."""
    cases = [replace(plan("kernel").cases[0]) for _ in range(3)]

    def measure(cases, answers):
        yield Measurement(cases[-1], answers[cases[-1]].max(), 1.0, "", noisy=noisy)

    check = Check("made-up", "", "", "", "", None, measure)
    operation = replace(plan("kernel").operation, checks=(check,), shows_single=lambda judgement: False)
    made_up = Plan(operation, {"made-up": [Group(cases[:1], cases[1:2]), Group(cases[2:])]})
    answers = [Answer(np.full(cases[0].shape, value)) for value in (first, finer, other)]
    table = Table(dict(zip(cases, answers, strict=True)), ["kernel"])
    return judge([made_up], Submission(table, lambda case: case))["kernel"].passed, cases[1] in table.asked


@pytest.mark.parametrize(
    ("severities", "passed", "asked"),
    [
        ((0.79, 9), True, False),
        ((0.81, 1.1), False, True),
        ((1.59, 0.9), True, True),
        ((1.61, 0), False, False),
        ((0.9, np.nan), False, True),
        ((1.2, 0, 1.2), False, False),
        ((1.2, 0, np.nan), False, False),
        ((1.2, 0, 1.0), True, True),
        ((0.8, 9), True, False),
        ((1.6, 0), False, False),
        ((50, 0, 0, True), True, True),
    ],
)
def test_finer_grids_decide_a_marginal_result_unless_the_operation_fails_anyway(severities, passed, asked):
    assert with_reserve(*severities) == (passed, asked)


def widened(function):
    return lambda *arguments: in_single_precision(function)(*arguments).astype(float)


def rescaled(function):
    """So that the result's bits do not give its precision away."""
    return lambda *arguments: widened(function)(*arguments) * (1 + 2.0**-40)


RAYS = tiny.computing(tiny.rays)


@pytest.mark.parametrize(
    ("functions", "certified", "epsilon"),
    [
        ({"kernel": parts.kernel}, True, DOUBLE),
        ({"kernel": widened(parts.kernel)}, True, SINGLE),
        ({"kernel": rescaled(parts.kernel)}, True, SINGLE),
        ({"kernel": lambda *arguments: parts.kernel(*arguments).astype(">f4")}, True, SINGLE),
        ({"kernel": lambda *arguments: parts.kernel(*arguments) * (1 + 1e-11)}, False, DOUBLE),
        ({"kernel": lambda n, s, r, *rest: parts.kernel(n, s, r * (1 + 1e-12), *rest)}, False, DOUBLE),
        (
            {"kernel": lambda *arguments: parts.kernel(*arguments).astype(np.float16).astype(float)},
            False,
            DOUBLE,
        ),
        ({"kernel_gradient": widened(parts.gradient)}, True, SINGLE),
        (RAYS, True, DOUBLE),
        (
            RAYS | {"project": rescaled(lambda image, mu, size: RAYS["project"](image, 0.0, size))},
            True,
            SINGLE,
        ),
    ],
)
def test_single_precision_is_recognised_and_other_errors_are_not_taken_for_it(functions, certified, epsilon):
    assessment = tiny.assess(functions)
    (judgement,) = assessment.judgements.values()
    assert (assessment.certified, judgement.answers.epsilon) == (certified, epsilon)


def test_stored_answers_do_not_pass_another_seed():
    stored = iter([right(case) for case in plan("kernel").cases])
    assessment = Assessment(Challenge.new(2), Local({"kernel": lambda *arguments: next(stored)}))
    statuses = {record.id: record.status for record in records(assessment.judgements["kernel"])}
    assert (statuses["kernel/reference"], statuses["kernel/fresh"]) == ("pass", "fail")


def test_a_check_keeps_what_it_was_declared_with():
    declared = check("name", "title", unit="unit", oracle="oracle", reason="reason", calls=list)(max)
    assert declared == Check("name", "title", "unit", "oracle", "reason", list, max)
    assert ladder([1, 2, 3, 4]) == Group([1, 2, 3], [4])


def test_a_shared_measure_is_taken_once_also_after_more_answers_came():
    taken, answers = [], Answers({"first": 3}, SINGLE)

    def doubled(case, answers):
        taken.append(case)
        return 2 * answers[case]

    assert answers.once(doubled, "first") == 6
    more = answers.joined({"second": 4})
    assert [more.once(doubled, case) for case in ("first", "second", "second")] == [6, 8, 8]
    assert (taken, more.epsilon, "second" in answers) == (["first", "second"], SINGLE, False)


def test_a_call_is_shown_with_its_scalars_and_shapes():
    case = replace(plan("kernel").cases[0], arguments=(3, np.zeros((2, 5)), np.zeros(4), 1 / 3, 2.0))
    assert str(case) == "kernel(n=3, s[2x5], r[4], radius=0.333333, mu=2)"
    assert case.scalars == {"n": 3, "radius": 1 / 3, "mu": 2.0, "mu_radius": 2 / 3}


def made_up_verdict(usual, beyond, graded=0.0, finer=0.0):
    """As `with_reserve`, with a call on the rest of the grid and one for the grade. None is a crash."""
    cases = [replace(plan("kernel").cases[0]) for _ in range(4)]

    def measure(cases, answers):
        yield Measurement(cases[-1], answers[cases[-1]].max(), 1.0, "")

    made_up = Check("made-up", "", "", "", "", None, measure)
    operation = replace(plan("kernel").operation, checks=(made_up,), shows_single=lambda judgement: False)
    groups = {"made-up": [Group(cases[:1], cases[3:])]}, {"made-up": [Group(cases[1:2])]}
    answers = [
        Answer(fault="crash", message="why") if value is None else Answer(np.full(cases[0].shape, value))
        for value in (usual, beyond, graded, finer)
    ]
    table = Table(dict(zip(cases, answers, strict=True)), ["kernel"])
    plans = [Plan(operation, groups[0], cases[2:3], groups[1])]
    judgement = judge(plans, Submission(table, lambda case: case))["kernel"]
    return judgement, cases, [cases.index(case) for case in table.asked]


@pytest.mark.parametrize(("beyond", "passed"), [(1.0, True), (1.01, False), (np.nan, False), (None, False)])
def test_the_rest_of_the_grid_is_asked_last_and_decides_no_verdict(beyond, passed):
    judgement, cases, asked = made_up_verdict(0.0, beyond)
    assert (judgement.passed, [result.passed for result in judgement.beyond]) == (True, [passed])
    assert (asked, judgement.graded, judgement.cases) == ([0, 2, 1], cases[2:3], [cases[0], cases[2]])
    assert (cases[1] in judgement.answers) == (beyond in (1.0, 1.01))


def test_the_rest_of_the_grid_is_not_judged_after_a_failure():
    judgement, *_ = made_up_verdict(2.0, 0.0)
    assert (judgement.passed, judgement.beyond) == (False, ())


def test_a_crash_fails_also_in_a_call_for_the_grade_and_then_no_finer_grid_is_asked():
    judgement, _, asked = made_up_verdict(0.9, 0.0, graded=None)
    assert (judgement.passed, judgement.graded, asked) == (False, (), [0, 2, 1])
    assert [bad.message for bad in judgement.bad_answers] == ["why"]


@pytest.mark.parametrize(("finer", "codes"), [(0.9, []), (None, ["crash"]), (np.inf, ["non-finite"])])
def test_a_finer_grid_counts_like_any_other_once_it_is_asked(finer, codes):
    judgement, cases, asked = made_up_verdict(0.9, 0.0, finer=finer)
    assert (judgement.passed, [bad.code for bad in judgement.bad_answers]) == (not codes, codes)
    assert (asked, judgement.cases) == ([0, 2, 1, 3], [cases[0], *cases[2:]])


def test_a_dot_test_is_held_to_single_precision_if_the_projector_was_found_to_compute_in_it():
    dots = plan("adjoint").groups["dot"]
    forward = replace(plan("forward").operation, checks=(), shows_single=lambda judgement: True)
    plans = [Plan(forward, {}), Plan(plan("adjoint").operation, {"dot": dots})]
    answers = {case: Answer(right(case)) for case in plans[1].cases}
    found = judge(plans, Submission(Table(answers, ["forward", "adjoint"]), lambda case: case))
    assert (found["adjoint"].answers.epsilon, found["forward"].passed) == (SINGLE, False)


def test_a_record_says_what_its_check_is_and_what_it_found():
    answers = exact_answers()
    first, second = list(answers)[:2]
    repeated = list(answers)[-1]
    spoilt = {first: Answer(fault="crash"), second: Answer(answers[second].values, fault="state")}
    found = records(verdict(answers | spoilt)[0])
    bad_calls = [(r.measured, r.limit, r.unit, r.cases, r.worst) for r in (found[0], found[3])]
    assert bad_calls == [
        (1, 0, "bad calls", 61, f"crash in {first}"),
        (1, 0, "bad calls", 61, f"state in {second}"),
    ]
    assert (found[3].title, "finite" in found[0].title) == (PURITY.title, True)
    assert (found[2].title, found[2].unit, found[2].oracle, found[2].reason) == (
        FRESH.title,
        FRESH.unit,
        FRESH.oracle,
        FRESH.reason,
    )
    purity = records(verdict(answers | {repeated: Answer(fault="crash")})[0])[3]
    assert (purity.id, purity.title, purity.worst[:7]) == ("kernel_gradient/purity", PURITY.title, "not run")


def test_a_group_whose_reserve_was_not_asked_keeps_its_measurements():
    cases = [replace(plan("kernel").cases[0]) for _ in range(4)]

    def measure(cases, answers):
        yield Measurement(cases[-1], answers[cases[-1]].max(), 1.0, "")

    made_up = Check("made-up", "", "", "", "", None, measure)
    operation = replace(plan("kernel").operation, checks=(made_up,), shows_single=lambda judgement: False)
    answers = [Answer(np.full(cases[0].shape, value)) for value in (0.9, 0.2, 0.1, 9)]
    submission = Submission(Table(dict(zip(cases, answers, strict=True)), ["kernel"]), lambda case: case)
    found = judge([Plan(operation, {"made-up": [ladder(cases[:2]), ladder(cases[2:])]})], submission)[
        "kernel"
    ]
    assert [each.measured for result in found.results for each in result.measurements] == [0.2, 0.1]
