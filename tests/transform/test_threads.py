import contextvars
import multiprocessing
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import vline_verify as vv
from vline_verify._transform import layout_methods, threads
from vline_verify._transform.cache import STORE
from vline_verify.layouts import Layout, circle

IMAGE, DATA = np.random.default_rng(0).random((101, 101)), np.random.default_rng(1).random((6, 51))
CALLS = {
    "forward": lambda: vv.forward(IMAGE, 2, 0.3, 6, 50),
    "adjoint": lambda: vv.adjoint(DATA, 2, 0.3, 50),
    "invert": lambda: vv.invert(DATA, 2, 0.3, 9, 0.1),
    "reconstruct": lambda: vv.reconstruct(DATA, 2, 0.3, 9),
    "project": lambda: Layout(**circle(2, 6, 50, 50)).project(IMAGE, 0.3),
    "backproject": lambda: Layout(**circle(2, 6, 50, 50)).backproject(DATA, 0.3),
}


@pytest.fixture
def four_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", {0: range(4)}.get, raising=False)
    for name in "VLINE_VERIFY_THREADS", "NUMBA_NUM_THREADS", "OMP_NUM_THREADS":
        monkeypatch.delenv(name, raising=False)


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize(
    ("environment", "count"),
    [
        ({}, 4),
        ({"OMP_NUM_THREADS": "2,1", "NUMBA_NUM_THREADS": "3"}, 2),
        ({"OMP_NUM_THREADS": "many"}, 4),
        ({"OMP_NUM_THREADS": "0"}, 4),
        ({"OMP_NUM_THREADS": "1", "VLINE_VERIFY_THREADS": "3"}, 3),
        ({"VLINE_VERIFY_THREADS": "99"}, 4),
    ],
)
def test_the_environment_limits_the_threads(four_cores, monkeypatch, environment, count):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert threads.thread_count() == count


@pytest.mark.parametrize("value", ["0", "-1", "two"])
def test_a_bad_limit_is_named(monkeypatch, value):
    monkeypatch.setenv("VLINE_VERIFY_THREADS", value)
    with pytest.raises(vv.InputError, match="VLINE_VERIFY_THREADS must be a positive integer"):
        CALLS["forward"]()


@pytest.mark.parametrize("name", CALLS)
def test_threads_change_nothing_beyond_rounding(four_cores, monkeypatch, name):
    monkeypatch.setattr(layout_methods, "_MOST_RAYS_PER_PART", 50)
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda thread: started.append(thread) or start(thread))
    monkeypatch.setenv("VLINE_VERIFY_THREADS", "1")
    alone = CALLS[name]()
    assert not started
    monkeypatch.setenv("VLINE_VERIFY_THREADS", "3")
    STORE.clear()
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: CALLS[name](), range(2))
    assert len(started) > 2
    assert np.array_equal(first, second)
    assert np.abs(first - alone).max() <= 1e-14 * np.abs(alone).max()


def test_an_error_in_one_thread_stops_the_others(four_cores):
    parts, caller = iter(range(10**7)), threading.current_thread()

    def work(_):
        if threading.current_thread() is not caller:
            raise KeyError

    with pytest.raises(KeyError):
        threads.in_parallel(work, parts, 2)
    assert next(parts, None)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_while_another_thread_holds_the_cache_can_work():
    expected, held = [call() for call in CALLS.values()], threading.Event()

    def hold():
        with STORE.lock:
            held.set()
            threading.Event().wait(0.1)

    def child():
        sys.exit(not all(map(np.array_equal, [call() for call in CALLS.values()], expected)))

    threading.Thread(target=hold).start()
    held.wait()
    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join(30)
    process.kill()
    assert process.exitcode == 0


def test_overlapping_users_give_blas_its_threads_back():
    """The first user leaves before the second. In a process of its own, as the tests hold a limit themselves."""
    code = """
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info, threadpool_limits
from vline_verify._base.blas import single_blas_thread

def show():
    print(*{library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"})

with ThreadPoolExecutor(1) as pool:
    pool.submit(threadpool_limits, 2).result()
users = [(ThreadPoolExecutor(1), single_blas_thread()) for _ in range(2)]
for pool, user in users:
    pool.submit(user.__enter__).result()
    pool.submit(show).result()
for pool, user in users:
    pool.submit(user.__exit__, None, None, None).result()
show()
"""
    assert python(code) == ["1", "1", "2"]


def test_compiling_is_cached_where_possible_and_not_paid_by_the_import(tmp_path):
    """Root may write anywhere, so a file in the place of each folder stands for a read-only one."""
    (tmp_path / "__pycache__").touch()
    (tmp_path / "kernel.py").write_text("def double(x):\n    return 2 * x\n")
    code = f"""
import os, shutil, sys
import vline_verify, vline_verify.layouts
print("numba" in sys.modules)
sys.path.append({str(tmp_path)!r})
from kernel import double
from numba import config
from vline_verify._base.compiling import compiled

def hits(kernel):
    assert kernel(2) == 4
    print(len(kernel.stats.cache_hits))

hits(compiled()(double))
hits(compiled()(double))
config.CACHE_DIR = {str(tmp_path / "cache")!r}
hits(compiled()(double))
hits(compiled()(double))
kernel = compiled()(double)
shutil.rmtree(config.CACHE_DIR)
open(config.CACHE_DIR, "w").close()
hits(kernel)
"""
    blocked = str(tmp_path / "__pycache__")
    found = python(code, HOME=blocked, XDG_CACHE_HOME=blocked, NUMBA_CACHE_DIR="")
    assert found == ["False", "0", "0", "0", "1", "0"]


def test_blas_has_one_thread_inside_the_limit_and_its_own_number_after_it():
    def counts():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    with threadpool_limits(2):
        before = counts()
        with threads.single_blas_thread():
            assert counts() == {1}
        assert counts() == before


def test_threads_inherit_the_caller_s_context(four_cores):
    variable, seen = contextvars.ContextVar("variable", default="lost"), []
    variable.set("kept")
    threads.summed_in_parallel("", lambda *_: seen.append(variable.get()), range(4), 1)
    assert seen == ["kept"] * 4
