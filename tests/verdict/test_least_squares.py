"""The fits, and the one rule by which a fitted parameter counts as a bias."""

import math

import numpy as np
import pytest
from scipy import stats

from vline_verify._verdict.least_squares import (
    Estimate,
    basis,
    critical,
    distance,
    estimate,
    estimates,
    pooled,
    unlike,
    without,
)

from .answers import ripple

X = np.linspace(-1, 1, 200)


def test_columns_count_whatever_their_size_unless_they_repeat():
    columns = [[1e-12, 0, 0], [0, 1e12, 0], [0, 0, 0], [1, 0, 1e-10], [0, 0, np.inf], [0, 0, np.nan]]
    assert without(list(np.array(columns)), np.ones(3)) == pytest.approx([0, 0, 1], abs=1e-9)
    assert without([], X) == pytest.approx(X)
    assert basis([np.array([1, 0, 0]), np.array([1, 1e-5, 0])], 3).shape == (3, 2)
    assert basis([], 3).shape == (3, 0)


@pytest.mark.parametrize(("sine", "kept"), [(0.079, 0), (0.081, 1)])
def test_a_column_imitates_a_vector_within_eight_per_cent(sine, kept):
    assert len(unlike(np.array([3.0, 0, 0]), [5 * np.array([math.sqrt(1 - sine**2), sine, 0])])) == kept


def test_a_column_that_imitates_the_vector_is_dropped_and_the_others_kept():
    kept = unlike(X, [X + 0.01 * X**3, X**2])
    assert len(kept) == 1
    assert without(kept, X**2) == pytest.approx(0, abs=1e-9)
    # Two columns may imitate it only together.
    assert len(unlike(X, [X + X**2, X - X**2])) == 1
    assert (len(unlike(X * np.nan, [X])), unlike(X, [])) == (1, [])


def test_multiples_are_found_beside_the_nuisance_and_each_other():
    found = estimates([X, X + X**2, X**3], [X**0], 3 * X + 50 * (X + X**2) - 2 * X**3 - 7)
    assert np.array([(each.value, each.error) for each in found]) == pytest.approx(
        np.array([[3, 0], [50, 0], [-2, 0]]), abs=1e-9
    )


@pytest.mark.parametrize("noise", [X**0, X**8], ids=["even", "largest where the column is"])
def test_the_standard_error_is_the_scatter_of_the_estimates(noise):
    random = np.random.default_rng(0)
    found = [estimate(X, [X**0], noise * random.normal(size=len(X))) for _ in range(300)]
    # 300 draws know a deviation to 4%, and the error is meant to be a few per cent too large.
    assert np.mean([each.error for each in found]) == pytest.approx(
        np.std([each.value for each in found]), rel=0.15
    )


def test_the_error_of_a_mean_is_widened_for_few_data():
    values = ripple(9)
    found = estimate(np.ones(9), [], values)
    assert (found.value, found.error) == pytest.approx((values.mean(), values.std(ddof=1) / 3 * (1 + 4 / 8)))
    assert estimate(np.ones(2), [], np.array([1.0, 3.0])) == Estimate(
        2, pytest.approx(5), 0, pytest.approx(1)
    )


def test_the_error_of_a_slope_is_the_textbook_s_where_the_noise_is_least_at_the_ends():
    values = 2 * X + (1 - X**2) * ripple(200)
    line, found = stats.linregress(X, values), estimate(X, [X**0], values)
    assert (found.value, found.error) == pytest.approx((line.slope, line.stderr * (1 + 4 / 198)))


@pytest.mark.parametrize(("lasting", "systematic"), [(0, 0), (3, 0.5), (math.inf, 1)])
def test_a_lasting_error_may_lie_along_the_column_but_is_no_larger_than_what_is_left(lasting, systematic):
    column, left = np.full(4, 3.0), 3 * np.array([1, -1, 1, -1])
    assert estimates([column], [], column + left, lasting)[0].systematic == pytest.approx(systematic)


@pytest.mark.parametrize(
    ("column", "nuisance"),
    [(X, [2 * X]), (1e3 * (X + 1e-7 * X**2), [X]), (0 * X, []), (1.0 * (X > 0.985), [X**0])],
    ids=["alike", "nearly alike", "zero", "few"],
)
def test_what_cannot_be_measured_has_an_infinite_error(column, nuisance):
    assert estimate(column, nuisance, X) == Estimate(0, math.inf)


def test_a_column_that_differs_a_little_from_the_nuisance_is_measured():
    column = 1e3 * (X + 1e-5 * X**2)
    assert estimate(column, [X], 2 * column).value == pytest.approx(2)


def test_estimates_are_pooled_by_their_variances():
    found = pooled([Estimate(1, 1, 10), Estimate(6, 2, 20), Estimate(99, math.inf)])
    assert (found.value, found.error, found.systematic) == pytest.approx((2, 0.8**0.5, 12))
    assert pooled([Estimate(5, math.inf)]) == Estimate(0, math.inf)
    assert pooled([Estimate(5, 0), Estimate(1, 1)]).value == pytest.approx(5)


def test_noise_passes_the_critical_value_once_in_ten_thousand_fits():
    assert 2 * stats.norm.sf(critical()) == pytest.approx(1e-4)
    assert 2 * stats.norm.sf(critical(fits=50)) == pytest.approx(1e-4 / 50)
    assert math.exp(-(critical(2) ** 2) / 2) == pytest.approx(1e-4)


@pytest.mark.parametrize(("error", "allowed"), [(0.1, 1.5), (0.5, 2.5)])
def test_a_bias_must_exceed_its_limit_and_its_noise_and_then_what_is_systematic(error, allowed):
    assert Estimate(7, error, 0.5).allowed(1, 4) == allowed


def test_distance_is_relative_to_the_larger():
    assert [distance(a * X, b * X) for a, b in ((1, 4), (4, 1), (0, 0))] == pytest.approx([0.75, 0.75, 0])
