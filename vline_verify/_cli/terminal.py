"""Messages and progress, on any terminal."""

import codecs
import errno
import io
import os
import sys
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._base.progress import listening
from .._base.text import printable

_SPELLINGS = {"−": "-", "–": "-", "×": "x", "·": "*", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "√": "sqrt", "‖": "|",
              "⟨": "<", "⟩": ">", "′": "'", "½": "1/2", "°": " deg", "±": "+-", "²": "^2", "ⁿ": "^n", "ᵀ": "^T", "∂": "d",
              "λ": "lambda", "\u0302": "_hat", "\u0303": "~"}  # fmt: skip
# Quick steps show no progress.
_QUIET_SECONDS = 0.7


def prepare() -> None:
    codecs.register_error("spell", _spell)
    sys.stdout, sys.stderr = _tolerant(sys.stdout), _tolerant(sys.stderr)


def _tolerant(stream: Any) -> Any:
    if stream is None:
        return open(os.devnull, "w", encoding="utf-8", errors="spell")
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="spell")
    if stream.isatty() or stream not in (sys.__stdout__, sys.__stderr__):
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(pipe, stream.encoding, "spell", line_buffering=True)


class _Pipe(io.FileIO):
    """A reader that has left, such as `head`, changes neither the work nor the exit status."""

    _broken = False

    def write(self, content: Any, /) -> int:
        if self._broken:
            return len(content)
        try:
            return super().write(content)
        except OSError as error:
            # Any other error, such as a full disk, is raised once. Windows says EINVAL for a closed pipe.
            self._broken = True
            if error.errno not in (errno.EPIPE, errno.ECONNRESET, errno.EINVAL):
                raise
            return len(content)


def say(text: str, *, error: bool = False) -> None:
    _display.clear()
    print(printable(text), file=sys.stderr if error else sys.stdout, flush=True)


def warn(text: str) -> None:
    say(f"warning: {text}", error=True)


@contextmanager
def progress() -> Iterator[None]:
    _display.due = time.monotonic() + _QUIET_SECONDS
    try:
        with listening(_display.update):
            yield
    finally:
        _display.clear()


class _Display:
    """A bar on standard error, if that is a terminal."""

    def __init__(self) -> None:
        self.due = 0.0
        self._bar: Any = None

    def update(self, label: str, done: int, total: int) -> None:
        if time.monotonic() < self.due or not sys.stderr.isatty():
            return
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

            columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
            self._bar = Progress(
                *columns,
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._bar.add_task(label)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=label, completed=done, total=total)

    def clear(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


_display = _Display()


def _spell(error: UnicodeError) -> tuple[str, int]:
    """ASCII for what the terminal cannot show: mu for μ, 1 for ₁."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    name = unicodedata.name(character, "")
    greek = name.split()[-1].lower() if name.startswith("GREEK SMALL LETTER") else ""
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SPELLINGS.get(character) or greek or plain or ascii(character)[1:-1], error.start + 1
