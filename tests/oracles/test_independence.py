"""An error planted in one route must end in PrecisionError, never in a value on which the routes agree."""

from dataclasses import replace
from fractions import Fraction

import pytest

from vline_verify import oracles, phantoms
from vline_verify._oracles import (
    abel_relation,
    agreement,
    blur_by_balls,
    blur_by_quadrics,
    datum_by_balls,
    datum_by_quadrics,
    exact_forms,
    inversion,
    kernels,
    layout_datum,
    phantom_data,
    phantom_quadrature,
    plane_by_balls,
    plane_by_quadrics,
    product_integration,
    uniqueness,
)

EGG = phantoms.ellipse((0.3, 0.2), (0.5, 0.3), angle=0.4, power=2)
SOLID = phantoms.ellipsoid((0.3, 0.2, -0.1), (0.5, 0.3, 0.4), angles=(0.4, 0.7, -0.5), power=2)
PLANE, SPACE = (EGG, (-1.5, 0.1), (1, 0.1)), (SOLID, (-1.5, 0.1, 0), (1, 0.1, 0))
RAMP = [(-1, 1), (2, 0)]
DATA = [[1, 2, 0.5], [-1, 0.25, 3], [0.5, -2, 1]]

CALLS = {
    "kernel": lambda: oracles.kernel(3, 1, 3, 4, "0.3", digits=5),
    "kernel_hat": lambda: oracles.kernel_hat(3, "0.7", "0.2", 1, digits=5),
    "gradient": lambda: oracles.kernel_gradient(3, "0.3", 1, digits=5),
    "margin": lambda: oracles.margin(6, 0, 1, digits=5),
    "gradient at a zero": lambda: uniqueness.gradient_at_zero(6, 0, Fraction(1), 5),
    "matrix": lambda: oracles.abel_matrix(2, 3, 1, 1, digits=5),
    "tikhonov": lambda: oracles.tikhonov(2, 1, 1, 1, [1, 2], digits=5),
    "invert": lambda: inversion.invert(DATA, 1.0, 0.5, 3, [0.0, 0.25], 5),
    "harmonic": lambda: oracles.harmonic_data(1, 1, 3, "0.2", (1, 1), support=2, digits=5),
    "phantom": lambda: oracles.phantom_data(EGG, 1, 1, "0.1", "0.1", digits=5),
    "faint phantom": lambda: oracles.phantom_data(1e-300 * EGG, 1, 1, "0.1", "0.1", digits=5),
    "petals": lambda: oracles.phantom_data(phantoms.harmonic(3, 1, angle=0.2), 1, 1, "0.1", "0.1", digits=5),
    "ray": lambda: oracles.layout_datum(*SPACE, 0.5 * SOLID, digits=3),
    "thin V-line": lambda: oracles.layout_datum(*PLANE, 1, angle=0.1, digits=3),
    "thick V-line": lambda: oracles.layout_datum(*PLANE, 1, angle=0.1, spread=0.1, digits=3),
    "thin cone": lambda: oracles.layout_datum(*SPACE, 1, angle=0.2, digits=3),
    "thick cone": lambda: oracles.layout_datum(
        SOLID, (-2, 0, 0), (1, 1, 0), 1, angle=0.7, spread=0.3, digits=1
    ),
    "normal": lambda: oracles.layout_datum(*PLANE, 1, angle=0.1, normal=(1, 2), digits=3),
    "profile": lambda: oracles.layout_datum(*PLANE, 1, angle=0.1, spread=0.1, profile=RAMP, digits=3),
    "blur": lambda: oracles.layout_datum(*PLANE, 1, blur=(0.01, 0.01, 0), digits=3),
    "one plane": lambda: oracles.layout_datum(*SPACE, 1, angle=0.1, plane=(0, 0, 1, -0.1), digits=3),
    "edge-on": lambda: oracles.layout_datum(*SPACE, 1, angle=0.1, plane=(0, 0, 1, 0), digits=3),
}


def given(place, change):
    """Changes one argument."""
    return lambda right: lambda *a: right(*a[:place], change(a[place]), *a[place + 1 :])


def returning(change):
    return lambda right: lambda *a: change(right(*a))


def mirrored(shape):
    return replace(shape, centre=(shape.centre[0], -shape.centre[1]))


def negated(x):
    return -x


FAULTS = [
    ("kernel", exact_forms, "kernel_hat", given(1, lambda t: 1 - (1 - t) ** 2)),
    ("kernel", kernels, "by_lengths", given(5, negated)),
    ("kernel", kernels.exact, "medium", returning(lambda pair: (pair[0], pair[1] / pair[0]))),
    ("kernel_hat", kernels, "by_angles", given(4, negated)),
    ("gradient", uniqueness, "by_chebyshev", given(4, negated)),
    ("margin", uniqueness, "zero", given(2, lambda index: index + 1)),
    ("gradient at a zero", uniqueness, "zero", given(2, lambda index: index + 2)),
    ("matrix", product_integration.System, "_point", given(2, lambda j: j + Fraction(1, 4))),
    ("tikhonov", product_integration.System, "_point", given(2, lambda j: j + Fraction(1, 4))),
    ("tikhonov", product_integration.System, "column_is_empty", returning(lambda _: True)),
    ("invert", inversion, "_wave", returning(lambda wave: [w * w for w in wave[:1] + wave[:-1]])),
    ("invert", inversion, "_interpolate", given(3, negated)),
    ("invert", inversion, "_unattenuated", given(3, negated)),
    ("invert", inversion, "_located", returning(lambda found: (found[0], 1 - found[1]))),
    ("harmonic", abel_relation._Formulas, "profile", given(1, lambda r: r / 2)),
    ("harmonic", abel_relation._Formulas, "__init__", given(2, lambda p: replace(p, support=p.radius))),
    ("phantom", phantom_data, "_chord", given(1, mirrored)),
    ("phantom", phantom_data, "frame", given(0, lambda shape: replace(shape, axes=shape.axes[::-1]))),
    ("phantom", phantom_quadrature, "_level", given(1, mirrored)),
    ("faint phantom", phantom_data, "_missed", returning(lambda _: True)),
    ("petals", phantom_data, "_chord", given(1, lambda shape: replace(shape, angle=-shape.angle))),
    (
        "ray",
        datum_by_balls.Shape,
        "__init__",
        given(1, lambda body: replace(body, angles=body.angles[::-1])),
    ),
    ("ray", datum_by_balls._Chord, "integral_to", returning(negated)),
    ("ray", datum_by_balls.Shape, "chord", returning(lambda _: None)),
    ("ray", datum_by_quadrics, "rotation", given(1, negated)),
    ("thin V-line", datum_by_quadrics.Pencil, "generator", given(1, lambda side: side * 0)),
    ("thick V-line", datum_by_balls, "_normal", given(1, lambda spread: spread / 2.355)),
    ("thin cone", datum_by_balls.View, "thin_cone", given(1, lambda angle: angle / 2)),
    ("thin cone", datum_by_quadrics.Pencil, "generator", given(1, lambda side: side * 0.9)),
    ("thick cone", datum_by_quadrics.Pencil, "fan", given(1, lambda side: side * 0.9)),
    ("normal", datum_by_balls.View, "obliquity", returning(lambda cosine: cosine**2)),
    ("normal", datum_by_quadrics.Pencil, "obliquity", returning(lambda _: 1)),
    ("profile", datum_by_balls.View, "response", given(1, lambda delta: delta * 0.9)),
    ("profile", datum_by_quadrics.Pencil, "response", returning(lambda h: h / 1.5)),
    ("blur", blur_by_balls._Collimated, "line", given(1, lambda shift: [abs(x) for x in shift])),
    ("blur", blur_by_quadrics._Collimated, "strip", given(1, lambda side: side * 0.9)),
    ("one plane", plane_by_balls._FromAbove, "ray", returning(lambda value: value * 1.01)),
    ("one plane", plane_by_quadrics._Ruled, "crossing", given(2, negated)),
    ("edge-on", plane_by_balls._EdgeOn, "thin_cone", given(1, lambda angle: angle / 2)),
]


@pytest.fixture(autouse=True)
def one_attempt(monkeypatch):
    """More digits would not mend a planted error, and take longer."""
    monkeypatch.setattr(agreement, "_GUARDS", (15,))
    monkeypatch.setattr(agreement, "_QUADRATURE_GUARDS", (15,))
    monkeypatch.setattr(layout_datum, "_GUARDS", (2,))


@pytest.mark.parametrize("name", CALLS)
def test_the_call_succeeds_as_it_is(name):
    assert CALLS[name]()


@pytest.mark.parametrize(("call", "owner", "name", "spoil"), FAULTS, ids=[f"{f[0]}: {f[2]}" for f in FAULTS])
def test_a_planted_error_raises(monkeypatch, call, owner, name, spoil):
    monkeypatch.setattr(owner, name, spoil(getattr(owner, name)))
    with pytest.raises(oracles.PrecisionError):
        CALLS[call]()
