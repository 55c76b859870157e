"""Every step of every symbolic proof fails when an expression under test is wrong."""

import inspect

import pytest
import sympy
from sympy import Eq, Max, Piecewise, Rational, exp, sign, sqrt

from vline_verify._claims.proofs import diagonal, formulas, integrals
from vline_verify._claims.proofs.formulas import T, m, mu, n, psi, r, radius, rho, s, sigma, t


def times(factor):
    return lambda right: factor * right


def plus(term):
    return lambda right: right + term


def replacing(old, new):
    return lambda right: right.subs(old, new)


def with_argument(change):
    return lambda right: right.replace(T, lambda z: T(change(z)))


HALF, DEPTH = Rational(1, 2), sqrt(t - rho)

# For each proof: the expression, how it is spoilt, and the steps that must then fail.
MISTAKES = {
    integrals.two_radon_transforms: [
        ("BRANCH_POINT", replacing(formulas.ell, -formulas.ell), [0, 2]),
        ("BRANCH_WEIGHT", replacing(mu, -mu), [1]),
        ("LINE_POINT", replacing(formulas.tau, -formulas.tau), [0]),
        ("RADON_FACTOR", replacing(mu, 0), [1]),
        ("RADON_MU", times(-1), [1]),
        ("RADON_ANGLE", replacing(psi, -psi), [0]),
        ("RADON_OFFSET", times(sigma), [0]),
    ],
    integrals.radon_harmonics: [
        ("LINE_POINT", replacing(formulas.tau, -formulas.tau), [0]),
        ("LINE_WEIGHT", replacing(mu, -mu), [1]),
        ("RADON_HARMONIC", replacing(n, -n), [1]),
    ],
    integrals.abel_equation: [
        ("RADON_OFFSET", times(HALF), [0, 1]),
        ("ABEL_FACTOR", times(2), [1]),
        ("KERNEL", times(sigma**n), [1]),
        ("KERNEL", replacing(mu, -mu), [1]),
    ],
    integrals.chebyshev_equation: [
        ("DATA_SCALE", times(2), [0]),
        ("DATA_ANGLE", replacing(t, 1 - t), [0, 1]),
        ("PROFILE_SCALE", times(1 / radius), [0]),
        ("KERNEL_HAT", times(sigma**n), [0]),
        ("KERNEL_HAT", replacing(m, -m), [0]),
        ("CHEBYSHEV_FACTOR", replacing(rho, 0), [0]),
    ],
    integrals.cell_weight: [
        ("WEIGHT", plus(1), [2]),
        ("WEIGHT", plus(Piecewise((1, formulas.upper > 2 * formulas.lower), (0, True))), [1]),
        ("WEIGHT_INTEGRAND", times(1 / r), [0, 1]),
    ],
    diagonal.diagonal_values: [
        ("KERNEL_HAT", with_argument(times(Rational(1, 2))), [0]),
        ("DIAGONAL", replacing(t, 1 - t), [0]),
    ],
    diagonal.smooth_inside: [
        ("KERNEL_HAT", times(1 / (2 * t - 1)), [0]),
        ("KERNEL_HAT", times(abs(2 * t - 1)), [0]),
        ("KERNEL_HAT", times(Max(t, HALF)), [0]),
        ("KERNEL_HAT", times(sign(t - rho)), [0]),
        ("KERNEL_HAT", plus(Piecewise((1, Eq(t, rho)), (0, True))), [0]),
        ("KERNEL_HAT", plus(0 ** (t - rho)), [0]),
        ("KERNEL_HAT", plus(1 / m), [0]),
        ("KERNEL_HAT", times(exp(m * DEPTH)), [1]),
        ("KERNEL_HAT", plus(DEPTH**3), [1]),
    ],
    diagonal.rough_corners: [("KERNEL_HAT", lambda right: t * rho, [0, 1])],
    diagonal.simple_zeros: [
        ("KERNEL_HAT", times(t), [0, 1]),
        ("KERNEL_HAT", times(T(sqrt(1 - t))), [1]),
        ("KERNEL_HAT", times(1 / sqrt(1 - t)), [0, 1]),
    ],
    diagonal.beta_sum: [("BETA_SUM", times(2), [0]), ("KERNEL_HAT", times(2), [0])],
    diagonal.beta_2: [("BETA_2", times(-1), [0]), ("KERNEL_HAT", replacing(m, -m), [0])],
    diagonal.beta_1: [("BETA_1", times(2), [0]), ("KERNEL_HAT", replacing(m, -m), [0])],
    diagonal.printed_beta_1: [("PRINTED_BETA_1", times(Rational(1, 2)), [0])],
    diagonal.margin: [
        ("MARGIN", plus(1), [0]),
        ("KERNEL_HAT", replacing(m, -m), [0]),
        ("BOUND", plus(Rational(1, 1000)), [1]),
        ("BOUND", lambda right: sympy.Integer(1), [1]),
    ],
    diagonal.support_radius: [
        ("SUPPORT", times(radius), [0]),
        ("PROFILE_RADIUS", replacing(rho, rho**2), [0]),
    ],
    diagonal.misprints: [
        ("PRINTED_SUPPORT", lambda right: formulas.SUPPORT, [0]),
        ("KERNEL_HAT", replacing(t, s * t), [1, 2]),
        ("KERNEL", times(0), [2]),
        ("KERNEL_HAT", plus(1), [2]),
    ],
    diagonal.thresholds: [
        ("KERNEL_HAT", with_argument(times(HALF)), [0, 2]),
        ("KERNEL_HAT", replacing(m, 2 * m), [0]),
        ("MARGIN", replacing(m, -m), [0, 1, 3]),
        ("BOUND", lambda right: sympy.Integer(1), [4]),
        ("EVEN_THRESHOLD", times(2), [3, 4]),
        ("ODD_THRESHOLD", lambda right: formulas.EVEN_THRESHOLD, [3, 4]),
    ],
    diagonal.null_exponent: [
        ("NULL_EXPONENT", plus(1), [1]),
        ("KERNEL_HAT", replacing(m, -m), [1]),
        ("CHEBYSHEV_FACTOR", lambda right: (t - rho) ** Rational(-1, 3), [1]),
        ("CHEBYSHEV_FACTOR", replacing(rho, 0), [0]),
    ],
}


@pytest.mark.parametrize("proof", MISTAKES, ids=lambda proof: proof.__name__)
def test_every_step_fails_on_some_mistake(proof, monkeypatch):
    for name, spoil, failing in MISTAKES[proof]:
        with monkeypatch.context() as patch:
            patch.setattr(formulas, name, spoil(getattr(formulas, name)))
            steps = list(proof().values())
        assert [k for k, holds in enumerate(steps) if not holds] == failing, name
    assert {k for *_, failing in MISTAKES[proof] for k in failing} == set(range(len(steps)))


@pytest.mark.parametrize(
    "spoil",
    [
        plus(DEPTH),
        plus(sigma * sqrt(t) * DEPTH + DEPTH**3),
        plus(1),
        plus((t - rho) ** 2 * Max(t, HALF)),
        times(sign(t - rho)),
        times(0),
    ],
    ids=["a root", "a higher root", "no zero", "a kink", "a jump", "nothing"],
)
def test_nothing_is_proved_of_the_gradient_unless_the_kernel_has_a_simple_zero(spoil, monkeypatch):
    monkeypatch.setattr(formulas, "KERNEL_HAT", spoil(formulas.KERNEL_HAT))
    names = "beta_sum", "beta_1", "beta_2", "printed_beta_1", "margin", "thresholds", "null_exponent"
    assert [name for name in names if all(getattr(diagonal, name)().values())] == []


def test_no_proof_and_no_expression_is_left_out():
    assert set(MISTAKES) == {
        function
        for module in (diagonal, integrals)
        for name, function in inspect.getmembers(module, inspect.isfunction)
        if function.__module__ == module.__name__ and not name.startswith("_")
    }
    expressions = {name for name in vars(formulas) if name.isupper() and not hasattr(sympy, name)}
    # ARGUMENT is spoilt as a part of KERNEL_HAT.
    assert {name for mistakes in MISTAKES.values() for name, *_ in mistakes} == expressions - {
        "T",
        "ARGUMENT",
    }
