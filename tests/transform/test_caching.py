from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import sparse

import vline_verify as vv
from vline_verify import phantoms
from vline_verify._base.progress import listening
from vline_verify._transform import cache, lambda_rules, lines, projector, reconstruction, splines
from vline_verify._transform.cache import STORE, Store

# Rough data are no transform of anything.
pytestmark = pytest.mark.filterwarnings("ignore::vline_verify.DataWarning")


def rough(*shape):
    return 2 + np.sin(np.arange(np.prod(shape)) ** 2.0).reshape(shape)


CALLS = {
    "forward": lambda p, q, m, radius, mu: vv.forward(rough(2 * m + 1, 2 * m + 1), radius, mu, p, q),
    "radon": lambda p, q, m, radius, mu: vv.exponential_radon(
        rough(2 * m + 1, 2 * m + 1), radius, mu, rough(p, q), 0.3
    ),
    "adjoint": lambda p, q, m, radius, mu: vv.adjoint(rough(p, q + 1), radius, mu, m),
    "invert": lambda p, q, m, radius, mu: vv.invert(rough(p, q + 1), radius, mu, m, rough(p // 2 + 1)),
    "reconstruct": lambda p, q, m, radius, mu: vv.reconstruct(rough(p, q + 1), radius, mu, m),
    "lambda": lambda p, q, m, radius, mu: np.array(
        vv.choose_lambda(rough(p, q + 1), radius, mu, "discrepancy", noise=0.3)
    ),
}
BASE = 6, 4, 3, 2, 0.25


@pytest.mark.parametrize("name", CALLS)
def test_results_depend_on_every_parameter_and_on_nothing_else(name):
    settings = [BASE, *((*BASE[:k], BASE[k] + (1 if k < 4 else 0.25), *BASE[k + 1 :]) for k in range(5))]
    alone = [(STORE.clear(), CALLS[name](*setting))[1] for setting in settings]
    for setting in settings:
        CALLS[name](*setting)[...] = np.nan
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(lambda setting: CALLS[name](*setting), settings))
    assert all(map(np.array_equal, together, alone))


@pytest.mark.parametrize("name", CALLS)
def test_tables_too_large_to_keep_give_the_same_result(monkeypatch, name):
    kept, steps = CALLS[name](*BASE), []
    STORE.clear()
    monkeypatch.setattr(cache, "LARGEST_ENTRY", 0)
    for module, constant in (
        (projector, "_LINES_PER_BLOCK"),
        (lines, "_ROWS_PER_BAND"),
        (splines, "_BYTES_PER_TABLE"),
        *((m, "_BYTES_PER_BLOCK") for m in (splines, lambda_rules)),
    ):
        monkeypatch.setattr(module, constant, 1)
    with listening(lambda label, done, total: steps.append((label.strip(), total))):
        assert CALLS[name](*BASE) == pytest.approx(kept, abs=1e-12)
    assert min(total for _, total in steps) >= 3
    assert len(STORE._entries) == (name == "invert")


def test_a_large_stack_builds_only_the_tables_that_its_slices_favour(monkeypatch):
    shapes = phantoms.harmonic(5, 7, power=8), phantoms.discs(8), phantoms.Phantom(), -2 * phantoms.discs(8)
    stack = np.array([phantoms.transform(shape, 8, 0.15, 14, 24) for shape in shapes])
    alone, built, diagonalise = [vv.reconstruct(data, 8, 0.15, 9) for data in stack], [], splines._diagonalise
    monkeypatch.setattr(splines, "_diagonalise", lambda *a: built.append((a[0], a[3])) or diagonalise(*a))
    monkeypatch.setattr(cache, "LARGEST_ENTRY", 4 * 4 * splines.spectrum_bytes(24))
    monkeypatch.setattr(reconstruction, "_BYTES_PER_SAMPLE", cache.LARGEST_ENTRY)
    assert vv.reconstruct(stack, 8, 0.15, 9) == pytest.approx(np.array(alone), abs=1e-12)
    every = reconstruction._SMOOTHNESSES
    assert built == [(range(4, 8), every), (range(4), every), (range(8), (6.0,)), (range(8), (1.5,))]


@pytest.mark.parametrize(("name", "entries"), [("reconstruct", 2), ("lambda", 1)])
def test_the_estimates_of_size_are_close_enough_to_bound_memory(monkeypatch, name, entries):
    estimates, cached_series = [], cache.cached_series

    def spy(generate, size, *arguments):
        tables = cached_series(generate, size, *arguments)
        estimates.append(size / cache._freeze(tables))
        return tables

    for module in cache, splines:
        monkeypatch.setattr(module, "cached_series", spy)
    CALLS[name](20, 20, 30, 2, 0.25)
    assert len(STORE._entries) == entries
    assert 0.8 < min(estimates) <= max(estimates) < 1.25


@pytest.mark.parametrize("name", ["forward", "adjoint", "radon"])
def test_the_projectors_keep_nothing(name):
    CALLS[name](*BASE)
    assert STORE.size == 0


def test_the_store_is_bounded_and_evicts_the_least_recently_used():
    store, built = Store(2 * (8000 + 4096)), []
    for key in "abacabd":
        value = store.fetch(key, lambda key=key: built.append(key) or np.zeros(9000 if key == "d" else 1000))
    assert ("".join(built), list(store._entries), store.size) == ("abcbd", ["a", "b"], store.capacity)
    assert not value.flags.writeable
    store.fetch("whole", lambda: np.zeros(2000 + 512))
    assert (list(store._entries), store.size) == (["whole"], store.capacity)
    store.clear()
    assert store.size == 0


def test_every_array_of_an_entry_is_counted_and_frozen():
    holder = dataclass(type("Holder", (), {"__annotations__": {"table": object}}))(np.zeros(3))
    matrix = sparse.csr_array(np.eye(2))
    assert cache._freeze((range(9), holder, (matrix,))) == 24 + 16 + 8 + 12
    assert not holder.table.flags.writeable
    assert not matrix.indices.flags.writeable


def test_runs_cover_the_range():
    assert cache.split(7, 10, 35) == [range(3), range(3, 6), range(6, 7)]
    assert cache.split(2, 10, 1) == [range(1), range(1, 2)]


def test_blocks_of_several_harmonics_give_the_same_result(monkeypatch):
    def choice():
        return vv.choose_lambda(rough(11, 5), 2, 0.25, "discrepancy", noise=0.3)

    whole = choice()
    monkeypatch.setattr(lambda_rules, "_BYTES_PER_BLOCK", 2 * 8 * 4**2)
    assert choice() == pytest.approx(whole)


@pytest.mark.parametrize("lam", [1e-12, 0.1])
def test_invert_without_kept_solvers_gives_the_same_stack(monkeypatch, lam):
    kept = vv.invert(rough(3, 11, 5), 2, 0.25, 3, lam)
    monkeypatch.setattr(cache, "LARGEST_ENTRY", 0)
    assert vv.invert(rough(3, 11, 5), 2, 0.25, 3, lam) == pytest.approx(kept, abs=1e-11)
