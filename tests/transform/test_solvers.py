import warnings

import numpy as np
import pytest

import vline_verify as vv
from vline_verify import phantoms
from vline_verify._oracles.layout import specified_pixels
from vline_verify._reference import store
from vline_verify._transform import lambda_rules, likelihood, reconstruction, splines

BUMPS, DISCS = phantoms.bumps(8), phantoms.discs(8)


def error(image, phantom):
    truth = phantoms.sample(phantom, 8, len(image) // 2)
    return np.linalg.norm(image - truth) / np.linalg.norm(truth)


def counts(phantom, vertices, steps, photons=2e4):
    """Noise from the frozen RandomState, so that the pins below hold for every NumPy."""
    data = phantoms.transform(phantom, 8, 0.15, vertices, steps)
    return np.random.RandomState(1).poisson(data * photons / data.sum())


def test_invert_matches_the_reference():
    for vector in store.load("invert"):
        half_width, steps = vector.inputs["half_width"], len(vector.inputs["data"][0]) - 1
        pixels = tuple(np.array(specified_pixels(half_width, steps)).T + half_width)
        # The normal matrices have condition numbers below 1e3.
        assert vv.invert(**vector.inputs)[pixels] == pytest.approx(
            np.array(vector.values, dtype=float), abs=1e-12
        )


@pytest.mark.parametrize("lam", [0, 1e-12, 1e-3])
def test_a_small_lam_keeps_its_digits(lam):
    matrix, s = vv.abel_matrix(3, 20, 8, 0.15), np.arange(21) / 20
    rhs = np.append(matrix @ np.cos(np.arange(20)), 0)
    data = np.outer(np.cos(6 * np.pi * np.arange(7) / 7), 2 * np.exp(-1.2 * np.sqrt(1 - s * s)) * rhs)
    u, sigma, vt = np.linalg.svd(matrix)
    exact = vt.T @ (sigma / (sigma**2 + lam) * (u.T @ rhs[:-1]))
    # ε times the condition number, where the normal equations would lose its square.
    limit = 20 * 2.0**-52 * sigma[0] / max(sigma[-1], lam**0.5) * (1 if lam < 1e-6 else 300)
    assert vv.invert(data, 8, 0.15, 40, [1, 1, 1, lam])[41::2, 40] == pytest.approx(exact, abs=limit)


def test_a_scalar_lam_and_the_pixels_that_the_contract_leaves_open():
    data = counts(DISCS, 4, 2)
    image = vv.invert(data, 8, 0.15, 8, 0.5)
    assert np.array_equal(image, vv.invert(data, 8, 0.15, 8, [0, 0.5, 0.5]))
    # The rings lie 2 and 6 pixels from the centre.
    assert image[8, 8] == pytest.approx(np.mean([image[10, 8], image[6, 8], image[8, 10], image[8, 6]]))
    assert image[[9, 15, 16, 0], [8, 8, 8, 0]] == pytest.approx(
        [(image[8, 8] + image[10, 8]) / 2, image[14, 8] / 2, 0, 0]
    )
    assert vv.invert(data, 1e-3, 0, 2, [1e308] * 3) == pytest.approx(0)


@pytest.mark.parametrize(("vertices", "mu"), [(32, 0.15), (31, 0), (33, -0.15)])
def test_reconstruct_is_of_high_order(vertices, mu):
    # The bumps' harmonics beyond n = 15 are this large.
    assert error(vv.reconstruct(phantoms.transform(BUMPS, 8, mu, vertices, 24), 8, mu, 13), BUMPS) < 3e-4


def test_reconstruct_with_more_steps_than_splines():
    """Here part of the data is out of the splines' reach, and must count as noise."""
    phantom = phantoms.harmonic(0, 7, power=6) + phantoms.harmonic(1, 7, power=6)
    data = phantoms.transform(phantom, 8, 0.15, 3, 300)
    noisy = data + 0.01 * np.random.RandomState(0).standard_normal(data.shape)
    assert error(vv.reconstruct(noisy, 8, 0.15, 6), phantom) == pytest.approx(0.0030742717, rel=1e-4)


@pytest.mark.parametrize(
    ("phantom", "vertices", "steps", "photons", "pin"),
    [
        (BUMPS, 12, 14, 2e4, 0.13606313),
        (DISCS, 11, 14, 2e4, 0.30794755),
        (DISCS, 16, 20, 1e9, 0.18163106),
        (BUMPS, 8, 4, 1e6, 0.41434674),
    ],
)
def test_reconstruct_beats_the_paper_and_is_pinned(phantom, vertices, steps, photons, pin):
    """A self-tuning method has no oracle, so a regression pin guards its choices."""
    data = (
        counts(phantom, vertices, steps, photons)
        * phantoms.transform(phantom, 8, 0.15, vertices, steps).sum()
        / photons
    )
    found = error(vv.reconstruct(data, 8, 0.15, 17), phantom)
    assert found < min(error(vv.invert(data, 8, 0.15, 17, lam), phantom) for lam in (0.01, 0.1, 1, 10))
    assert found == pytest.approx(pin, rel=1e-6)


@pytest.mark.parametrize(
    ("phantom", "vertices", "photons", "pin"),
    [
        (phantoms.disc((0, 0), 5.13), 32, 1e5, 0.11087244),
        (phantoms.disc((5.9, 0), 2), 15, 1e12, 0.44609775),
        (DISCS, 6, 1e12, 0.29948088),
    ],
    ids=["all in one harmonic", "far too few vertices", "the fewest that show aliasing"],
)
def test_reconstruct_adapts_lambda_to_each_harmonic(phantom, vertices, photons, pin):
    """With one λ for all harmonics, the first two are 1.2 and 2 times as far off as Algorithm 4.1."""
    data = (
        counts(phantom, vertices, 60, photons)
        * phantoms.transform(phantom, 8, 0.15, vertices, 60).sum()
        / photons
    )
    found = error(vv.reconstruct(data, 8, 0.15, 40), phantom)
    assert found < 1.05 * min(
        error(vv.invert(data, 8, 0.15, 40, lam), phantom) for lam in np.logspace(-2, 2, 9)
    )
    assert found == pytest.approx(pin, rel=1e-6)


def test_the_first_two_harmonics_are_not_taken_for_aliasing():
    phantom = phantoms.harmonic(1, 7, power=6) + phantoms.harmonic(2, 7, power=6)
    # The splines fit these polynomials far better than this, and damping for aliasing would lose half of them.
    assert error(vv.reconstruct(phantoms.transform(phantom, 8, 0.15, 5, 40), 8, 0.15, 9), phantom) < 1e-4


@pytest.mark.parametrize("unit", [10, 1e-200, 1e200])
def test_reconstruct_gives_the_same_image_in_any_unit(unit):
    data = counts(DISCS, 6, 7)
    assert vv.reconstruct(unit * data, 8 * unit, 0.15 / unit, 5) == pytest.approx(
        vv.reconstruct(data, 8, 0.15, 5), abs=1e-9
    )


@pytest.mark.parametrize("shape", [(1, 2), (2, 3), (3, 2)])
def test_reconstruct_on_tiny_grids_and_zero_data(shape):
    assert vv.reconstruct(np.ones(shape), 1, 0, 1)[1, 1] > 0
    assert not vv.reconstruct(np.zeros(shape), 1, 0, 2).any()


def test_ringing_removal_approaches_the_total_variation_minimiser(monkeypatch):
    monkeypatch.setattr(reconstruction, "_RINGING_STEPS", 300)
    image = np.pad(np.kron([[3.0, 5.0]], np.ones((4, 2))), 1)
    reconstruction._remove_ringing(image, 0.1)
    # A plateau moves by the weight times its edges to lower ground, less those to higher, over its area.
    assert image[1:-1, 1:-1] == pytest.approx(
        np.kron([[3 - 0.1 * 4 / 8, 5 - 0.1 * 12 / 8]], np.ones((4, 2))), abs=1e-4
    )


def dense_curves(data, lam):
    """Residual, norm and degrees of freedom of Algorithm 4.1 over n ≠ 0, from explicit matrices."""
    vertices, steps = len(data), data.shape[1] - 1
    rhs = (
        np.fft.fft(data[:, :-1], axis=0)
        / vertices
        * np.exp(1.2 * np.sqrt(1 - (np.arange(steps) / steps) ** 2))
        / 2
    )
    sums = np.zeros(3)
    for n in range(1, vertices):
        matrix = vv.abel_matrix(min(n, vertices - n), steps, 8, 0.15)
        solver = np.linalg.solve(matrix.T @ matrix + lam * np.eye(steps), matrix.T)
        sums += (
            np.sum(np.abs(matrix @ solver @ rhs[n] - rhs[n]) ** 2),
            np.sum(np.abs(solver @ rhs[n]) ** 2),
            steps - np.trace(matrix @ solver),
        )
    return sums


def steepness(data, lam):
    x, y = np.log([dense_curves(data, lam * factor)[:2] for factor in (0.999, 1.001)]).T
    return (y[0] - y[1]) / (x[1] - x[0])


@pytest.mark.parametrize(
    ("rule", "pin"), [("gcv", 9.9526793), ("discrepancy", 5.5968028), ("lcurve", 1.7698645)]
)
def test_each_rule_finds_the_optimum_of_its_criterion(rule, pin):
    data = counts(DISCS, 6, 16)
    expected_noise = 5 / 36 * np.sum(data[:, :-1] * np.exp(2.4 * np.sqrt(1 - (np.arange(16) / 16) ** 2)) / 4)
    criterion = {
        "gcv": lambda lam: dense_curves(data, lam)[0] / dense_curves(data, lam)[2] ** 2,
        "discrepancy": lambda lam: abs(dense_curves(data, lam)[0] - expected_noise),
        "lcurve": lambda lam: steepness(data, lam) / lam**0.15,
    }[rule]
    lam = vv.choose_lambda(data, 8, 0.15, rule)
    assert criterion(lam) < min(criterion(lam * 10**0.05), criterion(lam / 10**0.05))
    assert lam == pytest.approx(pin, rel=1e-5)
    assert vv.choose_lambda([data, data], 80, 0.015, rule) == pytest.approx(100 * lam)


@pytest.mark.filterwarnings("ignore:.*no clear answer")
def test_rules_at_the_ends_of_their_range():
    data = counts(DISCS, 6, 16)
    largest = max(np.linalg.norm(vv.abel_matrix(n, 16, 8, 0.15), 2) ** 2 for n in (1, 2, 3))
    assert vv.choose_lambda(data, 8, 0.15, "discrepancy", noise=0) == pytest.approx(0.01 * 0.5**2)
    assert largest / 10**0.05 <= vv.choose_lambda(data, 8, 0.15, "discrepancy", noise=1e3) <= largest
    assert vv.choose_lambda(data / 7, 8, 0.15, "discrepancy", noise=data**0.5 / 7) == vv.choose_lambda(
        data, 8, 0.15, "discrepancy"
    )
    assert vv.choose_lambda(0 * data, 8, 0.15) == vv.choose_lambda(data[:1], 8, 0.15) == 0.25
    assert vv.choose_lambda(data * 1e200, 8, 0.15) == vv.choose_lambda(data, 8, 0.15, "gcv")


def test_mlem_follows_its_recurrence():
    data, matrix = counts(DISCS, 5, 4).ravel(), vv.projector(8, 0.15, 5, 4, 3) @ np.eye(49)
    rays, pixels = matrix.any(axis=1), matrix.any(axis=0)
    matrix, image = matrix[rays][:, pixels], np.ones(pixels.sum())
    for _ in range(50):
        image *= matrix.T @ (data[rays] / (matrix @ image)) / matrix.sum(axis=0)
    found = vv.mlem(data.reshape(5, 5) / 1e4, 8, 0.15, 3, iterations=50).ravel()
    assert found[pixels] == pytest.approx(image / 1e4)
    assert not found[~pixels].any()
    assert vv.mlem(data.reshape(5, 5), 8, 0.15, 3, iterations=1).ravel()[pixels] @ matrix.sum(
        axis=0
    ) == pytest.approx(data.sum())


def test_poisson_noise():
    data = np.append(np.full(4000, 0.1), [0, -1e-14])
    drawn = vv.poisson_noise(data, 4e5, seed=0, counts=True)
    # Five standard errors of the mean and of the variance.
    assert (drawn[:-2].mean(), drawn[:-2].var()) == (pytest.approx(100, abs=0.8), pytest.approx(100, abs=11))
    assert np.array_equal(drawn, np.rint(drawn))
    assert not drawn[-2:].any()
    assert vv.poisson_noise(data, 4e5, seed=0) == pytest.approx(drawn / 1000)
    assert not np.array_equal(vv.poisson_noise(data, 4e5), vv.poisson_noise(data, 4e5))


each_solver = pytest.mark.parametrize("solve", [lambda *a: vv.invert(*a, 1), vv.reconstruct, vv.mlem])


@each_solver
@pytest.mark.parametrize(
    ("radius", "mu", "warns"), [(8, 0.19, True), (0.3, 5.000000000000001, False), (8, -1, False)]
)
def test_the_warning_beyond_three_halves(solve, radius, mu, warns):
    with warnings.catch_warnings(record=True, action="always") as caught:
        solve(np.ones((2, 3)), radius, mu, 1)
    assert [(w.category, "not guaranteed" in str(w.message)) for w in caught] == [
        (vv.UniquenessWarning, True)
    ] * warns


@each_solver
def test_the_warning_points_at_the_caller(solve):
    with pytest.warns(vv.UniquenessWarning) as caught:
        solve(np.ones((2, 3)), 8, 0.19, 1)
    assert [w.filename for w in caught] == [__file__]


def test_gcv_on_exact_data_and_on_the_first_harmonic_alone():
    """Without noise the score falls all the way to the smallest λ."""
    data = phantoms.transform(phantoms.harmonic(1, 7), 8, 0.15, 6, 16)
    assert vv.choose_lambda(data, 8, 0.15) == pytest.approx(0.01 * 0.5**2)
    first_only = np.outer([1, 0, -1, 0], data[0])
    assert vv.choose_lambda(first_only, 8, 0.15, "discrepancy", noise=0) == pytest.approx(0.01 * 0.5**2)


@pytest.mark.filterwarnings("ignore:.*no clear answer")
@pytest.mark.parametrize("noise", [9, 1e12])
def test_lambda_has_a_decade_to_choose_from_even_for_a_tiny_matrix(noise):
    assert vv.choose_lambda([[1, 0], [0, 0]], 1, 1e-3, "discrepancy", noise=noise) == pytest.approx(
        0.01 * 10**0.95
    )


def test_negative_data_are_told_from_rounding_relative_to_the_peak():
    assert vv.poisson_noise([1e6, -1e-7], 10, seed=2**64)[1] == 0
    for data, seed in ([1e-15, -1e-16], 0), ([], 0), ([1], 2**65):
        with pytest.raises(vv.InputError):
            vv.poisson_noise(data, 10, seed=seed)


def test_data_that_miss_the_axis_are_not_taken_for_zero():
    assert vv.reconstruct([[0, 1, 0]], 1, 0, 2).any()


def test_only_the_penalty_for_edges_has_a_floor_under_lambda():
    singular = np.array([[1, 1e-1, 1e-2]])
    projected = singular[..., None] * [1, 0]
    edges, smooth = (
        likelihood.most_likely(likelihood.Expansion(k, [projected], [singular]), np.ones(1), 3)
        for k in (1.5, 2.5)
    )
    assert smooth.lam < 1e-6 < 5e-5 <= edges.lam


def test_what_no_spline_reaches_counts_as_noise(monkeypatch):
    spectrum = splines.Spectrum(np.eye(2, 1)[None], np.ones((1, 1)), None, None)
    monkeypatch.setattr(splines, "spectra", lambda *_: [(range(n, n + 1), (spectrum,)) for n in (0, 1)])
    pairs = np.array([[[0, 0], [3, 0]], [[0, 0], [0, 3.0]]])
    (choice,) = reconstruction._choose([pairs], range(2), np.array([1, 2.0]), 0, (1.5,))
    assert choice.noise_variance == pytest.approx(27 / 6)


def test_the_svd_falls_back_on_qr_iteration(monkeypatch):
    def fragile(*arguments, **options):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(np.linalg, "svd", fragile)
    left, singular, right = splines._svd(np.eye(2, 3))
    assert (left * singular) @ right == pytest.approx(np.eye(2, 3))


def test_the_disagreement_of_two_lambdas_is_the_distance_of_their_solutions():
    """For diagonal matrices, whose first row is the harmonic n = 0."""
    lam, singular = np.array([1e-3, 0.1, 2.0]), np.array([[0.1, 1.0], [0.5, 2.0]])
    data = np.array([[1.0, 2.0], [3.0, 4.0]])
    solutions = [singular[1] * data[1] / (singular[1] ** 2 + value) for value in lam]
    norms = np.square(solutions).sum(axis=1)
    curves = lambda_rules._Curves(lam, None, norms, None, singular**2, data**2)
    size = np.sqrt(norms[2] + (data[0] ** 2 / (singular[0] ** 2 + lam[0])).sum())
    assert curves.disagreement(1, 2) == pytest.approx(np.linalg.norm(solutions[1] - solutions[2]) / size)
