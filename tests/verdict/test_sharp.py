"""The bounds on the answers to sharp inputs, and the checks of the borders."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from tests.certify import tiny
from vline_verify import layouts
from vline_verify._verdict.case import Scene
from vline_verify._verdict.check import DOUBLE, Answers
from vline_verify._verdict.projection import borders, bounds, faces
from vline_verify._verdict.projection.sharp import SharpBackprojection, SharpProjection

from . import scenes
from .answers import crude, measure, worst

POINTS = layouts.grid((12, 12))


def along_x(heights, **keys):
    """Rays across twelve pixels of size 1. Each runs along index 0."""
    vertex = np.c_[np.full(len(heights), -20), heights]
    return {"points": POINTS, "vertex": vertex, "axis": [1, 0], "support": "grid"} | keys


def projection(keys, image, mu=0.0, part=""):
    scanner = scenes.scanner(keys)
    image = np.broadcast_to(image, scanner.layout.grid.shape) * 1.0
    return SharpProjection("project", "label", (image, mu, 12), Scene(scanner=scanner, part=part))


def backprojection(keys, mu=0.0, part=""):
    scanner = scenes.scanner(keys)
    data = np.ones(scanner.layout.data_shape)
    return SharpBackprojection(
        "backproject", "these, size 12", (data, mu, 12), Scene(scanner=scanner, part=part)
    )


CENTRES = np.arange(12) - 5.5
# The least value is 0 in the two cells beyond the outer centres, and a third less in the next ones.
LEAST, MOST = 11 - 2 / 3, 13 + 2 / 3


def test_between_the_centres_an_image_lies_between_the_entries_around_it():
    case = projection(along_x(CENTRES), 1)
    row = np.zeros((12, 12))
    row[4:9] = 3
    assert (case.crossed_axes, case.between_centres.counts) == ([0], (15, 12))
    assert case.extreme(row, ndimage.minimum_filter1d)[:, 0] == pytest.approx(
        [0] * 6 + [2, 3, 3, 2] + [0] * 5
    )
    assert case.extreme(row, ndimage.maximum_filter1d)[:, 0] == pytest.approx(
        [0] * 4 + [1] + [3] * 6 + [1] + [0] * 3
    )
    # The darkest grid is shrunk by 0.04 pixel.
    assert (*case.bounds[0], *case.expected, *case.bounds[1]) == pytest.approx(
        [LEAST * (1 - 0.04 / 15)] * 12 + [12] * 12 + [MOST] * 12
    )


@pytest.mark.parametrize(
    ("keys", "axes"),
    [
        (along_x(CENTRES + 0.009), [0]),
        (along_x(CENTRES + 0.011), [0, 1]),
        (along_x(CENTRES, blur=[1, 0, 0]), [0, 1]),
        (along_x(CENTRES, angle=0), [0, 1]),
        (scenes.camera(8), [1, 2]),
    ],
)
def test_nothing_is_in_doubt_along_an_axis_whose_slices_the_rays_keep_to(keys, axes):
    assert projection(keys, 1).crossed_axes == axes


@pytest.mark.parametrize(("depth", "counts"), [(9.1, True), (9.3, False)])
def test_a_code_may_stop_where_a_ten_thousandth_is_left(depth, counts):
    image, mu = np.zeros((2, 12, 12))
    # The largest map takes the one row for 2⅔, and the darkest grid is shrunk.
    image[7:], mu[2] = 1, depth * 3 / 8 / (1 - 0.04 / 15)
    lower, upper = projection(along_x([0.5]), image, mu).bounds
    assert (lower.item(), upper.item()) == pytest.approx(
        (counts * (10 / 3) * np.exp(-depth), 6 + 2 / 3), rel=0.01
    )


@pytest.mark.parametrize("weight", [3, -3])
@pytest.mark.parametrize(("keys", "share"), [({}, 0.1), ({"angle": 0}, 0.35)], ids=["rays", "V-lines"])
@pytest.mark.parametrize("side", [0, 1])
def test_a_datum_may_pass_its_bounds_by_a_share_of_them_and_of_the_largest(weight, keys, share, side):
    case = projection(along_x([0.5, 1.5], weight=[weight, 1], **keys), 1)
    observed, (lower, upper) = case.expected.copy(), case.bounds
    observed[0] = case.bounds[side][0] + (2 * side - 1) * 2 * (share * case.bounds[side][0] + 0.05 * upper[0])
    (found,) = measure(bounds.COVERAGE, [case], [observed])
    least, most = sorted([lower[0], upper[0]])
    assert (found.severity, found.detail) == (
        pytest.approx(2),
        f"label: entry [0] is {observed[0]:.3g}, where {least:.3g} to {most:.3g} is expected",
    )


def test_answers_within_their_bounds_measure_nothing():
    case = projection(along_x(CENTRES), 1)
    (found,) = measure(bounds.BODY, [case], [np.linspace(LEAST, MOST - 0.01, 12)])
    assert (found.case, found.measured, found.limit, found.detail) == (
        case,
        0,
        1,
        "label: all 12 values lie within their bounds",
    )


@pytest.mark.parametrize(("weights", "severity"), [([0, 2], 1 / (0.002 * 0.05 * MOST)), ([0, 0], 0)])
def test_a_datum_of_weight_zero_has_an_allowance_too(weights, severity):
    case = projection(along_x([0.5, 1.5], weight=weights), 1)
    assert worst(measure(bounds.COVERAGE, [case], [case.expected + np.array([1, 0])])) == pytest.approx(
        severity
    )


@pytest.mark.parametrize(("angle", "start", "bounded"), [(0.1, -8, False), (0.1, -9, True), (None, -8, True)])
def test_a_v_line_that_starts_next_to_the_grid_has_no_upper_bound(angle, start, bounded):
    case = projection(along_x([0.5], vertex=[[start, 0.5]], angle=angle), 1)
    assert (worst(measure(bounds.COVERAGE, [case], [9 * case.expected])) > 1) == bounded
    assert worst(measure(bounds.COVERAGE, [case], [0 * case.expected])) > 1


def test_a_backprojection_may_pass_its_bounds_by_a_fifth_and_a_twentieth():
    case = backprojection(
        along_x(
            np.arange(40) - 19.5,
            points=layouts.grid((40, 40)),
            vertex=np.c_[np.full(40, -30), np.arange(40) - 19.5],
        )
    )
    assert (case.expected, case.bounds[1]) == (pytest.approx(1), pytest.approx(1))
    assert case.bounds[0].reshape(40, 40)[:3, 7] == pytest.approx([1 / 3, 5 / 6, 1], rel=1e-3)
    assert worst(measure(bounds.COVERAGE, [case], [np.full(1600, 1.5)])) == pytest.approx(2, rel=0.01)


def test_a_backprojection_is_free_outside_the_region():
    case = backprojection(tiny.rays(16, bins=np.linspace(-1.5, 1.5, 40)))
    assert worst(measure(bounds.COVERAGE, [case], [np.where(case.region, crude(case), 1e6)])) < 1


def face(axis, index):
    entries = np.zeros((12, 12))
    np.moveaxis(entries, axis, 0)[index] = 1
    return entries


def failures(check, cases, *answers):
    found = check.measure(cases, Answers(dict(zip(cases, answers, strict=True)), DOUBLE))
    return [each.detail for each in found if each.severity > 1]


@pytest.mark.parametrize(
    ("seen", "fails"), [(0, True), (0.049, True), (0.051, False), (1.84, False), (1.86, True)]
)
def test_a_tenth_of_the_inner_half_of_a_border_must_count_and_not_twice_the_whole(seen, fails):
    case = projection(along_x(CENTRES), face(0, 0), part="first 0")
    assert (
        failures(borders.BORDERS, [case], np.full(12, seen))
        == [f"the first entries along index 0 count {seen:.0%}"] * fails
    )


@pytest.mark.parametrize(("count", "judged"), [(7, False), (9, True)])
def test_fewer_than_eight_beams_across_a_border_may_all_miss_it(count, judged):
    case = projection(along_x(CENTRES[:count], weight=-2), face(0, -1), part="last 0")
    assert bool(failures(borders.BORDERS, [case], np.zeros(count))) == judged


@pytest.mark.parametrize(("leak", "fails"), [(0.09, False), (0.11, True), (-0.11, True)])
def test_beams_that_miss_a_border_may_get_a_tenth_of_its_signal(leak, fails):
    case = projection(along_x(np.r_[CENTRES, 30]), face(0, 0), part="first 0")
    found = failures(borders.BORDERS, [case], np.r_[np.ones(12), 12 * leak])
    assert (
        found
        == [f"the first entries along index 0 give {leak:.0%} of their signal to beams that miss them"]
        * fails
    )


@pytest.mark.parametrize(("part", "index"), [("first 1", 0), ("last 1", -1)])
@pytest.mark.parametrize(("share", "fails"), [(0.34, True), (0.36, False)])
def test_the_rays_along_the_outer_centres_must_see_a_third_of_them(part, index, share, fails):
    cases = [projection(along_x(CENTRES), face(1, index), part=part) for _ in range(2)]
    found = failures(borders.BORDERS, cases, 2 * share * cases[0].expected, np.zeros(12))
    assert (
        found
        == [f"in the rays through their centres, the {part[:-2]} entries along index 1 count 34%"] * fails
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"blur": [1, 0, 0]},
        {"angle": 0},
        {"axis": [1, 0.001]},
        {"support": face(0, 0) == 0},
        {"vertex": [[-20, -5.48]]},
    ],
    ids=["blur", "V-lines", "tilted", "support", "beside"],
)
def test_only_single_rays_through_the_grid_s_outer_centres_are_held_to_that(keys):
    case = projection(along_x([-5.5], **keys), face(1, 0), part="first 1")
    assert failures(borders.BORDERS, [case], np.zeros(1)) == []


@pytest.mark.parametrize(("factor", "fails"), [(0, True), (0.5, False), (1.5, False), (2.2, True)])
def test_the_border_of_the_map_must_attenuate(factor, fails):
    keys = along_x(CENTRES)
    for call, check in (
        (lambda *more: projection(keys, 1, *more), borders.MAP),
        (lambda *more: backprojection(keys, *more), borders.MAP_BACK),
    ):
        pair = [call(0.0), call(0.1 * face(0, 0), "first 0")]
        found = failures(check, pair, crude(pair[0]), crude(call(0.1 * factor * face(0, 0))))
        assert [each.partition(" count")[0] for each in found] == ["the first entries along index 0"] * fails


def test_a_border_of_the_map_that_shades_only_itself_is_not_judged():
    keys, mu = along_x(CENTRES), 0.3 * face(0, -1)
    for pair, check in (
        ([projection(keys, 1), projection(keys, 1, mu, "last 0")], borders.MAP),
        ([backprojection(keys), backprojection(keys, mu, "last 0")], borders.MAP_BACK),
    ):
        assert failures(check, pair, crude(pair[0]), crude(pair[0])) == []


@pytest.mark.parametrize(("seen", "fails"), [(0.049, True), (0.051, False), (1.84, False), (1.86, True)])
def test_the_border_of_a_backprojection_must_get_its_share(seen, fails):
    case = backprojection(along_x(CENTRES))
    found = failures(borders.BORDERS_BACK, [case], 1 + (seen - 1) * face(0, -1))
    assert found == [f"the last entries along index 0 count {seen:.0%}"] * fails


@pytest.mark.parametrize(
    ("total", "fails"), [(0.099 * LEAST, True), (0.101 * LEAST, False), (1.84 * 12, False), (1.86 * 12, True)]
)
def test_the_first_and_last_data_must_count(total, fails):
    case = backprojection(along_x([0.5]))
    assert (
        failures(borders.ENDS, [case], np.full((12, 12), total / 144))
        == [f"these count {total / 12:.0%}"] * fails
    )


def test_data_that_only_graze_the_region_may_count_nothing():
    case = backprojection(along_x([5.7]))
    assert case.expected.any()
    assert failures(borders.ENDS, [case], np.zeros((12, 12))) == []


def test_the_whole_grid_is_tried_beside_the_inscribed_region_only():
    assert (bool(scenes.plan_in("rays").beyond), bool(scenes.plan_in("aligned").beyond)) == (True, False)
    case = scenes.plan_in("rays").beyond["coverage"][0].cases[0]
    assert case.named["image"].all()
    assert not replace(case, scene=replace(case.scene, whole_grid=False)).region.all()


@pytest.mark.parametrize("side", [0, 1])
def test_with_a_blur_a_datum_may_pass_its_bounds_by_two_per_cent_of_the_largest(side):
    case = projection(along_x([0.5, 5.5], blur=[1, 0, 0], weight=3), 1)
    observed, (lower, upper) = case.expected.copy(), case.bounds
    observed[1] = case.bounds[side][1] + (4 * side - 2) * 0.02 * upper[0]
    (found,) = measure(faces.FACES, [case], [observed])
    assert (found.case, found.severity, found.value) == (case, pytest.approx(2), pytest.approx(4 * side - 2))
    assert (
        found.detail == f"entry [1] is {observed[1]:.3g}, where {lower[1]:.3g} to {upper[1]:.3g} is expected"
    )


@pytest.mark.parametrize(
    ("index", "severity"), [(0, 0), (1, 2), (5, 2), (6, 0), (13, 0), (14, 2), (18, 2), (19, 0)]
)
def test_the_slices_of_a_backprojection_near_a_face_may_be_seven_per_cent_too_high(index, severity):
    case = backprojection(along_x(np.arange(20) - 9.5, points=layouts.grid((20, 20)), support="grid"))
    image = np.ones((20, 20))
    image[:, index] = 1.14
    _, found = measure(faces.FACES_BACK, [case], [image])
    assert (found.case, found.severity, found.value) == (
        case,
        pytest.approx(severity),
        pytest.approx(severity),
    )
    assert found.detail.startswith(f"the entries at {index} along index 1 add up to 20.5,") == bool(severity)
