"""What is read off a layout, and which of its data are compared."""

from dataclasses import replace

import numpy as np
import pytest

from tests.certify import tiny
from vline_verify import layouts
from vline_verify._geometry.declaration import Declaration
from vline_verify._verdict.projection import sharp, smooth
from vline_verify._verdict.projection.cases import comparable, upright
from vline_verify._verdict.scanner import Scanner, turned

from . import scenes
from .scenes import scanner

LONG_LIST = tiny.events(16, 30_000)


@pytest.mark.parametrize(("power", "vertex", "radius"), [(0, 3, 5), (-1, 3, 3), (-1, 9, 5), (-1, 0.1, 1)])
def test_the_largest_ball_keeps_away_from_a_singular_vertex(power, vertex, radius):
    keys = {
        "points": layouts.grid((11, 41), (1, 0.5), (2, 1)),
        "vertex": [[2, 1 + vertex], [30, 0]],
        "axis": [1, 0],
    }
    found = Scanner.with_ball(Declaration.of(keys | {"power": power}))
    assert (*found.centre, *found.half_counts) == pytest.approx((2, 1, radius, 2 * radius))


@pytest.mark.parametrize(
    ("pitch", "fixed", "radius", "pixel"),
    [
        ((3, 1, 2), (), 20, 2),
        ((10, 1, 2), (), 20, 10),
        ((20, 1, 2), (0,), 20, 2),
        ((20, 1, 3), (0, 1), 30, 3),
        ((20, 1, 3), (0, 1, 2), 30, 20),
    ],
)
def test_a_scanner_is_as_fine_as_its_two_longest_axes_that_grow(pitch, fixed, radius, pixel):
    layout = Declaration.of(
        {"points": layouts.grid((4, 4, 4), pitch), "vertex": [0, 0, 0], "axis": [1, 0, 0]}
    )
    found = Scanner(layout, np.zeros(3), np.array([2, 20, 10]), fixed=fixed)
    assert (found.radius, found.pitch, found.half_width, found.distance) == pytest.approx(
        (radius, pixel, radius / pixel, radius)
    )


def test_off_one_plane_a_pixel_is_as_long_as_its_pitch():
    found = scanner(scenes.plane(8))
    assert found.in_pixels(np.array([[0.75, 0, 1], [0, 0.5, 0]]) @ scenes.TILT) == pytest.approx([5, 2])


def test_neighbours_stop_at_the_ends_of_an_axis():
    found = scanner(scenes.camera(8))
    rows = np.array([0, 9 + 3, 5 * 9 + 8])
    assert found.neighbours(rows, 1, 1).tolist() == [9, 21, 53]
    assert found.neighbours(rows, 2, -1).tolist() == [0, 11, 52]
    assert found.step_along(rows, 1) == pytest.approx(np.tile([0.2, 0, 0, 0, 0, 0, 0], (3, 1)))


def test_bins_are_the_even_axes_other_than_the_views():
    assert scanner(scenes.camera(8)).bins == pytest.approx({1: 1, 2: 0.225 * 4})
    assert scanner(scenes.camera(8, rows=3, bins=4)).bins.keys() == {2}
    assert scanner(scenes.camera(8, rows=1)).lines == [0, 2]
    assert scanner(scenes.fan(20)).bins == pytest.approx({1: 3 * 0.028 / 0.1}, rel=0.05)
    assert scanner(tiny.events(8)).bins == {}


@pytest.mark.parametrize(("unevenness", "even"), [(0.29, True), (0.31, False)])
def test_each_step_along_bins_is_like_the_last_to_three_tenths(unevenness, even):
    bins = np.cumsum(1 + unevenness / 2 * (-1) ** np.arange(12)) / 10
    assert bool(scanner(tiny.rays(8, bins=bins)).bins) == even


def test_opening_angles_are_bins_that_move_a_beam_by_their_lever():
    keys = {
        "points": tiny.box(20),
        "vertex": [[[3, 0]], [[0, 3]]],
        "axis": [[[-1, 0]], [[0, -1]]],
        "angle": np.arange(5) / 50,
    }
    found = scanner(keys)
    assert (found.bins, found.opens(1), found.opens(0)) == (pytest.approx({1: 0.6}), True, False)


def orbit(turns, centre=(0, 0), radii=3, **keys):
    axis = np.c_[np.cos(turns), np.sin(turns)]
    return scanner(
        {
            "points": layouts.grid((9, 9), 0.5, 1),
            "vertex": 1 + np.array(centre) - np.c_[radii] * axis,
            "axis": axis,
        }
        | keys
    ).views


def test_views_turn_rigidly_about_a_centre_near_the_object():
    turns = 2 - 0.9 * np.arange(12)
    views = orbit(turns, (0.6, -0.7), angle=0.1)
    assert (*views.centre, *views.normal, *views.angles) == pytest.approx(
        (1.6, 0.3, 0, 0, 0, 1, *(turns - 2))
    )
    assert orbit(turns, (0.7, -0.8), angle=0.1) is None


@pytest.mark.parametrize(
    ("turns", "found"),
    [([0, 1], False), ([0, 1, 2], True), ([0, 0.05, 0.09], False), ([0, 0.05, 0.11], True)],
)
def test_views_are_three_or_more_that_turn_by_a_tenth_of_a_radian(turns, found):
    assert (orbit(np.array(turns)) is not None) == found


@pytest.mark.parametrize(("wobble", "angle", "found"), [(0.4, 0.1, True), (1.2, 0.1, False), (2, None, True)])
def test_only_single_rays_may_follow_the_body(wobble, angle, found):
    radii = 3 + wobble * (np.arange(12) == 5)
    assert (orbit(np.arange(12) * np.pi / 6, radii=radii, angle=angle) is not None) == found


def test_the_views_of_a_layout_in_space_turn_about_its_axis():
    keys = scenes.camera(8)
    found = scanner(
        {key: np.swapaxes(np.broadcast_to(keys[key], (5, 6, 9, 3)), 0, 1) for key in ("vertex", "axis")}
        | {"points": keys["points"]}
    )
    assert (found.views.axis, *np.abs(found.views.normal), *upright(found)) == pytest.approx(
        (1, 1, 0, 0, 1, 0, 0)
    )
    assert found.views.angles * found.views.normal[0] == pytest.approx(1.3 * np.arange(5))


def test_a_tilted_detector_turns_about_the_same_axis():
    keys = scenes.camera(8)
    views = scanner(keys | {"axis": keys["axis"] + [0.3, 0, 0]}).views
    assert views.angles * views.normal[0] == pytest.approx(1.3 * np.arange(5))


def test_a_turn_keeps_the_part_along_its_axis():
    assert turned(np.array([1.0, 2, 3]), np.array([0, 0, 1]), np.array([np.pi / 2]))[0] == pytest.approx(
        [-2, 1, 3]
    )


def test_the_sample_follows_the_seed_and_holds_every_smaller_one():
    first, second = scanner(LONG_LIST), scanner(LONG_LIST)
    assert np.array_equal(first.sample(1, 100), second.sample(1, 100))
    assert set(first.sample(1, 100)) < set(first.sample(1, 200))
    assert len(set(first.sample(1, 100)) & set(first.sample(2, 100))) < 10
    assert len(np.unique([first.sample(seed, 8000) for seed in range(50)])) == 30_000


def test_the_rows_that_are_compared_closely_follow_the_seed():
    first, second = (scenes.projection(LONG_LIST, seed=seed).rows for seed in (0, 1))
    assert len(first) == len(second) == 8000
    assert len(np.intersect1d(first, second)) == pytest.approx(8000**2 / 30_000, rel=0.1)


@pytest.mark.parametrize("name", scenes.LAYOUTS)
def test_every_datum_is_compared_at_some_size_however_little_can_be_afforded(monkeypatch, name):
    monkeypatch.setattr(sharp, "affordable_data", lambda scanner, steps: 1)
    case = replace(scenes.group(name, "coverage")[0])
    rows = np.arange(len(case.layout.axis))
    assert np.array_equal(case.rows, rows[comparable(case.scanner, rows)])


@pytest.mark.parametrize(("part", "count"), [("", 4000), ("corners", 4000), ("first 0", 200)])
def test_other_sharp_calls_get_a_sample_and_the_first_and_last_data(part, count):
    keys = LONG_LIST | {"points": layouts.grid((500, 3), 0.004)}
    case = scenes.drawer(keys, seed=3).filled(32, replace(scenes.group("rays", "body")[0].scene, part=part))
    assert set(case.rows) == {0, 1, 2, 3, *case.scanner.sample(3, count), *range(29_996, 30_000)}
    assert case.locate(len(case.rows) - 1) == "entry [29999]"


@pytest.mark.parametrize(
    ("keys", "rays", "steps"),
    [
        (tiny.rays(10), 1, 10),
        (tiny.events(10), 2, 20),
        (tiny.events(10, spread=0.125), 20, 140),
        (tiny.events(10, spread=0.001), 20, 20),
        (tiny.events(10, 9, 3, angle=None), 0.4, 10),
        (tiny.events(10, 9, 3, angle=None, blur=[0.04, 0, 0]), 40, 490),
        (tiny.events(10, 9, 3), 10, 100 * np.pi),
        (scenes.plane(10) | {"spread": 0}, 2, 10 * np.pi),
    ],
)
def test_the_samples_are_as_large_as_their_cost_allows(keys, rays, steps):
    found = scanner(keys)
    assert smooth.sample_size(found, 16_000) == 16_000 / min(rays, 16)
    assert sharp.affordable_data(found, 1e6) == pytest.approx(1e6 / steps, abs=1)
    assert sharp.affordable_data(found, 1) == 64


@pytest.mark.parametrize(
    ("height", "angle", "spread", "compared"),
    [
        (0.6, 0.3, 0, False),
        (-0.6, np.pi - 0.39, 0, False),
        (0.62, 0.3, 0, True),
        (0.6, 0.41, 0, True),
        (0.6, 0.19, 0, True),
        (0.6, 0.42, 0.01, False),
        (0.6, 0.44, 0.01, True),
    ],
)
def test_only_cones_that_touch_one_plane_from_the_side_are_left_out(height, angle, spread, compared):
    points = np.pad(tiny.box(8), [(0, 0), (0, 0), (0, 1)]) + 1
    keys = {
        "points": points,
        "vertex": [[-2, 1, 1 + height]],
        "axis": [np.cos(0.3), 0, -np.sin(0.3)],
        "attenuation": "none",
    }
    assert comparable(scanner(keys | {"angle": angle, "spread": spread}), np.arange(1)).tolist() == [compared]


@pytest.mark.parametrize(("fewest", "most", "joined"), [(1, 99, 1), (24, 99, 3), (1, 4, 2), (999, 99, 7)])
def test_neighbouring_views_are_joined_until_they_hold_enough_data(fewest, most, joined):
    axis, parts = scenes.projection(tiny.rays(8)).parts(fewest, most)
    assert (axis, parts.tolist()) == (0, np.repeat(np.arange(7) // joined * joined, 12).tolist())


def test_a_list_is_parted_into_runs():
    assert scenes.projection(tiny.events(8, 7)).parts(3, 9)[1].tolist() == [0, 0, 0, 0, 4, 4, 4]
    axis, parts = scenes.projection(tiny.rays(8, np.zeros(1))).parts(6, 9)
    assert (axis, parts.tolist()) == (1, [0] * 6 + [6] * 6)
    axis, parts = scenes.projection(tiny.events(8, 1)).parts(6, 9)
    assert (axis, parts.tolist()) == (0, [0])


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_what_counts_as_bins_does_not_depend_on_the_unit_of_length(unit):
    # The angles step evenly, and the vertex jitters by a hundredth of that.
    vertex = np.c_[np.full(9, 3), 0.003 * (-1) ** np.arange(9)]
    keys = {
        "points": unit * tiny.box(20),
        "vertex": unit * vertex,
        "axis": [-1, 0],
        "angle": np.arange(9) / 10,
    }
    assert list(scanner(keys).bins) == [0]
