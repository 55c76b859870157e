"""The oracle and the enclosure with a scanner's keys, against stored vectors and closed forms, and their limits."""

import pytest
from flint import acb, arb

from vline_verify import InputError, oracles, phantoms
from vline_verify._oracles import datum_enclosure, scanner_enclosure
from vline_verify._oracles.agreement import context
from vline_verify._oracles.datum import Datum
from vline_verify._reference import layout_cases, store

MP = context(40)
DISC, BALL = phantoms.disc((0, 0), 1), phantoms.disc((0, 0, 0), 1)
VECTORS = {vector.id.partition("/")[2]: vector for vector in store.load("scanner_datum")}
FLAT = {"phantom": DISC, "vertex": (2, 0), "axis": (-1, 0), "mu": 0}
SHEET = {"phantom": BALL, "vertex": (0, 0, 1), "axis": (0, 0, -1), "mu": 0, "angle": 1, "plane": (0, 0, 1, 0)}
THICK, BLUR, RAMP = {"angle": 1, "spread": "0.1"}, {"blur": ("0.04", 0, 0)}, [(0, 1), (1, 0)]
SAMPLES = {
    "normal/ray-3d/cosine=3/power=-2": 40,
    "normal/thin-v-line/both-sides/power=0": 40,
    "normal/thin-cone/inside/power=2": 10,
    "profile/thick-v-line/cut-at-0/power=0": 10,
    "profile/thick-cone/normal/power=0": 2,
    "blur/2d/map/normal/power=1": 10,
    "plane/thin-cone/hyperbola/power=2": 40,
    "plane/thick-cone/normal/power=2": 4,
    "plane/thick-cone/edge-on/power=1": 6,
}


def agree(found, exact, digits):
    return abs(MP.mpf(found) / MP.mpf(exact) - 1) < MP.mpf(10) ** -digits


@pytest.mark.parametrize(("name", "digits"), SAMPLES.items())
def test_the_routes_reproduce_a_stored_vector(name, digits):
    found = oracles.layout_datum(**layout_cases.arguments(**VECTORS[name].inputs), digits=digits)
    assert agree(found, VECTORS[name].values[0], digits - 1)


@pytest.mark.parametrize("name", [*SAMPLES, "blur/3d/map/power=-1", "plane/thin-cone/normal/power=-2"])
def test_the_enclosure_holds_the_stored_value_with_fewer_bits(monkeypatch, name):
    monkeypatch.setattr(datum_enclosure, "_TOLERANCE", 2.0**-20)
    monkeypatch.setattr(datum_enclosure, "_BITS", 64)
    ball = scanner_enclosure.layout_datum(layout_cases.datum(**VECTORS[name].inputs))
    assert ball.overlaps(arb(VECTORS[name].values[0]))
    assert ball.rad() < 100 * 2.0**-20


@pytest.mark.parametrize(("offset", "mu"), [(3, 0), (0, 30)], ids=["far from the axis", "dim"])
def test_a_datum_far_below_its_bound_widens_the_window(offset, mu):
    """The routes share the window, so their agreement says nothing of it. An opaque disc shades the axis."""
    shade = phantoms.ellipse((-3, 0), (1, 0.9), amplitude=mu)
    found = oracles.layout_datum(DISC, (-5, offset), (1, 0), shade, blur=("0.01", 0, 0), digits=4)

    def line(p):
        depth = 2 * mu * MP.sqrt(max(1 - (p / 0.9) ** 2, 0))
        return 2 * MP.sqrt(1 - p * p) * MP.npdf(p, offset, 0.1) * MP.exp(-depth) / found

    with MP.workdps(10):
        assert agree(MP.quad(line, [-1, -0.9, -0.5, 0, 0.5, 0.9, 0.98, 1]), 1, 4)


@pytest.mark.long
@pytest.mark.parametrize(
    "keys",
    [
        {"blur": (0.01, 0.01, 0.0025), "vertex": (0, 0.1, 0), "power": 1},
        {"blur": (0.01, 0.01, 0.0025), "mu": phantoms.bump((-0.2, 0.2, 0), 0.6, amplitude=2)},
        {"angle": 0.3, "spread": 0.13, "normal": (0.1, 1, 0.3)},
        {"angle": 0.3, "spread": 0.13, "normal": (0.1, 1, 0.3), "profile": RAMP},
    ],
    ids=["blur from inside", "blur with a map", "horizon", "horizon and profile"],
)
def test_triple_integrals_match_binary64(keys):
    egg = phantoms.ellipsoid((0.1, 0, 0.05), (0.6, 0.4, 0.5), angles=(1, 2, 3), power=3)
    keys = {"vertex": (-1.5, 0.2, 0.1), "axis": (1, 0.1, -0.2), "mu": 0.4} | keys
    found, mu = oracles.layout_datum(egg, **keys, digits=2), keys.pop("mu")
    points = [[[(i, j, k) for k in range(2)] for j in range(2)] for i in range(2)]
    assert agree(found, float(phantoms.project(egg, keys | {"points": points}, mu)), 4)


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (2, 0, 1)])
def test_a_flat_phantom_is_read_in_the_two_coordinates_that_vary(order):
    def datum(phantom, order):
        vertex, axis, pole = ([v[k] for k in order] for v in ((-1, 0.2, 8), (1, 0.1, -1), (0, 0, 2)))
        return oracles.layout_datum(phantom, vertex, axis, 0, angle=0.1, plane=(*pole, 14), digits=10)

    solid = phantoms.ellipsoid((0.1, 0, 7), (0.6, 0.4, 9), angles=(1, 0, 0), power=1)
    flat = phantoms.ellipse((0.1, 0), (0.6, 0.4), angle=1, power=1)
    assert agree(datum(flat, order), datum(solid, (0, 1, 2)), 10)


def test_no_blur_is_the_plain_ray():
    assert agree(oracles.layout_datum(**FLAT, blur=(0, 0, 0)), 2, 39)


@pytest.mark.parametrize(
    "arguments",
    [
        FLAT | {"normal": (0, 1)},
        FLAT | BLUR | {"axis": (1, 0)},
        FLAT | THICK | {"profile": RAMP},
        SHEET | {"angle": 0},
        SHEET | {"angle": 2},
        SHEET | THICK | {"plane": (0, 0, 1, -2)},
    ],
)
def test_a_miss_is_zero(arguments):
    assert oracles.layout_datum(**arguments, digits=5) == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (FLAT | {"blur": (1, 2)}, "blur must be the three"),
        (FLAT | BLUR | {"angle": 1}, "blur is for rays"),
        (FLAT | {"blur": ("3.9", -4, 1)}, "negative variance"),
        (FLAT | BLUR | {"vertex": (0, 2), "power": -1}, "clear of the plane"),
        (SHEET | BLUR | {"angle": None, "plane": None}, "15 for a blurred ray in space"),
        (FLAT | {"angle": 1, "profile": RAMP}, "profile needs a spread"),
        (FLAT | THICK | {"profile": RAMP[::-1]}, "rising order"),
        (FLAT | THICK | {"profile": [(0, 1), (1, -1)]}, "not be negative"),
        (FLAT | THICK | {"profile": [(0, 1), (0, 2)]}, "no area"),
        (FLAT | THICK | {"profile": [0, 1]}, "2 to 2048 rows"),
        (FLAT | THICK | {"profile": RAMP * 1025}, "2 to 2048 rows"),
        (FLAT | {"normal": (0, 0)}, "normal must not be zero"),
        (FLAT | {"normal": (0, 0, 1)}, "normal must have 2"),
        (FLAT | {"cosine": 2}, "cosine needs a normal"),
        (FLAT | {"normal": (1, 0), "cosine": 4}, "from 0 to 3"),
        (FLAT | {"angle": 1, "plane": (0, 0, 1, 0)}, "three coordinates"),
        (SHEET | {"plane": (0, 0, 1)}, "four numbers"),
        (SHEET | {"plane": (0, 0, 0, 1)}, "a = b = c = 0"),
        (SHEET | {"angle": None}, "plane needs an angle"),
        (SHEET | {"mu": BALL}, "not a map"),
        (SHEET | {"phantom": DISC, "plane": (0, 1, 1, 0)}, "x, y or z is constant"),
        (SHEET | {"vertex": (2, 0, 0)}, "whole plane lies on one cone"),
        (SHEET | {"vertex": (0, 0, 0), "axis": (1, 0, 0)}, "power below 1"),
    ],
)
def test_a_bad_argument_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        oracles.layout_datum(**arguments)


def read(arguments):
    return Datum.read(**{"angle": None, "spread": 0, "power": 0} | arguments)


SOLID = SHEET | {"vertex": (0, 0, 3), "plane": None}


@pytest.mark.parametrize(
    "arguments",
    [
        FLAT | {"blur": (1, -0.1, 0)},
        SOLID | BLUR | {"angle": None, "mu": phantoms.disc((1, 0, 0), 1)},
        SOLID | THICK | {"normal": (1, 0, 1)},
        SOLID | THICK | {"axis": (1, 0, -1), "profile": RAMP},
        SHEET | THICK | {"vertex": (0, 0, 3), "profile": RAMP},
    ],
)
def test_arb_refuses_a_scene_that_it_cannot_reduce(arguments):
    with pytest.raises(InputError, match="enclosed"):
        scanner_enclosure.layout_datum(read(arguments))


@pytest.mark.parametrize(
    ("arguments", "ball"),
    [
        (FLAT | BLUR, arb(1, 0.01)),
        (SOLID | BLUR | {"angle": None}, arb(1, 0.01)),
        (SHEET | {"vertex": (0.5, 0, 1), "angle": 0.8}, arb(0, 4)),
    ],
)
def test_an_integrand_is_not_finite_across_an_edge_and_its_bound_holds(monkeypatch, arguments, ball):
    """Arb's error bound would be void."""
    integrands = []
    for module in datum_enclosure, scanner_enclosure:
        monkeypatch.setattr(module, "integral", lambda f, *_: integrands.append(f) or acb(0))
    scanner_enclosure.layout_datum(read(arguments))
    monkeypatch.undo()
    (integrand,) = integrands
    assert not integrand(acb(ball), True).is_finite()
    values = [integrand(acb(ball.mid() + k * ball.rad() / 4), False) for k in (-3, -1, 1, 3)]
    assert any(value.real > 0 for value in values)
    assert all(integrand(acb(ball), False).contains(value) for value in values)


def test_the_command_takes_every_key(command):
    def printed(*arguments):
        status, output, _ = command(
            "oracle", "layout_datum", "phantom=bumps", "mu=0", *arguments, "--digits", 4
        )
        assert status == 0
        return pytest.approx(float(output), rel=1e-3)

    def called(*arguments, **keys):
        return float(oracles.layout_datum(phantoms.bumps(1), *arguments, 0, **keys, digits=4))

    ray, cone = ("vertex=-2,0", "axis=1,0"), ("vertex=0,0,1", "axis=0,0,-1", "angle=0.3")
    assert printed(*ray, "blur=0.04,0,0", "normal=1,1", "cosine=2") == called((-2, 0), (1, 0), **BLUR) / 2
    assert printed(*cone, "plane=0,0,1,0") == called((0, 0, 1), (0, 0, -1), angle=0.3, plane=(0, 0, 1, 0))
    for rows in "0:1,1:0", "[[0,1],[1,0]]":
        found = printed(*ray, "angle=0", "spread=0.1", f"profile={rows}")
        assert found == called((-2, 0), (1, 0), angle=0, spread=0.1, profile=RAMP)
    assert command("oracle", "layout_datum", "phantom=bumps", "mu=0", *ray, "profile=0:1,1")[0] == 2
