"""Rays that keep to one plane of the grid, between two slices."""

import numpy as np
import pytest

from vline_verify import layouts, phantoms
from vline_verify._verdict.projection import accuracy, slices

from . import scenes
from .answers import given

POINTS = layouts.grid((21, 21), (2, 0.5), (3, 1))


def sample(heights, slope=0.0, **keys):
    """Rays along index 0, at these heights in pixels above the middle."""
    through = np.c_[np.full(len(heights), 3), 1 + 0.5 * np.array(heights)]
    axis = np.array([1, slope])
    return scenes.projection({"points": POINTS, "vertex": through - 40 * axis, "axis": axis} | keys).sample


def heights(moved):
    return 2 * (moved.layout.vertex[:, 1] - 1)


@pytest.mark.parametrize(
    ("keys", "level"),
    [({}, True), ({"slope": 0.012}, True), ({"slope": -0.013}, False), ({"angle": 0}, False)],
)
def test_a_ray_keeps_to_a_plane_if_it_drifts_by_less_than_a_quarter_pixel(keys, level):
    found = slices.offsets(sample([0.3, 1.8, 2.009, 2.011], **keys))
    # The slope moves the point that is nearest to the centre a little.
    assert found == pytest.approx(level * np.c_[np.zeros(4), [-0.3, 0.2, 0, -0.011]], abs=1e-3)


@pytest.mark.parametrize(("between", "axes"), [(2, []), (3, [1])])
def test_more_than_a_fifth_of_the_rays_must_lie_between_slices(between, axes):
    assert slices.axes_between_slices(sample(np.arange(10) + 0.3 * (np.arange(10) < between))) == axes


@pytest.mark.parametrize("way", [1, -1])
def test_rays_midway_go_either_way_unless_they_are_half_of_all(way):
    move = slices.to_nearest_slice(1, way)
    assert heights(move(sample([0.3, 1.52, 2.505]))) == pytest.approx([0, 2, 2.505 + way / 2])
    assert heights(move(sample([0.3, 2.505]))) == pytest.approx([0, 2.505])


@pytest.mark.parametrize("way", [1, -1])
def test_interpolation_has_the_deviation_of_its_two_weights(way):
    assert heights(slices.by_interpolation(1, way)(sample([0.2, 1.9, 3]))) == pytest.approx(
        [0.2 + 0.4 * way, 1.9 + 0.3 * way, 3]
    )


KEYS = scenes.camera(41, 41, 7, 6, points=layouts.grid((41, 41, 41), 0.05), attenuation="none")
BETWEEN = scenes.projection(KEYS | {"vertex": KEYS["vertex"] + [0.015, 0, 0]})


def in_slice(step):
    return phantoms.project(
        BETWEEN.scene.source, KEYS | {"vertex": KEYS["vertex"] + [0.05 * step, 0, 0]}
    ).ravel()


def test_reading_the_nearest_slice_is_no_error_but_reading_the_other_one_is():
    nearest, other = (given([BETWEEN], [in_slice(step)]).error(BETWEEN) for step in (0, 1))
    plain = [
        np.linalg.norm(in_slice(step) - BETWEEN.expected) / np.linalg.norm(BETWEEN.expected)
        for step in (0, 1)
    ]
    # The rough rule gives the difference to a few per cent.
    assert nearest < 0.05 * plain[0]
    assert other == pytest.approx(plain[1])


@pytest.mark.parametrize("error", [accuracy.shape_error, accuracy.plain_error])
def test_interpolating_between_two_slices_is_allowed_for(error):
    answers = given([BETWEEN], [0.7 * in_slice(0) + 0.3 * in_slice(1)])
    (twice,) = BETWEEN.interpolation_errors
    # The two agree to second order, on bumps whose radius is six slices or more.
    assert np.linalg.norm(twice / 2 - answers.residual(BETWEEN)) < 0.15 * np.linalg.norm(twice / 2)
    assert error(BETWEEN, answers) < 0.15 * answers.error(BETWEEN)
