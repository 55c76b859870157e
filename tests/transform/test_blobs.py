"""Blobs as arrays, and the fixed rule that gives the judge its data."""

import json

import numpy as np
import pytest

from vline_verify import InputError, layouts, oracles, phantoms
from vline_verify._geometry.declaration import Declaration
from vline_verify._phantoms.beams import Beams
from vline_verify._phantoms.blobs import Blobs
from vline_verify._phantoms.projection import default_tolerance
from vline_verify._phantoms.shapes import Ellipse, Ellipsoid, Harmonic, Phantom, describe
from vline_verify._quadrature import Rule, Terms, blob_data

OVAL = Phantom((Ellipse((0.1, 0), (0.6, 0.3), 1, 2, 3),))
KEYS = {"vertex": (-1.5, 0.2), "axis": (0.96, -0.28), "angle": 0.2}
LAYOUT = Declaration.of(KEYS | {"points": layouts.grid((2, 2))})


def test_the_headings_of_a_v_line():
    turns = np.arctan2(-0.28, 0.96) + np.array([-0.2, 0.2])
    assert Beams.of(LAYOUT).headings()[:, 0] == pytest.approx(np.column_stack([np.cos(turns), np.sin(turns)]))


def test_the_fixed_rule_meets_the_oracle():
    medium = phantoms.bump((0, 0), 2, amplitude=0.5)
    rule = Rule(along=12, around=1, across=1, cells=1, tails=5, frequency=5)
    data = blob_data(LAYOUT, Blobs.of(OVAL + OVAL, 2), Blobs.of(medium, 2), Terms(1, 0), rule)
    assert data.shape == (2, 1, 2)
    exact = float(oracles.layout_datum(OVAL, mu=medium, power=1, digits=12, **KEYS))
    assert data.sum(axis=(0, 1)) == pytest.approx([exact, exact], rel=1e-9)


def test_blobs_follow_an_affine_map():
    linear, shift = np.array([[1, 0.5], [-0.2, 2]]), np.array([0.1, -0.1])
    points = layouts.grid((9, 9), 0.1)
    expected = phantoms.values(OVAL, points @ linear.T + shift)
    assert expected.any()
    assert Blobs.of(OVAL, 2).read_at(linear, shift).values(points) == pytest.approx(expected)


def test_a_blob_reaches_as_far_as_its_longest_semi_axis():
    assert Blobs.of(phantoms.ellipsoid((0, 0, 0), (1, 3, 2)), 3).table()[0, -1] == pytest.approx(3)


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        (Ellipse, {"centre": (0, 0), "axes": (1, 1), "angle": 0}),
        (Ellipsoid, {"centre": (0, 0, 0), "axes": (1, 1, 1), "angles": (0, 0, 0)}),
        (Harmonic, {"n": 1, "radius": 1, "angle": 0}),
    ],
)
def test_every_field_of_a_shape_is_checked(kind, fields):
    fields = fields | {"amplitude": 1, "power": 0}
    assert kind(**fields).power == 0
    for name, value in fields.items():
        with pytest.raises(InputError, match=rf"\b{name}\b"):
            kind(**fields | {name: np.multiply(value, np.nan).tolist()})


def test_the_plane_and_space_do_not_mix():
    with pytest.raises(InputError, match="cannot mix"):
        OVAL + phantoms.disc((0, 0, 0), 1)


@pytest.mark.parametrize(
    ("mu", "message"), [(600, "reaches 12000"), (phantoms.disc((0, 0, 0), 1), "mu has 3 dimensions")]
)
def test_a_medium_that_cannot_be_projected_is_named(mu, message):
    with pytest.raises(InputError, match=message):
        phantoms.project(phantoms.disc((0, 0), 10), KEYS | {"points": layouts.grid((2, 2))}, mu)


def test_blobs_add_up_and_touch_only_what_lies_in_them():
    blobs = Blobs.of(OVAL + phantoms.disc((0.1, 0), 1) + phantoms.disc((5, 0), 1), 2)
    assert blobs.values(np.array([[0.1, 0]])) == pytest.approx([3])
    assert blobs.touches(2, np.array([[-5, 0], [6, 0]]))
    assert not blobs.touches(2, np.array([[-5, 0], [6.1, 0]]))


def test_a_description_is_plain_json():
    assert json.loads(json.dumps(describe(OVAL))) == describe(OVAL)


def test_more_data_than_one_batch_are_all_integrated():
    vertex = np.column_stack([np.full(600, -2), np.linspace(-0.9, 0.9, 600)])
    keys = {"points": layouts.grid((2, 2)), "vertex": vertex, "axis": (1, 0)}
    assert phantoms.project(phantoms.disc((0, 0), 1), keys, 0) == pytest.approx(
        2 * np.sqrt(1 - vertex[:, 1] ** 2)
    )


def test_a_map_with_an_edge_gets_the_looser_tolerance():
    assert [default_tolerance(phantoms.bump((0, 0), 1, power=power)) for power in (2, 3)] == [1e-6, 1e-9]
