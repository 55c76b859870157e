import logging
import warnings

import numpy as np
import pytest

import vline_verify as vv
from vline_verify import layouts, phantoms
from vline_verify._transform import expectation

pytestmark = pytest.mark.filterwarnings("error")

SOURCE, MAP = phantoms.bump((1, -1), 5, power=2), phantoms.bump((0, 1), 6, amplitude=0.2)
KEYS = layouts.parallel_beam(layouts.grid((20, 20), 0.8), np.arange(24) * np.pi / 12, np.linspace(-8, 8, 21))
LAYOUT = layouts.Layout(**KEYS)
TRUTH, MU = (phantoms.values(each, KEYS["points"]) for each in (SOURCE, MAP))
EXACT = phantoms.project(SOURCE, KEYS, MAP)


def error(image):
    return np.linalg.norm(image - TRUTH) / np.linalg.norm(TRUTH)


@pytest.mark.parametrize("photons", [1e3, 1e5])
def test_it_stops_near_the_best_iteration(photons):
    """The rule rests on a quarter of the photons, so it is judged on several draws."""
    draws = [vv.poisson_noise(EXACT, photons, seed=seed) for seed in range(5)]
    errors = [
        np.mean([error(LAYOUT.mlem(data, MU, iterations=k)) for data in draws]) for k in (None, 2, 4, 8, 30)
    ]
    assert errors[0] < 1.25 * min(errors[1:]) < errors[-1]


def test_it_is_the_mlem_of_the_paper_s_geometry():
    data = phantoms.transform(SOURCE, 8, 0.15, 16, 12)
    found = layouts.Layout(**layouts.circle(8, 16, 12, 12)).mlem(data, 0.15, iterations=10)
    # The two differ in the pixels outside the circle.
    assert found == pytest.approx(vv.mlem(data, 8, 0.15, 12, iterations=10), abs=0.03)


def test_invalid_counts_take_no_part():
    valid = np.broadcast_to(np.arange(24)[:, None] % 3 > 0, EXACT.shape)
    fewer = layouts.Layout(
        **KEYS | {"vertex": KEYS["vertex"][valid[:, 0]], "axis": KEYS["axis"][valid[:, 0]]}
    )
    found = LAYOUT.mlem(np.where(valid, EXACT, np.nan), MU, valid=valid, iterations=5)
    assert found == pytest.approx(fewer.mlem(EXACT[valid[:, 0]], MU, iterations=5))


def test_a_list_of_events_gives_the_image_of_their_histogram():
    counts = vv.poisson_noise(EXACT, 2000, seed=0, counts=True)
    vertex, axis = (
        np.repeat(np.broadcast_to(KEYS[key], (24, 21, 2)).reshape(-1, 2), counts.ravel().astype(int), axis=0)
        for key in ("vertex", "axis")
    )
    events = layouts.Layout(**KEYS | {"vertex": vertex, "axis": axis})
    sensitivity, unit = LAYOUT.backproject(np.ones(EXACT.shape), MU), EXACT.sum() / 2000
    assert events.mlem(mu=MU, sensitivity=sensitivity, iterations=6) == pytest.approx(
        LAYOUT.mlem(counts, MU, iterations=6)
    )
    best = min(error(unit * LAYOUT.mlem(counts, MU, iterations=k)) for k in (2, 4, 8))
    assert error(unit * events.mlem(mu=MU, sensitivity=sensitivity)) < 1.3 * best


def test_compton_events_find_their_source():
    draw, source = np.random.default_rng(0), np.array([2.0, -1.0, 1.0])
    scattered = draw.standard_normal((200, 3))
    scattered *= 30 / np.linalg.norm(scattered, axis=1, keepdims=True)
    onward = draw.standard_normal((200, 3))
    incoming = scattered - source
    cosine = (
        (incoming * onward).sum(axis=1) / np.linalg.norm(incoming, axis=1) / np.linalg.norm(onward, axis=1)
    )
    angle = np.clip(np.arccos(cosine) + 0.04 * draw.standard_normal(200), 0, np.pi)
    points = layouts.grid((9, 9, 9))
    keys = layouts.event_list(points, scattered, scattered + onward, angle, spread=0.04, attenuation="none")
    image = layouts.Layout(**keys).mlem(sensitivity=1, iterations=20)
    # A cone is 1.2 voxels thick there, so 200 of them fix each coordinate to 0.15, and this is three times that.
    assert np.tensordot(image, points, 3) / image.sum() == pytest.approx(source, abs=0.45)
    assert image.sum() == pytest.approx(200, rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "counts", "message"),
    [
        ({}, EXACT * (np.arange(24) < 12)[:, None], "no image fits"),
        ({}, np.ones(EXACT.shape), "list of events"),
        ({"points": layouts.grid((20, 20), 0.15)}, EXACT, r"miss the grid, as datum \[0, "),
    ],
)
@pytest.mark.parametrize("iterations", [None, 1])
def test_counts_that_do_not_suit_the_layout(keys, counts, message, iterations):
    with pytest.warns(vv.DataWarning, match=message) as caught:
        layouts.Layout(**KEYS | keys).mlem(counts, 0, iterations=iterations)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("keys", "arguments", "cause"),
    [
        ({}, {}, "needs sensitivity"),
        ({}, {"counts": EXACT.T}, r"counts must have shape \(24, 21\)"),
        ({}, {"counts": -EXACT}, "negative"),
        ({}, {"counts": EXACT * np.nan}, "^counts must be finite"),
        ({}, {"counts": EXACT, "iterations": 0}, "iterations"),
        ({}, {"sensitivity": 0}, "positive somewhere"),
        ({}, {"sensitivity": np.ones(20)}, "sensitivity must have shape"),
        ({"weight": -1}, {"counts": EXACT}, "weight"),
        ({"axis": -KEYS["axis"]}, {"counts": EXACT}, "no datum with a photon meets the grid"),
    ],
)
def test_refusals(keys, arguments, cause):
    with pytest.raises(vv.InputError, match=cause):
        layouts.Layout(**KEYS | keys).mlem(mu=0, **arguments)


def test_no_photons_give_a_blank_image():
    assert np.array_equal(LAYOUT.mlem(0 * EXACT, MU), 0 * TRUTH)


def test_a_small_weight_makes_no_photon_stray():
    faint = layouts.Layout(**KEYS | {"weight": 1e-6}).mlem(EXACT, MU, iterations=2)
    assert 1e-6 * faint == pytest.approx(LAYOUT.mlem(EXACT, MU, iterations=2))


def test_the_limit_of_the_stopping_rule_is_reported(monkeypatch, caplog):
    monkeypatch.setattr(expectation, "_MOST_CHOSEN", 4)
    with caplog.at_level(logging.INFO, "vline_verify"):
        LAYOUT.mlem(EXACT, MU)
    assert caplog.messages == [
        "Cross-validation chose iterations = 4, its limit; more may give a sharper image"
    ]


def test_pixels_with_no_sensitivity_take_no_share_of_the_events():
    sensitivity = np.where(np.arange(20) % 2, np.ones((20, 1)), 0)
    image = LAYOUT.mlem(mu=MU, sensitivity=sensitivity, iterations=1)
    assert image.sum() == pytest.approx(np.count_nonzero(LAYOUT.project(sensitivity, MU)))


def test_the_image_stays_within_the_support():
    support = np.linalg.norm(KEYS["points"] - (1, -1), axis=-1) < 5.5
    image = layouts.Layout(**KEYS, support=support).mlem(EXACT, MU, iterations=10)
    assert not image[~support].any()
    assert error(image) < 0.1


def test_fixed_iterations_keep_the_check_of_the_fit_in_the_paper_s_geometry():
    data = phantoms.transform(phantoms.bump((4, 0), 2), 8, 0.15, 32, 24)
    vv.mlem(data, 8, 0.15, 24, iterations=1)
    with pytest.warns(vv.DataWarning, match="no image fits"):
        vv.mlem(data, 8, -1.5, 24, iterations=1)


def test_the_choice_of_iterations_does_not_depend_on_the_weight():
    data = vv.poisson_noise(EXACT, 2e3, seed=0)
    assert 1e-6 * layouts.Layout(**KEYS | {"weight": 1e-6}).mlem(data, MU) == pytest.approx(
        LAYOUT.mlem(data, MU)
    )


def cones(points, **keys):
    """A camera of 4 × 4 vertices below the grid, each with cones of many axes and angles."""
    draw = np.random.default_rng(0)
    vertex = np.pad(layouts.grid((4, 4), 6).reshape(-1, 1, 2), ((0, 0), (0, 0), (0, 1)), constant_values=-14)
    axis = draw.normal((0, 0, 2), 1, (16, 24, 3))
    inward = draw.uniform(-4, 4, (16, 24, 3)) * (1, 1, 0) - vertex
    angle = np.arctan2(np.linalg.norm(np.cross(axis, inward), axis=-1), (axis * inward).sum(axis=-1))
    return {
        "points": points,
        "vertex": vertex,
        "axis": axis,
        "angle": angle,
        "attenuation": "constant",
    } | keys


PLANE = np.pad(layouts.grid((16, 16), 0.8), ((0, 0), (0, 0), (0, 1)))
TRIANGLE = [[-1, 0], [0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("keys", "forgotten"),
    [
        (KEYS | {"blur": (1, 0.06, 0.0009), "attenuation": "constant"}, "blur"),
        (cones(PLANE, spread=0.15, profile=TRIANGLE), "profile"),
        (cones(PLANE[:, :, None], spread=0.06, normal=(0, 0, 1), cosine=3), "cosine"),
    ],
    ids=["blur", "a profile on one plane", "a normal on one plane"],
)
def test_the_keys_of_real_scanners_take_part(keys, forgotten):
    source = phantoms.bump((1, -1, 0)[: keys["points"].shape[-1]], 4, power=2)
    counts, truth = phantoms.project(source, keys, 0.05), phantoms.values(source, keys["points"])

    right = layouts.Layout(**keys).mlem(counts, 0.05, iterations=30)
    with warnings.catch_warnings(action="ignore", category=vv.DataWarning):
        wrong = layouts.Layout(**keys | {forgotten: None}).mlem(counts, 0.05, iterations=30)
    # Detail converges slowly under so wide a response, and the total much sooner.
    assert np.linalg.norm(right - truth) < np.linalg.norm(wrong - truth)
    assert right.sum() == pytest.approx(truth.sum(), rel=0.1)


@pytest.mark.parametrize("mu", [0, 0.05])
def test_events_on_one_plane_with_the_solid_angle(mu):
    keys = cones(PLANE, spread=0.15, profile=TRIANGLE, normal=(0, 0, 1))
    sources = phantoms.bump((0, 0, 0), 3, power=2)
    counts = vv.poisson_noise(phantoms.project(sources, keys, mu), 400, seed=0, counts=True)
    image = layouts.Layout(**keys).mlem(counts, mu, sensitivity="solid-angle", iterations=10)
    # 400 cones that are a pixel thick fix the centre to a small part of a pixel.
    assert np.tensordot(image, PLANE, 2) / image.sum() == pytest.approx(0, abs=0.4)
