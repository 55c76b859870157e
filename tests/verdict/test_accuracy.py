"""The checks of a projector on smooth phantoms apply the limits that their reasons state."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from tests.certify import tiny
from vline_verify import phantoms
from vline_verify._verdict import convergence
from vline_verify._verdict.case import Scene
from vline_verify._verdict.check import DOUBLE, Answers
from vline_verify._verdict.least_squares import without
from vline_verify._verdict.phantoms import Ball
from vline_verify._verdict.projection import accuracy, circle_checks
from vline_verify._verdict.projection.layout_calls import Phantoms
from vline_verify._verdict.projection.smooth import Backprojection, Projection

from . import scenes
from .answers import crude, measure, ripple, with_gains

# None of these views is near a row or a diagonal of the grid.
VIEWS, BINS = np.pi / 8 + np.arange(8) * np.pi / 4, np.linspace(-0.9, 0.9, 30)
LADDER = [scenes.projection(tiny.rays(size, VIEWS, BINS, attenuation="map")) for size in (17, 33, 65, 129)]
RAYS, V_LINES = LADDER[2], scenes.projection(tiny.events(65, 80))


def rough(case, size):
    """An error of this relative size, in which there is no blur and no gain."""
    error = without([case.expected, *case.blur(None)], ripple(len(case.expected)))
    return error * size * np.linalg.norm(case.expected) / np.linalg.norm(error)


def with_error(monkeypatch, check, case, error):
    """With no blur to allow for, which would spread a single error over all data."""
    monkeypatch.setattr(accuracy, "blur", lambda case, answers: [])
    return measure(check, [case], [case.expected + error])


@pytest.mark.parametrize(
    ("errors", "limit"),
    [
        ((8e-2, 1e-2, 3e-3), 1e-2 / 2**0.5),
        ((1e-2, 9e-3, 8e-3), 5e-3),
        ((1e-6, 1e-6, 1e-6), 1e-4),
        ((1e-9, 8e-2, 1e-2, 3e-3), (4e-2 * 1e-2 / 2**0.5) ** 0.5),
    ],
)
def test_convergence_is_against_every_coarser_level_or_the_two_before_a_further_one(errors, limit):
    levels = [SimpleNamespace(half_width=10 * 2**k, fineness=f"level {k}") for k in range(len(errors))]
    found = convergence.falling(levels, errors, "error", 0.5, 1e-4)
    assert (found.case, found.measured, found.limit) == (levels[-1], errors[-1], pytest.approx(limit))


@pytest.mark.parametrize(("finest", "asks"), [(0.7, False), (0.9, True), (3.1, True), (3.3, False)])
def test_a_further_grid_is_asked_where_a_lucky_coarse_one_may_have_set_the_limit(finest, asks):
    levels = [SimpleNamespace(half_width=size, fineness="") for size in (10, 40)]
    assert convergence.falling(levels, [2, finest], "error", 0.5, 0).marginal == asks


def test_the_limit_on_a_gain_stops_at_a_thousandth():
    assert [convergence.gain_limit(m) for m in (16, 128, 500)] == [1 / 128, 1 / 1024, 1 / 1024]


@pytest.mark.parametrize(
    ("usual", "own", "error", "limit"), [(1, 2, 0.1, 0.2), (2, 1, 0.1, 0.8), (1, 3, 0, 1 / 128)]
)
def test_the_user_s_size_may_err_twice_as_much_as_the_nearest(usual, own, error, limit):
    (found,) = with_gains(convergence.SIZE, [LADDER[usual], LADDER[own]], [1 + error, 0.7])
    assert (found.case, found.measured, found.limit) == (
        LADDER[own],
        pytest.approx(0.3),
        pytest.approx(limit),
    )
    assert found.detail.startswith("the error is 0.3 at size")


def test_an_error_that_falls_at_order_one_half_is_at_the_limit_whatever_the_gain():
    observed = [3 * case.expected + rough(case, 0.2 / case.half_width**0.5) for case in LADDER[:3]]
    assert [each.severity for each in measure(accuracy.CONVERGENCE, LADDER[:3], observed)] == pytest.approx(
        [1, 1]
    )


def test_a_blur_that_does_not_shrink_stalls_the_plain_error_alone():
    observed = [
        case.expected + case.half_width**2 / 1000 * case.own_pixel_blurs(None)[0] for case in LADDER[:3]
    ]
    sharpened, plain = measure(accuracy.CONVERGENCE, LADDER[:3], observed)
    assert (sharpened.severity, plain.severity) == pytest.approx((0, 2), abs=0.2)


@pytest.mark.parametrize("levels", [3, 4])
def test_an_error_may_stall_at_a_quarter_of_the_limit_on_the_gain_of_the_usual_grids(levels):
    found = with_gains(accuracy.CONVERGENCE, LADDER[:levels], [1] * levels)
    assert [each.limit for each in found] == pytest.approx([1 / 32 / 32] * 2)


def test_a_declared_response_may_stall_by_what_a_cut_at_three_sigma_moves():
    cases = [scenes.projection(scenes.blurred(size)) for size in (17, 33)]
    assert [each.limit for each in with_gains(accuracy.CONVERGENCE, cases, [1, 1])] == pytest.approx(
        [1 / 512 + 0.003]
    )


@pytest.mark.parametrize(("variance", "excused"), [(-0.1, 0), (0.2, 0.2), (0.9, 1 / 3)])
def test_a_backprojector_may_blur_the_bins_by_a_variance_of_a_third(variance, excused):
    case = scenes.backprojection(tiny.rays(33, VIEWS, BINS))
    (column,) = case.bin_blurs(case.rough.contract)
    answers = SimpleNamespace(residual=lambda case: 0.3 * case.expected + variance / 2 * column)
    assert accuracy.interpolation(case, answers) == pytest.approx(excused / 2 * column, abs=1e-9)


@pytest.mark.parametrize(("case", "of_its_value"), [(RAYS, 0), (V_LINES, 0.1)], ids=["rays", "V-lines"])
def test_a_pixel_s_worth_is_what_a_shift_and_a_zoom_can_do(case, of_its_value):
    error = rough(case, 0.1)
    (found,) = measure(accuracy.PEAK, [LADDER[0], case], [LADDER[0].expected, case.expected + error])
    pixel = case.steepness(None).max() + 2 * np.abs(case.expected).max() / case.half_width
    shares = np.abs(error) / (pixel + of_its_value * np.abs(case.expected))
    assert (found.severity, found.mean_square) == pytest.approx((shares.max(), np.mean(shares**2)))
    assert found.detail.startswith(case.locate(shares.argmax()))


@pytest.mark.parametrize(("case", "aliasing"), [(RAYS, 0), (V_LINES, 0.1)], ids=["rays", "V-lines"])
@pytest.mark.parametrize("usual", [0, 0.02])
def test_an_outlier_is_held_to_eight_times_the_usual_error(monkeypatch, case, aliasing, usual):
    sizes = np.abs(case.by_branch(case.contract)).sum(axis=(0, 2))
    scales = sizes + np.median(sizes[sizes > sizes.max() / 20])
    k = np.argmax(sizes * (accuracy.row_offsets(case)[0].max(axis=0) == 0))
    error = usual * scales
    error[k] = -3 * (
        (8 * usual + 0.01) * scales[k] + np.hypot(*case.bump_slopes[:, :, k]).sum() / 8 + aliasing * sizes[k]
    )
    (found,) = with_error(monkeypatch, accuracy.OUTLIERS, case, error)
    assert (found.severity, found.detail.startswith(case.locate(k))) == (pytest.approx(3), True)


@pytest.mark.parametrize(
    ("case", "forgiven"),
    [(RAYS, 0.5), (scenes.projection(scenes.circle(64)), 1 / 8)],
    ids=["rays", "V-lines"],
)
def test_a_line_is_held_to_ten_times_the_usual_error(monkeypatch, case, forgiven):
    peak = np.abs(case.expected).max()
    error = np.full(case.shape, 0.001 * peak)
    error[3] = 0.036 * peak + forgiven * case.steepness(None).reshape(case.shape)[3]
    views, bins = with_error(monkeypatch, accuracy.LINES, case, error.ravel())
    assert (views.measured, views.limit, "index 0 of the data = 3 " in views.detail) == (
        pytest.approx(0.036),
        pytest.approx(0.012),
        True,
    )
    # Fewer than ten data make no line.
    assert bins.measured == 0


def test_a_sibling_may_have_a_gain_of_two_over_m():
    gain, *_ = with_gains(accuracy.ARGUMENTS, [RAYS], [1 - 1 / RAYS.half_width])
    assert (gain.severity, gain.detail) == (pytest.approx(0.5), "gain -3.1%, limit 6.2%")


def test_a_sibling_s_view_may_be_half_wrong(monkeypatch):
    error = np.zeros(RAYS.shape)
    sizes, slopes = (
        np.linalg.norm(each.reshape(RAYS.shape), axis=1) for each in (RAYS.expected, RAYS.steepness(None))
    )
    error[5, 7] = sizes[5] + slopes[5] + sizes.mean() / 20
    *_, view = with_error(monkeypatch, accuracy.ARGUMENTS, RAYS, error.ravel())
    assert (view.severity, view.detail) == (
        pytest.approx(2),
        f"index 0 of the data = 5 is off by {error[5, 7] / sizes[5]:.0%}",
    )


@pytest.mark.parametrize("weight", [1, -1])
@pytest.mark.parametrize(("coarse_error", "limit"), [(0, 2 / (0.22 * 32) ** 2), (-0.4, 0.2)])
def test_a_ring_may_be_off_as_second_order_allows_or_by_what_first_order_leaves(weight, coarse_error, limit):
    drawers = [scenes.drawer(tiny.rays(size, weight=weight)) for size in (33, 65)]
    cases = [each.projection(Phantoms("", each.ring, phantoms.Phantom(), 0), 32) for each in drawers]
    _, found = with_gains(accuracy.RIM, cases, [1 + coarse_error, 0.9])
    assert (found.measured, found.limit, found.detail[-6:]) == (
        pytest.approx(0.1),
        pytest.approx(limit),
        "-10.0%",
    )


def test_a_deep_source_may_lose_fifteen_per_cent_and_what_a_step_does():
    (found,) = with_gains(accuracy.DEPTH, [RAYS], [0.6])
    assert (found.measured, found.limit) == pytest.approx(
        (0.4, 0.15 + (RAYS.named["mu"].max() * 2 / 65) ** 2 / 4)
    )
    assert "gives 0.6 times" in found.detail


@pytest.mark.parametrize(
    "check", [accuracy.DEPTH, accuracy.LINES, accuracy.OUTLIERS], ids=lambda check: check.name
)
def test_rays_that_all_miss_the_phantom_measure_nothing(check):
    assert with_gains(check, [scenes.projection(tiny.rays(16, bins=np.array([4, 5])))], [1]) == []


RING = Ball.disc(2.0).ring(0.5, 0.99, 2)
FORWARD = Projection("forward", "", (np.zeros((21, 21)), 2.0, 0.3, 4, 7), Scene(RING))


def adjoint(half_width):
    return Backprojection("adjoint", "", (np.ones((4, 8)), 2.0, 0.3, half_width), Scene(probes=(RING,)))


def test_a_call_in_the_paper_s_geometry_speaks_its_language():
    sizes = {"half_width": 10, "vertices": 4, "steps": 7}
    assert (FORWARD.sizes(), adjoint(10).sizes(), FORWARD.shape, adjoint(10).shape) == (
        sizes,
        sizes,
        (4, 8),
        (21, 21),
    )
    assert (FORWARD.fineness, FORWARD.locate(11), FORWARD.line(0), FORWARD.line(1)) == (
        "M = 10",
        "p=1, q=3",
        "p",
        "q",
    )
    assert (FORWARD.half_width, FORWARD.layout.transpose) == (pytest.approx(10), True)
    assert FORWARD.layout.support.sum() == sum(
        x * x + y * y < 100 for x in range(-10, 11) for y in range(-10, 11)
    )
    assert FORWARD.expected == pytest.approx(phantoms.transform(RING, 2.0, 0.3, 4, 7).ravel(), abs=1e-6)


def test_a_call_in_a_declared_layout_knows_its_sizes():
    case = scenes.projection(scenes.camera(11) | {"points": scenes.layouts.grid((5, 11, 13), 0.25)})
    mu_radius = case.named["mu"].max() * 1.25
    assert case.sizes() == pytest.approx({"pitch": 0.25, "pixels": 11, "mu_radius": mu_radius, "views": 5})
    assert (case.fineness, case.locate(10), case.line(2)) == (
        "size 16",
        "entry [0, 1, 1]",
        "index 2 of the data",
    )


@pytest.mark.parametrize(("column", "error"), [(-1, 0.4), (-2, 0.4), (-3, 0)])
def test_the_last_two_columns_may_be_half_wrong(column, error):
    data = FORWARD.expected.reshape(4, 8).copy()
    data[0, column] -= 0.4 * data[:, -2].sum()
    (found,) = measure(circle_checks.GRAZING, [FORWARD], [data])
    assert (found.case, found.measured, found.limit) == (FORWARD, pytest.approx(error), 0.5)
    assert found.detail.endswith(f" {error:.0%}")
    assert with_gains(circle_checks.GRAZING, [adjoint(10)], [0.75])[0].severity == pytest.approx(0.5)


def test_the_central_rays_through_a_thin_ring_may_be_a_tenth_off_in_the_mean_over_the_vertices():
    factors = np.array([0.6, 1, 1, 1.3, 9, 9, 9, 9]) + np.array([[0.5], [-0.5], [0], [0]])
    coarser = replace(FORWARD)
    (found,) = measure(
        circle_checks.RESOLUTION,
        [coarser, coarser, FORWARD],
        [coarser.expected] * 2 + [FORWARD.expected * factors.ravel()],
    )
    assert (found.case, found.measured, found.limit) == (FORWARD, pytest.approx(0.25), 0.1)


@pytest.mark.parametrize(
    ("place", "second", "lost"), [((6, -2), 0.6, 0.8), ((-6, 6), 2.1, 0.3), ((7, 0), 0, 0), ((0, -7), 0, 0)]
)
def test_a_hole_counts_in_the_inner_part_and_at_both_sizes(place, second, lost):
    cases, images = [adjoint(10), adjoint(12)], [np.full((21, 21), 3.0), np.full((25, 25), 3.0)]
    images[0][10 + place[0], 10 + place[1]], images[1][12 + place[0], 12 + place[1]] = 0, second
    (found,) = circle_checks.HOLES.measure(cases, Answers(dict(zip(cases, images, strict=True)), DOUBLE))
    assert (found.case, found.measured, found.limit) == (cases[0], pytest.approx(lost), 0.9)
    assert (str(list(place)) in found.detail) == bool(lost)


def test_a_ray_along_the_rows_or_a_diagonal_may_be_a_larger_outlier(monkeypatch):
    case = scenes.projection(tiny.rays(65, np.r_[0, np.pi / 4, VIEWS], (np.arange(30) - 14.85) * 4 / 65))
    sizes = np.abs(case.by_branch(case.contract)).sum(axis=(0, 2))
    scales = sizes + np.median(sizes[sizes > sizes.max() / 20])
    slopes = np.hypot(*case.bump_slopes).sum(axis=(0, 2))
    for k, offset, aliasing in (15, 0.3, 0), (45, 0.3, 0.1):
        allowed = 0.01 * scales[k] + (offset + 1 / 8) * slopes[k] + aliasing * sizes[k]
        (found,) = with_error(monkeypatch, accuracy.OUTLIERS, case, allowed * (np.arange(300) == k))
        assert found.severity == pytest.approx(1)


@pytest.mark.parametrize(
    ("keys", "by_voxels"),
    [
        (tiny.events(16, 9), False),
        (tiny.events(16, 9, 3, angle=None), False),
        (tiny.events(16, 9, 3), True),
        (scenes.blurred(16), True),
    ],
    ids=["V-lines", "rays in space", "cones", "blur"],
)
def test_a_ring_is_compared_with_its_voxels_unless_the_beams_are_thin_lines(keys, by_voxels):
    drawer = scenes.drawer(keys)
    case = drawer.projection(Phantoms("", drawer.ring, phantoms.Phantom(), 0), drawer.even[0])
    (found,) = measure(accuracy.RIM, [case], [crude(case) if by_voxels else case.expected])
    assert found.measured == pytest.approx(0, abs=1e-9)
