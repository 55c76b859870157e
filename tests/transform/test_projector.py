import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vline_verify as vv
from vline_verify import phantoms

PHANTOM = phantoms.bumps(8) - phantoms.bump((3, -4), 2.9, power=4)
sizes, attenuations = st.integers(1, 9), st.floats(-0.4, 0.4)


def noise(*shape):
    return np.random.default_rng(shape).standard_normal(shape)


def close(value):
    return pytest.approx(value, abs=1e-10)


def by_joseph(image, radius, mu, alpha, s):
    """One line, in plain loops."""
    half_width, total = len(image) // 2, 0
    foot, heading = (
        half_width * s / radius * np.array([np.cos(alpha), np.sin(alpha)]),
        np.array([-np.sin(alpha), np.cos(alpha)]),
    )
    major = int(abs(heading[1]) > abs(heading[0]))
    for line in range(-half_width, half_width + 1):
        t = (line - foot[major]) / heading[major]
        point = foot + t * heading
        for other in range(-half_width, half_width + 1):
            if point @ point < half_width**2 - 1e-6 and line**2 + other**2 <= half_width**2:
                value = (image.T if major else image)[line + half_width, other + half_width]
                total += (
                    value * max(1 - abs(point[1 - major] - other), 0) * np.exp(mu * t * radius / half_width)
                )
    return total * radius / half_width / abs(heading[major])


@pytest.mark.parametrize("vertices", [8, 6, 5])
def test_forward_converges_at_second_order(vertices):
    exact = phantoms.transform(PHANTOM, 8, 0.15, vertices, 7)
    errors = [
        np.abs(vv.forward(phantoms.sample(PHANTOM, 8, m), 8, 0.15, vertices, 7) - exact).max() / exact.max()
        for m in (16, 64)
    ]
    # Linear interpolation errs by h²|f″|/8, and |f″| ≤ 8/2.9².
    assert errors[1] < (8 / 64) ** 2 / 2.9**2
    assert errors[1] < errors[0] / 4**1.5


def test_the_exponential_radon_transform_is_josephs_method():
    images, alpha, s = (
        noise(2, 11, 11),
        np.array([[0], [0.3], [1.2], [np.pi / 2], [2.9], [-2]]),
        np.array([-2.5, -1.9, -0.7, 0, 0.4, 1.97, 3]),
    )
    exact = [[[by_joseph(image, 2, 0.4, a, b) for b in s] for (a,) in alpha] for image in images]
    assert vv.exponential_radon(images, 2, 0.4, alpha, s) == close(np.array(exact))
    assert vv.exponential_radon(images[0], 2, 0.4, 0.3, 0.4) == close(exact[0][1][4])


@given(sizes, sizes, sizes, attenuations)
def test_the_dot_test(half_width, vertices, steps, mu):
    image, data = noise(2 * half_width + 1, 2 * half_width + 1), noise(vertices, steps + 1)
    assert np.vdot(vv.forward(image, 3, mu, vertices, steps), data) == close(
        np.vdot(image, vv.adjoint(data, 3, mu, half_width))
    )


@given(sizes, st.floats(-5, 5), attenuations)
def test_linearity(size, factor, mu):
    first, second = noise(2, 2 * size + 1, 2 * size + 1)
    parts = vv.forward([first, second], 3, mu, 7, size)
    assert vv.forward(first + factor * second, 3, mu, 7, size) == close(parts[0] + factor * parts[1])


@given(sizes, sizes, attenuations)
def test_rotation_and_mirror_equivariance(size, quarter, mu):
    image = noise(2 * size + 1, 2 * size + 1)
    data, turned, mirrored = vv.forward([image, np.rot90(image), image[:, ::-1]], 3, mu, 4 * quarter, 5)
    assert turned == close(np.roll(data, quarter, axis=0))
    assert mirrored == close(np.roll(data[::-1], 1, axis=0))


@given(st.floats(0.01, 100), attenuations)
def test_lengths_scale_against_mu(unit, mu):
    image = noise(9, 9)
    assert vv.forward(image, 3 * unit, mu / unit, 5, 4) / unit == close(vv.forward(image, 3, mu, 5, 4))


def test_the_linear_operator():
    operator = pickle.loads(pickle.dumps(vv.projector(3, 0.2, 5, 3, 4)))
    image, data = noise(9, 9), noise(5, 4)
    assert (operator.shape, operator.dtype) == ((20, 81), np.float64)
    assert np.array_equal(operator @ image.ravel(), vv.forward(image, 3, 0.2, 5, 3).ravel())
    assert np.array_equal(operator.T @ data.ravel(), vv.adjoint(data, 3, 0.2, 4).ravel())


@pytest.mark.parametrize("vertices", [12, 6, 7])
def test_every_symmetry_and_stack_gives_the_lines_of_lemma_2_1(vertices):
    """Five slices leave lanes empty, and 81 rows make two bands. No branch runs at 45°, where either axis would do."""
    images, data = noise(5, 81, 81), noise(5, vertices, 6)
    phi, s = 2 * np.pi * np.arange(vertices)[:, None] / vertices, 3 * np.arange(6) / 5
    branches = sum(
        vv.exponential_radon(images, 3, -0.2, np.pi / 2 + phi - sigma * np.arcsin(s / 3), sigma * s)
        for sigma in (1, -1)
    )
    expected = branches * np.exp(-0.2 * np.sqrt(9 - s * s))
    assert vv.forward(images, 3, 0.2, vertices, 5) == close(expected)
    products = (images * vv.adjoint(data, 3, 0.2, 40)).sum(axis=(1, 2))
    assert products == close((expected * data).sum(axis=(1, 2)))


EXTREME_CALLS = {
    "forward": (1, lambda radius, mu: vv.forward(1 + noise(9, 9) ** 2, radius, mu, 5, 4)),
    "adjoint": (1, lambda radius, mu: vv.adjoint(1 + noise(5, 5) ** 2, radius, mu, 4)),
    "radon": (1, lambda radius, mu: vv.exponential_radon(1 + noise(9, 9) ** 2, radius, mu, 1, [0, 1e308])),
    "abel_matrix": (1, lambda radius, mu: vv.abel_matrix(2, 1, radius, mu)),
    "invert": (-1, lambda radius, mu: vv.invert(noise(1, 5), radius, mu, 4, 0)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", EXTREME_CALLS)
def test_extreme_radii_give_a_result_or_a_refusal(name):
    power, call = EXTREME_CALLS[name]
    for radius in 1e-300, 1e300:
        assert call(radius, 0.5 / radius) / radius**power == close(call(1, 0.5))
    with pytest.raises(vv.InputError, match="overflows"):
        call(1.7e308 if power > 0 else 5e-324, 0)
