"""phantoms.project with a scanner's keys, against plain sums of their definitions and against identities."""

import math

import numpy as np
import pytest
from scipy.special import ndtr, roots_legendre

from vline_verify import InputError, layouts
from vline_verify.phantoms import bump, disc, ellipse, ellipsoid, harmonic, project, values

OVAL = ellipse((0.1, 0), (0.6, 0.4), angle=1, power=6)
EGG = ellipsoid((0.1, 0, 0.05), (0.6, 0.4, 0.5), angles=(1, 2, 3), power=6)
FLAT = {"points": layouts.grid((2, 2)), "vertex": (-1.5, 0.2), "axis": (1, 0.1)}
SOLID = {"points": layouts.grid((2, 2, 2)), "vertex": (-1.5, 0.2, 0.1), "axis": (1, 0.1, -0.2)}
SHEET = np.pad(layouts.grid((2, 2)), ((0, 0), (0, 0), (0, 1)))
PLANE = {"points": SHEET, "attenuation": "constant", "vertex": (-0.9, 0.2, 0.8), "axis": (1, 0.1, -0.7)}
BLUR = 0.01, 0.01, 0.0025
KNOTS = np.linspace(-5, 6, 1101)
LOPSIDED = np.column_stack([KNOTS, np.exp(-(KNOTS**2)) + 0.3 * np.exp(-((KNOTS - 1) ** 2))])


def unit(vector):
    return np.divide(vector, np.linalg.norm(vector))


def lattice(dimension, count):
    """Midpoints in [−0.8, 0.8], and the size of a cell."""
    line = 1.6 * (np.arange(count) + 0.5) / count - 0.8
    return np.stack(np.meshgrid(*[line] * dimension), -1).reshape(-1, dimension), (1.6 / count) ** dimension


def summed_cone(phantom, keys, mu, points, cell):
    offsets = points - keys["vertex"]
    length = np.linalg.norm(offsets, axis=1)
    u = (np.arccos(offsets @ unit(keys["axis"]) / length) - keys["angle"]) / keys["spread"]
    h = np.interp(u, *LOPSIDED.T, 0, 0) if "profile" in keys else np.exp(-u * u / 2) / math.sqrt(2 * math.pi)
    weight = length ** (keys["power"] + 1.0 - points.shape[1]) * np.exp(-mu * length) * h / keys["spread"]
    if "normal" in keys:
        weight *= np.abs(offsets @ unit(keys["normal"]) / length) ** keys["cosine"]
    return cell * weight @ values(phantom, points)


@pytest.mark.parametrize(
    "response",
    [{}, {"profile": LOPSIDED}, {"normal": (0.1, 1, 0.3), "cosine": 3}, {"normal": (-1, 1, 0), "cosine": 2}],
    ids=["plain", "profile", "horizon in the source", "even cosine"],
)
@pytest.mark.parametrize("place", ["V-line", "cone", "plane", "edge-on", "nearly edge-on", "circles"])
def test_a_thick_datum_is_the_sum_over_the_points(place, response):
    phantom, keys = {
        "V-line": (OVAL, FLAT),
        "cone": (EGG, SOLID),
        "plane": (EGG, PLANE),
        "edge-on": (EGG, PLANE | {"vertex": (-1.5, 0.2, 0)}),
        "nearly edge-on": (EGG, PLANE | {"vertex": (-1.5, 0.2, 1e-6)}),
        "circles": (EGG, PLANE | {"vertex": (0.3, 0.1, -0.4), "axis": (0, 0, 1)}),
    }[place]
    keys = keys | response | {"angle": 0.6, "spread": 0.13, "power": -1}
    if "normal" in keys:
        keys["normal"] = keys["normal"][: phantom.dimension]
    points, cell = lattice(3, 48) if keys["points"].ndim == 4 else lattice(2, 300)
    points = np.pad(points, ((0, 0), (0, phantom.dimension - points.shape[1])))
    # The sum's own error, which the corners of the response and of δ at the axis set.
    assert project(phantom, keys, 0.4) == pytest.approx(
        summed_cone(phantom, keys, 0.4, points, cell), rel=1e-4
    )


@pytest.mark.parametrize(
    ("phantom", "keys", "body"),
    [(OVAL, FLAT, bump((-0.2, 0.2), 0.6, amplitude=2)), (EGG, SOLID, bump((-0.2, 0.2, 0), 0.6, amplitude=2))],
    ids=["plane", "space"],
)
def test_a_blurred_ray_is_what_rotating_and_summing_gives(phantom, keys, body):
    size, step = phantom.dimension, 0.02
    basis = np.linalg.svd([keys["axis"]])[2][1:]
    offsets, cell = lattice(size - 1, 60)
    length = np.arange(0.5, 2.4, step)[:, None]
    points = keys["vertex"] + length[..., None] * unit(keys["axis"]) + offsets @ basis
    mu, variance = values(body, points), np.polyval(BLUR[::-1], length)
    depth = step * (np.cumsum(mu, axis=0) - mu / 2 - np.gradient(mu, axis=0) / 12)
    kernel = np.exp(-(offsets**2).sum(axis=1) / (2 * variance)) / (2 * np.pi * variance) ** ((size - 1) / 2)
    summed = (values(phantom, points) * length * kernel * np.exp(-depth)).sum() * step * cell
    normal = np.ones(size)
    found = project(phantom, keys | {"blur": BLUR, "power": 1, "normal": normal, "cosine": 2}, body)
    assert found == pytest.approx(summed * (unit(normal) @ unit(keys["axis"])) ** 2, rel=1e-6)


@pytest.mark.parametrize(
    "blur", [BLUR, (0, 0, 0.04), (0, 0.1, 0), (0.01, -0.04, 0.04), (1e-12, 0, 0)], ids=str
)
@pytest.mark.parametrize("start", [-2, -0.3])
def test_a_blurred_ray_through_a_disc_is_an_integral_of_the_error_function(blur, start):
    """Also from inside, and where σ vanishes within the disc."""
    nodes, weights = roots_legendre(3000)
    first = math.asin(max(start, -1))
    turn = first + (math.pi / 2 - first) * (nodes + 1) / 2
    sigma = np.sqrt(np.polyval(blur[::-1], np.sin(turn) - start))
    mass = ndtr((np.cos(turn) - 0.8) / sigma) - ndtr((-np.cos(turn) - 0.8) / sigma)
    exact = (math.pi / 2 - first) / 2 * weights @ (mass * np.cos(turn))
    if blur == (1e-12, 0, 0):
        exact = 0.6 - max(start, -0.6)
    found = project(disc((0, 0), 1), FLAT | {"vertex": (start, 0.8), "axis": (1, 0), "blur": blur})
    assert found == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize(("phantom", "keys"), [(OVAL, FLAT), (EGG, SOLID)], ids=["plane", "space"])
def test_no_blur_is_the_plain_ray_and_a_normal_scales_it(phantom, keys):
    keys, normal = keys | {"power": -2}, np.arange(phantom.dimension) - 5
    plain = project(phantom, keys, phantom)
    assert project(phantom, keys | {"blur": (0, 0, 0)}, phantom) == pytest.approx(plain, rel=1e-9)
    assert project(phantom, keys | {"normal": normal}, phantom) == pytest.approx(
        -unit(normal) @ unit(keys["axis"]) * plain, rel=1e-13
    )


def test_a_variance_that_rounding_takes_below_zero_loses_no_part_of_the_ray():
    keys = FLAT | {"vertex": (-0.3, 0.1)}
    dipping, touching = (project(OVAL, keys | {"blur": (c, -0.04, 0.04)}) for c in (0.01 - 1e-8, 0.01))
    assert dipping == pytest.approx(touching, rel=1e-6)


@pytest.mark.parametrize("height", [0, 1e-11, 0.15])
def test_a_uniform_shape_settles_from_low_above_its_plane(height):
    """There δ all but stands still along parts of its edge, and thin cones peak where they touch the plane."""
    random = np.random.default_rng(0)
    vertex = np.column_stack([random.uniform(1, 2, 24), random.uniform(-1, 1, 24), np.full(24, height)])
    keys = PLANE | {"vertex": vertex, "axis": random.normal(-vertex, 0.3), "angle": 0.3, "spread": 0.1}
    shape = ellipse((0.1, 0), (0.6, 0.4), angle=1)
    assert project(shape, keys) == pytest.approx(project(shape, keys, tolerance=1e-6), rel=1e-6)


def test_a_profile_may_have_steps_and_gaps():
    """Every ray from the centre of the unit disc gives 1, and the last step is cut off at δ = π."""
    profile = [(-9, 0), (-2, 0), (-2, 1), (-1, 3), (-1, 0), (4, 0), (4, 2), (9, 2)]
    keys = FLAT | {"vertex": (0, 0), "angle": math.pi - 0.5, "spread": 0.1, "profile": profile}
    assert project(disc((0, 0), 1), keys) == pytest.approx(2 * (2 + 2), rel=1e-9)


@pytest.mark.parametrize(
    ("vertex", "axis", "angle", "power", "exact"),
    [
        ((0.1, 0, 0.5), (0, 0, -1), 0.7, 0, 2 * math.pi * math.tan(0.7)),
        ((0.1, 0, 0.5), (0, 0, 1), 0.7, 0, 0),
        # From within the plane it is a V-line, whose branches each have the length 1.
        ((0, 0, 0), (1, 2, 0), 0.7, 1, 2),
        ((0, 0, 0), (1, 0, 1), 1.0, 1, 2 * math.sin(1) / math.sqrt(0.5 - math.cos(1) ** 2)),
        # The cone is a plane, which cuts the disc along a chord.
        ((0.6, 0, 3), (1, 0, 0), math.pi / 2, 1, 1.6),
    ],
)
def test_thin_cones_on_a_uniform_disc(vertex, axis, angle, power, exact):
    keys = PLANE | {"vertex": vertex, "axis": axis, "angle": angle, "power": power}
    assert project(disc((0, 0), 1), keys) == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (2, 0, 1)])
def test_a_flat_phantom_is_read_in_the_two_coordinates_that_vary(order):
    keys = PLANE | {"angle": 0.3, "spread": 0.2}
    moved = {key: np.add(keys[key], (0, 0, 7 * (key != "axis")))[..., order] for key in SOLID}
    assert np.array_equal(values(OVAL, moved["points"] / 2), values(OVAL, SHEET[..., :2] / 2))
    solid = ellipsoid((0.1, 0, 0), (0.6, 0.4, 9), angles=(1, 0, 0), power=6)
    assert project(OVAL, keys | moved) == pytest.approx(project(solid, keys), rel=1e-9)


@pytest.mark.parametrize("size", [1e-90, 1e90])
def test_the_unit_of_length_does_not_matter(size):
    def scaled(by):
        ball, where = bump((0, 0, 0.1 * by), by), {"vertex": (-2 * by, 0, by), "axis": (1, 0, -0.3)}
        ray = SOLID | where | {"blur": np.multiply(BLUR, (by * by, by, 1))}
        cone = PLANE | where | {"points": by * (SHEET + 0.2), "angle": 0.3}
        return np.array([project(ball, ray, 1 / by) / by, project(ball, cone, 1 / by)])

    assert scaled(size) == pytest.approx(scaled(1), rel=1e-9)


CONE = PLANE | {"angle": 0.3}


@pytest.mark.parametrize(
    ("phantom", "keys", "mu", "message"),
    [
        (EGG, CONE, EGG, "mu must be a number"),
        (OVAL, CONE | {"points": SHEET + SHEET[..., :1] * (0, 0, 1)}, 0, "x, y or z is constant"),
        (harmonic(2, 1), CONE, 0, "harmonic"),
        (EGG, CONE | {"vertex": (0, 0, 0)}, 0, "datum infinite"),
        (EGG, CONE | {"vertex": (2, 0, 0), "axis": (0, 0, 1)}, 0, "whole plane lies on one cone"),
        (OVAL, FLAT | {"vertex": (0, 2), "blur": BLUR, "power": -1}, 0, "reaches the plane ℓ = 0"),
        (bump((20, 0), 1), FLAT | {"blur": (1, -0.1, 0)}, 0, "within the phantom"),
    ],
)
def test_what_has_no_value_is_refused(phantom, keys, mu, message):
    with pytest.raises(InputError, match=message):
        project(phantom, keys, mu)
