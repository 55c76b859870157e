"""Long loops report here. Nothing is shown unless the command line is listening."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Listener = Callable[[str, int, int], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def announce(label: str, done: int, total: int) -> None:
    if listener := _listener.get():
        listener(label, done, total)


def track(label: str, items: Sequence[T]) -> Iterator[T]:
    for done, item in enumerate(items):
        announce(label, done, len(items))
        yield item
    announce(label, len(items), len(items))
