"""Biases of single views, and the width of a declared response."""

from dataclasses import replace

import numpy as np
import pytest

from tests.certify import tiny
from vline_verify import phantoms
from vline_verify._verdict.least_squares import Estimate, critical
from vline_verify._verdict.projection import moves, views, width

from . import scenes
from .answers import given, measure, with_gains, worst

PIXEL = 2 / 65
# None of these views is near a row or a diagonal of the grid.
TURNS, BINS = np.pi / 8 + np.arange(8) * np.pi / 4, np.linspace(-0.9, 0.9, 40)
RAYS = scenes.projection(tiny.rays(65, TURNS, BINS))


def by_subject(check, cases, observed):
    return {each.subject: each for each in measure(check, cases, observed)}


@pytest.mark.parametrize("share", [0.5, 2])
@pytest.mark.parametrize(
    ("name", "gain", "shift", "turn"),
    [("gain", 0.5 / 32, 0, 0), ("sideways shift", 0, PIXEL / 8, 0), ("turn at the rim", 0, 0, 1 / 8 / 32)],
)
def test_one_view_is_measured_against_the_others(name, gain, shift, turn, share):
    data = RAYS.expected.reshape(8, 40).copy()
    keys = tiny.rays(65, TURNS[3:4] + share * turn, BINS + share * shift)
    data[3] = (1 + share * gain) * phantoms.project(RAYS.scene.source, keys)
    found = by_subject(views.VIEWS, [RAYS], [data])
    # The fit is linear, and second-order terms are a few per cent.
    assert (found[name].severity, " at 3" in found[name].detail) == (pytest.approx(share, rel=0.05), True)
    assert worst(each for other, each in found.items() if other != name) < 0.1


def test_a_bias_that_all_views_share_is_not_theirs():
    data = 1.02 * phantoms.project(RAYS.scene.source, tiny.rays(65, TURNS, BINS + PIXEL / 4))
    assert worst(measure(views.VIEWS, [RAYS], [data])) < 0.1


def test_a_run_of_a_list_is_measured_against_the_others():
    keys = tiny.events(257, 300, angle=None)
    case, late = scenes.projection(keys), np.arange(300)[:, None] >= 275
    data = phantoms.project(case.scene.source, keys | {"vertex": keys["vertex"] + late * [0, 1 / 257]})
    found = by_subject(views.VIEWS, [case], [data])
    assert {name for name, each in found.items() if each.severity > 1} == {"shift along index 1 of the image"}
    assert "pixel at 275" in found["shift along index 1 of the image"].detail


def test_a_view_that_is_shifted_along_the_axis_of_rotation_is_found():
    keys = scenes.camera(41, 11, 9, 15, attenuation="none")
    case, lift = scenes.projection(keys), (np.arange(5) == 2)[:, None, None, None] * [0.02, 0, 0]
    keys |= {"vertex": keys["vertex"] + lift}
    fits = views.by_part(case, given([case], [phantoms.project(case.scene.source, keys)]))
    assert [abs(each.value) for each in fits["shift along the axis of rotation"].values()] == pytest.approx(
        [0, 0, 0.1, 0, 0], abs=0.01
    )


@pytest.mark.parametrize(("errors", "allowed"), [((0.01, 0.01), 1), ((3, 4), 5 * critical(fits=9))])
def test_two_views_may_differ_by_the_limit_or_their_noise_and_by_what_is_systematic(errors, allowed):
    fits = [Estimate(5, 9), Estimate(-10, errors[0], 0.25), Estimate(20, errors[1], 0.5)]
    severity, *pair = views._largest_difference(fits, 1)
    assert (severity, set(pair)) == (pytest.approx(30 / (allowed + 0.75)), {1, 2})


@pytest.mark.parametrize(
    ("through", "heading", "offset", "diagonal"),
    [
        ((0, 2.2), (1, 0), 0.2, False),
        ((-2.3, 0), (0, -1), 0.3, False),
        ((0, 0.1), (1, 0.005), 0.1 + 0.16, False),
        ((0, 0.1), (1, 0.09), 0.5, False),
        ((0, 0.1), (1, 0.1), 0, False),
        ((0, 0.2), (1, 1), 0.2 / 2**0.5, True),
        ((0, 0.3), (1, -1), 0.3 / 2**0.5, True),
    ],
)
def test_a_ray_along_the_grid_may_be_off_by_its_distance_from_the_centres(through, heading, offset, diagonal):
    keys = {
        "points": tiny.box(65),
        "vertex": [PIXEL * np.array(through) - 2 * np.array(heading)],
        "axis": heading,
    }
    offsets, diagonals = views.row_offsets(scenes.projection(keys))
    assert (offsets.item(), diagonals.item()) == (pytest.approx(offset, abs=1e-3), diagonal)


@pytest.mark.parametrize(("weight", "severity"), [(0.5, 2), (1.1, 0.4)])
def test_a_backprojected_view_may_count_a_quarter_more_or_less(weight, severity):
    # Opposite views could not be told apart.
    case = scenes.backprojection(tiny.rays(33, TURNS / 2, BINS))
    data = case.named["data"] * np.where(np.arange(8) == 5, weight, 1)[:, None]
    (found,) = measure(
        views.VIEWS_BACK, [case], [replace(case, arguments=(data, *case.arguments[1:])).expected]
    )
    assert (found.severity, " = 5, or" in found.detail) == (pytest.approx(severity, rel=0.05), True)


def blurred(sizes, variance=(0.004, 0.002, 0.001)):
    """The same phantom on each grid."""
    cases = [scenes.projection(tiny.rays(size, bins=BINS, blur=variance)) for size in sizes]
    return [replace(case, scene=replace(case.scene, source=cases[0].scene.source)) for case in cases]


def with_blur(cases, variances):
    keys = [
        case.layout.as_keys() | {"blur": variance} for case, variance in zip(cases, variances, strict=True)
    ]
    observed = [
        replace(case, scene=replace(case.scene, scanner=scenes.scanner(each))).expected
        for case, each in zip(cases, keys, strict=True)
    ]
    return by_subject(width.WIDTH, cases, observed)


@pytest.mark.parametrize(("factor", "passes"), [(0.9, False), (0.96, True), (1.04, True), (1.1, False)])
def test_a_width_that_is_a_tenth_off_fails_whatever_the_pixels_add(factor, passes):
    sizes = 32, 64
    variances = [factor**2 * np.array([0.004, 0.002, 0.001]) + [(2 / size) ** 2 / 3, 0, 0] for size in sizes]
    found = with_blur(blurred(sizes), variances)["the blur"]
    assert (found.severity <= 1, found.limit, found.gap) == (passes, 0.1, "")
    # The fit is linear in the variance.
    assert found.value == pytest.approx(factor**2 - 1, abs=0.02)


def test_a_blur_that_does_not_grow_with_depth_fails():
    cases = blurred((32, 64), (0, 0, 0.002))
    middle = cases[0].scanner.distance
    found = with_blur(cases, [(0.002 * middle**2, 0, 0)] * 2)
    assert (found["growth of the blur"].measured, found["growth of the blur"].limit) == pytest.approx(
        (1, 0.4), abs=0.1
    )


@pytest.mark.parametrize(
    ("sizes", "pixels", "limit", "gap"),
    [
        ((20, 40), 1.22, 0.1, ""),
        (
            (20, 40),
            1.18,
            0.1 + 0.35 / 1.18**2,
            "Its σ is 1.2 pixel at size 32, where it could be off by 16%.",
        ),
        ((20, 40), 0.5, 1.5, "Its σ is 0.5 pixel at size 32, too little to show."),
        ((20, 25), 2, 0.1, ""),
        ((20, 24), 2, 0.1 + 0.35 / 4, ""),
    ],
)
def test_a_width_that_the_grids_do_not_resolve_is_reported_as_not_tested(sizes, pixels, limit, gap):
    found, *growth = with_gains(width.WIDTH, blurred(sizes, ((pixels * 2 / sizes[1]) ** 2, 0, 0)), [1, 1])
    assert (found.limit, found.gap.partition("not tested. ")[2]) == (pytest.approx(limit), gap)
    assert [each.limit for each in growth] == pytest.approx([limit + 0.1] * (limit < 1))


@pytest.mark.parametrize(
    ("direction", "name"), [(0, "the blur along the rows"), (1, "the blur across the rows")]
)
def test_the_two_widths_of_a_collimator_are_told_apart(direction, name):
    cases = [
        scenes.projection(
            scenes.camera(n, n, 3, 5, blur=[0.03, 0, 0], attenuation="none") | {"points": tiny.box(n, 3)}
        ).draft
        for n in (12, 24)
    ]
    observed = [case.predict(case.contract.moved(moves.widened(direction, 0.9))) for case in cases]
    found = by_subject(width.WIDTH, cases, observed)
    assert {subject for subject, each in found.items() if each.measured > 0.05} == {name, f"growth of {name}"}


def test_a_spread_that_is_a_tenth_off_fails():
    cases = [scenes.projection(tiny.events(size, spread=0.06)) for size in (32, 64)]
    observed = [case.predict(case.contract.moved(moves.widened(0, 1.1))) for case in cases]
    found = by_subject(width.WIDTH, cases, observed)["the spread"]
    # The variance grows by 2.1 limits, of which a linear fit sees 1.96 with exact derivatives.
    assert (found.severity, found.detail[:35]) == (
        pytest.approx(1.96, rel=0.05),
        "the width of the spread is off by +",
    )


def test_a_narrower_response_is_reported_as_narrower():
    cases = [scenes.projection(tiny.events(size, spread=0.06)) for size in (32, 64)]
    observed = [case.predict(case.contract.moved(moves.widened(0, 0.9))) for case in cases]
    assert "is off by -1" in by_subject(width.WIDTH, cases, observed)["the spread"].detail


def test_a_view_that_misses_the_phantom_is_left_out():
    keys = tiny.rays(65, TURNS, BINS)
    case = scenes.projection(keys | {"weight": 1.0 * (np.arange(8) != 2)[:, None]})
    assert views.by_part(case, given([case], [case.expected]))["gain"].keys() == set(range(8)) - {2}
    assert worst(measure(views.VIEWS, [case], [case.expected])) == 0


def test_a_view_along_the_rows_may_be_off_by_its_distance_from_their_centres():
    case = scenes.projection(tiny.rays(65, np.r_[0, TURNS], (np.arange(40) - 19.7) * PIXEL))
    fits = views.by_part(case, given([case], [case.expected]))["sideways shift"]
    assert [each.systematic for each in fits.values()] == pytest.approx([0.3] + [0] * 8)
