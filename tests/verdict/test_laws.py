"""The laws that need no oracle."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from vline_verify._verdict import laws
from vline_verify._verdict.check import DOUBLE, SINGLE, Answers
from vline_verify._verdict.projection import laws as of_projectors
from vline_verify._verdict.projection.calls import Calls
from vline_verify._verdict.projection.smooth import Backprojection, Projection
from vline_verify._verdict.reconstruction import laws as of_images

BASE = Projection("forward", "base", (np.array([[0, 1.0, 0], [0, -3, 0], [0, 0, 0]]), 2.0, 0.3, 2, 1))


def measured(check, cases, *values, epsilon=DOUBLE):
    answers = Answers(dict(zip(cases, map(np.array, values), strict=True)), epsilon)
    return list(check.measure(cases, answers))


def test_the_factors_of_the_scaling_law_are_of_both_signs_and_far_apart():
    (group,) = Calls(base=BASE).multiples
    assert [case.arguments[0][0, 1] for case in group.cases] == [1, 2, -1, 2.0**-26, 2.0**20]


@pytest.mark.parametrize(("scatter", "limit"), [(0, 0.002), (0.005, 0.102), (0.02, 0.25)])
def test_scaling_excuses_twenty_times_the_defect_at_the_factor_two_up_to_a_quarter(scatter, limit):
    cases = Calls(base=BASE).multiples[0].cases[:3]
    (found,) = measured(of_projectors.SCALING, cases, [5.0], [10 * (1 - scatter)], [-4.0])
    assert (found.case, found.measured, found.limit) == (cases[2], pytest.approx(0.2), pytest.approx(limit))
    assert found.detail == "with the input times -1, the answer is 20.0% off the scaled one"


@pytest.mark.parametrize(
    ("check", "power"),
    [(of_projectors.UNITS, 1), (of_projectors.SCALING, 0), (of_images.UNITS, -1), (of_images.SCALING, 0)],
)
def test_an_answer_scales_with_its_own_power_of_the_unit_of_length(monkeypatch, check, power):
    monkeypatch.setattr(Projection, "observe", lambda case, answer: answer)
    cases = [replace(BASE, arguments=(BASE.arguments[0], 2.0 * unit, 0.3 / unit, 2, 1)) for unit in (1, 2, 8)]
    (found,) = measured(check, cases, [1.0], [2.0**power], [0.9 * 8.0**power])
    assert (found.measured, found.limit) == pytest.approx((0.1, 0.002))
    assert found.detail.startswith("with R times 8 and μ divided by that")


def test_additivity_holds_but_for_guards():
    cases = [replace(BASE) for _ in range(3)]
    (found,) = measured(of_projectors.ADDITIVITY, cases, [1.0], [4.0], [4.5])
    assert (found.case, found.measured, found.limit, "10.0%" in found.detail) == (
        cases[2],
        pytest.approx(0.1),
        0.002,
        True,
    )


@pytest.mark.parametrize(("first", "change"), [([-4.0, 1], 0.5), ([0.0, 0], 3)])
def test_a_repeated_call_may_differ_by_the_root_of_epsilon(first, change):
    cases = laws.again(BASE).cases
    (found,) = measured(laws.PURITY, cases, first, [first[0], 3], epsilon=1e-4)
    assert (found.case.label, found.measured, found.limit) == ("base, repeated", change, 0.01)
    assert f"by {change:g} of" in found.detail


@pytest.mark.parametrize(("scale", "defect"), [(1, 1 / 11), (0, 0)])
def test_the_dot_test_is_relative_to_the_norms_of_its_terms(scale, defect):
    back = Backprojection("adjoint", "", (np.array([[1.0, 2], [0, 0]]), 2.0, 0.3, 5))
    image = np.array([[9, 0, 9], [9, -2, 9], [9, 9, 9]]) * scale
    (found,) = measured(
        of_projectors.DOT, [BASE, back], np.array([[3, 2], [9, 9]]) * scale, image, epsilon=1e-6
    )
    assert (found.case, found.measured, found.limit) == (
        back,
        pytest.approx(defect),
        pytest.approx(128 * 5e-6),
    )
    assert found.detail == f"⟨forward(f), g⟩ = {7 * scale} and ⟨f, adjoint(g)⟩ = {6 * scale}"


@pytest.mark.parametrize(("share", "single"), [(0.009, False), (0.011, True), (199, True), (201, False)])
@pytest.mark.parametrize("law", [of_projectors.DOT, of_projectors.ADDITIVITY], ids=lambda law: law.name)
def test_either_law_alone_shows_single_precision(law, share, single):
    result = SimpleNamespace(cases=[0, 1, 2], measurements=[SimpleNamespace(measured=share * SINGLE)])
    answers = np.array([[1.0], [0], [1 - share * SINGLE]])
    judgement = SimpleNamespace(answers=answers, completed=lambda check: [result] * (check is law))
    assert of_projectors.shows_single(judgement) == single


@pytest.mark.parametrize(("values", "single"), [([3, 0.5], True), ([3, 2], False), ([0.5, 0.1], False)])
def test_numbers_of_24_bits_show_single_precision_unless_they_are_integers(values, single):
    assert (
        laws.all_float32(SimpleNamespace(usable=[0, 1], answers=np.array(values, dtype=float)[:, None]))
        == single
    )
