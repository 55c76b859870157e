"""Missing data: which gaps are narrow, how they are bridged, and the fit on pixels that fills the others."""

import numpy as np
import pytest

import vline_verify as vv
from vline_verify import phantoms
from vline_verify._transform import gaps, noise, reconstruction, total_variation

SOURCE = phantoms.bump((0.1, 0.2), 0.7, power=4)
DATA = phantoms.transform(SOURCE, 1, 0.5, 24, 16)


def all_but(place, shape=DATA.shape):
    valid = np.ones(shape, dtype=bool)
    valid[place] = False
    return valid


@pytest.mark.parametrize(
    ("place", "narrow"),
    [
        (np.s_[4:6], True),
        (np.s_[4:7], False),
        (np.s_[:, 4:6], True),
        (np.s_[:, 4:7], False),
        (np.s_[:2], True),
        (np.s_[[-1, 0, 1]], False),
        (np.s_[:, 0], True),
        (np.s_[:, :2], False),
    ],
)
def test_two_lines_are_narrow_where_rows_wrap_and_columns_mirror(place, narrow):
    assert gaps.are_narrow(all_but(place)) == narrow


@pytest.mark.parametrize("place", [np.s_[0], np.s_[:, 0], np.s_[:, 5]])
def test_smooth_data_are_bridged_better_than_by_their_neighbours_mean(place):
    valid = all_but(place)
    axis = int(valid.any(axis=1).all())
    padded = np.pad(np.pad(DATA, ((1, 1), (0, 0)), "wrap"), ((0, 0), (1, 1)), "reflect")
    mean = (np.roll(padded, 1, axis) + np.roll(padded, -1, axis))[1:-1, 1:-1] / 2
    bridged = gaps.bridged(DATA * valid, valid)
    assert np.array_equal(bridged[valid], DATA[valid])
    assert np.linalg.norm(bridged - DATA) < np.linalg.norm((mean - DATA)[~valid]) / 3


def test_a_gap_that_cannot_be_moved_is_bridged_too():
    valid = all_but(np.s_[::2], (6, 7))
    bridged = gaps.bridged(valid * 1.0, valid)
    # The last columns feel the zeros beyond them.
    assert bridged[:, :3] == pytest.approx(1, abs=0.01)


def test_the_noise_is_measured_along_the_smoothest_axis():
    rng = np.random.default_rng(0)
    data = 100 * rng.random(40) + rng.normal(0, 2, (200, 40))
    # The estimate's own deviation is about 3%.
    assert [noise.variance(data), noise.variance(data.T)] == pytest.approx([4, 4], rel=0.1)


@pytest.mark.parametrize("half_width", [7, 16, 33])
def test_an_image_is_resampled_within_its_range_and_the_circle(half_width):
    given = phantoms.sample(SOURCE, 1, 16)
    expected = np.minimum(phantoms.sample(SOURCE, 1, half_width), given.max())
    # A tenth of the error of linear interpolation, h²|f″|/4.
    assert total_variation.resampled(given, half_width) == pytest.approx(expected, abs=1.6e-3)
    steps = total_variation.resampled(1 + phantoms.sample(phantoms.disc((0, 0), 0.5), 1, 20), half_width)
    inside = phantoms.sample(phantoms.disc((0, 0), 0.9999), 1, half_width) > 0
    assert np.array_equal(steps > 0, inside)
    assert (steps[inside].min(), steps.max()) == (1, 2)


def test_a_wide_gap_is_filled_alike_each_time_and_for_a_signed_source(monkeypatch):
    monkeypatch.setattr(total_variation, "_ITERATIONS", 60)
    signed = phantoms.bump((0.35, 0), 0.4) - phantoms.bump((-0.35, 0), 0.4)
    valid = all_but(np.s_[4:9])
    for source in SOURCE, signed:
        data = phantoms.transform(source, 1, 0.5, 24, 16)
        fit, again = (total_variation.fit(data * valid, valid, 0.5) for _ in range(2))
        assert np.array_equal(fit.image, again.image)
        assert fit.image.shape == (33, 33)
        assert not fit.misfit.is_large
        assert np.linalg.norm((fit.projection - data)[~valid]) < np.linalg.norm(data[~valid]) / 3
        assert (fit.image.min() >= 0) == (source is SOURCE)


def test_the_denoising_step_finds_the_plateaus_of_an_edge():
    """Across a straight edge, total variation moves each side by the threshold over its width."""
    problem = total_variation._Problem(DATA, all_but(0), 0.5)
    problem.inside = np.ones((6, 6), dtype=bool)
    edge = np.repeat([0.0, 1.0], [2, 4]) * np.ones((6, 1))
    expected = np.where(edge, 1 - 0.2 / 4, 0.2 / 2)
    for turn in np.asarray, np.transpose:
        dual = np.zeros((2, 6, 6))
        for _ in range(100):
            image = problem._denoised(turn(edge), dual, 0.2, -np.inf)
        assert image == pytest.approx(turn(expected), abs=1e-6)


def test_each_slice_of_a_stack_has_its_own_sign():
    edges = phantoms.transform(phantoms.disc((0.1, 0.2), 0.5), 1, 0.5, 24, 16)
    images = vv.reconstruct([1e-200 * edges, -1e200 * edges], 1, 0.5, 8)
    assert 1e200 * images[0] == pytest.approx(-1e-200 * images[1], abs=1e-9)


def test_differences_in_q_are_even_about_the_first_column_and_end_in_zeros():
    expected = [[-2, 2, 0], [1, -2, 1], [0, 1, -2]]
    assert gaps._differences(3, 2, periodic=False).toarray().tolist() == expected


@pytest.mark.parametrize("place", [np.s_[:, 3], np.s_[:, 3:7]], ids=["narrow", "wide"])
def test_completed_data_keep_what_was_measured(monkeypatch, place):
    monkeypatch.setattr(total_variation, "_ITERATIONS", 20)
    valid = all_but(place)
    completed = reconstruction._Slice(DATA * valid, 1.0, valid, 0.5).completed()
    assert np.array_equal(completed[valid], DATA[valid])
    assert np.linalg.norm(completed - DATA) < np.linalg.norm(DATA[~valid]) / 2


def test_the_penalty_ends_at_the_noise_that_a_step_brings_to_a_pixel():
    rng, valid = np.random.default_rng(0), all_but(0)
    problem = total_variation._Problem((1 + rng.normal(0, 0.1, DATA.shape)) * valid, valid, 0.5)
    weights = total_variation._Problem(DATA * valid, valid, 0.5).weights
    assert weights.flat[(DATA * valid).argmax()] < weights[5, -1]
    steps = [problem.step * problem._back(problem.weights * rng.normal(0, 0.1, DATA.shape)) for _ in range(8)]
    # Both sides are estimates from one draw of 400 entries.
    assert problem.deviation == pytest.approx(0.1, rel=0.2)
    assert problem.thresholds[-1] == pytest.approx(1.5 * np.array(steps)[:, problem.inside].std(), rel=0.3)
