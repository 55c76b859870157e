import math
from types import SimpleNamespace

import numpy as np
import pytest

from vline_verify._verdict import rounding
from vline_verify._verdict.check import DOUBLE, SINGLE, Answers
from vline_verify._verdict.operation import Setup
from vline_verify._verdict.plan import Plan
from vline_verify._verdict.rounding import checks, envelopes
from vline_verify._verdict.rounding.cases import GradientCase, InvertCase, KernelCase, KernelHatCase
from vline_verify._verdict.rounding.checks import FRESH

from .answers import SEED, answer_with, plan, ripple

EXACT = ("kernel", "kernel_hat", "kernel_gradient", "abel_matrix", "invert")


def some_cases(operation):
    cases = plan(operation).cases
    return [cases[2], *cases[-4:-1]]


def slope_bound(n, angle):
    return min(n * n, abs(n / math.sin(angle))) if math.sin(angle) else n * n


@pytest.mark.parametrize(
    ("n", "s", "r", "mu_radius"), [(7, 0.3, 0.8, -1.7), (-40, 0.6, 0.6, 0.4), (3, 0.01, 0.9, 2.0)]
)
def test_the_kernels_envelopes_are_those_of_the_manual(n, s, r, mu_radius):
    depth, gamma, theta = math.sqrt(r * r - s * s), math.acos(s / r), math.acos(s)
    angles = sum(slope_bound(n, x) for x in (gamma, theta, theta - gamma, theta + gamma))
    size = math.cosh(mu_radius * depth)
    plain = size * ((1 + abs(mu_radius)) * (1 + abs(mu_radius) + abs(n)) + angles)
    corner = size * (slope_bound(n, gamma) + slope_bound(n, math.pi / 2 - gamma)) * (1 - s * s) / r**2
    assert envelopes.kernel(n, s, depth, math.sqrt(1 - s * s), mu_radius) == pytest.approx(plain)
    assert envelopes.kernel_hat(n, 1 - s * s, 1 - r * r, mu_radius) == pytest.approx(plain + corner)


def test_the_gradient_envelope_is_that_of_the_manual():
    bracket = 2.5 * (3 + 4 + 4 / 3) + 2.25 + 12
    assert envelopes.gradient(-3, 0.25, -1.5) == pytest.approx(3 / math.sqrt(3 / 16) * bracket)


@pytest.mark.parametrize("operation", EXACT)
def test_errors_of_a_known_share_of_the_limit_are_measured_as_that_share(operation):
    for case in some_cases(operation):
        judged = case.observe(case.judged(SINGLE))
        shares = 3 * ripple(case.expected.size)
        answer = answer_with(
            case, case.expected + shares * np.where(judged, 16 * SINGLE * case.envelope, 1e9)
        )
        (measurement,) = FRESH.measure([case], Answers({case: answer}, SINGLE))
        assert measurement.severity == pytest.approx(np.abs(shares[judged]).max())
        assert measurement.mean_square == pytest.approx(np.mean((16 * shares * judged) ** 2))
        assert measurement.detail.startswith(case.locate(int(np.argmax(np.abs(shares) * judged))))


def test_single_precision_leaves_out_only_a_rho_that_rounds_to_1():
    rho = 1 - np.array([2.0**-26, 2.0**-25, 1.2 * 2.0**-25, 2.0**-24, 2.0**-53])
    case = KernelHatCase("kernel_hat", "", (2, np.ones(5), rho, 0.0))
    assert case.judged(SINGLE).tolist() == (np.float32(rho) < 1).tolist()
    assert case.judged(DOUBLE).all()


def test_invert_is_judged_strictly_between_the_first_and_last_ring():
    case = InvertCase("invert", "", (np.zeros((4, 3)), 1.0, 0.0, 4, np.zeros(3)))
    # With Q = 2 and M = 4, the rings pass through the pixels 1 and 3 of each axis.
    assert case.judged(DOUBLE)[4].tolist() == [False, False, True, False, False, False, True, False, False]
    assert case.locate(0) == "pixel [2, 2]"


def test_places_are_named_by_their_inputs():
    kernel = KernelHatCase("kernel_hat", "", (2, np.array([0.5, 0.75]), np.array([0.0, 0.25]), 0.0))
    gradient = GradientCase("kernel_gradient", "", (4, np.array([0.125, 0.875]), 0.0))
    assert (kernel.locate(1), gradient.locate(2)) == ("t=0.75, rho=0.25", "β₁ at t0=0.875")


def test_a_point_lies_at_its_least_distance_from_an_edge():
    kernel = KernelCase("kernel", "", (2, np.array([0.4, 2, 2]), np.array([2, 2.8, 3.8]), 4.0, 0.1))
    hat = KernelHatCase("kernel_hat", "", (2, np.array([0.5, 0.7, 0.95]), np.array([0.1, 0.5, 0.5]), 0.1))
    assert kernel.edge_distances() == pytest.approx([0.1, 0.2, 0.05])
    assert hat.edge_distances() == pytest.approx([0.1, 0.2, 0.05])
    assert kernel.locate(1) == "s=2.0, r=2.8"


def test_each_case_takes_its_envelope_in_units_of_the_radius():
    kernel = KernelCase("kernel", "", (3, np.array([1.2]), np.array([2.0]), 4.0, 0.1))
    gradient = GradientCase("kernel_gradient", "", (4, np.array([0.125, 0.75]), 0.5))
    assert kernel.envelope == pytest.approx(2 * envelopes.kernel(3, 0.3, 0.4, 0.91**0.5, 0.4))
    first, second = (envelopes.gradient(4, t0, 0.5) for t0 in (0.125, 0.75))
    assert gradient.envelope == pytest.approx([first, first, second, second])


def test_the_envelopes_of_the_matrix_and_its_inverse_are_pinned():
    """This notices a changed limit. That the limits are right is argued in docs/limits.md."""
    matrix = envelopes.matrix(3, 5, 2.0, 0.4)
    data = 3 * np.sin(np.arange(36) ** 2.0).reshape(6, 6)
    case = InvertCase("invert", "", (data, 2.0, 0.4, 4, np.array([0, 0.1, 0.1, 0.1])))
    assert matrix[4, 0] == 2 * 2.0 / 5
    assert np.triu(matrix).sum() == pytest.approx(650.15546978, rel=1e-9)
    assert case.envelope == pytest.approx(367.16183236, rel=1e-9)


@pytest.mark.parametrize(("lam", "weak"), [(8.9e-6, True), (9.1e-6, False)])
def test_a_lam_is_tiny_below_a_millionth_of_the_squared_radius(lam, weak):
    assert (
        InvertCase("invert", "", (np.zeros((4, 3)), 3.0, 0.0, 4, np.array([0, lam]))).weakly_regularised
        == weak
    )


@pytest.mark.parametrize(
    ("shares", "inside", "single"),
    [
        ([1.1e-3] * 4, 8, True),
        ([0.9e-3] * 4, 8, False),
        ([1.1e-3] * 4, 7, False),
        ([1e-6, 1.1e-3, 1.1e-3, 1.1e-3, 1.1e-3], 8, True),
        ([1e-6, 1e-6, 1.1e-3, 1.1e-3, 1.1e-3], 8, False),
        ([1, 15.9], 8, True),
        ([1, 16.1], 8, False),
    ],
)
def test_single_precision_errs_by_about_its_size_in_most_calls_away_from_the_edges(shares, inside, single):
    s = np.r_[np.linspace(0.1, 0.5, inside), np.full(12, 1e-4)]
    cases = [KernelCase("kernel", "", (2, s, s + 0.3, 1.0, 0.1)) for _ in shares]
    answers = {
        case: case.expected + share * SINGLE * case.envelope
        for case, share in zip(cases, shares, strict=True)
    }
    assert checks.shows_single(SimpleNamespace(usable=cases, answers=Answers(answers, DOUBLE))) == single


def test_an_operation_that_is_judged_on_rounding_draws_calls_of_its_own_kind():
    operation = rounding._operation("kernel", KernelCase, rounding.calls.kernel_calls, "scope")
    drawn = Plan.drawn(operation, Setup(SEED))
    assert (operation.kinds, operation.scope, operation.shows_single) == (
        (KernelCase,),
        "scope",
        checks.shows_single,
    )
    assert (operation.name, list(drawn.groups)) == ("kernel", ["reference", "fresh", "purity"])
    assert [(type(case), str(case)) for case in drawn.cases] == [
        (KernelCase, str(case)) for case in plan("kernel").cases
    ]
