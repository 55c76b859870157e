"""Faulty, incomplete and photon-starved data. All of them come from closed forms."""

import logging
from functools import partial

import numpy as np
import pytest

import vline_verify as vv
from benchmarks.false_alarms import FAULTS, good_data
from vline_verify import phantoms
from vline_verify._transform.faults import describe_faults

pytestmark = pytest.mark.filterwarnings("error")

DISCS, SIZE = phantoms.discs(8), 40
EXACT = phantoms.transform(DISCS, 8, 0.15, SIZE, SIZE)
NOISY = vv.poisson_noise(EXACT, 3e5, seed=0)
SOLVERS = {"reconstruct": vv.reconstruct, "mlem": partial(vv.mlem, iterations=15)}
each_solver = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)


def error(image, phantom=DISCS):
    truth = phantoms.sample(phantom, 8, len(image) // 2)
    return np.linalg.norm(image - truth) / np.linalg.norm(truth)


def all_but(*places):
    valid = np.ones(EXACT.shape, dtype=bool)
    for place in places:
        valid[place] = False
    return valid


def measured_twice(photons):
    data = phantoms.transform(phantoms.bump((2, 3), 3), 8, 0.15, SIZE, SIZE)
    return vv.poisson_noise(np.vstack([data, data[:1]]), photons, seed=0)


STACK = np.stack([NOISY, EXACT, 2 * NOISY])
SPOILED = {
    "a dead column": (NOISY * all_but(np.s_[:, 9]), r"column q = 9 .*dead.*valid="),
    "half the vertices": (NOISY * all_but(np.s_[20:]), r"rows p = 20 to 39 .*missing.*valid="),
    "across the seam": (NOISY * all_but(0, -1), r"rows p = 0, 39 "),
    "a dead entry": (EXACT * all_but((5, 7)), r"dead at \(p, q\) = \(5, 7\)"),
    "a hot entry": (NOISY * np.where(all_but((5, 7)), 1, 50), r"hot at \(p, q\) = \(5, 7\)"),
    "reversed": (NOISY[:, ::-1], r"reversed.*::-1"),
    "0° copied to 360°": (np.vstack([NOISY, NOISY[:1]]), r"p = 40.*360°.*drop the last row"),
    "0° measured again": (measured_twice(1e7), r"p = 40.*360°"),
    "background": (NOISY + 1, r"q = 40.*Subtract"),
    "one slice": (STACK * np.stack([all_but(), all_but(3), all_but()]), r"in slice 1, row p = 3 "),
    "slice last": (np.moveaxis(STACK, 0, -1), r"3 slices of 40 vertices.*\(--slices-last\)"),
    "slice last, transposed": (np.moveaxis(STACK, 0, -1).mT, r"--slices-last, without --transpose"),
    "all axes reversed": (STACK.T, r"--slices-last --transpose"),
}


@pytest.mark.parametrize("name", SPOILED)
def test_a_fault_is_named_with_its_place_and_remedy(name):
    data, message = SPOILED[name]
    with pytest.warns(vv.DataWarning, match=message) as caught:
        vv.invert(data, 8, 0.15, 4, 1)
    assert [warning.filename for warning in caught] == [__file__]


@each_solver
def test_every_solver_inspects_what_is_valid(solve):
    with pytest.warns(vv.DataWarning, match="column q = 9 "):
        solve(NOISY * all_but(np.s_[:, 9], 3), 8, 0.15, 4, valid=all_but(3))


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_of_the_benchmark_is_found(name):
    word, plant = FAULTS[name]
    data = vv.poisson_noise(phantoms.transform(phantoms.bump((1, 2), 5), 8, 0.15, 100, 100), 1e8, seed=0)
    assert word in " ".join(describe_faults(plant(data, 12), None, 1.2))


def test_good_data_give_no_warning_however_noisy():
    assert [
        description for data, mu, description in map(good_data, range(300)) if describe_faults(data, None, mu)
    ] == []
    for photons in 10 ** np.arange(1.0, 9):
        assert not describe_faults(vv.poisson_noise(EXACT, photons, seed=0), None, 1.2)


@each_solver
@pytest.mark.parametrize("data", [EXACT, NOISY], ids=["exact", "noisy"])
def test_a_few_dead_lines_cost_little(solve, data):
    valid = all_but(np.s_[:, [9, 20]], 7)
    image = solve(np.where(valid, data, np.nan), 8, 0.15, SIZE, valid=valid)
    assert error(image) < 1.25 * error(solve(data, 8, 0.15, SIZE))
    assert np.array_equal(image, solve(np.where(valid, data, -1e9), 8, 0.15, SIZE, valid=valid))


def test_half_the_vertices_missing():
    assert error(vv.reconstruct(EXACT, 8, 0.15, SIZE, valid=all_but(np.s_[20:]))) < 0.35


@each_solver
def test_masks_of_a_stack(solve):
    alone = [solve(NOISY, 8, 0.15, 6, valid=valid) for valid in (all_but(3), all_but())]
    stacked = solve([NOISY, NOISY], 8, 0.15, 6, valid=[all_but(3), all_but()])
    assert stacked == pytest.approx(np.array(alone), abs=1e-12)
    assert solve([NOISY, NOISY], 8, 0.15, 6, valid=all_but(3))[1] == pytest.approx(alone[0], abs=1e-12)
    assert np.array_equal(alone[1], solve(NOISY, 8, 0.15, 6))


@each_solver
@pytest.mark.parametrize(
    ("valid", "cause"),
    [
        (all_but().T, "shape of data"),
        (np.ones(SIZE + 1), "shape of data"),
        (all_but() / 2, "true and false"),
        (~all_but(), "false everywhere"),
        (all_but(4), r"data\[3, 0\] is nan"),
    ],
)
def test_a_bad_mask_is_refused(solve, valid, cause):
    with pytest.raises(vv.InputError, match=cause):
        solve(np.where(all_but(3), NOISY, np.nan), 8, 0.15, 4, valid=valid)


@pytest.mark.parametrize("photons", [300, 1e4, 1e6])
def test_mlem_stops_near_the_best_iteration(photons, caplog):
    data = vv.poisson_noise(EXACT, photons, seed=1)
    with caplog.at_level(logging.INFO, "vline_verify"):
        image = vv.mlem(data, 8, 0.15, SIZE)
    best = min(error(vv.mlem(data, 8, 0.15, SIZE, iterations=k)) for k in (1, 2, 5, 10, 25, 50))
    assert error(image) < 1.25 * best
    assert np.array_equal(image, vv.mlem(data, 8, 0.15, SIZE, iterations=caplog.records[0].args[0]))
    assert vv.mlem(1e100 * data, 8, 0.15, SIZE) == pytest.approx(1e100 * image)


def test_data_that_no_image_fits():
    """The gain swings smoothly round the circle, so no single line stands out."""
    data = EXACT * np.exp(2 * np.cos(np.arange(SIZE) * np.pi / 10))[:, None]
    with pytest.warns(vv.DataWarning, match="no image fits"):
        vv.mlem(data, 8, 0.15, SIZE)


def test_a_point_source_is_as_good_as_by_mlem():
    point = phantoms.bump((6, 1), 0.7)
    data = phantoms.transform(point, 8, 0.15, SIZE, SIZE)
    by_harmonics = min(error(vv.invert(data, 8, 0.15, SIZE, lam), point) for lam in (0.1, 1, 10))
    assert (
        error(vv.reconstruct(data, 8, 0.15, SIZE), point)
        < 1.25 * error(vv.mlem(data, 8, 0.15, SIZE), point)
        < by_harmonics / 4
    )


def test_a_rule_without_a_clear_answer_says_so():
    starved = vv.poisson_noise(EXACT, 5e3, seed=0)
    with pytest.warns(vv.DataWarning, match="lcurve rule has no clear answer.*gcv"):
        lam = vv.choose_lambda(starved, 8, 0.15, "lcurve")
    validated = vv.choose_lambda(starved, 8, 0.15)
    assert error(vv.invert(starved, 8, 0.15, SIZE, lam)) > 2 * error(
        vv.invert(starved, 8, 0.15, SIZE, validated)
    )
    with pytest.warns(vv.DataWarning, match="discrepancy rule has no clear answer"):
        vv.choose_lambda(NOISY, 8, 0.15, "discrepancy", noise=100)
    for unit in 1, 1e-3:
        with pytest.warns(vv.DataWarning, match="mostly noise.*mlem"):
            vv.choose_lambda(vv.poisson_noise(EXACT, 100, seed=0), 8 * unit, 0.15 / unit)
    centred = phantoms.transform(phantoms.disc((0, 0), 5), 8, 0.15, SIZE, SIZE)
    assert vv.choose_lambda(vv.poisson_noise(centred, 1e5, seed=0), 8, 0.15) > 50
    assert vv.choose_lambda(NOISY, 8, 0.15, "lcurve") < validated


@pytest.mark.parametrize("radius", [1e300, 1e-300])
def test_a_lambda_out_of_range_is_refused(radius):
    with pytest.raises(vv.InputError, match="change the unit"):
        vv.choose_lambda(NOISY, radius, 0)
