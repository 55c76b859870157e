"""Where the routes cut their integrals. A wrong cut costs only time, so the values would not show it."""

import math

import numpy as np
import pytest
from flint import arb, arb_poly

from vline_verify import phantoms
from vline_verify._oracles import datum_by_balls, datum_by_quadrics
from vline_verify._oracles.datum import Datum
from vline_verify._oracles.enclosures import precision
from vline_verify._oracles.quadrature import Quadrature, common_roots, partition, real_roots


@pytest.fixture(autouse=True)
def many_bits():
    with precision(200):
        yield


def floats(numbers):
    return sorted(map(float, numbers))


class Cuts(Quadrature):
    """Notes the points of the outermost integrals, and integrates nothing."""

    def __init__(self):
        super().__init__(5, 0, math.inf)
        self.points = []

    def piecewise(self, integrand, lower, upper, cuts):
        self.points.append(floats(partition(lower, upper, cuts)))
        return arb(0)


def cuts(route, source, axis, angle, spread, mu=0):
    datum, noted = Datum.read(source, (0,) * len(axis), axis, mu, angle, spread, 0), Cuts()
    route.contribution(datum, datum.sources[0], noted)
    return noted.points


def holds(points, wanted):
    return all(np.abs(np.subtract(points, one)).min() < 1e-12 for one in wanted)


def test_cuts_that_only_rounding_tells_apart_are_one():
    dust = arb(2) ** -150
    points = partition(arb(1), arb(3), [arb(2) + dust, arb(2), 3 - dust, 1 + dust, arb(0), arb(2.5), arb(4)])
    assert floats(points) == [1, 2, 2.5, 3]


@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
def test_real_roots_ignore_a_coefficient_that_is_lost_in_rounding(scale):
    cubic = arb_poly([-2, 1]) * arb_poly([1, 0, 1])
    assert floats(real_roots((cubic + arb_poly([0, 0, 0, 0, arb(1e-9, 1e-8)])) * scale)) == pytest.approx([2])


def test_a_straight_line_has_its_root():
    assert floats(real_roots(arb_poly([-3, 1]))) == pytest.approx([3])


def test_rules_are_kept_apart_by_precision():
    with precision(40):
        Quadrature(31, 0, math.inf)
    fine = Quadrature(31, 0, math.inf)
    for found in fine.smooth(arb.exp, arb(0), arb(1)), fine.piecewise(arb.exp, arb(0), arb(1), []):
        assert abs(found + 1 - arb.const_e()) < 1e-30


def test_from_just_within_a_disc_a_v_line_is_cut_where_its_ray_runs_level():
    """There the chord all but has a corner."""
    for route in datum_by_balls, datum_by_quadrics:
        assert holds(cuts(route, phantoms.disc((1, 0), 1.001), (1, 0), 1, 3)[0], [math.pi / 2])


def test_common_roots():
    """The roots y are x and 5, and then 1 and 2."""
    x = arb_poly([0, 1])
    quadratics = [(arb_poly([2]), -2 * (x + 5), 10 * x), (arb_poly([3]), arb_poly([-9]), arb_poly([6]))]
    assert floats(common_roots(quadratics)) == pytest.approx([1, 2])


def test_a_peak_is_resolved_by_halving():
    found = Quadrature(20, 0, math.inf).smooth(lambda x: 1 / (x * x + arb("1e-6")), arb(-1), arb(1))
    assert abs(found / (2000 * arb(1000).atan()) - 1) < 1e-20


def test_a_thick_v_line_is_cut_at_tangents_at_crossings_and_on_both_flanks():
    """The two circles cross at (4, ±3)."""
    scene = phantoms.disc((4, 0), 3), (1, 0), 1, "0.01", phantoms.disc((8, 0), 5)
    events = [math.asin(3 / 4), math.asin(5 / 8), math.atan(3 / 4)]
    (circle,) = cuts(datum_by_balls, *scene)
    assert holds(circle, np.outer([1, -1], [*events, 0, 0.97, 1.03, 0.91, 1.09, 0.73, 1.27]).ravel())
    for fan in cuts(datum_by_quadrics, *scene):
        assert holds(fan, [*events, 0.96, 1.04, 0.84, 1.16, 0.36, 1.64])


@pytest.mark.parametrize(("axis", "radius"), [((1, 0, 0), 6), ((0, 0, 1), 1), ((1, 2, 2), 1)])
def test_a_thick_cone_is_cut_where_thin_ones_touch_a_ball(axis, radius):
    bearing, outline = math.acos(np.dot(axis, (2, 3, 6)) / 7 / np.linalg.norm(axis)), math.asin(radius / 7)
    (points,) = cuts(datum_by_balls, phantoms.disc((2, 3, 6), radius), axis, 1, 3)
    assert points == pytest.approx([0, bearing - outline, bearing + outline, math.pi])


@pytest.mark.parametrize(
    ("route", "spread", "half_arc"),
    [
        (datum_by_quadrics, 1, math.asin(1 / 4)),
        *(
            (route, 0, math.acos((24**0.5 - 3 * math.cos(1)) / (4 * math.sin(1))))
            for route in (datum_by_balls, datum_by_quadrics)
        ),
    ],
)
def test_the_azimuth_is_cut_where_a_ball_is_touched(route, spread, half_arc):
    (points,) = cuts(route, phantoms.disc((3, 4, 0), 1), (1, 0, 0), 1, spread)
    arcs = np.subtract.outer(points[1:-1], points[1:-1]) % (2 * math.pi)
    assert holds(arcs.ravel(), [2 * half_arc])
