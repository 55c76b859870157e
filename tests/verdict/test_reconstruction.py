"""The checks of a reconstruction apply the limits that their reasons state."""

from dataclasses import replace

import numpy as np
import pytest

from vline_verify import phantoms
from vline_verify._verdict.case import Scene
from vline_verify._verdict.check import DOUBLE, Answers
from vline_verify._verdict.least_squares import without
from vline_verify._verdict.projection.cases import circle
from vline_verify._verdict.reconstruction import accuracy, bias, laws
from vline_verify._verdict.reconstruction.cases import Reconstruction

from .answers import measure, ripple, with_gains

SOURCE = phantoms.bump((0, 0), 2) + phantoms.bump((0.6, 0.4), 0.8)


def image(size, source=SOURCE):
    """The data serve only for their shape."""
    return Reconstruction("reconstruct", "", (np.zeros((2 * size, size + 1)), 2.0, 0.5, size), Scene(source))


IMAGES = [image(size) for size in (6, 12, 24)]
FINE = IMAGES[-1]


def with_image(check, answer, case=FINE):
    return list(check.measure([case], Answers({case: answer}, DOUBLE)))


def exact():
    return FINE.as_image(FINE.expected)


def test_the_expected_image_is_the_phantom_at_the_pixels():
    assert FINE.expected == pytest.approx(phantoms.sample(SOURCE, 2.0, 24)[FINE.mask])
    assert FINE.points * 2 == pytest.approx(circle(2.0, 4, 4, 24).layout.grid.points()[FINE.mask])


def test_an_image_is_judged_on_its_finest_grid_and_must_be_half_right():
    (found,) = with_gains(accuracy.ACCURACY, IMAGES, [0, 0, 0.9])
    assert (found.case, found.measured, found.limit) == (FINE, pytest.approx(0.1), 0.5)


@pytest.mark.parametrize(
    ("gains", "excuse"),
    [
        ((0.9, 0.95), 0.05 / (2**0.6 - 1)),
        ((0.95, 0.7), 2 * 0.3**2),
        ((0.91, 0.91), 0),
        ((0.89, 0.89), 2 * 0.11**2),
    ],
)
def test_shrinkage_is_excused_if_it_vanishes_or_the_image_is_crude(gains, excuse):
    (found,) = with_gains(accuracy.SHRINKAGE, IMAGES, [1, *gains])
    assert (found.case, found.measured, found.limit) == (
        FINE,
        pytest.approx(1 - gains[1]),
        pytest.approx(1 / 256 + excuse),
    )


@pytest.mark.parametrize(
    ("coarser", "error", "limit"), [(0.5, 0.09, 0.5 / 2**0.4), (0.5, 0.11, 0.5 / 2**0.3), (0, 0.01, 1 / 256)]
)
def test_a_crude_image_need_only_converge_slowly(coarser, error, limit):
    (found,) = with_gains(accuracy.CONVERGENCE, IMAGES, [0, 1 - coarser, 1 - error])
    assert (found.measured, found.limit) == pytest.approx((error, limit))


@pytest.mark.parametrize(
    ("gains", "excuse"),
    [
        ((0, 0.01), 0),
        ((0.02, 0.01), 0),
        ((-0.02, 0.01), 0.01),
        ((-0.02, -0.01), 0.01 / (2**0.6 - 1)),
        ((-0.005, -0.01), 0),
    ],
)
def test_an_image_may_have_a_gain_of_one_over_eight_m_beside_vanishing_shrinkage_or_overshoot(gains, excuse):
    (found,) = with_gains(bias.GAIN, IMAGES, [1, *(1 + gain for gain in gains)])
    assert (found.case, found.severity) == (FINE, pytest.approx(0.01 / (1 / 8 / 24 + excuse)))


def test_odd_and_even_grids_may_differ_in_gain_by_a_quarter_of_the_error_more():
    (found,) = with_gains(bias.PARITY, IMAGES[1:], [0.9, 0.92])
    assert (found.case, found.severity) == (FINE, pytest.approx(0.02 / (1 / 8 / 24 + 0.1 / 4)))


@pytest.mark.parametrize(("part", "counted", "mu", "subject"), [(0.3, 0.3, 0.5, "M"), (0.8, 0.5, 0.0, "μ")])
def test_another_call_may_change_the_gain_by_more_where_part_of_the_image_is_missed(
    part, counted, mu, subject
):
    case = replace(FINE, arguments=(*FINE.arguments[:2], mu, 24))
    missed = without([case.expected], ripple(len(case.expected)))
    missed *= part * np.linalg.norm(case.expected) / np.linalg.norm(missed)
    (found,) = measure(bias.ARGUMENTS, [FINE, case], [0.9 * FINE.expected, case.expected + missed])
    assert found.detail.endswith(f"limit {100 * (0.04 + 2 * 0.1 + 2 * counted**2):.3g}%")
    assert (found.case, found.subject) == (case, subject)


@pytest.mark.parametrize(
    ("name", "linear", "shift"),
    [
        ("shift", 0, [0, -1]),
        ("shift", 0, [1, 0]),
        ("shear", [[0, 1], [1, 0]], 0),
        ("zoom", [[1, 0], [0, 1]], 0),
        ("stretch", [[1, 0], [0, -1]], 0),
        ("rotation", [[0, 1], [-1, 0]], 0),
    ],
)
def test_a_quarter_pixel_in_an_image_is_twice_the_limit(name, linear, shift):
    places = FINE.points + (np.dot(FINE.points, linear) + shift) / 4 / 24
    observed = phantoms.values(SOURCE, 2 * places)
    checks = [bias.BIAS, bias.CENTRED] if name == "shift" else [bias.BIAS]
    for check in checks:
        (found,) = (each for each in measure(check, [FINE], [observed]) if each.detail.startswith(name))
        # The fit is linear, and the phantom has not the symmetry that keeps the components of a shift apart.
        assert found.severity == pytest.approx(2, rel=0.05)


def test_the_harmonics_may_be_a_quarter_off_whatever_the_radial_part_is():
    radial = FINE.ring_means(FINE.expected)
    (found,) = measure(accuracy.ANGULAR, [FINE], [FINE.expected - 0.4 * (FINE.expected - radial)])
    assert (found.measured, found.limit, found.detail[-4:]) == (pytest.approx(0.4), 0.25, "-40%")


def test_a_high_harmonic_may_lose_three_quarters():
    case = image(24, phantoms.harmonic(5, 1.9))
    (found,) = with_gains(accuracy.DETAIL, [*IMAGES[:2], case], [1, 1, 0.4])
    assert (found.measured, found.limit, found.detail) == (
        pytest.approx(0.6),
        0.75,
        "60% of the harmonic n = 5 is lost",
    )


def test_the_outer_half_of_the_ring_at_the_rim_may_lose_a_sixth():
    (found,) = measure(accuracy.RIM, [FINE], [FINE.expected * np.where(FINE.distances > 0.93, 0.7, 5)])
    assert (found.measured, found.limit, found.detail[-6:]) == (pytest.approx(0.3), 0.17, "-30.0%")


@pytest.mark.parametrize(("x", "y"), [(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y])
def test_an_axis_or_diagonal_may_err_twice_as_much_as_the_lines_beside_it(x, y):
    peak, along = FINE.expected.max(), np.arange(3, 16)
    answer = exact() + 0.01 * peak
    answer[24 + x * along, 24 + y * along] += 0.29 * peak
    (found,) = (each for each in with_image(accuracy.LINES, answer) if each.measured > 0.2)
    assert (found.measured, f"({x}, {y})" in found.detail) == (pytest.approx(0.3), True)
    assert found.limit == pytest.approx(2 * 0.01 + 0.08)


@pytest.mark.parametrize(("pixel", "on_the_seam"), [((36, 26), True), ((36, 27), False), ((12, 24), False)])
def test_a_pixel_is_compared_with_its_counterparts_in_the_other_quadrants(pixel, on_the_seam):
    peak = FINE.expected.max()
    answer = exact() + 0.01 * peak
    answer[pixel] += 0.2 * peak
    seam, single = with_image(accuracy.LOCAL, answer)
    assert (single.measured, single.limit) == pytest.approx((0.2, 3 * 0.01 + 1 / 128))
    assert (single.detail.startswith(f"pixel {list(pixel)}"), single.subject) == (True, "seam" * on_the_seam)
    assert (seam.measured, seam.limit) == pytest.approx((0.2, 1 / 128) if on_the_seam else (0, 0.4 + 1 / 128))


def test_the_centre_pixel_may_lack_most_of_its_neighbours_value():
    answer = np.zeros(FINE.shape)
    answer[23:26, 23:26] = [[4, 4, 4], [9, 1, 5], [9, 9, 9]]
    (found,) = with_image(accuracy.CENTRE, answer)
    assert (found.measured, found.limit) == (pytest.approx(0.8), 0.85)


@pytest.mark.parametrize(
    ("least", "most", "severity"), [(-0.01, 0.5, 0.5), (-0.01, 2, 2), (0, 1, 100), (-1, 0, 0.01)]
)
def test_a_hundredth_of_the_trough_must_be_kept(least, most, severity):
    (found,) = measure(laws.SIGNS, [FINE], [np.linspace(least, most, len(FINE.expected))])
    assert found.severity == pytest.approx(severity)


def test_a_pixel_outside_the_circle_is_bounded_by_ten_peaks():
    answer = exact()
    answer[0, 3] = -5 * FINE.expected.max()
    (found,) = with_image(laws.BOUNDS, answer)
    assert (found.severity, found.detail.startswith("pixel [0, 3]")) == (pytest.approx(0.5), True)


def test_an_echo_may_differ_by_a_twentieth():
    (found,) = with_gains(laws.ECHO, [FINE, replace(FINE)], [1, 0.9])
    assert (found.case, found.severity, found.detail[-3:]) == (FINE, pytest.approx(2), "10%")
