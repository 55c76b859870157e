"""Arb's enclosure of a layout's datum against the stored vectors, at fewer bits so that it is quick."""

from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb

from vline_verify import InputError, phantoms
from vline_verify._oracles import datum_enclosure, layout_datum
from vline_verify._oracles.datum import Datum
from vline_verify._oracles.enclosures import precision
from vline_verify._reference import layout_cases, store

VECTORS = {vector.id.partition("/")[2]: vector for vector in store.load("layout_datum")}
TOLERANCE = 2.0**-20


@pytest.fixture(autouse=True)
def few_bits(monkeypatch):
    monkeypatch.setattr(datum_enclosure, "_TOLERANCE", TOLERANCE)
    monkeypatch.setattr(datum_enclosure, "_BITS", 64)


def assert_encloses(datum, value):
    ball = datum_enclosure.layout_datum(datum)
    assert ball.overlaps(value)
    # The tolerance holds for each piece of each integral, and there are some tens of them.
    assert ball.rad() < 100 * TOLERANCE


@pytest.mark.parametrize(
    "name",
    [
        "ray-2d/inside/map/power=2",
        "ray-2d/away/mu-positive/power=0",
        "ray-3d/outside/map/power=-2",
        "thin-v-line/obtuse/map/power=1",
        "thin-v-line/outside/mu-negative/power=1",
        "thick-v-line/outside/map/power=1",
        "thick-v-line/inside/mu-zero/power=2",
        "thin-cone/outside/mu-positive/power=1",
        "thin-cone/inside/mu-zero/power=2",
        "thick-cone/outside/mu-positive/power=-2",
        "thick-cone/inside/mu-negative/power=0",
    ],
)
def test_it_holds_the_stored_value_tightly(name):
    assert_encloses(layout_cases.datum(**VECTORS[name].inputs), arb(VECTORS[name].values[0]))


def test_absorbers_before_within_and_behind_the_source():
    places = (3, 0.5), (-3, 0.3), (-2, 0.5), (-1, 0.3), (0.2, 0.2), (0.3, 0.4), (1, 0.2), (-6, 1)
    absorbers = sum(phantoms.bump((x, 0.1), radius, power=1) for x, radius in places)
    datum = Datum.read(phantoms.disc((0, 0), 1), (-4, 0), (1, 0), absorbers, None, 0, 1)
    assert_encloses(datum, layout_datum.by_each_route(datum, 12)[0])


@pytest.mark.parametrize("side", [1, -1])
def test_both_branches_of_a_thick_v_line_start_at_the_axis(side):
    source = phantoms.bump((0.2, side * 0.3), 1, power=1)
    datum = Datum.read(source, (0, 0), (1, 0), 0, 0.5, 0.5, 0)
    assert_encloses(datum, arb(layout_datum.by_each_route(datum, 8)[0].mid(), 1e-7))


def test_a_chord_is_not_finite_on_the_branch_cut_of_its_root():
    datum = Datum.read(phantoms.disc((0, 0), 1), (0, 0), (1, 0), 0, None, 0, 0)
    solid = datum_enclosure.Solid(datum.sources[0], datum.vertex)
    assert not datum_enclosure._Passage(solid, acb(0), acb(-1, arb(0, 0.1)), acb(1)).half.is_finite()


@pytest.mark.parametrize(
    ("power", "mu"), [(-2, 0), (0, -0.5), (2, 0), (0, phantoms.disc((0, 0), 5, amplitude=-1))]
)
@pytest.mark.parametrize("slope", [0, 0.1, 0.3])
def test_the_bound_for_undecided_directions_is_no_smaller_than_the_ray(slope, power, mu):
    datum = Datum.read(phantoms.bump((3, 0), 1, amplitude=5, power=1), (0, 0), (1, 0), mu, None, 0, power)
    with precision(64):
        integrals = datum_enclosure.Integrals(datum, datum.sources[0])
        direction = [acb(slope).cos(), acb(slope).sin()]
        bound, ray = integrals.bound(direction), integrals.ray(direction, wide=False)
    assert bound.is_finite()
    assert ray.real > 0
    assert bound.contains(ray)


@pytest.mark.parametrize(
    ("centre", "absorber"), [((2, 0, 0), (4, 0, 0)), ((0, 0, 0), (0, 1, 0))], ids=["no line", "off the line"]
)
def test_a_thick_cone_needs_a_line_of_centres(centre, absorber):
    datum = Datum.read(phantoms.disc(centre, 1), (2, 0, 0), (-1, 0, 0), phantoms.disc(absorber, 1), 1, 1, 0)
    with pytest.raises(InputError, match="one line"):
        datum_enclosure.layout_datum(datum)


def test_the_bound_takes_the_least_and_greatest_distance_of_a_shape():
    datum = Datum.read(phantoms.ellipse((3, 0), (2, 3)), (0, 0), (1, 0), 0, None, 0, 0)
    solid = datum_enclosure.Solid(datum.sources[0], datum.vertex)
    assert [float(x) for x in (solid.nearest, solid.farthest, solid.diameter)] == pytest.approx([1, 6, 6])


def test_the_bound_is_nearly_reached_through_the_middle_of_a_disc_and_vanishes_off_it():
    datum = Datum.read(phantoms.bump((9, 0), 2, amplitude=5, power=2), (0, 0), (1, 0), 0, None, 0, 0)
    integrals = datum_enclosure.Integrals(datum, datum.sources[0])
    for sine, height in (0, 1), (1 / 9, 3 / 4), (1 / 2, 0):
        bound = integrals.bound([acb(1 - sine**2).sqrt(), acb(sine)])
        # The peak times the chord.
        assert float(bound.real.upper()) == pytest.approx(5 * height**2 * 4 * height**0.5, rel=1e-6)


def test_the_riemann_sum_for_wide_parameters_covers_the_interval():
    cells = []
    total = datum_enclosure.inner_integral(lambda x: cells.append(x.real) or acb(1), wide=True)
    assert total == 2
    ends = [float(end) for cell in cells for end in (cell.lower(), cell.upper())]
    assert ends == pytest.approx([-1, -0.5, -0.5, 0, 0, 0.5, 0.5, 1], abs=1e-6)


@pytest.mark.parametrize("axis", [(0.5, 0, 0), (-1, 0, 0), (0, 2, 0), (-2, 3, 6), (2, -3, 6)])
def test_the_basis_is_orthonormal_and_starts_with_the_axis(axis):
    rows = np.array(datum_enclosure.basis([Fraction(x) for x in axis]), dtype=float)
    assert rows @ rows.T == pytest.approx(np.eye(3))
    assert rows[0] == pytest.approx(axis / np.linalg.norm(axis))


@pytest.mark.parametrize(
    ("centre", "axis", "spread", "angles"),
    [
        ((3, 0), (1, 0), 0.1, arb(np.arcsin(1 / 3), 0.01)),
        ((3, 1, 0), (3, 0, 1), 0, arb(0, 4)),
        ((3, 0, 0), (1, 0, 0), 0.1, arb(np.arcsin(1 / 3), 0.01)),
        ((0.25, 0, 0), (1, 1, 0), 0.1, arb(np.pi / 4, 0.01)),
    ],
    ids=["V-line", "thin cone", "thick cone", "through the axis"],
)
def test_an_integrand_is_not_finite_where_it_is_not_holomorphic(monkeypatch, centre, axis, spread, angles):
    """Arb's error bound would be void."""
    integrands = []
    monkeypatch.setattr(datum_enclosure, "integral", lambda f, *_: integrands.append(f) or acb(0))
    datum_enclosure.layout_datum(
        Datum.read(phantoms.disc(centre, 1), (0,) * len(axis), axis, 0, 0.3, spread, 0)
    )
    assert integrands
    assert not any(integrand(acb(angles), True).is_finite() for integrand in integrands)
