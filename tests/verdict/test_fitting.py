import math

import numpy as np
import pytest

from vline_verify._verdict import fitting
from vline_verify._verdict.least_squares import Estimate, estimate

X = np.linspace(-1, 1, 200)


def test_columns_count_whatever_their_size_unless_they_repeat():
    columns = [[1e-12, 0, 0], [0, 1e12, 0], [0, 0, 0], [1, 0, 1e-10], [0, 0, np.inf], [0, 0, np.nan]]
    assert fitting.without(list(np.array(columns)), np.ones(3)) == pytest.approx([0, 0, 1], abs=1e-9)
    assert fitting.without([], X) == pytest.approx(X)


def test_a_column_that_imitates_the_vector_is_dropped_and_the_others_kept():
    kept = fitting.unlike(X, [X + 0.01 * X**3, X**2])
    assert len(kept) == 1
    assert fitting.without(kept, X**2) == pytest.approx(0, abs=1e-9)
    # Two columns may imitate it only together.
    assert len(fitting.unlike(X, [X + X**2, X - X**2])) == 1


def test_a_multiple_is_found_beside_the_nuisance():
    found = estimate(X, [X + X**2, X**0], 3 * X + 50 * (X + X**2) - 7)
    assert (found.value, found.error) == pytest.approx((3, 0), abs=1e-9)


@pytest.mark.parametrize("noise", [X**0, X**8], ids=["even", "largest where the column is"])
def test_the_standard_error_is_the_scatter_of_the_estimates(noise):
    random = np.random.default_rng(0)
    found = [estimate(X, [X**0], noise * random.normal(size=len(X))) for _ in range(300)]
    # 300 draws know a deviation to 4%, and the error is meant to be a few per cent too large.
    assert np.mean([each.error for each in found]) == pytest.approx(
        np.std([each.value for each in found]), rel=0.15
    )


@pytest.mark.parametrize(
    ("column", "nuisance"),
    [(X, [2 * X]), (0 * X, []), (1.0 * (X > 0.985), [X**0])],
    ids=["alike", "zero", "few"],
)
def test_what_cannot_be_measured_has_an_infinite_error(column, nuisance):
    assert estimate(column, nuisance, X) == Estimate(0, math.inf)


def test_estimates_are_pooled_by_their_variances():
    found = fitting.pooled([Estimate(1, 1), Estimate(6, 2), Estimate(99, math.inf)])
    assert (found.value, found.error) == pytest.approx((2, 0.8**0.5))
    assert fitting.pooled([Estimate(5, math.inf)]) == Estimate(0, math.inf)
    assert fitting.pooled([Estimate(5, 0), Estimate(1, 1)]).value == pytest.approx(5)
    assert Estimate(6, 2).over(-2) == Estimate(-3, 1)


def test_distance_is_relative_to_the_larger():
    assert [fitting.distance(a * X, b * X) for a, b in ((1, 4), (4, 1), (0, 0))] == pytest.approx(
        [0.75, 0.75, 0]
    )


def test_the_order_is_the_slope_and_survives_an_error_of_zero():
    assert fitting.order([10, 20, 80], [64, 16, 1]) == pytest.approx(2)
    assert math.isfinite(fitting.order([10, 20], [1, 0]))
