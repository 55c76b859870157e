"""Blur, profiles, normals and one plane, for a source and a map that run through every face of the grid."""

import numpy as np
import pytest

from vline_verify import InputError, phantoms
from vline_verify._transform import layout_methods
from vline_verify.layouts import Layout, grid, spect_camera

from . import quadrature
from .quadrature import Body
from .test_layout_projector import events, skew_grid

pytestmark = pytest.mark.filterwarnings("error")

LONG = pytest.mark.long
HALF = (1, 0.9, 0.8)
# Lopsided, with steps at both ends and a spike, and with an area other than 1.
PROFILE = [(-1.5, 0), (-1.5, 0.2), (0, 0.2), (0.2, 1), (0.4, 0.1), (1, 0.1)]
# One blur each that grows, that narrows to a focus, that is constant, and that is wider than the grid.
BLURS = np.array([(0.01, 0.008, 0.0016), (0.05, -0.05, 0.014), (0.02, 0, 0), (2, 0, 0.1)])
RESPONSES = {
    "ray": {},
    "blur": {"blur": BLURS},
    "thin": {"spread": 0},
    "narrow": {"spread": 0.04},
    "wide": {"spread": 0.6},
    "narrow profile": {"spread": 0.08, "profile": PROFILE},
    "wide profile": {"spread": 0.6, "profile": PROFILE},
}
CONES = list(RESPONSES)[2:]


def declared(dimension, response, distance, power):
    keys = events(dimension, "wide" if response in CONES else "ray", distance, 4) | RESPONSES[response]
    normal = np.random.default_rng(7).normal(size=(4, dimension))
    return keys | {"power": power, "normal": normal, "cosine": abs(power) + 1}


def projected(body, keys, counts):
    points, image, mu = body.sampled(counts)
    if len(counts) < keys["vertex"].shape[-1]:
        points = np.concatenate([points, 0 * points[..., :1]], axis=-1)
    return Layout(points=points, attenuation="map" if body.mu == "map" else "constant", **keys).project(
        image, mu
    )


def errors(body, keys, shapes):
    exact = quadrature.data(body, keys)
    return [np.abs(projected(body, keys, counts) - exact).max() / exact.max() for counts in shapes]


def allowed(size):
    """Linear interpolation errs by h²|f″|/8 along each of three axes, and |f″|/f is about 6 for the attenuated source."""
    return 3 * 6 * (2 / size) ** 2 / 8


def assert_second_order(body, keys):
    """A bound, since the error need not fall evenly: a finer grid hands more of a cone over to the voxels."""
    sizes = np.array([16, 64])
    found = errors(body, keys, [(size, size + 1, size + 2)[: len(body.half)] for size in sizes])
    assert (found < allowed(sizes)).all(), found


@pytest.mark.parametrize(
    ("distance", "power", "mu"), [(0.3, 1, "map"), (3, -2, 0.7), pytest.param(2.2, 0, "map", marks=LONG)]
)
@pytest.mark.parametrize("response", RESPONSES)
@pytest.mark.parametrize("dimension", [2, 3])
def test_every_response_converges_up_to_the_faces(dimension, response, distance, power, mu):
    assert_second_order(Body(HALF[:dimension], mu), declared(dimension, response, distance, power))


@pytest.mark.parametrize(
    ("distance", "power", "mu"),
    [(0.9, 1, 0.5), pytest.param(3, -2, 0.7, marks=LONG), pytest.param(1.6, 0, 0, marks=LONG)],
)
@pytest.mark.parametrize("response", CONES)
def test_one_plane_converges_up_to_its_edges(response, distance, power, mu):
    assert_second_order(Body(HALF[:2], mu), declared(3, response, distance, power))


@pytest.mark.parametrize(("response", "grid_axes"), [("blur", 3), ("thin", 2), ("narrow profile", 2)])
def test_a_turned_and_sheared_grid(response, grid_axes):
    points, source = (
        skew_grid(3, 40)[(20,) * (3 - grid_axes)],
        phantoms.bump((0.1, -0.05, 0.08), 0.8, power=4),
    )
    keys = declared(3, response, 2, 0) | {"points": points, "attenuation": "constant"}
    exact = phantoms.project(source, keys, 0.5)
    found = Layout(**keys).project(phantoms.values(source, points), 0.5)
    # Linear interpolation errs by h²|f″|/8 along each of three axes, and |f″| ≤ 8/0.8².
    assert found == pytest.approx(exact, abs=3 * (2.5 / 40) ** 2 / 0.8**2 * exact.max())


@pytest.mark.parametrize(
    "change", [{"blur": 1.2 * BLURS}, {"cosine": 2}, {"power": 1}], ids=["blur", "cosine", "power"]
)
def test_the_quadrature_tells_another_declaration_apart(change):
    body, keys = Body(HALF, "map"), declared(3, "blur", 2.2, 0)
    exact = quadrature.data(body, keys)
    assert np.abs(projected(body, keys | change, (24, 24, 24)) - exact).max() > 0.02 * exact.max()


@LONG
@pytest.mark.parametrize("response", ["blur", "thin", "narrow", "wide profile"])
def test_a_strong_map_with_a_sharp_edge_converges(response):
    """The optical depth is up to 8. An edge lowers the order to 3/2 where rays graze it."""
    coarse, fine = errors(Body(HALF, "map", bone=7), declared(3, response, 2, 0), [(16,) * 3, (64,) * 3])
    assert fine < min(coarse / 4**1.25, 0.01)


@pytest.mark.parametrize("response", ["thin", "narrow", "wide"])
def test_cones_that_graze_a_flat_grid(response):
    keys = declared(3, response, 1.6, 0)
    keys["vertex"][:, 2] *= 0.1
    keys["axis"][:, 2] *= 0.3
    # Where an image ends is open by half a voxel, which is 1/16 of this one at each face. A tenth of that is asked.
    assert errors(Body((1, 0.9, 0.12), "map"), keys, [(64, 64, 8)])[0] < 0.1 / 16


@pytest.mark.parametrize("height", [0, 1e-6, -1e-3])
def test_a_vertex_in_the_plane_gives_the_v_line_of_the_plane(height):
    keys = events(2, "thin", 2.5, 4) | {"attenuation": "constant"}
    points, image, mu = Body(HALF[:2], 0.4).sampled((40, 40))
    lifted = {name: np.column_stack([keys[name], [z] * 4]) for name, z in (("vertex", height), ("axis", 0))}
    plane = Layout(points=np.concatenate([points, 0 * points[..., :1]], axis=-1), power=1, **(keys | lifted))
    exact = quadrature.data(Body(HALF[:2], 0.4), keys)
    assert plane.project(image, mu) == pytest.approx(exact, abs=allowed(40) * exact.max())


def test_a_cone_that_cuts_less_than_a_pixel_from_the_plane_keeps_its_weight():
    keys = {"vertex": (0.3, 0.2, 9), "axis": (0, 0, -1), "angle": 1e-3, "attenuation": "none"}
    found = Layout(points=grid((6, 6, 2))[:, :, :1] + (0, 0, 0.5), **keys).project(np.ones((6, 6, 1)))
    assert found == pytest.approx(2 * np.pi * np.tan(1e-3), rel=1e-12)


@pytest.mark.parametrize(("distance", "power"), [(0.3, -2), (4, 1)])
@pytest.mark.parametrize(
    ("response", "grid_axes", "dimension", "attenuation"),
    [(each, d, d, kind) for each in RESPONSES for d in (2, 3) for kind in ("map", "constant")]
    + [(each, 2, 3, "constant") for each in CONES],
)
def test_backproject_is_the_transpose(response, grid_axes, dimension, attenuation, distance, power):
    points = skew_grid(dimension, 13)[(4,) * (dimension - grid_axes)]
    layout = Layout(points=points, attenuation=attenuation, **declared(dimension, response, distance, power))
    rng = np.random.default_rng(3)
    image, data = rng.random(layout.image_shape), rng.random(layout.data_shape)
    mu = rng.random(image.shape) if attenuation == "map" else -0.4
    back = layout.backproject(data, mu)
    assert back.min() >= 0 < back.max()
    assert np.vdot(image, back) == pytest.approx(np.vdot(layout.project(image, mu), data), rel=1e-13)


@pytest.mark.parametrize("response", ["blur", "narrow", "wide profile"])
def test_the_order_of_the_grid_s_axes_does_not_matter(response):
    points, image, mu = Body(HALF, "map").sampled((20, 14, 9))
    keys = declared(3, response, 1.2, 0)
    turned = [np.moveaxis(each, 2, 0)[::-1] for each in (points, image, mu)]
    found = Layout(points=turned[0], **keys).project(*turned[1:])
    # The lattices of rays differ, and with them the error of interpolation.
    assert found == pytest.approx(
        Layout(points=points, **keys).project(image, mu), rel=6 * (1.6 / 9) ** 2 / 8
    )


def camera(collimator, **keys):
    offsets = np.linspace(-6, 6, 9)
    return spect_camera(
        skew_grid(3, 12) * 5, [0, 0.8, 2], offsets[2:], offsets, [9, 4, 12], collimator, **keys
    )


@pytest.mark.parametrize("collimator", [(0.01, 0.1), (0.08, 0.6)])
def test_a_datum_does_not_depend_on_those_that_share_its_view(collimator, monkeypatch):
    keys, rng = camera(collimator), np.random.default_rng(8)
    image, mu = rng.random((2, *keys["points"].shape[:-1]))
    together = Layout(**keys).project(image, 0.2 * mu)
    for index in (0, 0, 0), (1, 3, 5), (2, 6, 2):
        alone = Layout(**(keys | {"vertex": keys["vertex"][index], "axis": keys["axis"][index[0], 0, 0]}))
        # Each leaves out the Gaussian's tails beyond 5σ a little differently.
        assert alone.project(image, 0.2 * mu) == pytest.approx(together[index], abs=1e-5 * together.max())
    back = Layout(**keys).backproject(together, mu)
    monkeypatch.setattr(layout_methods, "_MOST_LAYER_VALUES", 1)
    assert Layout(**keys).project(image, 0.2 * mu) == pytest.approx(together, rel=1e-12)
    assert Layout(**keys).backproject(together, mu) == pytest.approx(back, rel=1e-12)


@pytest.mark.parametrize(("attenuation", "power"), [("map", 0), ("map", -1), ("constant", 2)])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0)])
def test_an_upright_camera_agrees_with_one_that_is_barely_tilted(order, attenuation, power):
    """Only the first is traced row by row. The second view's face lies within the grid."""
    offsets, rng = np.linspace(-7, 7, 9), np.random.default_rng(9)
    points = grid((12, 13, 7), (1, 1, -1.5)).transpose(*order, 3)
    keys = spect_camera(points, [0, 0.8, 2], offsets, offsets, [9, 3, 12], (0.08, 0.6), power=power)
    upright, tilted = (
        Layout(**(keys | {"axis": keys["axis"] + (0, 0, tilt)}), attenuation=attenuation)
        for tilt in (0, 1e-10)
    )
    image, data = rng.random(upright.image_shape), rng.random(upright.data_shape)
    mu = rng.random(image.shape) if attenuation == "map" else 0.2
    # The tilt moves a ray by 1e-9 voxel, and the exponential is good to 1e-8.
    assert upright.project(image, mu) == pytest.approx(tilted.project(image, mu), rel=1e-7)
    assert upright.backproject(data, mu) == pytest.approx(tilted.backproject(data, mu), rel=1e-7)
    assert np.vdot(image, upright.backproject(data, mu)) == pytest.approx(
        np.vdot(upright.project(image, mu), data), rel=1e-13
    )


@pytest.mark.parametrize("angle", [0, 0.3, np.pi / 4])
def test_a_point_source_keeps_its_counts_and_gets_the_declared_width(angle):
    offsets, image = np.arange(-20, 21), np.zeros((15, 15, 5))
    image[7, 7, 2] = 1
    view = Layout(**spect_camera(grid(image.shape), angle, offsets, offsets, 30, (0.05, 0.5))).project(
        image, 0
    )[0]
    assert view.sum() == pytest.approx(1, rel=1e-5)
    assert [view.sum(axis=k) @ offsets**2 for k in (0, 1)] == pytest.approx([4, 4], abs=0.15**2 / 4 + 1e-3)


def test_without_width_a_blurred_ray_through_the_outer_centres_sees_them_in_full():
    keys = spect_camera(grid((5, 4, 3)), 0, [-1, 1, 2], [-2, 2, 3], 9, (0, 0), support="grid")
    assert Layout(**keys).project(np.ones((5, 4, 3)), 0)[0] == pytest.approx(np.outer([1, 1, 0], [4, 4, 0]))


@pytest.mark.parametrize("scale", [2.0**-200, 2.0**200])
def test_units_scale_exactly(scale):
    keys, image = camera((0.05, 0.3)), np.random.default_rng(4).random((12, 13, 15))
    lengths = {name: keys[name] * scale for name in ("points", "vertex")}
    scaled = Layout(**(keys | lengths | {"blur": keys["blur"] * [scale**2, scale, 1]}))
    assert scaled.project(image, image / scale) / scale == pytest.approx(Layout(**keys).project(image, image))
    cones = declared(3, "narrow profile", 3, 2) | {"points": keys["points"][6] / 5, "attenuation": "none"}
    scaled = Layout(**(cones | {name: cones[name] * scale for name in lengths}))
    assert scaled.project(image[6]) / scale**2 == pytest.approx(Layout(**cones).project(image[6]))


def test_a_blur_of_absurd_width_is_refused():
    with pytest.raises(InputError, match="blur must be narrower"):
        Layout(**camera((0, 1e100)))
