from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from vline_verify import InputError, oracles, phantoms
from vline_verify._oracles import agreement, exact

DISC = phantoms.disc((1, 0), 2)
GOOD = {
    oracles.kernel: {"n": 2, "s": 1, "r": 2, "radius": 3, "mu": 1},
    oracles.kernel_hat: {"n": 2, "t": 0.5, "rho": 0.25, "mu_radius": 1},
    oracles.kernel_gradient: {"n": 2, "t0": 0.5, "mu_radius": 1},
    oracles.margin: {"n": 4, "index": 0, "mu_radius": 1},
    oracles.threshold: {"n": 0},
    oracles.harmonic_data: {"n": 2, "s": 1, "radius": 3, "mu": 1, "support": 2, "coefficients": [1]},
    oracles.abel_matrix: {"n": 2, "steps": 2, "radius": 3, "mu": 1},
    oracles.tikhonov: {"n": 1, "radius": 3, "mu": 0, "lam": 1, "rhs": [1, 2]},
    oracles.phantom_data: {"phantom": DISC, "radius": 3, "mu": 1, "turn": 0, "sine": 0},
}


@pytest.mark.parametrize("oracle", GOOD)
def test_nan_in_any_argument_is_named(oracle):
    for name, value in (GOOD[oracle] | {"digits": 5}).items():
        with pytest.raises(InputError, match=rf"^{name} must"):
            oracle(**GOOD[oracle] | {name: ["nan"] if isinstance(value, list) else "nan"})


@pytest.mark.parametrize(
    ("oracle", "changes", "words"),
    [
        (oracles.kernel, {"s": 2.5}, "s <= r"),
        (oracles.kernel, {"s": -1}, "0 <= s"),
        (oracles.kernel, {"r": 4}, "r <= radius"),
        (oracles.kernel, {"s": 0, "r": 0}, "r > 0"),
        (oracles.kernel, {"radius": 0}, "radius must be positive"),
        (oracles.kernel, {"mu": -334}, "mu . radius"),
        (oracles.kernel, {"n": 5001}, "integer from -5000 to 5000"),
        (oracles.kernel, {"n": 1.5}, "integer"),
        (oracles.kernel, {"n": -5000, "s": "1e-300"}, "too large"),
        (oracles.kernel, {"n": 5000, "s": 0, "r": "1e-300"}, "too large"),
        (oracles.kernel, {"digits": 0}, "from 1 to 2000"),
        (oracles.threshold, {"digits": 0}, "from 1 to 2000"),
        (oracles.kernel_hat, {"t": 1, "rho": 1}, "rho < 1"),
        (oracles.kernel_hat, {"n": 5000, "rho": "1e-300"}, "too large"),
        (oracles.kernel_hat, {"n": 5000, "rho": 0, "t": "1e-300"}, "too large"),
        (oracles.kernel_hat, {"t": 1.5}, "t <= 1"),
        (oracles.kernel_hat, {"rho": 0.75}, "rho <= t"),
        (oracles.kernel_gradient, {"t0": 1}, "t0 < 1"),
        (oracles.kernel_gradient, {"t0": 0}, "0 < t0"),
        (oracles.kernel_gradient, {"n": 5000, "t0": "1e-120"}, "too large"),
        (oracles.margin, {"n": 1}, "no diagonal zero"),
        (oracles.margin, {"index": 2}, "from 0 to 1$"),
        (oracles.harmonic_data, {"s": 4}, "s <= radius"),
        (oracles.harmonic_data, {"support": 4}, "support <= radius"),
        (oracles.harmonic_data, {"support": 0}, "0 < support"),
        (oracles.harmonic_data, {"coefficients": []}, "1 to 41"),
        (oracles.harmonic_data, {"digits": 201}, "from 1 to 200$"),
        (oracles.phantom_data, {"digits": 201}, "from 1 to 200$"),
        (oracles.abel_matrix, {"steps": 0}, "from 1 to 100"),
        (oracles.tikhonov, {"lam": -1}, "lam must not be negative"),
        (oracles.tikhonov, {"lam": 0}, "singular"),
        (oracles.phantom_data, {"sine": 1.5}, "sine <= 1"),
        (oracles.phantom_data, {"radius": 2.99}, "inside the circle"),
    ],
)
def test_a_bad_argument_is_named(oracle, changes, words):
    with pytest.raises(InputError, match=words):
        oracle(**GOOD[oracle] | changes)


def test_arguments_at_their_limits_are_taken():
    assert oracles.phantom_data(DISC, 4, 1, 0, 1) == 0
    assert oracles.harmonic_data(0, 1, 1, 0, [1] * 41) == 0


@pytest.mark.parametrize(
    ("value", "number"),
    [
        ("0.1", Fraction(1, 10)),
        (" -1/3", Fraction(-1, 3)),
        (Decimal("2.5e-3"), Fraction(1, 400)),
        (0.1, Fraction(3602879701896397, 2**55)),
        (np.float32(0.75), Fraction(3, 4)),
        (np.int8(-3), Fraction(-3)),
        (mpmath.mpf(-0.375), Fraction(-3, 8)),
        (mpmath.mpf(6), Fraction(6)),
        (mpmath.mpf(0), Fraction(0)),
        (2**3999, Fraction(2**3999)),
    ],
)
def test_numbers_are_read_exactly(value, number):
    assert exact.rational("x", value) == number


@pytest.mark.parametrize(
    "value",
    [
        "1e999999999",
        "1e-1300",
        "1/0",
        "",
        True,
        None,
        1j,
        np.inf,
        mpmath.inf,
        mpmath.mpf(2) ** 10**12,
        pytest.param(2**4000, id="long"),
    ],
)
def test_other_things_are_refused_at_once(value):
    with pytest.raises(InputError, match=r"^x "):
        exact.rational("x", value)


@pytest.mark.parametrize(("first", "gap"), [(1.0, "1e-14"), (1e-30, "1e-44"), (0, "1e-14")])
def test_routes_must_agree_on_four_spare_digits(first, gap):
    def routes(factor):
        return {
            "one": lambda ctx: [first and ctx.mpf(first)],
            "other": lambda ctx: [first + factor * ctx.mpf(gap)],
        }

    assert agreement.agreed(routes(0.9), 10) == [first]
    with pytest.raises(oracles.PrecisionError, match="one, other"):
        agreement.agreed(routes(1.1), 10)


@pytest.mark.parametrize("value", [0, "nan"])
def test_a_computed_zero_or_nan_is_never_delivered(value):
    with pytest.raises(oracles.PrecisionError):
        agreement.agreed(dict.fromkeys("ab", lambda ctx: [ctx.mpf(value)]), 10)


@pytest.mark.parametrize(("quadrature", "guards"), [(False, (15, 60, 240, 1500)), (True, (15, 50, 120))])
def test_the_routes_run_at_different_and_rising_precisions(quadrature, guards):
    seen = []
    with pytest.raises(oracles.PrecisionError):
        agreement.agreed(
            dict.fromkeys("ab", lambda ctx: seen.append(ctx.dps) or [ctx.mpf(ctx.dps)]),
            10,
            **{"quadrature": True} if quadrature else {},
        )
    assert seen == [digits for guard in guards for digits in (20 + guard, 10 + guard)]


def test_an_undecidable_tangent_raises():
    with pytest.raises(oracles.PrecisionError):
        oracles.phantom_data(phantoms.disc((0, 2), 2), 8, 0, 0, 0, digits=5)


@pytest.mark.parametrize("oracle", [*GOOD, oracles.null_exponent])
def test_the_default_is_forty_digits(oracle, monkeypatch):
    asked = []

    def spy(name, value, *limits):
        asked.append(value)
        raise InputError(name)

    monkeypatch.setattr(agreement, "whole", spy)
    with pytest.raises(InputError, match="digits"):
        oracle(**GOOD.get(oracle, GOOD[oracles.margin]) | ({"n": 2} if oracle is oracles.threshold else {}))
    assert asked == [40]
