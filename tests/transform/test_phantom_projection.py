"""phantoms.project meets its tolerance against the oracle, or refuses."""

import math

import pytest

from vline_verify import InputError, layouts, oracles
from vline_verify.phantoms import Phantom, bump, disc, ellipse, ellipsoid, project

RAY = {"vertex": (-2, 0), "axis": (1, 0)}
FLAT, SOLID = {"vertex": (-1.5, 0.2), "axis": (1, 0.1)}, {"vertex": (-1.5, 0.2, 0.1), "axis": (1, 0.1, -0.2)}
OVAL, EGG = ellipse((0.1, 0), (0.6, 0.2), angle=1), ellipsoid((0.1, 0, 0), (0.6, 0.2, 0.4), angles=(1, 2, 3))
BALL = bump((0, 0, 0), 1, power=0)


def datum(phantom, keys, mu=0.0, **options):
    points = layouts.grid((2,) * len(keys["vertex"]))
    return float(project(phantom, {"points": points, **keys}, mu, **options))


CASES = {
    "ellipse, thick": (OVAL, FLAT | {"angle": 0.3, "spread": 0.2}, 0.5),
    "ellipse, thick, with a map": (OVAL, FLAT | {"angle": 0.3, "spread": 0.2}, bump((-0.3, 0), 0.4, power=3)),
    "ellipsoid": (EGG, SOLID | {"angle": 0.3}, -0.5),
    "ellipsoid, from inside": (EGG, SOLID | {"vertex": (0.1, 0.1, 0.1), "angle": 2.0}, 0.5),
    "ellipsoid, with a map": (EGG, SOLID | {"angle": 0.3, "power": -2}, bump((-0.5, 0, 0), 0.4, power=3)),
    "needle": (ellipsoid((0, 0, 0), (1e-3, 0.8, 1e-3)), SOLID | {"angle": 0.3}, 0.0),
    "cone about a ball": (BALL, {"vertex": (0, 0, 2), "axis": (0, 0, -1), "angle": 0.4}, 0.5),
    "dense map": (OVAL, RAY, bump((0.3, 0), 0.5, amplitude=720, power=1)),
    "dense medium": (disc((0, 0), 1), RAY | {"vertex": (0.2, 0.1)}, 720),
    "vertex next to the pole": (disc((0, 0), 1), RAY | {"vertex": (-1 - 2**-14, 0), "power": -2}, 0.5),
}


@pytest.mark.parametrize(("phantom", "keys", "mu"), CASES.values(), ids=CASES)
def test_each_datum_meets_the_tolerance(phantom, keys, mu):
    exact = float(oracles.layout_datum(phantom, mu=mu, **keys, digits=11))
    assert exact > 0
    assert datum(phantom, keys, mu) == pytest.approx(exact, rel=1e-9, abs=0)
    assert datum(phantom, keys, mu, tolerance=1e-3) == pytest.approx(exact, rel=1e-3, abs=0)


def test_thick_cones_of_all_angles_add_up_to_the_ellipsoids_volume():
    """With power = 2 they tile space. Normal densities one spread apart sum to 1 within 6e-9, so these are closer."""
    step, keys = 0.08, {"points": layouts.grid((2, 2, 2)), "vertex": (-1.5, 0, 0), "axis": (0, 0, 1)}
    data = project(EGG, keys | {"angle": [step * k for k in range(39)], "spread": 0.1, "power": 2})
    assert step * data.sum() == pytest.approx(4 / 3 * math.pi * 0.6 * 0.2 * 0.4, rel=1e-9)


@pytest.mark.parametrize("amplitude", [1, 720, 4000])
def test_a_source_that_is_its_own_map_gives_what_is_absorbed(amplitude):
    shape = bump((0, 0), 1, amplitude=amplitude, power=1)
    assert datum(shape, RAY, shape) == pytest.approx(1 - math.exp(-4 / 3 * amplitude), rel=1e-11)


@pytest.mark.parametrize("power", [-2, 0])
@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_of_length_does_not_matter(unit, power):
    def scaled(by):
        keys = {"vertex": (-2 * by, 0), "axis": (1, 0), "angle": 0.1, "spread": 0.1, "power": power}
        return datum(bump((0, 0), by), keys, bump((0, 0.2 * by), by, amplitude=1 / by)) / by ** (1 + power)

    assert scaled(unit) == pytest.approx(scaled(1), rel=1e-9)


def test_the_narrowest_spread_gives_the_thin_cone():
    thin = SOLID | {"angle": 0.3}
    assert datum(EGG, thin | {"spread": 1e-30}) == pytest.approx(datum(EGG, thin), rel=1e-9)


def test_a_grazing_ray_and_an_empty_phantom_are_no_error():
    assert 0 < datum(bump((0, 1 - 1e-15), 1, power=1), RAY) < 1e-20
    assert datum(Phantom(), RAY) == 0


@pytest.mark.parametrize(
    ("phantom", "keys", "mu", "tolerance", "message"),
    [
        (disc((0, 0), 1e-200), RAY, 0, None, "too small to aim at"),
        (disc((0, 0), 1), RAY, disc((0, 0), 1, amplitude=1e6), None, "past the limit"),
        (disc((0, 0), 1), RAY, -500, None, "overflow"),
        (disc((0, 0), 2), RAY | {"power": -1}, 0, None, "vertex lies inside"),
        (disc((0, 0), 1), RAY, 0, 0, "tolerance must lie"),
        (
            OVAL,
            FLAT | {"angle": 0.3, "spread": 0.2},
            disc((0.2, 0), 0.3, amplitude=720),
            1e-12,
            "do not settle",
        ),
    ],
)
def test_what_would_be_wrong_is_refused(phantom, keys, mu, tolerance, message):
    with pytest.raises(InputError, match=message):
        datum(phantom, keys, mu, tolerance=tolerance)
