import subprocess
import sys

import numpy as np
import pytest

import vline_verify as vv

IMAGE, DATA = np.arange(49).reshape(7, 7) % 5, np.arange(20).reshape(4, 5) % 7
MEDIUM = {"radius": 2, "mu": 0.3}
GOOD = {
    vv.kernel: {"n": 2, "s": [0.5, 1], "r": 1, **MEDIUM},
    vv.kernel_hat: {"n": 2, "t": [0.5, 1], "rho": 0.25, "mu_radius": 1},
    vv.kernel_gradient: {"n": 2, "t0": [0.5], "mu_radius": 1},
    vv.abel_matrix: {"n": 2, "steps": 3, **MEDIUM},
    vv.uniqueness: {"n": 2, **MEDIUM},
    vv.forward: {"image": IMAGE, **MEDIUM, "vertices": 4, "steps": 3},
    vv.exponential_radon: {"image": IMAGE, **MEDIUM, "alpha": [1, 2], "s": 0.5},
    vv.adjoint: {"data": DATA, **MEDIUM, "half_width": 3},
    vv.invert: {"data": DATA, **MEDIUM, "half_width": 3, "lam": 0.1},
    vv.reconstruct: {"data": DATA, **MEDIUM, "half_width": 3},
    vv.mlem: {"data": DATA, **MEDIUM, "half_width": 3, "iterations": 2},
    vv.projector: {**MEDIUM, "vertices": 4, "steps": 3, "half_width": 3},
    vv.choose_lambda: {"data": DATA, **MEDIUM, "rule": "discrepancy", "noise": 1},
    vv.poisson_noise: {"data": DATA, "photons": 10, "seed": 1},
}
ON_ARRAYS = (vv.forward, vv.exponential_radon, vv.adjoint, vv.invert, vv.reconstruct, vv.mlem)


@pytest.mark.parametrize("function", GOOD)
def test_nan_or_text_in_any_argument_is_named(function):
    for name, value in GOOD[function].items():
        for bad in np.full(np.shape(value), np.nan), "seven":
            with pytest.raises(vv.InputError, match=rf"^{name}\b"):
                function(**GOOD[function] | {name: bad})


@pytest.mark.parametrize(
    ("function", "changes", "words"),
    [
        (vv.kernel, {"radius": 0}, "radius must be positive"),
        (vv.kernel, {"n": 1.5}, "n must be an integer"),
        (vv.kernel, {"mu": 51}, "mu . radius. = 102 exceeds"),
        (vv.kernel, {"s": [0.5, 1.5]}, "s = 1.5, r = 1.0 is outside the domain 0 <= s"),
        (vv.kernel, {"s": -0.1}, "outside"),
        (vv.kernel, {"r": 2.1}, "outside"),
        (vv.kernel, {"s": 0, "r": 0}, "outside"),
        (vv.kernel, {"r": [1, 1, 1]}, "do not broadcast"),
        (vv.kernel_hat, {"rho": 0.6}, "t = 0.5, rho = 0.6 is outside the domain 0 <= rho"),
        (vv.kernel_hat, {"rho": -0.1}, "outside"),
        (vv.kernel_hat, {"t": 1.1}, "outside"),
        (vv.kernel_hat, {"t": 1, "rho": 1}, "outside"),
        (vv.kernel_gradient, {"t0": 0.50001}, "t0 = 0.50001 is outside the domain of the diagonal zeros"),
        (vv.kernel_gradient, {"t0": 0.49999}, "diagonal zeros"),
        (vv.kernel_gradient, {"t0": 1}, "t0 = 1.0 is outside the domain 0 < t0 < 1"),
        (vv.kernel_gradient, {"t0": 0}, "0 < t0 < 1"),
        (vv.forward, {"image": np.ones((4, 4))}, "image must have shape"),
        (vv.forward, {"image": IMAGE + 0j}, "real numbers"),
        (vv.forward, {"image": np.ma.masked_equal(IMAGE, 1)}, "masked"),
        (vv.forward, {"steps": 1025}, "steps must lie between 1 and the limit 1024"),
        (vv.forward, {"image": np.broadcast_to(0.0, (99999, 99999))}, "limit"),
        (vv.exponential_radon, {"alpha": np.zeros(2**21 + 1)}, "limit"),
        (vv.adjoint, {"data": [[1, 2], [3]]}, "rectangular"),
        (vv.adjoint, {"data": np.ones((99, 2, 2)), "half_width": 1024}, "fewer slices"),
        (vv.invert, {"data": np.ones(5)}, "data must have shape"),
        (vv.invert, {"lam": [0, -0.5, 1]}, "lam must not be negative"),
        (vv.invert, {"lam": [1, 1]}, "length P//2 . 1 = 3"),
        (vv.invert, {"mu": 0, "lam": 0}, "n = 1 is singular"),
        (vv.invert, {"mu": 1e-19, "lam": 0}, "n = 1 is singular"),
        (vv.mlem, {"data": DATA - 1e-9}, "must not be negative"),
        (vv.mlem, {"iterations": 0}, "iterations"),
        (vv.poisson_noise, {"data": 0 * DATA}, "all zero"),
        (vv.poisson_noise, {"photons": 1e19}, "limit"),
        (vv.poisson_noise, {"seed": -1}, "seed"),
        (vv.choose_lambda, {"noise": None, "data": DATA / 2}, "needs the noise level"),
        (vv.choose_lambda, {"noise": -0.5}, "not negative"),
        (vv.choose_lambda, {"noise": np.ones((2, 4, 5))}, "one for each entry"),
        (vv.choose_lambda, {"rule": "gcv"}, "only by the discrepancy rule"),
    ],
)
def test_a_bad_argument_is_named(function, changes, words):
    with pytest.raises(vv.InputError, match=words):
        function(**GOOD[function] | changes)


@pytest.mark.parametrize("function", ON_ARRAYS)
def test_types_layouts_and_stacks(function):
    (name, array), *rest = GOOD[function].items()
    clean = array.astype(float)
    clean.flags.writeable = False
    expected = function(**{name: clean}, **dict(rest))
    for other in (
        array.astype(np.uint8),
        array.astype(">f4"),
        np.asfortranarray(clean),
        np.repeat(clean, 2, axis=1)[:, ::2],
    ):
        assert np.array_equal(function(**{name: other}, **dict(rest)), expected)
    stack = np.asfortranarray([0 * clean, clean, 2 * clean])
    assert function(**{name: stack}, **dict(rest)) == pytest.approx(
        np.array([0 * expected, expected, 2 * expected])
    )


def test_the_import_is_light():
    code = "import sys, vline_verify; print({'sympy', 'mpmath', 'matplotlib', 'flint'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
