"""The check on bias, on the data of a layout that differs from the declared one by a known amount."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from tests.certify import tiny
from vline_verify import phantoms
from vline_verify._verdict.least_squares import Estimate, critical
from vline_verify._verdict.projection import bias, evidence
from vline_verify._verdict.projection.parameters import Parameter

from . import scenes
from .answers import measure, with_gains

# A quarter of a pixel, on a grid of 64 across a width of 2.
QUARTER = 1 / 128
# The columns of the fits come from a rule with five nodes on a chord, which errs by up to 5% inside a map.
ROUGHLY = 0.1
EVENTS = tiny.events(64, 200)
V_LINES = scenes.projection(EVENTS)
VIEWS, BINS = np.arange(9) * 0.7, np.linspace(-0.9, 0.9, 31)
RAYS = scenes.projection(tiny.rays(64, VIEWS, BINS, attenuation="map"))


def severities(case, observed):
    return {each.subject: each.severity for each in measure(bias.BIAS, [case], [observed])}


@pytest.mark.parametrize(
    ("name", "planted", "severity"),
    [
        ("gain", {"weight": 1 + QUARTER}, 2),
        ("gain", {"weight": 1 - QUARTER / 4}, 0.5),
        ("shift", {"vertex": EVENTS["vertex"] + [QUARTER, 0]}, 2),
        ("shift", {"vertex": EVENTS["vertex"] - [0, QUARTER / 4]}, 0.5),
        ("zoom at the rim", {"vertex": EVENTS["vertex"] * (1 + QUARTER)}, 2),
        ("shift of the opening angles", {"angle": EVENTS["angle"] + QUARTER / 1.6}, 2),
        (
            "stretch of the opening angles",
            {"angle": EVENTS["angle"] * (1 + QUARTER / 1.6 / np.median(EVENTS["angle"]))},
            2,
        ),
    ],
)
def test_a_planted_bias_is_measured_through_blur(name, planted, severity):
    keys, corners = EVENTS | planted, QUARTER * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    blurred = [
        phantoms.project(V_LINES.scene.source, keys | {"vertex": keys["vertex"] + step}) for step in corners
    ]
    # The fit is linear, and second-order terms are a few per cent of a quarter pixel.
    assert severities(V_LINES, np.mean(blurred, axis=0))[name] == pytest.approx(severity, rel=0.05)


@pytest.mark.parametrize(
    ("name", "views", "bins", "mu"),
    [
        ("shift along index 1 of the data", VIEWS, BINS + QUARTER, 1),
        ("stretch along index 1 of the data", VIEWS, BINS + QUARTER * np.linspace(0, 1, 31), 1),
        ("sideways shift of the vertices, about axis 2,", VIEWS, BINS - QUARTER, 1),
        ("rotation at the rim", VIEWS + QUARTER, BINS, 1),
        # The middle view turns a point at half the radius by a quarter pixel.
        ("stretch of the views", VIEWS * (1 + 2 * QUARTER / VIEWS[4]), BINS, 1),
        ("error of μ", VIEWS, BINS, 1.01),
    ],
)
def test_what_must_fail_in_a_sinogram_is_twice_the_limit(name, views, bins, mu):
    data = phantoms.project(
        RAYS.scene.source, tiny.rays(64, views, bins, attenuation="map"), mu * RAYS.scene.attenuation_map
    )
    assert severities(RAYS, data.ravel())[name] == pytest.approx(2, rel=ROUGHLY)


def test_a_fit_that_is_nan_fails():
    assert severities(V_LINES, V_LINES.expected * np.nan)["gain"] == np.inf


def test_a_shifted_map_is_measured():
    shapes = [
        replace(each, centre=(each.centre[0], each.centre[1] + QUARTER))
        for each in RAYS.scene.attenuation_map.shapes
    ]
    data = phantoms.project(RAYS.scene.source, RAYS.layout.as_keys(), phantoms.Phantom(tuple(shapes)))
    assert severities(RAYS, data.ravel())["shift of the map"] == pytest.approx(2, rel=ROUGHLY)


def test_without_attenuation_an_added_mu_is_measured():
    keys = tiny.rays(64, VIEWS, BINS, attenuation="constant")
    case = scenes.projection(keys, 0.0)
    data = phantoms.project(case.scene.source, keys, 0.01 / case.scanner.radius)
    assert severities(case, data.ravel())["μR"] == pytest.approx(2, rel=0.05)


def test_branches_that_differ_by_one_over_m_are_at_the_limit():
    first, second = V_LINES.by_branch(V_LINES.contract).sum(axis=-1)
    share = 0.5 / V_LINES.half_width
    found = severities(V_LINES, (1 - share) * first + (1 + share) * second)
    assert found["imbalance of the branches"] == pytest.approx(1, rel=ROUGHLY)


def test_a_backprojection_that_is_shifted_or_scaled_is_measured():
    keys = tiny.rays(64, np.arange(30) * 0.21, np.linspace(-1, 1, 90))
    case = scenes.backprojection(keys)
    data = [
        phantoms.project(probe, keys | {"vertex": keys["vertex"] + [QUARTER, 0]})
        for probe in case.scene.probes
    ]
    shifted = [np.sum(each * case.named["data"]) for each in data]
    # The slopes are differences of the answer itself, across probes that are 15 pixels wide.
    assert severities(case, np.array(shifted))["shift"] == pytest.approx(2, rel=0.1)
    assert severities(case, case.expected * (1 + 1 / 8 / 31.5))["gain"] == pytest.approx(1)


class Call:
    def __init__(self, half_width, *components, counts=(9, 9)):
        self.half_width, self.components = half_width, list(components)
        self.layout = SimpleNamespace(grid=SimpleNamespace(counts=counts), angle=None)


def fitted_as(unit="%"):
    """Answers in which one parameter, whose limit is 1, has the estimates that each call holds."""
    return SimpleNamespace(once=lambda _, call: {"gain": (Parameter("gain", unit, 1, ()), call.components)})


def test_estimates_on_about_the_finest_grid_are_pooled():
    calls = [Call(13.9, Estimate(9, 1)), Call(14, Estimate(1, 1)), Call(20, Estimate(3, 1))]
    assert bias.on_finest(calls, fitted_as())["gain"][1] == [Estimate(2, pytest.approx(0.5**0.5))]


@pytest.mark.parametrize(
    ("coarse", "fine", "unit", "severity"),
    [
        (-12, -3, "%", 0.05**2 / 9 / 3),
        (-6, -3, "%", 2 + 0.05**2 / 3 / 3),
        (5, 3, " pixel", 1 + 0.05**2 / 2),
        (3, 3, "%", 3),
        (1, 3, "%", 3),
        (-9, 3, "%", 3),
        (99, 3, "%", 0),
        (99, 0.79, "%", 0.79),
        (99, 0.81, "%", 0),
    ],
)
def test_only_the_part_of_a_bias_that_clearly_falls_at_second_order_is_excused(coarse, fine, unit, severity):
    """The standard error of the fall is 0.05. The grid half as fine is the one that counts."""
    calls = [
        Call(4, Estimate(0, 0.01)),
        Call(10, Estimate(coarse, 0.04)),
        Call(13, Estimate(0, 0.01)),
        Call(20, Estimate(fine, 0.03)),
    ]
    (found,) = bias.BIAS.measure(calls, fitted_as(unit))
    assert (found.severity, found.case) == (pytest.approx(severity), calls[-1])


@pytest.mark.parametrize(
    ("first", "second", "severity"),
    [(3, 3.2, 3.1), (5, 1, 1.1), (-1, -5, 1.1), (5, -1, 0), (0.5, 0.6, 0.55)],
)
def test_a_bias_counts_as_far_as_each_of_the_finest_grids_bears_it_out(first, second, severity):
    calls = [Call(15, Estimate(first, 0.1)), Call(20, Estimate(second, 0.1))]
    (found,) = bias.BIAS.measure(calls, fitted_as())
    assert found.severity == pytest.approx(severity)


@pytest.mark.parametrize(("multiple", "noisy"), [(0.5, True), (1.99, True), (2.01, False)])
def test_a_noisy_bias_is_measured_in_critical_values_and_is_unclear_below_two(multiple, noisy):
    components = Estimate(multiple * critical(2) * 3, 3), Estimate(0, 1)
    (found,) = bias.BIAS.measure([Call(20, *components)], fitted_as())
    assert (found.severity, found.noisy) == (pytest.approx(multiple), noisy)


@pytest.mark.parametrize(("counts", "error"), [((9, 9), 1), ((9, 9, 9), 3)])
def test_in_space_the_data_count_as_a_hundred_at_most(counts, error):
    (found,) = bias.BIAS.measure([Call(20, Estimate(20, 1, left=30), counts=counts)], fitted_as())
    assert found.severity == pytest.approx(20 / (critical() * error))


def test_the_components_of_a_bias_add_in_squares():
    (found,) = bias.BIAS.measure([Call(20, Estimate(-3, 0.01), Estimate(8, 0.01, 1))], fitted_as())
    assert (found.severity, found.detail) == (pytest.approx(5), "gain -3, +8%, limit 1%")


def test_the_evidence_suffices_while_a_fault_lies_five_standard_errors_away(monkeypatch):
    fits = {
        name: (Parameter(name, "", 3, ()), [Estimate(0, 0.1), Estimate(0, 1.2)]) for name in ("gain", "shift")
    }
    monkeypatch.setattr(evidence, "on_finest", lambda *_: fits)
    found = with_gains(evidence.EVIDENCE, [RAYS], [1])
    assert [(each.severity, each.noisy) for each in found] == [(pytest.approx(1), True)] * 2


def richness(*keys):
    cases = [scenes.projection(each) for each in keys]
    return {each.subject: each.severity for each in with_gains(evidence.RICHNESS, cases, [1] * len(cases))}


@pytest.mark.parametrize(
    ("sizes", "severity"), [((21, 31), 1), ((21, 21), 1.5), ((5, 13), 1), ((5, 11), 1.2)]
)
def test_a_grid_must_grow_by_half_and_to_twelve_pixels_across(sizes, severity):
    found = richness(*map(tiny.rays, sizes))
    assert (found["grid"], len(found)) == (pytest.approx(severity), 3 if sizes[1] >= 13 else 1)


@pytest.mark.parametrize(("views", "severity"), [(range(24), 1), (range(16), 1.5), ([0, 1, 2] * 20, 8)])
def test_twenty_four_distinct_data_must_meet_the_object(views, severity):
    found = richness(tiny.rays(32, np.array(views) * 0.4, np.array([0.1, 5])))
    assert (found["data"], "directions" in found) == (severity, severity <= 1)


def test_one_view_cannot_show_a_shift_along_its_rays():
    assert richness(tiny.rays(32, np.zeros(1), np.linspace(-0.8, 0.8, 40)))["directions"] == pytest.approx(
        100
    )
    assert richness(tiny.rays(32))["directions"] < 0.02
