"""The checks apply the limits that their reasons state, to the right call, and say what they found."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from vline_verify._verdict.projection.scanner import Scanner
from vline_verify._verdict.rounding.textbook import Model

from tests.certify import tiny
from vline_verify import layouts, phantoms
from vline_verify._geometry.declaration import Declaration
from vline_verify._reference.draws import Draw
from vline_verify._verdict import fitting
from vline_verify._verdict.check import DOUBLE, SINGLE, Answers, Measurement
from vline_verify._verdict.least_squares import Estimate
from vline_verify._verdict.operation import Setup
from vline_verify._verdict.operations import OPERATIONS
from vline_verify._verdict.phantoms import Ball
from vline_verify._verdict.projection import accuracy, bias, evidence, laws, layout_calls, model, moves
from vline_verify._verdict.projection.calls import Calls, unattenuated
from vline_verify._verdict.projection.model import Sample
from vline_verify._verdict.reconstruction import accuracy as of_images
from vline_verify._verdict.reconstruction import bias as image_bias
from vline_verify._verdict.reconstruction.cases import Reconstruction
from vline_verify._verdict.rounding import envelopes
from vline_verify._verdict.rounding.cases import KernelCase

from .answers import answer_with, ripple

SOURCE = phantoms.bump((0, 0), 1) + phantoms.bump((0.3, 0.2), 0.4)
CIRCLE = Scanner(Declaration.of(layouts.circle(1, 8, 20, 10)))


def projection(keys):
    layout = Declaration.of(keys | {"attenuation": "map"})
    return layout_calls.project_bench(Setup(1, dict.fromkeys(layout_calls.sizes(2), layout))).siblings[0]


def image(size):
    """The data serve only for their shape."""
    case = Reconstruction("reconstruct", "", (np.zeros((2 * size, size + 1)), 1.0, 0.5, size))
    return replace(case, scene=replace(case.scene, source=SOURCE))


PROJECTIONS = [projection(tiny.rays(size, np.arange(9) / 3, np.linspace(-0.8, 0.8, 12))) for size in (16, 32)]
IMAGES = [image(size) for size in (6, 12, 24)]


def measure(check, cases, observed):
    answers = {case: answer_with(case, each) for case, each in zip(cases, observed, strict=True)}
    return list(check.measure(cases, Answers(answers, DOUBLE)))


def with_gains(check, cases, gains):
    return measure(check, cases, [gain * case.expected for case, gain in zip(cases, gains, strict=True)])


@pytest.mark.parametrize(
    ("operation", "cases", "names"),
    [
        ("project", PROJECTIONS, "bias convergence lines peak richness evidence rim"),
        ("project", PROJECTIONS[:1], "arguments"),
        ("project", PROJECTIONS[:1] * 3, "additivity scaling"),
        ("forward", PROJECTIONS[:1], "grazing"),
        ("reconstruct", IMAGES[1:], "arguments parity"),
        ("reconstruct", IMAGES, "accuracy convergence shrinkage rim local lines centre bias gain signs"),
        ("reconstruct", IMAGES[:1], "angular bounds"),
    ],
)
def test_a_finding_names_its_call_and_its_figures(operation, cases, names):
    checks = {check.name: check for check in OPERATIONS[operation].checks}
    for name in names.split():
        for measurement in with_gains(checks[name], cases, [0.8] * len(cases)):
            assert measurement.case in cases
            assert any(map(str.isdigit, measurement.detail))
            assert "None" not in measurement.detail
            if reading := measurement.reading:
                assert all([reading.code, reading.what, reading.fix])


def test_a_stalled_projector_is_held_to_a_quarter_of_the_limit_on_the_gain():
    measurements = with_gains(accuracy.CONVERGENCE, PROJECTIONS, [1, 1])
    assert [each.limit for each in measurements] == pytest.approx([1 / 32 / PROJECTIONS[-1].half_width] * 2)


def test_a_sibling_may_have_a_gain_of_two_over_m():
    case = PROJECTIONS[0]
    assert with_gains(accuracy.ARGUMENTS, [case], [1 + 1 / case.half_width])[0].severity == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("case", "of_its_value"),
    [(PROJECTIONS[-1], 0), (projection(tiny.events(32, 40)), 0.1)],
    ids=["rays", "V-lines"],
)
def test_a_pixel_s_worth_is_what_a_shift_and_a_zoom_can_do(case, of_its_value):
    error = fitting.without(case.blur(None), ripple(len(case.expected)))
    (measurement,) = measure(accuracy.PEAK, [case], [case.expected + error])
    pixel = case.steepness(None).max() + 2 * np.abs(case.expected).max() / case.half_width
    shares = np.abs(error) / (pixel + of_its_value * np.abs(case.expected))
    assert (measurement.severity, measurement.mean_square) == pytest.approx(
        (shares.max(), np.mean(shares**2))
    )


def test_the_opening_angles_are_stretched_and_blurred_by_pixels_in_the_object():
    case = projection(tiny.events(32, 40))
    changes = {name: change for name, _, _, change in bias._beam_changes(case)}
    assert "imbalance of the branches" in changes
    sample, _ = case.traced(changes["stretch of the opening angles"](case.contract, 1).tracing)
    assert sample.layout.angle == pytest.approx(1.01 * case.layout.angle)
    step = case.layout.grid.pitch / case.scanner.distance / 4
    sides = [
        case.draft.predict(case.contract.moved(moves.opened(lambda a, by=by: a + by))) for by in (step, -step)
    ]
    assert case._blur_of_beams_and_map(case.contract)[0] == pytest.approx(
        sum(sides) - 2 * case.draft.expected
    )


def test_the_rim_may_keep_what_first_order_leaves_of_the_coarser_error():
    coarse, fine = PROJECTIONS
    _, measurement = with_gains(accuracy.RIM, PROJECTIONS, [101, 1])
    assert measurement.limit == pytest.approx(100 * coarse.half_width / fine.half_width)
    assert measurement.reading.code == "weight"


def test_lines_are_judged_on_the_last_call():
    cases = [PROJECTIONS[0], *PROJECTIONS]
    assert {each.case for each in with_gains(accuracy.LINES, cases, [1] * 3)} == {cases[-1]}


@pytest.mark.parametrize(("error", "allowed"), [(0.1, 1), (0.4, 3.8 * 0.4), (0.5, 8 * 0.25), (2, 16)])
def test_a_bias_must_stand_out_of_its_standard_error(error, allowed):
    assert bias._allowed(error, 1) == pytest.approx(allowed)


def test_the_evidence_suffices_while_a_fault_lies_five_standard_errors_away(monkeypatch):
    knob = bias.Knob("gain", "scale", 1, "", ())
    monkeypatch.setattr(evidence, "on_finest", lambda *_: [(knob, [Estimate(0, 0.4)])])
    assert with_gains(evidence.PRECISION, PROJECTIONS, [1, 1])[0].severity == pytest.approx(1)


def test_a_clear_bias_is_no_uncertainty():
    assert type(with_gains(bias.BIAS, PROJECTIONS[-1:], [1.1])[0]) is Measurement


def test_the_factors_of_the_scaling_law_are_of_both_signs_and_far_apart():
    base, *others = Calls.multiples.fget(
        SimpleNamespace(base=SimpleNamespace(arguments=[1.0]), _given=lambda _, value: value)
    )[0].cases
    assert (base.arguments, others) == ([1], [2, -1, 2.0**-26, 2.0**20])


def test_a_gain_and_a_denser_map_are_measured_with_their_signs():
    case = PROJECTIONS[-1]
    gain = with_gains(bias.BIAS, [case], [1 + 1 / (8 * case.half_width)])[0]
    assert (gain.severity, gain.reading.code) == (pytest.approx(1), "scale")
    denser = replace(case, scene=replace(case.scene, attenuation_map=1.01 * case.scene.attenuation_map))
    (found,) = (each for each in measure(bias.BIAS, [case], [denser.expected]) if "of μ" in each.detail)
    assert float(found.detail.split()[3].rstrip("%,")) == pytest.approx(1, rel=0.05)
    assert found.reading.fix != gain.reading.fix


def test_without_attenuation_an_added_mu_is_measured():
    keys = PROJECTIONS[-1].layout.as_keys() | {"attenuation": "constant"}
    scene = replace(PROJECTIONS[-1].scene, layout=Declaration.of(keys), attenuation_map=phantoms.Phantom())
    case = replace(PROJECTIONS[-1], arguments=(None, 0.0, 32), scene=scene)
    data = phantoms.project(scene.source, keys, 0.01 / case.scanner.ball.radius).ravel()
    (found,) = (each for each in measure(bias.BIAS, [case], [data]) if each.detail.startswith("μR"))
    assert (found.severity, found.reading.code) == (pytest.approx(2, rel=0.05), "attenuation")


def test_the_views_of_a_layout_in_space_turn_about_its_axis():
    turns = np.arange(6) * np.pi / 3
    axis = np.c_[np.cos(turns), np.zeros(6), np.sin(turns)]
    views = Scanner(
        Declaration.of({"points": layouts.grid((4, 4, 4)), "vertex": -9 * axis, "axis": axis})
    ).views
    assert np.abs(views.normal) == pytest.approx([0, 1, 0])
    assert np.abs(views.angles) == pytest.approx(turns)


def fitted_as(estimates):
    """Calls at these M, and a answers in which one knob has these estimates."""
    knob = bias.Knob("gain", "scale", 1, "", ())
    cases = [SimpleNamespace(half_width=size) for size in estimates]
    return knob, cases, SimpleNamespace(once=lambda _, case: [(knob, [estimates[case.half_width]])])


def test_estimates_on_about_the_finest_grid_are_pooled():
    _, cases, answers = fitted_as({10: Estimate(9, 1), 19: Estimate(1, 1), 20: Estimate(3, 1)})
    assert bias.on_finest(cases, answers)[0][1] == [Estimate(2, pytest.approx(0.5**0.5))]


def test_only_the_part_of_a_bias_that_clearly_shrinks_is_excused():
    knob, cases, answers = fitted_as({10: Estimate(-4, 0.4), 20: Estimate(-3, 0.3)})
    assert bias._lasting(knob, [Estimate(-3, 0.3)], cases, answers) == pytest.approx([3 - (1 - 0.5)])


def test_the_dot_test_alone_can_show_single_precision():
    dots = [SimpleNamespace(measurements=[SimpleNamespace(measured=SINGLE)])]
    assert laws.shows_single(SimpleNamespace(completed=lambda check: dots * (check is laws.DOT)))


def test_the_unattenuated_twin_differs_only_in_mu():
    case = PROJECTIONS[0]
    twin = unattenuated(case)
    assert np.array_equal(twin.arguments[0], case.arguments[0])
    assert (np.any(case.named["mu"]), np.any(twin.named["mu"]), twin.has_map) == (True, False, False)


def test_a_layout_with_one_view_lacks_richness():
    case = projection(tiny.rays(32, np.zeros(1), np.linspace(-0.8, 0.8, 40)))
    *_, measurement = with_gains(evidence.RICHNESS, [case], [1])
    assert (measurement.severity > 1, measurement.case, "one direction" in measurement.detail) == (
        True,
        case,
        True,
    )


def moved(scanner, move):
    rows = np.arange(len(scanner.layout.axis))
    layout = move(Sample(scanner, rows, scanner.layout, 0.0)).layout
    shape = scanner.layout.data_shape
    angle = None if layout.angle is None else layout.angle.reshape(shape)
    return layout.vertex.reshape(*shape, 2), layout.axis.reshape(*shape, 2), angle


def test_one_step_along_the_bins_gives_the_next_bin():
    vertex, _, angle = moved(CIRCLE, moves.along_bins(1, 1))
    # Steps are central differences, which err by half of arcsin's second difference.
    assert angle[:, :10] == pytest.approx(CIRCLE.geometry[:, 1:11, -1], abs=1e-3)
    assert vertex == pytest.approx(CIRCLE.geometry[..., :2])
    turns = np.linspace(-0.2, 0.2, 9)
    keys = {
        "points": layouts.grid((20, 20), 0.1),
        "vertex": [[[-3, 0]]],
        "axis": np.c_[np.cos(turns), np.sin(turns)],
    }
    fan = Scanner(Declaration.of(keys))
    _, axis, _ = moved(fan, moves.along_bins(1, 1))
    assert axis[0, :-1] == pytest.approx(keys["axis"][1:], abs=2e-3)
    assert fan.pixels_per_step(1) == pytest.approx(3 * 0.05 / 0.1, rel=1e-3)


def test_views_and_opening_angles_are_moved_as_asked():
    vertex, axis, _ = moved(CIRCLE, moves.views_at(CIRCLE.views, 2))
    assert np.concatenate([vertex, axis], axis=-1)[:4] == pytest.approx(
        CIRCLE.geometry[::2, :, :4], abs=1e-12
    )
    assert moved(CIRCLE, moves.opened(np.negative))[2] == pytest.approx(-CIRCLE.geometry[..., -1])
    assert moved(CIRCLE, moves.opened(lambda angle: angle / 2))[2] == pytest.approx(
        CIRCLE.geometry[..., -1] / 2
    )


def test_a_model_s_lengths_reach_the_rule_in_the_layout_s_unit(monkeypatch):
    case, seen = replace(PROJECTIONS[0]), []
    monkeypatch.setattr(
        model, "integrals", lambda *given: seen.append(given[3]) or np.ones((1, len(case.rows), 1))
    )
    data = case.data(case.contract.traced(lag=2, mask=0.5, power_added=1, length_factor=3))
    (terms,) = seen
    assert (terms.lag, terms.mask) == pytest.approx(
        (2 * case.layout.grid.pitch, case.scanner.ball.radius / 2)
    )
    assert (terms.distance_power, data.max()) == (1, 3)


def test_an_image_is_judged_on_its_finest_grid():
    (measurement,) = with_gains(of_images.ACCURACY, IMAGES, [0, 0, 0.9])
    assert (measurement.case, measurement.measured) == (IMAGES[-1], pytest.approx(0.1))


@pytest.mark.parametrize(
    ("gains", "excuse"),
    [((0.9, 0.95), 0.05 / (2**0.6 - 1)), ((0.95, 0.7), 2 * 0.3**2), ((0.7, 0.7), 2 * 0.3**2)],
)
def test_shrinkage_is_excused_if_it_vanishes_or_the_image_is_crude(gains, excuse):
    (measurement,) = with_gains(of_images.SHRINKAGE, IMAGES, [1, *gains])
    assert measurement.case is IMAGES[-1]
    assert (measurement.limit, measurement.reading) == (pytest.approx(1 / 256 + excuse), of_images.STALLS)


def test_another_mu_may_change_the_gain_by_more_where_part_of_the_image_is_missed():
    usual, case = IMAGES[-1], replace(IMAGES[-1])
    missed = fitting.without([case.expected], ripple(len(case.expected)))
    missed *= 0.3 * np.linalg.norm(case.expected) / np.linalg.norm(missed)
    (measurement,) = measure(
        image_bias.ARGUMENTS, [usual, case], [0.9 * usual.expected, case.expected + missed]
    )
    assert measurement.detail.endswith(f"limit {100 * (0.04 + 2 * 0.1 + 2 * 0.3**2):.3g}%")


@pytest.mark.parametrize(
    ("error", "order", "stalls"), [(0.05, 0.4, True), (0.3, 0.3, True), (0.8, 0.3, False)]
)
def test_a_crude_image_need_only_converge_slowly(error, order, stalls):
    (measurement,) = with_gains(of_images.CONVERGENCE, IMAGES, [0, 0.5, 1 - error])
    assert (measurement.limit, bool(measurement.reading)) == (pytest.approx(0.5 / 2**order), stalls)


def test_an_image_may_have_a_gain_of_one_over_eight_m():
    (measurement,) = with_gains(image_bias.GAIN, IMAGES, [1, 1, 1 + 1 / (8 * 24)])
    assert measurement.severity == pytest.approx(1)


def test_odd_and_even_grids_may_share_a_gain():
    (measurement,) = with_gains(image_bias.PARITY, IMAGES[1:], [0.9, 0.9])
    assert measurement.severity < 1e-9


@pytest.mark.parametrize(("x", "y"), [(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y])
def test_a_lost_axis_or_diagonal_is_found_away_from_the_centre(x, y):
    case = IMAGES[-1]
    answer, along = case.spread(case.expected), np.arange(3, 16)
    answer[24 + x * along, 24 + y * along] = 0
    failed = [
        each.detail for each in measure(of_images.LINES, [case], [case.observe(answer)]) if each.severity > 1
    ]
    assert len(failed) == 1
    assert f"({x}, {y})" in failed[0]


@pytest.mark.parametrize(
    ("name", "pixels"),
    [("shift", (0.25, 0)), ("shear", (0.25,)), ("zoom", (0.25,)), ("stretch", (0.25, -0.25))],
)
def test_a_quarter_pixel_in_an_image_is_twice_the_limit(name, pixels):
    case = IMAGES[-1]
    warped = case.phantom_at(Model(warp=getattr(case.frame, name)(*pixels)))
    (found,) = (each for each in measure(image_bias.BIAS, [case], [warped]) if each.detail.startswith(name))
    # The fit is linear, and second-order terms are a few per cent.
    assert (found.severity, found.reading.code) == (pytest.approx(2, rel=0.05), "offset")


def test_the_error_of_a_mean_is_widened_for_few_data():
    values = ripple(9)
    found = fitting.estimate(np.ones(9), [], values)
    assert (found.value, found.error) == pytest.approx((values.mean(), values.std(ddof=1) / 3 * (1 + 4 / 8)))


def test_a_kernel_s_point_lies_at_its_least_distance_from_an_edge():
    case = KernelCase("kernel", "", (2, np.array([0.4, 2, 2]), np.array([2, 2.8, 3.8]), 4.0, 0.1))
    assert case.edge_distances() == pytest.approx([0.1, 0.2, 0.05])


@pytest.mark.parametrize("dimension", [2, 3])
def test_probes_cover_the_ball_evenly(dimension):
    ball = Ball(np.zeros(dimension), 1)
    assert np.linalg.norm(ball.directions(Draw(0), 7), axis=1) == pytest.approx(1)
    shapes = [probe.shapes[0] for probe in ball.probes(Draw(0), 11, 0.2)]
    volumes = [(np.linalg.norm(shape.centre) / (0.97 - shape.axes[0])) ** dimension for shape in shapes]
    assert volumes == pytest.approx(np.linspace(0, 1, 11))


def test_the_envelopes_of_rounding_are_pinned():
    """This notices a changed limit. That the limits are right is argued in docs/limits.md."""
    matrix = envelopes.matrix(3, 5, 2.0, 0.4)
    inverted = envelopes.invert(3 * ripple(6, 6), 2.0, 0.4, np.array([0, 0.1, 0.1, 0.1]))
    assert matrix[4, 0] == 2 * 2.0 / 5
    assert (np.triu(matrix).sum(), inverted) == pytest.approx((650.15546978, 367.16183236), rel=1e-9)
