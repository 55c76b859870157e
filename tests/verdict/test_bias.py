"""What the checks on convergence and bias measure, and the exact answers that they rest on."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from tests.certify import tiny
from vline_verify import phantoms
from vline_verify._geometry.declaration import Declaration
from vline_verify._verdict import trends
from vline_verify._verdict.check import DOUBLE, Answers
from vline_verify._verdict.operation import Setup
from vline_verify._verdict.phantoms import Ball
from vline_verify._verdict.projection import bias, layout_calls
from vline_verify._verdict.projection.cases import DRAFT
from vline_verify._verdict.reconstruction.bias import GAIN

from .answers import answer_with, plan


def attenuated_call(keys):
    layout = Declaration.of(keys | {"attenuation": "map"})
    setup = Setup(1, dict.fromkeys(layout_calls.sizes(layout.dimension), layout))
    return layout_calls.project_bench(setup).siblings[0]


@pytest.mark.parametrize(
    "keys",
    [
        tiny.rays(8),
        tiny.events(8, 30, distance=0.5, power=1),
        tiny.events(8, 20, spread=0.05),
        tiny.events(8, 30, 3, angle=None),
        tiny.events(8, 8, 3, power=-1),
        tiny.events(8, 3, 3, spread=0.05),
    ],
    ids=["rays", "V-lines", "thick V-lines", "rays in space", "cones", "thick cones"],
)
def test_the_judges_fixed_rules_agree_with_refined_quadrature(keys):
    case = attenuated_call(keys)
    due = phantoms.project(case.scene.source, keys, case.scene.attenuation_map, tolerance=1e-5).ravel()
    exact, draft = (
        np.linalg.norm(each.expected - due) / np.linalg.norm(due)
        for each in (case, replace(case, rule=DRAFT))
    )
    # A fifth of the smallest limit, a gain of 1/(8·128). The draft only has to give derivatives to 1%.
    assert exact < 2e-4
    assert draft < 1e-2


@pytest.mark.parametrize(
    ("name", "planted", "severity"),
    [
        ("gain", lambda keys, quarter: {"weight": 1 + quarter}, 2),
        ("gain", lambda keys, quarter: {"weight": 1 - quarter / 4}, 0.5),
        ("shift ", lambda keys, quarter: {"vertex": keys["vertex"] + [quarter, 0]}, 2),
        ("shift ", lambda keys, quarter: {"vertex": keys["vertex"] - [0, quarter]}, 2),
        ("zoom", lambda keys, quarter: {"vertex": keys["vertex"] * (1 + quarter)}, 2),
        ("shift of the opening", lambda keys, quarter: {"angle": keys["angle"] + quarter / 1.6}, 2),
    ],
)
def test_a_planted_bias_is_measured_through_blur(name, planted, severity):
    keys, quarter = tiny.events(64, 200), 1 / 128
    case = attenuated_call(keys)
    case = replace(
        case, arguments=(None, 0.0, 64), scene=replace(case.scene, attenuation_map=phantoms.Phantom())
    )
    keys |= planted(keys, quarter)
    corners = quarter * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    blurred = np.mean(
        [phantoms.project(case.scene.source, keys | {"vertex": keys["vertex"] + step}) for step in corners],
        axis=0,
    )
    measurements = bias.BIAS.measure([case], Answers({case: blurred}, DOUBLE))
    found = next(measurement for measurement in measurements if measurement.detail.startswith(name))
    # The fit is linear, and second-order terms are a few per cent of a quarter pixel.
    assert found.severity == pytest.approx(severity, rel=0.05)


@pytest.mark.parametrize(
    ("errors", "limit"),
    [((8e-2, 1e-2, 3e-3), 1e-2 / 2**0.5), ((1e-2, 9e-3, 8e-3), 5e-3), ((1e-6, 1e-6, 1e-6), 1e-4)],
)
def test_convergence_is_against_every_coarser_level(errors, limit):
    levels = [SimpleNamespace(half_width=size) for size in (10, 20, 40)]
    measurement = trends.falling(levels, errors, "error", 0.5, 1e-4, None)
    assert (measurement.case, measurement.measured, measurement.limit) == (
        levels[-1],
        errors[-1],
        pytest.approx(limit),
    )


@pytest.mark.parametrize(
    ("gains", "passes"),
    [((0.98, 0.99), True), ((0.99, 0.99), False), ((0.995, 0.99), False), ((1.02, 1 + 1 / 256), False)],
)
def test_only_vanishing_shrinkage_is_excused_a_reconstruction(gains, passes):
    cases = plan("reconstruct").groups["gain"][0].cases
    answers = {case: answer_with(case, gain * case.expected) for case, gain in zip(cases, gains, strict=True)}
    (measurement,) = GAIN.measure(cases, Answers(answers, DOUBLE))
    assert (measurement.severity <= 1) == passes


def test_a_ring_is_a_b_spline_in_the_squared_radius():
    profile = phantoms.sample(Ball.disc(10).ring(0.6, 1.0, 1), 10, 100)[100:, 100]
    r = np.arange(101) / 100
    assert profile == pytest.approx(np.maximum(1 - np.abs(r * r - 0.68) / 0.32, 0), abs=1e-12)
