"""The departures from the contract whose derivatives the fits use."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tests.certify import tiny
from vline_verify import layouts, phantoms
from vline_verify._geometry.grid import Grid
from vline_verify._verdict.projection import moves, smooth
from vline_verify._verdict.warps import Frame, Warp

from . import scenes
from .answers import crude

KEYS = tiny.rays(32, attenuation="map")
RAYS = scenes.projection(KEYS)


def moved(keys, move):
    return move(scenes.projection(keys).sample).layout


def test_warps_are_in_pixels_about_the_middle_of_the_grid():
    frame = Frame(Grid.through(layouts.grid((5, 5), (2, 3), (10, 20))[..., ::-1]), 4)

    def at(warp):
        """Of the point that lies 1 from the middle along index 0, and 2 along index 1."""
        return (warp.linear @ [22, 11] + warp.shift - [20, 10])[::-1]

    assert at(frame.shift(1, -2)) == pytest.approx([3, -4])
    assert at(frame.zoom(2)) == pytest.approx([1.5, 3])
    assert at(frame.stretch(2, -1)) == pytest.approx([1.5, 1.5])
    assert at(frame.shear(2)) == pytest.approx([2, 2.5])
    assert at(frame.rotation(2 * math.pi)) == pytest.approx([-2, 1])
    assert at(frame.unit_shifts()[1](2)) == pytest.approx([1, 8])
    assert at(frame.shift(1, 0).then(frame.zoom(4)).then(Warp.none(2))) == pytest.approx([6, 4])


def test_one_step_along_the_bins_gives_the_next_bin():
    keys = scenes.fan(8)
    assert moved(keys, moves.shifted_bins(1, 1)).axis.reshape(6, 26, 2)[:, :-1] == pytest.approx(
        keys["axis"][:, 1:], abs=1e-3
    )
    stretched = moved(KEYS, moves.stretched_bins(1, 11)).vertex.reshape(7, 12, 2)
    assert stretched[:, :6] == pytest.approx(RAYS.layout.vertex.reshape(7, 12, 2)[:, ::2])
    keys = {"points": tiny.box(8), "vertex": [3, 0], "axis": [-1, 0], "angle": np.arange(5) / 10}
    assert moved(keys, moves.shifted_bins(0, 0.5)).angle == pytest.approx(keys["angle"] + 0.05)


def test_views_turn_about_their_centre_with_their_normals():
    keys = layouts.circle(1, 8, 3, 5, attenuation="none")
    keys |= {"points": keys["points"] + [2, 1], "vertex": keys["vertex"] + [2, 1], "normal": keys["axis"]}
    case = scenes.projection(keys)
    found = moves.views_at(case.scanner.views, 2, np.pi / 4)(case.sample).layout
    for name in ("vertex", "axis", "normal"):
        assert getattr(found, name).reshape(8, 4, 2)[:4] == pytest.approx(
            getattr(case.layout, name).reshape(8, 4, 2)[1::2]
        )
    assert moves.views_at(case.scanner.views, 1)(case.sample).layout.axis == pytest.approx(case.layout.axis)


def test_vertices_move_across_their_axis_and_not_at_all_where_that_is_the_normal():
    keys = {"points": layouts.grid((4, 4, 4), (1, 0.5, 2)), "vertex": [[0, 0, 0]], "axis": [1, 0, 0]}
    assert moved(keys, moves.sideways(np.eye(3)[2], 3)).vertex[0] == pytest.approx([0, 1.5, 0])
    assert moved(keys, moves.sideways(np.eye(3)[0], 3)).vertex[0] == pytest.approx([0, 0, 0])


@pytest.mark.parametrize(("dimension", "sign"), [(2, -1), (3, 1)])
def test_a_negative_opening_angle_is_folded_for_a_cone_alone(dimension, sign):
    keys = tiny.events(8, 5, dimension)
    assert moved(keys, moves.opened(np.negative)).angle == pytest.approx(sign * keys["angle"])


@pytest.mark.parametrize(
    ("keys", "wider"),
    [
        (tiny.events(8, 9, spread=0.05), {"spread": 0.055}),
        (tiny.rays(8, blur=[0.01, 0, 0]), {"blur": [0.0121, 0, 0]}),
    ],
    ids=["spread", "blur"],
)
def test_a_widened_response_is_that_of_the_wider_layout(keys, wider):
    case = scenes.projection(keys)
    due = replace(case, scene=replace(case.scene, scanner=scenes.scanner(keys | wider))).expected
    # The rays keep the reach of the declared blur.
    assert case.predict(case.contract.moved(moves.widened(0, 1.1))) == pytest.approx(due, abs=1e-3)


def test_departures_add_up():
    shift = RAYS.scanner.frame.shift(0.5, 0)
    model = (
        RAYS.contract.traced(mu_factor=2)
        .warped(shift)
        .warped(shift)
        .weighted(lambda sample: 2)
        .weighted(lambda sample: 3)
    )
    keys = KEYS | {"vertex": KEYS["vertex"] + [1 / 16, 0]}
    due = 6 * phantoms.project(RAYS.scene.source, keys, 2 * RAYS.scene.attenuation_map).ravel()
    assert np.linalg.norm(RAYS.predict(model) - due) < 1e-4 * np.linalg.norm(due)
    assert replace(RAYS, model=model).expected == pytest.approx(RAYS.predict(model))


def test_a_beam_is_nearest_to_the_centre_in_its_middle():
    keys = {"points": layouts.grid((4, 4), 1, 1), "vertex": [[-4, 1]], "axis": [1, 0], "angle": np.pi / 3}
    assert scenes.projection(keys).sample.middle.ravel() == pytest.approx([2.5, 2.5])
    keys |= {"points": layouts.grid((4, 4, 4), 1, 1), "vertex": [[-3, 1, 4]], "axis": [1, 0, 0]}
    assert scenes.projection(keys).sample.middle.ravel() == pytest.approx([5])


def test_slopes_and_blurs_are_differences_over_a_pixel():
    keys = tiny.rays(32)
    case = scenes.projection(keys)
    left, middle, right = (
        phantoms.project(case.scene.source, keys | {"vertex": keys["vertex"] + [0, k / 64]}).ravel()
        for k in (-1, 0, 1)
    )
    for found, due in (
        (case.shift_slopes(None)[1], 2 * (right - left)),
        (case.own_pixel_blurs(None)[1], 16 * (left + right - 2 * middle)),
    ):
        # The rough rule is meant to give derivatives to a few per cent.
        assert np.linalg.norm(found - due) < 0.05 * np.linalg.norm(due)


def test_a_backprojection_is_compared_through_its_probes():
    case = scenes.backprojection(KEYS)
    due = [
        np.sum(phantoms.project(probe, KEYS, case.scene.attenuation_map) * case.named["data"])
        for probe in case.scene.probes[:4]
    ]
    assert case.expected[:4] == pytest.approx(due, abs=1e-4)
    image = crude(case)
    assert case.observe(image)[5] == pytest.approx(
        np.sum(image * phantoms.values(case.scene.probes[5], KEYS["points"]))
    )
    assert case.locate(5) == "the probe around ({:.3g}, {:.3g})".format(
        *case.scene.probes[5].shapes[0].centre
    )


def test_a_draft_of_a_backprojection_skips_dense_bins():
    case = scenes.backprojection(tiny.rays(16, bins=np.linspace(-1, 1, 161)))
    smallest = min(probe.shapes[0].axes[0] for probe in case.scene.probes)
    stride = int(smallest / 3 * 80)
    assert stride > 2
    assert np.array_equal(case.draft.rows, case.rows[case.rows % 161 % stride == stride // 2])
    assert np.linalg.norm(case.draft.expected - case.expected) < 5e-3 * np.linalg.norm(case.expected)


@pytest.mark.parametrize(
    ("keys", "pixels"),
    [
        (tiny.rays(20), []),
        (tiny.events(20, spread=0.05), [0.8]),
        (tiny.events(20, distance=0.1, spread=0.1), [0.95]),
        (tiny.events(20, spread=0.05, profile=[[0, 0], [1, 2], [2, 0]]), [0.8 / 6**0.5]),
        (scenes.camera(20, blur=[0.09, 0.06, 0.01]), [4.7, 2.35]),
    ],
)
def test_the_width_of_a_response_is_taken_in_the_middle_of_the_field(keys, pixels):
    scanner = scenes.scanner(keys)
    assert [smooth.width_in_pixels(scanner, k) for k in smooth.width_directions(scanner)] == pytest.approx(
        pixels, rel=1e-4
    )


def test_only_an_axis_that_does_not_grow_has_a_lasting_error():
    assert RAYS.lasting_error(None) == 0
    keys = scenes.camera(24, rows=7)
    case = scenes.projection(keys | {"vertex": keys["vertex"] + [0.01, 0, 0]}, 0.0)
    fixed = replace(case, scene=replace(case.scene, scanner=replace(case.scanner, fixed=(0,))))
    # The rows lie between the slices, so the crude method's error is nearly all from that axis.
    error = np.linalg.norm(crude(case).ravel() - case.expected)
    assert fixed.lasting_error(None) == pytest.approx(error, rel=0.4)


def test_an_echo_adds_the_beams_that_it_makes():
    keys = tiny.events(16, 9)
    case = scenes.projection(keys)
    model = replace(case.contract.weighted(lambda sample: 2), echo=moves.opened(lambda angle: angle / 2))
    narrow = phantoms.project(case.scene.source, keys | {"angle": keys["angle"] / 2})
    assert case.predict(model) == pytest.approx(2 * (case.expected + narrow), abs=1e-6)


def test_a_beam_may_start_late_stop_early_and_be_attenuated_more():
    def data(**fields):
        return RAYS.predict(RAYS.contract.moved(lambda sample: replace(sample, **fields)))

    near, far = data(stop=RAYS.sample.middle), data(start=RAYS.sample.middle)
    assert near + far == pytest.approx(RAYS.expected, abs=1e-4)
    assert min(np.abs(near).max(), np.abs(far).max()) > 0.01
    assert data(depth_factors=2.0) == pytest.approx(RAYS.predict(RAYS.contract.traced(mu_factor=2)))


def test_chosen_data_replace_the_usual_ones():
    chosen = replace(RAYS, chosen=np.array([40, 5]))
    assert chosen.expected == pytest.approx(RAYS.expected[[40, 5]])
    assert (chosen.observe(np.arange(84)).tolist(), chosen.locate(0)) == ([40, 5], "entry [3, 4]")


def test_a_backprojection_without_probes_has_nothing_to_skip():
    case = scenes.backprojection(tiny.rays(16, bins=np.linspace(-1, 1, 161)))
    bare = replace(case, scene=replace(case.scene, probes=()))
    assert np.array_equal(bare.draft.rows, case.rows)


def test_the_blurs_of_any_model_are_formed_as_those_of_the_contract():
    case = scenes.backprojection(KEYS)
    image = crude(case)
    own, doubled = (
        case.own_pixel_blurs(image),
        case.pixel_blurs(case.rough.contract.weighted(lambda sample: 2), image),
    )
    # The first two are second differences of the answer itself, and the others of the bins and the map.
    assert np.array(doubled) == pytest.approx(np.array(own) * np.c_[[1, 1, 2, 2]])
