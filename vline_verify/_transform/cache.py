"""One thread-safe store of precomputed geometry, bounded in bytes."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import is_dataclass
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from .._base.forking import hold_during_fork
from .._base.progress import track

T = TypeVar("T")
Part = TypeVar("Part")

CAPACITY = 512 * 2**20
# Larger tables are computed piece by piece on every call, so that memory stays bounded.
LARGEST_ENTRY = 320 * 2**20
# Charged to every entry, so that tiny ones cannot pile up without bound.
_BOOKKEEPING = 4096


class Store:
    """Evicts the least recently used entries. Stored arrays are read-only and never reach a caller."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.size = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self.lock = threading.Lock()

    def fetch(self, key: Hashable, build: Callable[[], T]) -> T:
        with self.lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
        # Built outside the lock: two threads may duplicate work, but neither waits for the other.
        value = build()
        size = _freeze(value) + _BOOKKEEPING
        with self.lock:
            if key not in self._entries and size <= self.capacity:
                self._entries[key] = value, size
                self.size += size
                while self.size > self.capacity:
                    self.size -= self._entries.popitem(last=False)[1][1]
        return value

    def clear(self) -> None:
        with self.lock:
            self._entries.clear()
            self.size = 0


STORE = Store(CAPACITY)
hold_during_fork(STORE.lock)


def cached(build: Callable[..., T], *arguments: Hashable) -> T:
    """The key is the function with all its arguments, so none can be forgotten."""
    return STORE.fetch((build, arguments), lambda: build(*arguments))


def keeps(size: float) -> bool:
    return size <= LARGEST_ENTRY


def cached_series(generate: Callable[..., Iterable[T]], size: float, *arguments: Hashable) -> Iterable[T]:
    """What generate(*arguments) yields: kept if about `size` bytes fit, else made on demand."""
    if not keeps(size):
        return generate(*arguments)
    return STORE.fetch((generate, arguments), lambda: tuple(generate(*arguments)))


def cached_parts(
    label: str, build: Callable[..., T], parts: Sequence[Part], size: float, *arguments: Hashable
) -> Iterable[T]:
    """The series of build(part, *arguments)."""
    return cached_series(_each_part, size, label, build, tuple(parts), arguments)


def _each_part(
    label: str, build: Callable[..., T], parts: Sequence[Part], arguments: tuple[Hashable, ...]
) -> Iterable[T]:
    return (build(part, *arguments) for part in track(label, parts))


def split(count: int, cost_each: float, budget: float) -> list[range]:
    """Cut range(count) into runs that cost about `budget`."""
    length = max(1, int(budget / cost_each))
    return [range(start, min(start + length, count)) for start in range(0, count, length)]


def _freeze(value: object) -> int:
    """Make every array in `value` read-only and return their size."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
        return value.nbytes
    if isinstance(value, sparse.csr_array):
        return _freeze((value.data, value.indices, value.indptr))
    if is_dataclass(value):
        return _freeze(tuple(vars(value).values()))
    return sum(map(_freeze, value)) if isinstance(value, tuple) else 0
