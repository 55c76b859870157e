"""Long loops report here. Nothing is shown unless the command line is listening."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Listener = Callable[[str, int, int], None]

# What a method chose by itself is logged here, at the level INFO.
CHOICES = logging.getLogger("vline_verify")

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
