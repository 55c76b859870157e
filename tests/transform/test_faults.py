"""The tests for faulty data, each on both sides of its rule. The data come from closed forms."""

import numpy as np
import pytest

import vline_verify as vv
from vline_verify import phantoms
from vline_verify._transform.faults import describe_faults

SIZE = 40
DATA = phantoms.transform(phantoms.bump((1, 2), 5), 8, 0.15, SIZE, SIZE)


def found(data, valid=None, mu_radius=1.2):
    return " ".join(describe_faults(data, valid, mu_radius))


def scaled(place, factor, data=DATA):
    changed = data.copy()
    changed[place] *= factor
    return changed


def test_one_line_looks_dead_and_two_look_dead():
    assert "row p = 3 (counting from 0) looks dead" in found(scaled(3, 0))
    assert "rows p = 3 to 4 (counting from 0) look dead" in found(scaled(np.s_[3:5], 0))


def test_a_wrong_gain_has_its_own_remedy():
    assert "Correct the gain" in found(scaled(3, 3))


def test_other_slices_with_a_fault_of_the_kind_are_named():
    message = found(np.stack([scaled(3, 0), DATA, scaled(9, 0)]))
    assert message.startswith("in slice 0, row p = 3 ")
    assert "in slice 2 too" in message


def test_a_dead_first_column_is_no_change_of_sign():
    assert "column q = 0 (counting from 0) looks dead" in found(scaled(np.s_[:, 0], 0))


def test_a_band_of_three_columns_is_a_fault_and_a_wider_one_may_be_a_ring():
    data = phantoms.transform(phantoms.bump((1, 2), 5), 8, 0.15, SIZE, 100)
    assert "columns q = 9 to 11 (counting from 0) look weak" in found(scaled(np.s_[:, 9:12], 0.5, data))
    assert not found(scaled(np.s_[:, 9:13], 0.5, data))


def test_two_rows_with_a_wrong_gain_do_not_put_the_rows_between_at_fault():
    message = found(scaled(np.s_[[8, 20]], 3))
    assert "rows p = 8, 20 (counting from 0) look hot" in message
    assert "weak" not in message


def test_a_step_that_does_not_come_back_is_no_gain_of_some_rows():
    assert "hot" not in found(scaled(np.s_[10:12], 2, scaled(np.s_[12:], 0.2)))


def test_four_rows_are_enough_to_find_a_dead_one():
    assert "row p = 2 " in found(scaled(2, 0, DATA[::10]))


@pytest.mark.parametrize("place", [(5, 7), (1, 1), (SIZE - 2, 12)])
def test_a_dead_entry_is_placed_exactly(place):
    noisy = vv.poisson_noise(DATA, 1e8, seed=0)
    assert f"dead at (p, q) = {place}, counting" in found(scaled(place, 0, noisy))


def test_attenuation_raises_the_level_from_which_an_entry_is_hot():
    data = DATA.copy()
    data[5, 7] = 4.5 * DATA.max()
    assert "hot at (p, q) = (5, 7)" in found(data, mu_radius=0)
    assert not found(data, mu_radius=1.2)


def test_saturation_is_found():
    assert "saturated" in found(np.minimum(DATA, 0.7 * DATA.max()))


def test_data_that_jump_to_their_peak_are_not_saturated():
    levels = DATA / DATA.max()
    assert "saturated" not in found(np.where(levels > 0.7, 1, levels))


def test_reversed_columns_are_explained_with_and_without_a_mask():
    valid = np.ones(DATA.shape, dtype=bool)
    valid[3] = False
    for mask in None, valid:
        assert found(DATA[:, ::-1], mask).startswith("the first column is nearly empty")


def test_what_was_not_measured_is_not_taken_for_the_tangents():
    data, valid = DATA + DATA.max(), np.ones(DATA.shape, dtype=bool)
    data[:, 0], valid[:, 0] = 0, False
    assert "reversed" in found(data)
    assert "reversed" not in found(data, valid)


@pytest.mark.parametrize(
    "stack",
    [
        np.stack([DATA[::5] * gain for gain in np.linspace(1, 2, 16)]),
        np.stack([DATA[::5] * (2 + np.sin(turn)) for turn in np.arange(16) * np.pi / 8]),
        np.stack([DATA[:4] * gain for gain in np.linspace(1, 2, 16)]),
        np.stack([DATA[:4] * (2 + np.sin(turn)) for turn in np.arange(12) * np.pi / 6]),
    ],
    ids=["rising", "periodic", "neither goes round", "too few to tell"],
)
def test_many_slices_of_few_vertices_are_not_taken_for_the_reverse(stack):
    assert "in the middle" not in found(stack)


def test_slices_in_the_middle_are_found_where_the_seam_is_steep():
    stack = np.stack([DATA, 2 * DATA, 3 * DATA], axis=1)
    assert all("in the middle" in found(np.roll(stack, shift, axis=0)) for shift in range(0, SIZE, 5))


def test_the_seam_is_not_judged_without_its_rows():
    half = phantoms.transform(phantoms.bump((1, 2), 5), 8, 0.15, 100, SIZE)[:50]
    valid = np.ones(half.shape, dtype=bool)
    valid[0] = False
    assert "span" in found(half)
    assert not found(half * valid, valid)


def test_negative_data_have_faults_too():
    assert found(-scaled(3, 0)) == found(scaled(3, 0)) != ""


def test_one_faulty_slice_names_no_others():
    assert " too" not in found(np.stack([DATA, scaled(3, 0)]))


def test_runs_of_rows_are_joined_across_the_seam_and_only_there():
    assert "rows p = 0, 9, 39 (" in found(scaled([0, 9, 39], 0))
    assert "rows p = 0, 38 (" in found(scaled([0, 38], 0))
