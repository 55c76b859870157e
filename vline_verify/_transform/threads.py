"""Share work out among threads. Each call starts its own, so callers may be threads or forked processes."""

import contextvars
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from .._base.arguments import Array
from .._base.blas import single_blas_thread
from .._base.errors import InputError
from .._base.progress import track

Part = TypeVar("Part")

_VARIABLE = "VLINE_VERIFY_THREADS"
_GENERAL_VARIABLES = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS")
# Threads that need memory of their own are limited to this many, or to as many as fit these bytes.
_ALWAYS_AFFORDABLE, _BYTES_FOR_THREADS = 4, 256e6
# A dense problem below this size spends its time in Python, where threads only wait for each other.
_SMALLEST_SHARED_MATRIX = 48


def thread_count() -> int:
    """The cores that this process may use, or fewer if the environment says so."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    own = os.environ.get(_VARIABLE, "").strip()
    if own:
        if not _is_count(own):
            raise InputError(f"{_VARIABLE} must be a positive integer, not {own[:40]!r}")
        return min(int(own), cores)
    # OpenMP allows a list, with one number for each level of nesting.
    general = [os.environ.get(name, "").split(",")[0].strip() for name in _GENERAL_VARIABLES]
    return min([cores, *map(int, filter(_is_count, general))])


def _is_count(text: str) -> bool:
    return text.isdecimal() and len(text) < 10 and int(text) > 0


def in_parallel(work: Callable[[Part], object], parts: Iterable[Part], most_threads: int) -> None:
    """Whichever thread is free takes the next part. `parts` may be a generator that does work of its own."""
    source, lock = iter(parts), threading.Lock()

    def share() -> Iterator[Part]:
        while True:
            with lock:
                try:
                    part = next(source)
                except StopIteration:
                    return
            yield part

    _run(lambda part, _: work(part), [share() for _ in range(min(thread_count(), most_threads))])


def for_each_matrix(
    work: Callable[[int, Array], object], matrices: Iterable[tuple[int, Array]], size: int
) -> None:
    """work(n, matrix) for numbered matrices of about size × size, with one BLAS thread in each of ours."""

    def solve(numbered: tuple[int, Array]) -> None:
        with single_blas_thread():
            work(*numbered)

    with single_blas_thread():
        in_parallel(solve, matrices, _affordable(4 * 8 * size**2) if size >= _SMALLEST_SHARED_MATRIX else 1)


def summed_in_parallel(
    label: str, add: Callable[[Part, Array], object], parts: Sequence[Part], size: int
) -> Array:
    """The flat array to which add(part, array) has added every part.

    Each thread has its own array and its fixed share of the parts, so that every call rounds alike.
    """
    threads = min(thread_count(), len(parts), _affordable(8 * size))
    sums = [np.zeros(size) for _ in range(threads)]
    shares = [track(label, parts[::threads]), *(parts[thread::threads] for thread in range(1, threads))]
    _run(lambda part, thread: add(part, sums[thread]), shares)
    with np.errstate(over="ignore", invalid="ignore"):
        for other in sums[1:]:
            sums[0] += other
    return sums[0]


def _affordable(bytes_each: int) -> int:
    return max(_ALWAYS_AFFORDABLE, int(_BYTES_FOR_THREADS / bytes_each))


def _run(work: Callable[[Part, int], object], shares: Sequence[Iterable[Part]]) -> None:
    """The caller is thread 0. After an error or Ctrl-C, the others stop when their present part is done."""
    failed = threading.Event()

    def run(thread: int) -> None:
        try:
            for part in shares[thread]:
                if failed.is_set():
                    return
                work(part, thread)
        except BaseException:
            failed.set()
            raise

    with ThreadPoolExecutor(len(shares)) as pool:
        try:
            others = [pool.submit(contextvars.copy_context().run, run, k) for k in range(1, len(shares))]
            run(0)
            for other in others:
                other.result()
        finally:
            failed.set()
