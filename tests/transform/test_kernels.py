import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline

import vline_verify as vv
from vline_verify._reference import store
from vline_verify._transform import bsplines

EPSILON = 2.0**-52
units, attenuations = st.floats(0.01, 1), st.floats(-3, 3)


@pytest.mark.parametrize("name", ["kernel", "kernel_hat", "kernel_gradient", "abel_matrix"])
def test_reference_vectors(name):
    """Each angle is good to a few ε, and is multiplied by n. The gradient's t₀ is rounded, which costs n²."""
    for vector in store.load(name):
        exact, n = np.array(vector.values, dtype=float), abs(vector.inputs["n"])
        limit = (
            8 * EPSILON * (1 + n) ** (2 if name == "kernel_gradient" else 1) * max(np.abs(exact).max(), 1e-3)
        )
        assert np.abs(getattr(vv, name)(**vector.inputs).ravel() - exact).max() <= limit, vector.id


@given(st.integers(0, 1000), units, units, attenuations)
def test_the_sign_of_n_does_not_matter(n, share, r, mu):
    assert vv.kernel(-n, share * r, r, 1, mu) == vv.kernel(n, share * r, r, 1, mu)


@pytest.mark.parametrize("unit", [2.0**-600, 2.0**600])
def test_the_unit_of_length_does_not_matter(unit):
    assert vv.kernel(5, 3 * unit, 4 * unit, 8 * unit, 0.15 / unit) == pytest.approx(
        vv.kernel(5, 3, 4, 8, 0.15), rel=1e-14
    )


def test_arguments_broadcast_and_the_axis_row_vanishes_exactly():
    assert vv.kernel(2, [[0], [1]], [1, 2, 3], 3, 0.1).shape == (2, 3)
    assert vv.kernel_gradient(2, 0.5, 0).tolist() == pytest.approx([-2, 0])
    assert vv.kernel_gradient(4, np.float32([[0.1464466, 0.8535534]]), 0).shape == (1, 2, 2)
    assert vv.kernel_gradient(1, [], 1).shape == (0, 2)
    assert not vv.abel_matrix(3, 5, 1, 0)[0].any()


@pytest.mark.parametrize(
    ("n", "mu", "zeros", "threshold", "guaranteed"),
    [
        (0, 5, [], math.inf, True),
        (-1, 5, [], math.inf, True),
        (2, 1.0, [0.5], 1.5 * 2**0.5, True),
        (-3, 1.6, [0.25], 3, False),
        (3, 1.5, [0.25], 3, False),
        (6, 0.8, [(2 - 3**0.5) / 4, 0.5, (2 + 3**0.5) / 4], 1.5 / math.cos(math.pi / 12), False),
    ],
)
def test_uniqueness(n, mu, zeros, threshold, guaranteed):
    found = vv.uniqueness(n, 2, mu)
    assert (found.zeros.tolist(), found.threshold) == (pytest.approx(zeros), pytest.approx(threshold))
    assert found.margins.tolist() == pytest.approx([1.5 - 2 * mu * t**0.5 for t in zeros])
    assert found.guaranteed is guaranteed


@pytest.mark.parametrize(
    ("n", "t0"), [(2000, 1.5e-6), (2000, 1 - 1.5e-6), (10**6, 0.5), (1, 1 - 1e-9), (0, 1e-9)]
)
def test_the_gradient_refuses_points_between_close_zeros(n, t0):
    with pytest.raises(vv.InputError, match="diagonal zeros"):
        vv.kernel_gradient(n, t0, 1.2)


@pytest.mark.parametrize(
    ("n", "rounded"), [(7, np.float32), (5000, np.float32), (500, lambda zeros: zeros.round(6))]
)
def test_the_gradient_takes_a_rounded_zero_for_the_zero(n, rounded):
    zeros = vv.uniqueness(n, 1, 1.2).zeros
    assert np.array_equal(vv.kernel_gradient(n, rounded(zeros), 1.2), vv.kernel_gradient(n, zeros, 1.2))


def test_the_splines_are_scipys():
    r = np.append(np.random.default_rng(0).random(50), [0, 0.25, 1])
    splines = BSpline(np.pad(np.linspace(0, 1, 9), 5, mode="edge"), np.eye(13), 5)
    assert bsplines.values(r, 8, 5).toarray() == pytest.approx(splines(r), abs=1e-14)
    assert bsplines.slopes(r, 8, 5).toarray() == pytest.approx(splines(r, 1), abs=1e-12)
