"""The checks on convergence and bias."""

import re
from dataclasses import replace

import numpy as np
import pytest
from vline_verify._checks.projector_cases import DotCase, ForwardCase
from vline_verify._checks.subjects import SUBJECTS
from vline_verify._checks.variant import CONTRACT, Variant

from tests.checks.answers import answer_with, ripple
from vline_verify import invert
from vline_verify._checks import bias, projector, targets
from vline_verify._checks.case import Finding, Trial
from vline_verify._reference.draws import Draw
from vline_verify.phantoms import sample

EPSILON = 2.0**-52
SLIGHT = Variant(
    gain=1.002, attenuation=0.003, shift_x=0.1, shift_y=-0.2, zoom=0.15, stretch=0.2, shear=-0.1, rotation=0.3
)


def small_case(half_width=40, **options):
    phantom = targets.scatter(Draw("small"), 8, smallest=0.3, reach=0.95)
    arguments = np.zeros((2 * half_width + 1,) * 2), 8.0, 0.15, 21, 18
    return ForwardCase("forward", "small", arguments, phantom, fits_level=True, fits_place=True, **options)


def findings(case, observed, variants=None):
    trial = Trial({case: answer_with(case, observed)}, EPSILON, variants or {})
    return list(SUBJECTS[case.operation].assess([case], trial))


@pytest.mark.parametrize(
    ("name", "departure", "severity"),
    [
        ("gain", {"gain": 1 / 160}, 2),
        ("shift", {"shift_x": 0.25}, 2),
        ("shift", {"shift_y": -0.25}, 2),
        ("zoom", {"zoom": 0.25}, 2),
        ("stretch at", {"stretch": 0.25}, 2),
        ("shear", {"shear": 0.25}, 2),
        ("rotation", {"rotation": -0.25}, 2),
        ("μR", {"attenuation": 0.012}, 2),
        ("shift of", {"q_shift": 0.25 * 18 / 40}, 2),
        ("stretch of", {"q_stretch": 0.25 * 18 / 40}, 2),
        ("mean shift", {"p_stretch": 0.25 * 42 / (40 * np.pi)}, 2),
        ("imbalance", {"imbalance": 1 / 40}, 2),
        ("gain", {"gain": -1 / 640}, 0.5),
    ],
)
def test_a_planted_bias_is_measured_through_blur(name, departure, severity):
    case, variant = small_case(family="one"), CONTRACT.moved(**departure)
    blurred = np.mean(
        [case.predict(variant.moved(shift_x=x, shift_y=y)) for x in (-0.3, 0.3) for y in (-0.3, 0.3)], axis=0
    )
    found = next(finding for finding in findings(case, blurred) if finding.detail.startswith(name))
    # The fit is linear, and second-order terms are a few per cent of a quarter pixel.
    assert found.severity == pytest.approx(severity, rel=0.05)
    assert max(finding.severity for finding in findings(case, blurred, {case: variant})) < 0.05


@pytest.mark.parametrize(
    ("errors", "limit"),
    [((8e-2, 1e-2, 3e-3), 1e-2 / 2**0.5), ((1e-2, 9e-3, 8e-3), 5e-3), ((1e-6, 1e-6, 1e-6), 1e-4)],
)
def test_convergence_is_against_every_coarser_level(errors, limit):
    levels = [small_case(size) for size in (10, 20, 40)]
    (finding,) = bias.convergence(levels, errors, "error", 0.5, 1e-4)
    assert (finding.measured, finding.limit) == pytest.approx((errors[-1], limit))
    assert (finding.case, finding.related) == (levels[-1], tuple(levels[:-1]))


def test_nan_is_the_worst_finding():
    assert Finding("", small_case(), np.nan, 1, "").severity == np.inf


def test_the_dot_test_needs_its_own_partner_and_scales_with_the_terms():
    image, data = ripple(25).reshape(5, 5), ripple(6).reshape(2, 3) + 1
    forward, other = (DotCase("forward", label, (image, 1.0, 0.0, 2, 2)) for label in "ab")
    adjoint = DotCase("adjoint", "a", (data, 1.0, 0.0, 2))
    answers = {
        other: 9 * data,
        forward: 1 / data,
        adjoint: 0 * image + np.outer([0, 0, 0, 0, 1], [0, 0, 0, 0, 8 / image[4, 4]]),
    }
    assess = SUBJECTS["adjoint"].assess
    (finding,) = assess([adjoint, forward], Trial(answers, EPSILON))
    assert (finding.check, finding.case, finding.detail.endswith("= 8")) == ("dot", adjoint, True)
    assert (finding.measured, finding.limit / EPSILON) == pytest.approx((2 / (6**0.5 + 8), 64 * 5))
    assert list(assess([adjoint], Trial({adjoint: answers[adjoint], other: data}, EPSILON))) == []


def test_a_ring_is_a_b_spline_in_the_squared_radius():
    profile = sample(targets.ring(10, 0.6, 1.0, 1), 10, 100)[100:, 100]
    r = np.arange(101) / 100
    assert profile == pytest.approx(np.maximum(1 - np.abs(r * r - 0.68) / 0.32, 0), abs=1e-12)


SUBSETS = {
    "forward-family": ("forward", "odd grids"),
    "forward-lone": ("forward", "μ = 0"),
    "forward-rim": ("forward", "far rim"),
    "forward-margin": ("forward", "margin"),
    "forward-sibling": ("forward", "other unit, small"),
    "forward-last": ("forward", "last columns"),
    "adjoint-last": ("adjoint", "last columns"),
    "adjoint-coarse": ("adjoint", "base, M=40"),
    "adjoint-rim": ("adjoint", "near rim"),
    "reconstruct": ("reconstruct", ""),
}


@pytest.mark.parametrize("subset", SUBSETS)
def test_findings(subset, pinned):
    operation, label = SUBSETS[subset]
    every = SUBJECTS[operation].cases(3)
    cases = [case for case in every if case.label.startswith(label) and isinstance(case, bias.SmoothCase)]
    answers = {}
    for case in cases:
        # A reconstruction shrinks less on finer grids.
        shrunk = replace(SLIGHT, attenuation=0, gain=1 - 9 / case.scalars["half_width"] ** 2)
        exact = case.predict(shrunk if operation == "reconstruct" else SLIGHT)
        answers[case] = answer_with(
            case, exact + np.abs(exact).max() * ripple(exact.size) / case.scalars["half_width"] / 4
        )
    found = SUBJECTS[operation].assess(cases, Trial(answers, EPSILON))
    pinned(
        [
            [
                f.check,
                f.case.label,
                re.sub(r"[-+]?[\d.]+(e[-+]\d+|%)|[-+]?\d*\.\d+", "#", f.detail),
                len(f.related),
                float(f.measured),
                float(f.limit),
                f.mean_square and float(f.mean_square),
            ]
            for f in found
        ]
    )


def reconstructions(label):
    return [
        case for case in SUBJECTS["reconstruct"].cases(3) if case.label.startswith(label) and not case.repeats
    ]


def last_finding(cases, gains):
    answers = {case: answer_with(case, gain * case.expected) for case, gain in zip(cases, gains, strict=True)}
    return list(SUBJECTS["reconstruct"].assess(cases, Trial(answers, EPSILON)))[-1]


@pytest.mark.parametrize(
    ("gains", "severity"),
    [
        ((1.02, 1 + 1 / 256), 2),  # amplification is not excused by shrinking
        ((0.99, 0.99), 5.12),  # nor is shrinkage that lasts
        ((0.995, 0.99), 5.12),
        ((0.99, 1 + 1 / 256), 2),
        ((0.98, 0.99), 0.01 / (0.02 + 1 / 512)),
    ],
)
def test_only_vanishing_shrinkage_is_excused(gains, severity):
    cases = reconstructions("broad, M")
    finding = last_finding(cases, gains)
    assert finding.severity == pytest.approx(severity, rel=1e-3)
    assert (finding.case, finding.related) == (cases[1], (cases[0],))


@pytest.mark.parametrize(("errors", "order"), [((0.5, 0.15, 0.05), 0.4), ((0.05, 0.05, 0.15), 0.25)])
def test_a_crude_reconstruction_may_converge_more_slowly(errors, order):
    finding = last_finding(reconstructions("scattered"), [1 - error for error in errors])
    assert (finding.measured, finding.limit) == pytest.approx((errors[2], errors[1] / 2**order))


@pytest.mark.parametrize(
    ("losses", "limit"), [((0.02, 0.01), 0.02 + 1 / 256), ((0.01, 0.02), 1 / 256), ((0.3, 0.2), None)]
)
def test_shrinkage_must_vanish_once_the_error_is_small(losses, limit):
    cases = reconstructions("scattered")[1:]
    answers = {
        case: answer_with(case, (1 - loss) * case.expected) for case, loss in zip(cases, losses, strict=True)
    }
    found = [
        f for f in SUBJECTS["reconstruct"].assess(cases, Trial(answers, EPSILON)) if "shrinks" in f.detail
    ]
    assert [(f.measured, f.limit) for f in found] == ([pytest.approx((losses[1], limit))] if limit else [])


def test_the_gain_on_odd_grids_is_held_to_that_on_even_ones():
    even, _, odd = reconstructions("broad")
    assert last_finding([even, odd], (0.96, 0.98)).severity == pytest.approx(
        0.02 / (1 / 248 + 0.01), rel=1e-3
    )


@pytest.mark.parametrize(("rough", "excused"), [(0.1, 0.02), (0.9, 0.5)])
def test_a_rough_image_is_excused_more_change_of_gain(rough, excused):
    (case,) = reconstructions("more pixels")
    noise = bias.without([case.expected], ripple(case.expected.size))
    observed = 0.8 * case.expected + noise * rough * np.linalg.norm(case.expected) / np.linalg.norm(noise)
    answers = {
        case: answer_with(case, observed),
        case.sibling: answer_with(case.sibling, 0.99 * case.sibling.expected),
    }
    (finding,) = SUBJECTS["reconstruct"].assess([case], Trial(answers, EPSILON))
    assert finding.severity == pytest.approx(0.19 / (0.04 + 0.02 + excused), rel=0.03)


@pytest.mark.parametrize("direction", [(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y], ids=str)
def test_a_half_line_is_held_to_the_lines_beside_it(direction):
    case, step, (x, y) = reconstructions("broad")[1], np.arange(1, 64), direction
    errors = np.zeros(case.shape)
    for side, size in (-2, 0.01), (0, 0.3), (2, 0.02):
        errors[(64 + x * step - y * side) % 129, (64 + y * step + x * side) % 129] = size
    finding = findings(case, case.expected + case.observe(errors) * np.abs(case.expected).max())[-1]
    assert (finding.measured, finding.limit, str(direction) in finding.detail) == (
        pytest.approx(0.3),
        pytest.approx(0.12),
        True,
    )


def test_a_wrong_model_is_predicted_by_algorithm_4_1():
    case = reconstructions("scattered")[0]
    data, radius, mu, half_width = case.arguments

    def inverted(data, radius, mu):
        return case.observe(invert(data, radius, mu, half_width, (radius / 30) ** 2))

    right = inverted(data, radius, mu)
    wrong = {
        Variant(attenuation=-0.3): inverted(data, radius, mu - 0.3 / radius),
        Variant(log_radius=-0.1): inverted(data, radius * np.exp(-0.1), mu),
        Variant(slip="dropped-first-column"): inverted(np.roll(data, -1, axis=1), radius, mu),
    }
    for variant, image in wrong.items():
        assert case.predict(variant) == pytest.approx(case.expected + image - right, abs=1e-9)
    assert np.abs(case.predict(Variant(p_stretch=1)) - case.expected).max() > 0.01
    smooth = np.fft.irfft(np.fft.rfft(data, axis=0)[:4], len(data), axis=0)
    assert case.by_algorithm(CONTRACT, 3) == pytest.approx(inverted(smooth, radius, mu), abs=1e-9)


@pytest.mark.parametrize(("spokes", "at_seam"), [(1.25, True), (1.75, False)])
def test_the_seam_is_a_step_and_a_half_wide(spokes, at_seam):
    case = reconstructions("rings")[1]
    points = case.points(CONTRACT)
    spoiled = case.expected.copy()
    spoiled[np.argmin(np.abs(points - 0.9 * np.exp(-2j * np.pi * spokes / 128)))] += 1
    assert (findings(case, spoiled)[-2].severity > 1) == at_seam


def test_blur_is_a_second_derivative_in_pixels():
    case = small_case()
    by_slopes = (
        bias.Sensitivity(case, Variant(shift_x=0.1)).slope("shift_x")
        - bias.Sensitivity(case, Variant(shift_x=-0.1)).slope("shift_x")
    ) / 0.2
    assert case.sensitivity.bend("shift_x") == pytest.approx(by_slopes, abs=0.01 * np.abs(by_slopes).max())


def test_nuisance_columns_count_whatever_their_size_unless_they_repeat():
    columns = [np.array([1e-12, 0, 0]), np.array([0, 1e12, 0]), np.zeros(3), np.array([1, 0, 1e-10])]
    assert bias.without(columns, np.ones(3)) == pytest.approx([0, 0, 1], abs=1e-9)


def test_a_variant_replaces_the_expected_answer():
    case = small_case()
    assert Trial({case: answer_with(case, 3 * case.expected)}, EPSILON, {case: Variant(gain=2)}).error(
        case
    ) == pytest.approx(0.5)


@pytest.mark.parametrize(("rays", "counted"), [(9, False), (10, True)])
def test_a_line_needs_ten_strong_rays(rays, counted):
    expected, residual = np.ones((21, 19)), np.zeros((21, 19))
    expected[4, rays:], expected[5], residual[4] = 0, 0, 0.1
    by_row, _ = projector._lines(small_case(), expected.ravel(), 0.4, residual.ravel())
    assert by_row.measured == pytest.approx((0.1 - 0.4 / 8) * counted)


def test_a_single_level_says_nothing_of_convergence():
    cases = reconstructions("broad")[1:2]
    assert [finding.check for finding in findings(cases[0], cases[0].expected)] == ["accuracy", "local"]
