"""The region that must be right, the field within it, and the phantoms that are placed there."""

import numpy as np
import pytest

from tests.certify import tiny
from vline_verify import layouts, phantoms
from vline_verify._geometry.declaration import Declaration
from vline_verify._phantoms.blobs import Blobs, plane_rotation
from vline_verify._reference.draws import Draw
from vline_verify._verdict.phantoms import Ball, magnified
from vline_verify._verdict.projection import bodies, regions, sampling

from . import scenes


def on(points, **keys):
    """With one beam along each axis of space."""
    units = np.eye(points.shape[-1])
    return scenes.scanner({"points": points, "vertex": -99 * units, "axis": units} | keys)


def picture(mask):
    return ["".join(".#"[int(entry)] for entry in row) for row in mask]


def test_the_region_is_the_inscribed_ellipse_unless_a_support_is_declared():
    points, support = layouts.grid((9, 11)), np.tri(9, 11, dtype=bool)
    assert regions.region(on(points)).sum(axis=1).tolist() == [1, 7, 9, 9, 11, 9, 9, 7, 1]
    assert np.array_equal(regions.region(on(points, support=support)), support)
    assert regions.region(on(points, support="grid")).all()
    assert regions.region(on(points), whole_grid=True).all()


def test_in_space_the_region_is_a_cylinder_from_the_first_slice_to_the_last():
    inside = regions.region(scenes.scanner(scenes.camera(11)))
    assert (inside == (np.hypot(*np.indices((11, 11)) - 5) < 5.001)).sum() >= inside.size - 6 * 8
    assert (inside == inside[0]).all()


def test_a_thin_axis_counts_to_its_outer_edges():
    assert regions.half_counts(on(layouts.grid((4, 8, 10))).layout.grid).tolist() == [2, 4, 4.5]


@pytest.mark.parametrize(
    ("points", "axis", "cylinder"),
    [
        (layouts.grid((5, 5, 7), (9, 1, 1)), [[0.6, 1, 0], [0, 0, 1]], 0),
        (layouts.grid((5, 5, 7)), [[0.8, 1, 0], [0, 0, 1]], 2),
        (layouts.grid((5, 7, 5)), np.eye(3), 1),
        (layouts.grid((5, 5, 5))[..., [1, 2, 0]], np.eye(3), 0),
        (layouts.grid((4, 5, 6), (9, 1, 1))[..., [0, 2, 1]] * [1, 1, -1], np.eye(3), 1),
        (layouts.grid((5, 7)), np.eye(2), None),
    ],
)
def test_the_cylinder_lies_along_the_axis_of_rotation_or_the_odd_one_or_z(points, axis, cylinder):
    assert on(points, vertex=-99 * np.array(axis), axis=axis).cylinder == cylinder


@pytest.mark.parametrize(("slices", "fixed"), [((8, 8), (0,)), ((8, 11), (0,)), ((8, 12), ())])
def test_an_axis_is_fixed_if_it_grows_by_less_than_half(slices, fixed):
    given = {n: Declaration.of(scenes.camera(n, count)) for n, count in zip((8, 24), slices, strict=True)}
    assert [each.fixed for each in regions.scanners(given, 24).values()] == [fixed] * 2


@pytest.mark.parametrize(("power", "left_out"), [(0, 0), (-1, 5 + 5 + 1)])
def test_under_a_negative_power_the_entries_within_three_pixels_of_a_vertex_are_left_out(power, left_out):
    scanner = on(layouts.grid((11, 11), 2.0), vertex=[[-11.9, 0], [0, 99]], power=power, support="grid")
    assert (~regions.region(scanner)).sum() == left_out


def test_a_vertex_is_near_the_grid_within_three_pixels_of_its_outer_centres():
    vertex = np.array([[0, 0], [15.9, 3], [16.1, 3], [-14, -14], [-14.5, -14.5], [3, -15.9]]) + 7
    scanner = on(layouts.grid((11, 11), 2.0, 7), vertex=vertex, axis=[1, 0])
    assert regions.near_the_grid(scanner, np.arange(6)).tolist() == [True, True, False, True, False, True]


@pytest.mark.parametrize(
    ("part", "words", "rows"),
    [
        ("first 0", "the first entries along index 0", [".##.", "#..#", "...."]),
        ("last 0", "the last entries along index 0", ["....", "#..#", ".##."]),
        ("first 1", "the first entries along index 1", [".#..", "#...", ".#.."]),
        ("last 1", "the last entries along index 1", ["..#.", "...#", "..#."]),
    ],
)
def test_a_face_is_the_entries_whose_neighbour_lies_outside(part, words, rows):
    inside = np.array([[0, 1, 1, 0], [1, 1, 1, 1], [0, 1, 1, 0]], dtype=bool)
    assert (picture(regions.border(inside, part)), regions.in_words(part), part in regions.borders(2)) == (
        rows,
        words,
        True,
    )


def test_the_corners_are_the_entries_within_four_pixels_of_the_farthest():
    radii = np.hypot(*np.indices((20, 20)) - 9.5)
    assert np.array_equal(regions.border(np.ones((20, 20), dtype=bool), "corners"), radii > radii.max() - 4)
    assert not regions.border(np.zeros((20, 20), dtype=bool), "corners").any()
    assert len(regions.borders(3)) == 7


def test_the_field_fills_a_flat_grid():
    scanner = on(layouts.grid((21, 11), (0.5, 2), (3, 4)))
    assert (*scanner.centre, *scanner.half_counts, scanner.radius, scanner.pitch) == pytest.approx(
        (3, 4, 10, 5, 5, 2)
    )
    x, y = regions.field_coordinates(scanner)
    assert (x.ravel(), y.ravel()) == (
        pytest.approx(np.linspace(-1, 1, 21)),
        pytest.approx(np.linspace(-1, 1, 11)),
    )


def test_the_field_moves_into_a_declared_support():
    support = np.zeros((41, 41), dtype=bool)
    support[4:25, 20:41] = True
    scanner = on(layouts.grid((41, 41), 0.5), support=support)
    assert (*scanner.centre, *scanner.half_counts) == pytest.approx((-3, 5, 10, 10))


@pytest.mark.parametrize("shape", ["ring", "two discs", "triangle"])
def test_the_field_holds_no_entry_outside_a_support_of_any_shape(shape):
    x, y = np.indices((41, 41)) - 20
    supports = {
        "ring": np.abs(np.hypot(x, y) - 13) < 6,
        "two discs": np.hypot(np.abs(x) - 11, y) < 8,
        "triangle": x > y,
    }
    scanner = on(layouts.grid((41, 41)), support=supports[shape])
    inside = regions.gauge(regions.field_coordinates(scanner), None) <= 1
    assert supports[shape][inside].all()
    assert inside.sum() > 30


@pytest.mark.parametrize(("power", "half_count"), [(0, 10), (-1, 5)])
def test_under_a_negative_power_the_field_holds_no_vertex(power, half_count):
    scanner = on(layouts.grid((21, 21), 2, 1), vertex=[[7, 9], [1, 99]], power=power)
    assert scanner.half_counts == pytest.approx([half_count] * 2)


@pytest.mark.parametrize(("height", "half_count"), [(-5.9, 5), (6.1, 10)])
def test_a_vertex_more_than_three_pixels_off_one_plane_leaves_the_field_whole(height, half_count):
    points = np.pad(layouts.grid((21, 21), 2), [(0, 0), (0, 0), (0, 1)])
    scanner = on(points, vertex=[6, 8, height], angle=0.3, power=-1, attenuation="none")
    assert scanner.half_counts == pytest.approx([half_count] * 2)


TURNS = [
    np.eye(3),
    scenes.TILT,
    plane_rotation(3, 0, 2, np.pi / 2) @ plane_rotation(3, 0, 1, 0.4),
    np.diag([1, -1, 1]) @ scenes.TILT,
]


@pytest.mark.parametrize(
    "points",
    [
        layouts.grid((11, 15), (1, 0.4), (2, 3)) @ [[1, 0.3], [-0.2, 1]],
        *(layouts.grid((11, 13, 15), (1, 0.6, 0.3), 2) @ turn for turn in TURNS),
        np.pad(layouts.grid((11, 15), (1, 0.4)), [(0, 0), (0, 0), (0, 1)]) @ scenes.TILT,
    ],
)
def test_a_ball_follows_the_field_and_is_sampled_at_the_centres(points):
    scanner = on(points, angle=0.3, attenuation="none")
    grid, rank = scanner.layout.grid, len(scanner.half_counts)
    centre = np.array([0.2, -0.3, 0.1])[:rank]
    placed = sampling.placed(phantoms.bump(centre, 0.6, amplitude=2, power=3), scanner, np.ones(rank))
    squares = sum((x - at) ** 2 for x, at in zip(regions.field_coordinates(scanner), centre, strict=True))
    due = 2 * np.maximum(1 - squares / 0.36, 0) ** 3
    assert sampling.on_grid(Blobs.of(placed, grid.dimension), grid) == pytest.approx(due, abs=1e-9)


def test_a_lengthened_ball_stays_inside_and_off_the_middle():
    (shape,) = sampling.placed(
        phantoms.bump((0.5, 0.4), 0.3), on(layouts.grid((21, 21))), np.array([9, 0.5])
    ).shapes
    assert (*shape.centre, *shape.axes) == pytest.approx((1.5, 4, 8.2, 1.5))


def test_blobs_that_reach_past_the_grid_are_cut_at_its_faces():
    phantom, points = phantoms.bump((-3, 1), 4) + phantoms.bump((3, 3), 5), layouts.grid((8, 9))
    assert sampling.on_grid(Blobs.of(phantom, 2), on(points).layout.grid) == pytest.approx(
        phantoms.values(phantom, points)
    )


def test_a_ring_is_a_b_spline_in_the_squared_radius():
    profile, r = phantoms.sample(Ball.disc(10).ring(0.6, 1.0, 1), 10, 100)[100:, 100], np.arange(101) / 100
    assert profile == pytest.approx(np.maximum(1 - np.abs(r * r - 0.68) / 0.32, 0), abs=1e-12)


def test_a_magnified_phantom_has_the_same_samples_on_a_larger_disc():
    phantom = phantoms.bump((0.2, 0.1), 0.5) + phantoms.harmonic(3, 0.9)
    assert phantoms.sample(magnified(phantom, 7), 7, 9) == pytest.approx(phantoms.sample(phantom, 1, 9))


@pytest.mark.parametrize("dimension", [2, 3])
def test_probes_cover_the_ball_evenly_and_sources_stay_inside(dimension):
    ball = Ball(np.zeros(dimension), 1)
    assert np.linalg.norm(ball.directions(Draw(0), 7), axis=1) == pytest.approx(1)
    shapes = [probe.shapes[0] for probe in ball.probes(Draw(0), 11, 0.2)]
    volumes = [(np.linalg.norm(shape.centre) / (0.97 - shape.axes[0])) ** dimension for shape in shapes]
    assert volumes == pytest.approx(np.linspace(0, 1, 11))
    shapes = ball.scatter(Draw(0), smallest=0.3).shapes
    assert max(np.linalg.norm(shape.centre) + shape.axes[0] for shape in shapes) == pytest.approx(0.97)


def test_the_torso_has_air_lung_and_bone_and_an_optical_depth_above_six():
    scanner = on(layouts.grid((101, 101), 0.4))
    activity, marker, mu = bodies.Torso(Draw(0)).arrays(scanner)
    assert np.unique(mu) == pytest.approx(0.19 * np.array([0, 0.3, 1, 1.2, 2.2]))
    assert np.unique(activity).tolist() == [0, 0.3, 1, 3, 5]
    assert 0.4 * max(mu.sum(axis=0).max(), mu.sum(axis=1).max()) > 6
    assert (marker.max(), (marker * mu).any()) == (1, False)


def test_the_torso_runs_through_the_end_slices_and_faces_as_the_seed_says():
    activity, _, mu = bodies.Torso(Draw(0)).arrays(scenes.scanner(scenes.camera(21)))
    assert all(each.any() for each in (activity[0], activity[-1], mu[0], mu[-1]))
    scanner = on(layouts.grid((21, 21)))
    assert len({bodies.Torso(Draw(seed)).arrays(scanner)[2].tobytes() for seed in range(60)}) == 8


@pytest.mark.parametrize(
    ("signal", "factor"),
    [(lambda k: 3 * np.exp(-2 * k), 4), (lambda k: 3.0, 1), (lambda k: 3.0 * (k == 0), 1)],
)
def test_mu_is_scaled_until_the_source_lies_behind_a_depth_of_eight(signal, factor):
    assert bodies.deepened(signal) == pytest.approx(factor)


def test_the_deep_source_of_a_layout_has_that_depth():
    (case,) = scenes.group("aligned", "depth")
    clear = phantoms.project(case.scene.source, case.layout.as_keys())
    # The depth is set on the coarsest layout, which has other bins.
    assert np.log(clear.sum() / case.expected.sum()) == pytest.approx(8, abs=0.3)


def test_a_slab_s_phantoms_span_its_slices():
    image = scenes.projection(tiny.events(4, 9, 3, angle=None, points=layouts.grid((24, 24, 5), 0.1))).named[
        "image"
    ]
    assert all(image[..., k].any() for k in range(5))
