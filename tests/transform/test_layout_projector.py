import pickle

import numpy as np
import pytest
from scipy import stats

from vline_verify import InputError, phantoms
from vline_verify._geometry.declaration import Declaration
from vline_verify._transform import handover
from vline_verify._transform.bundles import Ball, bundles
from vline_verify._transform.layout_projector import _medium
from vline_verify._transform.responses import NormalDensity
from vline_verify._transform.voxel_method import handovers
from vline_verify.layouts import Layout, grid

KINDS = {"ray": None, "thin": 0.0, "narrow": 0.02, "wide": 0.3}


def skew_grid(dimension, size):
    """Turned, mirrored and sheared, with unequal pitches and counts. It holds the unit ball."""
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(dimension, dimension)))[0]
    shear = np.eye(dimension) + 0.15 * np.eye(dimension, k=1)
    pitch = np.array([2.2, -2.5, 2.2])[:dimension] / size
    return grid((size, size + 1, size + 3)[:dimension], pitch) @ shear @ turn


def events(dimension, kind, distance, count=10):
    """Vertices at this distance from the origin, whose rays or cones pass near it."""
    rng = np.random.default_rng(2)
    vertex = rng.normal(size=(count, dimension))
    vertex *= distance / np.linalg.norm(vertex, axis=1, keepdims=True)
    axis = rng.normal(size=vertex.shape) * (0.15 if kind == "ray" else distance / 2) - vertex
    keys = {"vertex": vertex, "axis": axis, "weight": rng.uniform(0.5, 2, count)}
    if kind != "ray":
        cosine = -(axis * vertex).sum(axis=1) / np.linalg.norm(axis, axis=1) / distance
        keys |= {"angle": np.abs(np.arccos(cosine) - 0.1 / distance), "spread": KINDS[kind]}
    return keys


@pytest.mark.parametrize(
    ("distance", "power", "mu"), [(0.3, 0, "map"), (0.3, 2, -0.5), (3, -2, 0.7), (3, 1, "map"), (1e6, 0, 0)]
)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("dimension", [2, 3])
def test_project_converges_at_second_order(dimension, kind, distance, power, mu):
    source = phantoms.bump((0.1, -0.05, 0.08)[:dimension], 0.8, power=4)
    medium = phantoms.bump((-0.1, 0.1, 0.0)[:dimension], 0.8, amplitude=1.5) if mu == "map" else mu
    keys = events(dimension, kind, distance, 4) | {"power": power}
    keys["attenuation"] = "map" if mu == "map" else "constant"
    exact, errors = phantoms.project(source, keys | {"points": skew_grid(dimension, 2)}, medium), []
    for size in 12, 48:
        points = skew_grid(dimension, size)
        sampled = phantoms.values(medium, points) if mu == "map" else mu
        found = Layout(points=points, **keys).project(phantoms.values(source, points), sampled)
        errors.append(np.abs(found - exact).max() / exact.max())
    # Linear interpolation errs by h²|f″|/8 along each of two axes, and |f″| ≤ 8/0.8².
    assert errors[1] < 2 * (2.5 / 48) ** 2 / 0.8**2
    assert errors[1] < errors[0] / 4**1.5


@pytest.mark.parametrize(("power", "mu"), [(-2, 0.7), (0, 0), (2, -0.5)])
def test_cones_that_the_grid_resolves_are_sums_over_voxels(power, mu):
    """With narrow cones among them, which take the other route, and tiles that a cone misses."""
    points, keys = skew_grid(3, 25), events(3, "wide", 6, 12)
    keys["spread"] = np.tile([0.03, 0.4, 0.001], 4)
    image = np.random.default_rng(6).random(points.shape[:-1])
    found = Layout(points=points, power=power, attenuation="constant", **keys).project(image, mu)
    offset = points.reshape(-1, 1, 3) - keys["vertex"]
    length = np.linalg.norm(offset, axis=-1)
    delta = np.arccos((offset * keys["axis"]).sum(axis=-1) / length / np.linalg.norm(keys["axis"], axis=-1))
    weights = (
        stats.norm.pdf(delta, keys["angle"], keys["spread"]) * length ** (power - 2) * np.exp(-mu * length)
    )
    volume = abs(np.linalg.det(points[[1, 0, 0], [0, 1, 0], [0, 0, 1]] - points[0, 0, 0]))
    wide = keys["spread"] > 0.01
    # Single precision gives an angle to 1e-7, which is 3e-6 of the smaller spread.
    assert found[wide] == pytest.approx((volume * keys["weight"] * (image.ravel() @ weights))[wide], rel=3e-6)
    narrow = Layout(points=points, power=power, attenuation="constant", **(keys | {"spread": 0.001}))
    assert found[~wide] == pytest.approx(narrow.project(image, mu)[~wide], rel=1e-13)


@pytest.mark.parametrize("attenuation", ["map", "constant"])
@pytest.mark.parametrize(("distance", "power"), [(0.3, -2), (0.3, 1), (4, 0)])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("dimension", [2, 3])
def test_backproject_is_the_transpose(dimension, kind, distance, power, attenuation):
    keys = events(dimension, kind, distance)
    layout = Layout(points=skew_grid(dimension, 9), power=power, attenuation=attenuation, **keys)
    rng = np.random.default_rng(3)
    image, data = rng.random(layout.image_shape), rng.random(layout.data_shape)
    mu = rng.random(image.shape) if attenuation == "map" else -0.4
    back = layout.backproject(data, mu)
    assert back.min() >= 0
    assert np.vdot(image, back) == pytest.approx(np.vdot(layout.project(image, mu), data), rel=1e-13)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_source_equal_to_its_map_gives_the_absorbed_fraction(dimension):
    points = skew_grid(dimension, 40)
    layout = Layout(points=points, **(events(dimension, "ray", 0.3) | {"weight": 1}))
    mu = 2 * np.exp(-8 * (points**2).sum(axis=-1))
    # The midpoint rule errs by (μ·step)²/24, and μ·step stays below 0.2.
    assert layout.project(mu, mu) == pytest.approx(1 - np.exp(-layout.project(mu, 0)), rel=0.2**2 / 24)


@pytest.mark.parametrize("scale", [2.0**-200, 2.0**200])
def test_units_scale_exactly(scale):
    points, keys = skew_grid(3, 8), events(3, "narrow", 3)
    image = np.random.default_rng(4).random(points.shape[:-1])
    plain = Layout(points=points, power=1, **keys).project(image, image)
    scaled = Layout(points=points * scale, power=1, **(keys | {"vertex": keys["vertex"] * scale}))
    assert scaled.project(image, image / scale) == pytest.approx(plain * scale**2, rel=1e-13, abs=0)


def test_both_branches_count_at_the_angles_0_and_pi_and_rays_may_miss():
    keys = {"points": grid((5, 5)), "vertex": [-9, 0], "attenuation": "none"}
    rays = Layout(axis=[[1, 0], [-1, 0], [0, 1]], **keys)
    v_lines = Layout(axis=[[1, 0], [-1, 0]], angle=[0, np.pi], **keys)
    assert rays.project(np.ones((5, 5))) == pytest.approx([5, 0, 0])
    assert v_lines.project(np.ones((5, 5))) == pytest.approx([10, 10])


def test_a_layout_and_its_operator_survive_pickling():
    layout = Layout(points=skew_grid(2, 8), **events(2, "thin", 3))
    image, data = np.random.default_rng(5).random(layout.image_shape), np.arange(10.0)
    operator = pickle.loads(pickle.dumps(layout.operator(image)))
    layout = pickle.loads(pickle.dumps(layout))
    assert np.array_equal(operator @ image.ravel(), layout.project(image, image))
    assert np.array_equal(operator.T @ data, layout.backproject(data, image).ravel())


@pytest.mark.parametrize(
    ("keys", "image", "mu", "message"),
    [
        ({}, np.ones((3, 4)), 0, r"image must have shape \(4, 3\)"),
        ({}, np.full((4, 3), np.nan), 0, "image must be finite"),
        ({}, np.ones((4, 3)), None, "mu is missing"),
        ({}, np.ones((4, 3)), 0.5, "declare attenuation='constant'"),
        ({}, np.ones((4, 3)), np.ones((3, 4)), r"mu must have shape \(4, 3\)"),
        ({"attenuation": "constant"}, np.ones((4, 3)), np.ones((4, 3)), "mu must be one number"),
        ({"attenuation": "none"}, np.ones((4, 3)), 0.5, "mu must be 0"),
        ({"attenuation": "constant"}, np.ones((4, 3)), -1e3, "overflows"),
        ({"points": grid((4, 3)) * 1e200}, np.ones((4, 3)), 0, "points has coordinates past the limit"),
        ({"vertex": [-1e300, 0]}, np.ones((4, 3)), 0, "check their units"),
        ({"points": grid((4, 3)) + 1e11}, np.ones((4, 3)), 0, "check their units"),
        ({"points": grid((4, 3), (1, 1e-3)), "vertex": [-1e8, 0]}, np.ones((4, 3)), 0, "check their units"),
    ],
)
def test_bad_input_is_named(keys, image, mu, message):
    with pytest.raises(InputError, match=message):
        Layout(**({"points": grid((4, 3)), "vertex": [-9, 0], "axis": [1, 0]} | keys)).project(image, mu)


def test_the_rays_of_a_cone_span_all_of_its_arc_that_meets_the_grid():
    layout = Declaration.of(
        {"points": grid((40, 40, 40)), "vertex": (-90, 0, 0), "axis": (1, 1, 0), "angle": 0.7}
    )
    ball = Ball.around(layout.grid)
    off_centre = np.arccos(bundles(layout, ball, NormalDensity(), np.inf).directions[[0, -1], 0])
    assert off_centre == pytest.approx(np.arcsin(ball.radius / 90), abs=ball.spacing / 90)


@pytest.mark.parametrize(
    ("mu", "begins"),
    [
        (0.4, ["whole", "whole", 8, "never"]),
        (-0.7, ["never", "whole", 8, "never"]),
        (np.full((12, 12, 12), 9), ["whole", "whole", 8, "never"]),
        (np.full((12, 12, 12), -2), ["never"] * 4),
    ],
    ids=["shallow", "deep", "map", "negative map"],
)
def test_voxels_take_a_cone_over_where_they_resolve_it(mu, begins):
    """The middle two vertices lie 8.1 and 7.9 voxels from the grid."""
    keys = {
        "points": grid((12, 12, 12)),
        "axis": (1, 0, 0),
        "angle": 1,
        "spread": [0.075, 0.075, 0.075, 0.02],
    }
    keys |= {
        "vertex": [(-30, 0, 0), (13.6, 0, 0), (-13.4, 0, 0), (-13.4, 0, 0)],
        "attenuation": "map" if np.ndim(mu) else "constant",
    }
    layout = Declaration.of(keys)
    due = [{"whole": -handover.LENGTH, "never": np.inf}.get(each, each) for each in begins]
    assert handovers(layout, _medium(layout, mu)) == pytest.approx(due)
