"""The oracles against the stored vectors, against Arb, and against values known in closed form."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import pytest

from vline_verify import oracles, phantoms
from vline_verify._oracles import enclosures
from vline_verify._oracles.agreement import context, decimal
from vline_verify._oracles.layout import specified_pixels
from vline_verify._reference import generate, store
from vline_verify._reference.quantities import QUANTITIES

BY_NAME = {quantity.name: quantity for quantity in QUANTITIES}
SAMPLES = [
    "kernel/n=-5/mu-positive",
    "kernel_hat/n=2/mu-negative",
    "kernel_hat/n=0/mu-zero",
    "kernel_gradient/n=-5/mu-zero",
    "kernel_gradient/n=8/mu-positive",
    "threshold/n=-8",
    "threshold/n=7",
    "abel_matrix/n=-3/mu-zero",
    "tikhonov/n=1/mu-zero",
    "tikhonov/n=0/mu-positive",
    "invert/P=4/Q=4/M=3",
    "invert/P=7/Q=6/M=5",
    "harmonic_data/n=5/mu-positive",
    "phantom_data/smooth-ellipse/mu-positive",
    "phantom_data/harmonic-even/mu-negative",
]


def stored(name):
    quantity = name.partition("/")[0]
    return BY_NAME[quantity], next(vector for vector in store.load(quantity) if vector.id == name)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_routes_reproduce_a_stored_vector(name):
    quantity, vector = stored(name)
    assert [decimal(value, 40) for value in quantity.compute(**vector.inputs)] == vector.values


@pytest.mark.parametrize("name", SAMPLES)
def test_arb_confirms_it(name):
    quantity, vector = stored(name)
    assert generate.confirmed(quantity, vector.inputs, vector.values)


def shown(value, digits):
    return (
        [shown(item, digits) for item in value] if isinstance(value, list | tuple) else decimal(value, digits)
    )


@pytest.mark.parametrize(
    ("oracle", "arguments", "expected"),
    [
        # At μ = 0, K_n = 2 T_n(s/R) T_n(s/r).
        (oracles.kernel, (2, "0.1", "0.3", 1, 0), "1.52444"),
        (oracles.kernel, (-3, 0, 1, 2, 0), "0"),
        (oracles.kernel, (0, 3, 5, 8, "1/4"), "3.08616"),
        (oracles.kernel_hat, (2, "1/2", 0.5, 7), "0"),
        (oracles.kernel_hat, (5000, 0, 0, 1000), "1.00000"),
        (oracles.kernel_hat, (1, 1, 0, "1e-300"), "1.00000e-300"),
        # K̂_1 = cosh(h)·(1 − t)/√(1 − ρ) + sinh(h)·h√t/√(1 − ρ) at μR = 1, with h² = t − ρ.
        (oracles.kernel_gradient, (1, "0.36", 1), ["-0.100000", "-0.525000"]),
        (oracles.kernel_gradient, (-2, "1/2", 0), ["-2.00000", "0"]),
        # Here the terms of β₂ cancel exactly, though √(1 − t₀) is irrational.
        (oracles.kernel_gradient, (1, "1/4", "2/3"), ["-0.577350", "0"]),
        (oracles.kernel_gradient, (0, "0.3", 3), ["4.50000", "-4.50000"]),
        (oracles.margin, (3, 0, 1), "1.00000"),
        (oracles.margin, (-9, 1, 3), "0"),
        (oracles.margin, (2, 0, 3), "-0.621320"),
        (oracles.null_exponent, (3, 0, 5), "1.00000"),
        (oracles.threshold, (-1,), "inf"),
        (oracles.threshold, (2,), "2.12132"),
        (oracles.abel_matrix, (0, 2, 1, 0), [["1.00000", "1.00000"], ["0", "1.73205"]]),
        (oracles.tikhonov, (0, 1, 0, 2, [3]), ["1.00000"]),
        (oracles.tikhonov, (0, 1, 0, 0, [3, 0]), ["3.00000", "0"]),
        (oracles.tikhonov, (0, 1, 0, 1, [9, 0]), ["4.00000", "1.00000"]),
        (oracles.tikhonov, (2, 1, 1, 1, [0, 0]), ["0", "0"]),
        # A uniform disc gives twice its chord.
        (oracles.harmonic_data, (0, 3, 5, 0), "16.0000"),
        (oracles.harmonic_data, (0, 0, 1, 0, [1 - 2j]), "4.00000-8.00000j"),
        (oracles.harmonic_data, (2, 0, 1, 0, [3j]), "0+4.00000j"),
        (oracles.harmonic_data, (1, 0, 1, 1), "0.541341"),
        (oracles.harmonic_data, (1, "0.6", 1, 0), "1.15200"),
        (oracles.harmonic_data, (-3, 0, 1, 0), "0"),
        (oracles.harmonic_data, (-2, 0, 1, 0), "1.33333"),
        (oracles.harmonic_data, (2, 1, 1, 1), "0"),
        (oracles.harmonic_data, (2, 0, 1, 1, [0]), "0"),
        (oracles.phantom_data, (phantoms.disc((0, 0), 5), 5, 0, "-7/3", "3/5"), "16.0000"),
        # Twice e⁻⁷ − e⁻⁹.
        (oracles.phantom_data, (phantoms.disc((0, 3), 1), 5, 1, "7/4", 0), "0.00157694"),
        (oracles.phantom_data, (phantoms.disc((0, 0), 4), 8, 1, 0, "1/2"), "0"),
        (oracles.phantom_data, (0 * phantoms.disc((1, 0), 4), 8, 1, 0, 0), "0"),
        (oracles.phantom_data, (phantoms.disc((0, 6), 1), 8, 1, 0, 0), "0"),
    ],
)
def test_known_values(oracle, arguments, expected):
    assert shown(oracle(*arguments, digits=6), 6) == expected


@pytest.mark.parametrize(
    ("oracle", "arguments"),
    [
        (oracles.kernel, (7, "0.1", "0.3", 2, "-0.15")),
        (oracles.kernel_hat, (7, "0.3", "0.1", "1.2")),
        (lambda *a, **k: oracles.kernel_gradient(*a, **k)[1], (3, "0.3", "1.2")),
        (oracles.margin, (4, 1, "1.2")),
        (oracles.null_exponent, (4, 1, "1.2")),
        (oracles.threshold, (5,)),
        (lambda *a, **k: oracles.abel_matrix(*a, **k)[1][1], (3, 2, 1, "0.1")),
        (lambda *a, **k: oracles.tikhonov(*a, **k)[0], (3, 1, "0.1", "0.1", [1, 2])),
    ],
)
def test_hundreds_of_digits_whatever_the_global_precision(oracle, arguments):
    with mpmath.workdps(5):
        value, finer = oracle(*arguments, digits=200), oracle(*arguments, digits=260)
        assert mpmath.mp.dps == 5
    assert type(value) is mpmath.mpf
    assert decimal(value, 200) == decimal(finer, 200)
    assert decimal(value, 200)[-12:] != "0" * 12


def test_a_new_thread_gets_contexts_of_its_own():
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(context, 30).result()
    assert (other.dps, other is context(30)) == (30, False)


def test_digits_survive_cancellation():
    """Next to a zero the value is 1e-100 of its terms."""
    t = Fraction(1, 2) + Fraction(1, 10**100)
    assert decimal(oracles.kernel_hat(2, t, t, 1), 40) == f"-2.{'0' * 39}e-100"


def test_an_ill_conditioned_solve_raises_its_precision():
    """The condition number of the normal matrix is 1e80."""
    assert decimal(oracles.tikhonov(1, 1, "1e-40", 0, [1, 0], digits=5)[0], 5) == "4.0000e+40"


@pytest.mark.parametrize(
    ("value", "text", "confirmed"),
    [
        ("1.2349", "1.234", True),
        ("1.2351", "1.234", False),
        ("-1232.9", "-1234", False),
        ("1e-70", "0", False),
        ("0", "0", True),
        ("0 +/- 1e-23", "0", False),
        ("0 +/- 3e-25", "0", True),
        ("1.234 +/- 0.002", "1.234", False),
    ],
)
def test_a_ball_confirms_only_what_it_lies_within(value, text, confirmed):
    with enclosures.precision(100):
        assert enclosures.confirms(enclosures.arb(value), text, 4) == confirmed


@pytest.mark.parametrize(("middle", "radius"), [(-4.0, 2.0**-78), (0.0, 1e-6 * 2.0**-80)])
def test_a_wide_ball_is_not_judged_against(middle, radius):
    assert enclosures.nearest_floats([enclosures.arb(middle, 0.9 * radius)]) == [middle]
    with pytest.raises(oracles.PrecisionError):
        enclosures.nearest_floats([enclosures.arb(middle, 1.1 * radius)])


def test_pixels_on_the_first_and_last_ring_are_not_specified():
    assert [x for x, y in specified_pixels(4, 2) if y == 0] == [-2, 2]
    assert len(specified_pixels(4, 2)) == 20
