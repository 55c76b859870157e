"""The oracle for layouts against stored vectors and closed forms, and its limits."""

import itertools
import json
from contextlib import nullcontext

import mpmath
import numpy as np
import pytest
from flint import arb

from vline_verify import InputError, oracles, phantoms
from vline_verify._oracles import datum_enclosure, layout_datum
from vline_verify._oracles.agreement import context, decimal
from vline_verify._oracles.datum import Datum
from vline_verify._reference import layout_cases, store

MP = context(70)
DISC, BALL = phantoms.disc((0, 0), 1), phantoms.disc((0, 0, 0), 1)
VECTORS = {vector.id.partition("/")[2]: vector for vector in store.load("layout_datum")}


def agree(found, exact, digits):
    return abs(MP.mpf(found) / exact - 1) < MP.mpf(10) ** -digits


@pytest.mark.parametrize(
    ("name", "digits"),
    [
        ("ray-2d/inside/map/power=2", 40),
        ("ray-3d/outside/map/power=-2", 40),
        ("thin-v-line/obtuse/map/power=1", 40),
        ("thin-v-line/closed/map/power=0", 40),
        ("thick-v-line/outside/mu-negative/power=-2", 15),
        ("thick-v-line/inside/map/power=0", 15),
        ("thin-cone/outside/map/power=-1", 15),
        ("thin-cone/inside/mu-zero/power=2", 15),
        ("thick-cone/inside/mu-negative/power=0", 4),
    ],
)
def test_the_routes_reproduce_a_stored_vector(name, digits):
    found = oracles.layout_datum(**layout_cases.arguments(**VECTORS[name].inputs), digits=digits)
    assert agree(found, MP.mpf(VECTORS[name].values[0]), digits - 1)


def test_a_source_that_is_its_own_map_shows_what_it_absorbs():
    """For f = μ, a ray is 1 − exp(−∫μ)."""
    body = phantoms.head(1)
    ray = {"vertex": (-2, "0.1"), "axis": (5, -1), "digits": 60}
    depth = MP.mpf(oracles.layout_datum(body, mu=0, **ray))
    with mpmath.workdps(5):
        found = oracles.layout_datum(body, mu=body, **ray)
    assert type(found) is mpmath.mpf
    assert agree(found, -MP.expm1(-depth), 59)


@pytest.mark.parametrize(("angle", "spread"), [(0, "0.3"), (3, 1), ("1.5", "1e-9")])
def test_the_density_is_cut_off_at_0_and_pi_and_not_folded(angle, spread):
    """Every ray from the centre of the unit disc gives 1."""
    mean, deviation = MP.mpf(angle), MP.mpf(spread)
    mass = MP.ncdf(MP.pi, mean, deviation) - MP.ncdf(0, mean, deviation)
    assert agree(
        oracles.layout_datum(DISC, (0, 0), (1, 2), 0, angle=angle, spread=spread, digits=12), 2 * mass, 12
    )


def test_a_far_tail_of_the_density_keeps_its_digits():
    arguments = phantoms.bump((3, 0), 1, power=10), (0, 0), (1, 0), 0
    found = oracles.layout_datum(*arguments, angle=1, spread="0.02", digits=10)

    def integrand(delta):
        height = 1 - 9 * MP.sin(delta) ** 2
        return 1e250 * MP.npdf(delta, 1, MP.mpf("0.02")) * abs(height) ** 10.5 * MP.beta(0.5, 11)

    with MP.workdps(20):
        edge = MP.asin(MP.one / 3)
        assert agree(found, 2 * MP.quad(integrand, [edge - 0.1, edge - 0.02, edge]) / 1e250, 10)


@pytest.mark.parametrize(
    ("phantom", "vertex", "axis", "options", "expected"),
    [
        (DISC, (-2, 0), (3, 0), {"power": -1}, lambda: MP.log(3)),
        (DISC, (-2, 0), (3, 0), {"angle": 0}, lambda: 4),
        (DISC, ("-1.000001", 0), (1, 0), {"power": -2}, lambda: 10**6 - 1 / MP.mpf("2.000001")),
        # From the surface, a ray at δ from the inward normal is 2 cos δ long.
        (DISC, ("0.6", "0.8"), (-3, -4), {"angle": 1}, lambda: 4 * MP.cos(1)),
        (DISC, ("0.6", "-0.8"), (-3, 4), {"angle": 1}, lambda: 4 * MP.cos(1)),
        (BALL, (0, 0, 1), (1, 0, 0), {"angle": 1}, lambda: 4 * MP.sin(1) ** 2),
        # With power = 1, a cone from the centre gives its area.
        (BALL, (0, 0, 0), (1, 2, 3), {"angle": 2, "power": 1}, lambda: MP.pi * MP.sin(2)),
        # Shapes that cancel in twelve digits.
        (phantoms.disc((0, 0), 1 + 2**-40) - DISC, (-2, 0), (1, 0), {}, lambda: MP.mpf(2) ** -39),
    ],
)
def test_known_values(phantom, vertex, axis, options, expected):
    assert agree(oracles.layout_datum(phantom, vertex, axis, 0, **options, digits=20), expected(), 20)


def test_a_dense_medium_needs_many_series():
    found = oracles.layout_datum(DISC, (0, 0), (1, 0), 200, digits=10)
    assert agree(found, -MP.expm1(-200) / 200, 10)


def test_a_small_far_ball_is_not_overlooked():
    """It looks like a point: volume × h × ℓ^(power − 2), up to its squared angular size over the spread's."""
    speck = phantoms.disc((3, 4, 0), 1e-5)
    found = oracles.layout_datum(speck, (0, 0, 0), (1, 0, 0), 0, angle=1, spread="0.1", digits=4)
    assert agree(found, 4 * MP.pi / 3 * 1e-15 * MP.npdf(MP.atan2(4, 3), 1, 0.1) / 25, 4)


@pytest.mark.parametrize(
    ("phantom", "vertex", "axis", "angle"),
    [
        (DISC, (-2, 0), (-1, 0), None),
        (DISC, (-2, 1), (1, 0), None),
        (DISC, ("0.6", "0.8"), (1, 1), None),
        (DISC, ("0.6", "0.8"), ("0.1", 0), None),
        (phantoms.ellipse((1, 2), (2, 3)), (-2, 5), (1, 0), None),
        (phantoms.ellipse((1, 2), (5, 5), angle=1), (0, 9), (4, -3), None),
        (DISC, (-2, 0), (1, 0), 1),
        (BALL, (-2, 0, 0), (1, 0, 0), 0),
        (BALL, (-2, 0, 0), (1, 0, 0), 1),
        (phantoms.Phantom(), (0, 0, 0), (1, 0, 0), 1),
    ],
)
def test_a_miss_or_an_exact_tangent_is_zero(phantom, vertex, axis, angle):
    assert decimal(oracles.layout_datum(phantom, vertex, axis, 1, angle=angle), 40) == "0"


@pytest.mark.parametrize(
    ("phantom", "height"), [(DISC - DISC, 0), (DISC, f"0.{'9' * 400}")], ids=["cancels", "all but tangent"]
)
def test_a_zero_that_is_not_certain_raises(phantom, height):
    with pytest.raises(oracles.PrecisionError, match="may be zero"):
        oracles.layout_datum(phantom, (-2, height), (1, 0), 0, digits=5)


def test_a_tangent_of_the_unturned_ellipse_proves_nothing_of_the_turned_one():
    ray = (-9, 1), (1, 0), 0, None, 0, 0
    for angle in 0, 1:
        datum = Datum.read(phantoms.ellipse((0, 0), (2, 1), angle=angle), *ray)
        assert layout_datum._touched_exactly(datum, datum.sources[0]) == (not angle)


@pytest.mark.parametrize(
    ("vertex", "axis", "touched"),
    [
        ((-8, 0), (1, 0), False),
        ((8, 0), (1, 0), False),
        ((4, 0), (-1, 0), False),
        ((4, 0), (1, 0), True),
        ((5, 0), (-3, 1), True),
    ],
)
def test_only_a_tangent_or_a_ray_that_leaves_the_surface_touches_exactly(vertex, axis, touched):
    datum = Datum.read(phantoms.ellipse((0, 0), (4, 1)), vertex, axis, 0, None, 0, 0)
    assert layout_datum._touched_exactly(datum, datum.sources[0]) == touched


@pytest.mark.parametrize(("gap", "agrees"), [("0.9e-12", True), ("1.1e-12", False)])
def test_the_routes_must_agree_on_two_spare_digits(monkeypatch, gap, agrees):
    monkeypatch.setattr(layout_datum, "by_each_route", lambda *_: [arb(3), 3 + 3 * arb(gap)])
    with nullcontext() if agrees else pytest.raises(oracles.PrecisionError):
        assert oracles.layout_datum(DISC, (-2, 0), (1, 0), 0, digits=10) == 3


def test_the_defaults_are_a_thin_unweighted_ray_to_forty_digits(monkeypatch):
    monkeypatch.setattr(
        layout_datum, "agreed_datum", lambda datum, digits, _: (datum.kind, datum.power, digits)
    )
    assert oracles.layout_datum(DISC, (-2, 0), (1, 0), 0) == ("ray", 0, 40)


def test_a_long_call_is_cut_short(monkeypatch):
    monkeypatch.setattr(layout_datum, "MAX_SECONDS", 0.05)
    with pytest.raises(oracles.PrecisionError, match=r"limit of 0\.05 s"):
        oracles.layout_datum(BALL, (2, 0.3, 0), (-1, 0, 0), 1, angle=0.3, spread=0.1, digits=20)


SOLID = {"phantom": BALL, "vertex": (2, 0, 0), "axis": (1, 0, 0), "angle": 1}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"phantom": "head"}, "must be a Phantom"),
        ({"phantom": phantoms.harmonic(2, 1)}, "phantom holds a harmonic"),
        ({"phantom": sum([DISC] * 33)}, "limit of 32 shapes"),
        ({"phantom": phantoms.disc((0, 0), 1e-9)}, "smallest semi-axis"),
        ({"mu": BALL}, "mu has 3 dimensions"),
        ({"mu": -400}, "must not exceed 1000"),
        ({"mu": 501 * DISC}, "must not exceed 1000"),
        ({"mu": phantoms.disc((0, 0), 10, amplitude=-51)}, "must not exceed 1000"),
        ({"mu": 1, "vertex": (600, 800)}, "must not exceed 1000"),
        ({"mu": 400, "phantom": phantoms.disc((0, 0), 0.75)}, "must not exceed 1000"),
        ({"vertex": itertools.count()}, "vertex must be two or three"),
        ({"mu": 400, "phantom": phantoms.disc((-2, 0), 1)}, "must not exceed 1000"),
        ({"vertex": 1}, "vertex must be two or three"),
        ({"vertex": (1, 2, 3, 4)}, "vertex must be two or three"),
        ({"axis": (1, np.nan)}, "axis must be a finite"),
        ({"angle": np.nan}, "angle must be a finite"),
        ({"angle": 1, "spread": np.nan}, "spread must be a finite"),
        ({"angle": 1, "spread": 4}, "spread must be 0 or"),
        ({"angle": 1, "spread": 1e-10}, "spread must be 0 or"),
        ({"power": 0.5}, "power must be an integer"),
        ({"power": -3}, "from -2 to 2"),
        ({"digits": 0}, "digits must be an integer from 1"),
        ({"mu": np.zeros((4, 4))}, "mu must be a finite real number"),
        ({"vertex": "12"}, "vertex must be two or three"),
        ({"vertex": np.array(1.0)}, "vertex must be two or three"),
        ({"vertex": (1, np.nan)}, "vertex must be a finite"),
        ({"axis": (1, 0, 0)}, "axis must have 2"),
        ({"axis": (0, 0)}, "axis must not be zero"),
        ({"angle": 30}, "in radians"),
        ({"angle": -1}, "between 0 and π"),
        ({"spread": 1}, "spread needs an angle"),
        ({"angle": 1, "spread": -1}, "spread must"),
        ({"power": 3}, "from -2 to 2"),
        ({"vertex": (1, 0), "power": -1}, "vertex outside"),
        ({"digits": 201}, "from 1 to 200"),
        (SOLID | {"spread": 1}, "20 for a thick cone,"),
        (SOLID | {"spread": 1, "mu": BALL, "digits": 11}, "10 for a thick cone with a map"),
    ],
)
def test_a_bad_argument_is_named(changes, words):
    with pytest.raises(InputError, match=words):
        oracles.layout_datum(**{"phantom": DISC, "vertex": (2, 0), "axis": (-1, 0), "mu": 0} | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"spread": "1e-9"},
        {"mu": 500 * DISC},
        {"phantom": sum([DISC] * 32)},
        {"phantom": phantoms.disc((900, 0), 1), "vertex": (900, 0), "mu": 1000},
    ],
)
def test_arguments_at_their_limits_are_read(changes):
    usual = {"phantom": DISC, "vertex": (2, 0), "axis": (-1, 0), "mu": 0, "angle": 1, "spread": 0, "power": 0}
    assert Datum.read(**usual | changes).sources


def test_arb_refuses_a_thick_cone_that_it_cannot_reduce():
    egg = phantoms.ellipsoid((0, 0, 0), (1, 1, 1.5))
    with pytest.raises(InputError, match="only for balls"):
        datum_enclosure.layout_datum(Datum.read(egg, (2, 0, 0), (-1, 0, 0), 0, 1, 1, 0))


def test_the_command_reads_files_and_presets(command, tmp_path):
    vector = VECTORS["ray-3d/outside/map/power=-2"]
    for key in "shapes", "mu":
        (tmp_path / f"{key}.json").write_text(json.dumps({"format": 1, "shapes": vector.inputs[key]}))
    ray = "vertex=-1.7,0.4,0.2", "axis=2,-0.45,-0.3", "power=-2", "--digits", 12
    status, output, _ = command("oracle", "layout_datum", "phantom=shapes.json", "mu=mu.json", *ray)
    assert (status, float(output)) == (0, pytest.approx(float(vector.values[0]), rel=1e-11))
    paper = command("oracle", "phantom_data", "phantom=head", "radius=8", "mu=-3/20", "turn=0", "sine=0")
    line = "phantom=head", "radius=8", "vertex=8,0", "axis=-1,0", "angle=0"
    assert command("oracle", "layout_datum", *line, "mu=-3/20") == paper
    assert command("oracle", "layout_datum", *line, "mu=bumps", "--digits", 5)[0] == 0
    status, _, errors = command("oracle", "layout_datum", *line, "mu=0,15")
    assert (status, "mu must be a number, a preset or a phantom file" in errors) == (2, True)
