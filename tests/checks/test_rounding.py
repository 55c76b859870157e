import math

import numpy as np
import pytest
from vline_verify._checks.rounding import ExactCase, GradientCase, InvertCase, KernelHatCase
from vline_verify._checks.subjects import SUBJECTS
from vline_verify._checks.variant import CONTRACT, Variant

from tests.checks.answers import answer_with, ripple
from vline_verify._checks import envelopes
from vline_verify._checks.case import Trial
from vline_verify._reference import draws

EXACT = ("kernel", "kernel_hat", "kernel_gradient", "abel_matrix", "invert")
EPSILON = 2.0**-52


def some_cases(operation):
    cases = [case for case in SUBJECTS[operation].cases(3) if isinstance(case, ExactCase)]
    return [cases[2], *cases[-3:]]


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


def test_the_matrix_and_solver_envelopes(pinned):
    data, radius, mu, _, lam = draws.invert_call(draws.Draw("pin"), 6, 5, 4, -1)
    sharp = envelopes.invert(data, radius, mu, lam), envelopes.invert(data, radius, mu, lam / 2**20)
    # With a huge λ the rounding of the data has its largest share.
    damped = envelopes.invert(1e3 * data, radius, mu, lam * 0 + 1e3 * radius**2)
    pinned([*envelopes.matrix(-3, 4, 2.5, 0.7).tolist(), (*sharp, damped)], 1e-5)


@pytest.mark.parametrize("operation", EXACT)
def test_the_limit_separates_pass_from_fail(operation, pinned):
    """Errors of a known share of the limit are measured as that share, at the right entry."""
    rows = []
    for case in some_cases(operation):
        limits, shares = case.limits(2.0**-23), 3 * ripple(case.expected.size)
        judged = np.isfinite(limits)
        answer = answer_with(case, case.expected + shares * np.where(judged, limits, 1e9))
        (finding,) = SUBJECTS[operation].assess([case], Trial({case: answer}, 2.0**-23))
        assert finding.severity == pytest.approx(np.abs(shares[judged]).max())
        assert finding.mean_square == pytest.approx(np.mean((16 * shares * judged) ** 2))
        assert finding.check == case.label.partition("/")[0]
        assert finding.detail.startswith(case.locate(int(np.argmax(np.abs(shares) * judged))))
        rows.append([case.label, float(np.log(case.limits(EPSILON)[judged]).mean())])
    pinned(rows)


@pytest.mark.parametrize("operation", EXACT)
def test_the_plain_formulas_of_the_diagnosis_meet_the_limits(operation):
    for case in some_cases(operation):
        assert (
            np.abs(case.predict(CONTRACT.moved(gain=1)) / 2 - case.expected) <= case.limits(EPSILON)
        ).all()


def test_single_precision_leaves_out_only_a_rho_that_rounds_to_1():
    rho = 1 - np.array([2.0**-26, 2.0**-25, 1.2 * 2.0**-25, 2.0**-24, 2.0**-53])
    case = KernelHatCase("kernel_hat", "", (2, np.ones(5), rho, 0.0))
    assert (
        case.judged(2.0**-23).tolist()
        == case.again().judged(2.0**-23).tolist()
        == (np.float32(rho) < 1).tolist()
    )
    assert case.judged(EPSILON).all()


def test_invert_is_judged_strictly_between_the_first_and_last_ring():
    case = InvertCase("invert", "", (np.zeros((4, 3)), 1.0, 0.0, 4, np.zeros(3)))
    # With Q = 2 and M = 4, the rings pass through the pixels 1 and 3 of each axis.
    assert case.judged(EPSILON)[4].tolist() == [False, False, True, False, False, False, True, False, False]
    assert case.locate(0) == "pixel [2, 2]"


def test_places_are_named_by_their_inputs():
    kernel = KernelHatCase("kernel_hat", "", (2, np.array([0.5, 0.75]), np.array([0.0, 0.25]), 0.0))
    gradient = GradientCase("kernel_gradient", "", (4, np.array([0.125, 0.875]), 0.0))
    assert kernel.again().locate(1) == "t=0.75, rho=0.25"
    assert (gradient.locate(2), gradient.again().locate(2)) == ("β₁ at t0=0.875", "entry [1, 0]")


@pytest.mark.parametrize("operation", EXACT[:4])
def test_the_plain_formulas_follow_a_variant(operation):
    case = some_cases(operation)[1]
    if operation == "kernel_gradient":
        assert case.predict(Variant(slip="printed-beta")) == pytest.approx(
            case.expected * np.resize([2, 1], case.expected.size)
        )
    else:
        branches = [case.predict(Variant(slip=slip)) for slip in ("only-plus", "only-minus")]
        assert sum(branches) == pytest.approx(case.expected, abs=1e-9)
