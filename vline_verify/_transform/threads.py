"""Share work out among threads. Each call starts its own, so callers may be threads or forked processes."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from .._base.arguments import Array
from .._base.errors import InputError
from .._base.progress import track

Part = TypeVar("Part")

_VARIABLE = "VLINE_VERIFY_THREADS"
_GENERAL_VARIABLES = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS")
# Threads that each need a copy of the result are limited to this many, or to as many as fit these bytes.
_COPIES, _BYTES_OF_COPIES = 4, 64e6

_lock = threading.Lock()
_limit = ExitStack()
_users = 0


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


def in_parallel(label: str, work: Callable[[Part], object], parts: Sequence[Part]) -> None:
    _share(label, lambda part, _: work(part), parts, min(thread_count(), len(parts)))


def summed_in_parallel(
    label: str, add: Callable[[Part, Array], object], parts: Sequence[Part], size: int
) -> Array:
    """The flat array to which add(part, array) has added every part."""
    affordable = max(_COPIES, int(_BYTES_OF_COPIES / (8 * size)))
    sums = [np.zeros(size) for _ in range(min(thread_count(), len(parts), affordable))]
    _share(label, lambda part, thread: add(part, sums[thread]), parts, len(sums))
    with np.errstate(over="ignore", invalid="ignore"):
        for other in sums[1:]:
            sums[0] += other
    return sums[0]


def _share(label: str, work: Callable[[Part, int], object], parts: Sequence[Part], threads: int) -> None:
    """Parts are dealt out in turn, so that sums come out the same on every call. The caller is thread 0."""
    failed = threading.Event()

    def run(thread: int) -> None:
        own = parts[thread::threads]
        try:
            for part in own if thread else track(label, own):
                if failed.is_set():
                    return
                work(part, thread)
        except BaseException:
            failed.set()
            raise

    if not parts:
        return
    with ThreadPoolExecutor(threads) as pool:
        others = [pool.submit(run, thread) for thread in range(1, threads)]
        run(0)
        for other in others:
            other.result()


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def single_blas_thread() -> Iterator[None]:
    """The setting is process-wide, so overlapping users are counted and the last one restores it."""
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
