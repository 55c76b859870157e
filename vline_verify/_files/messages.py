"""Pieces of error messages. The readers name the place; `naming` adds the file."""

from collections.abc import Iterator
from contextlib import contextmanager

from vline_verify._base.errors import InputError


def quoted(content: str, limit: int = 40) -> str:
    """Make file contents safe to print."""
    return repr(content if len(content) <= limit else content[:limit] + "…")


def numbered(noun: str, numbers: list[int]) -> str:
    """Such as "line 3" or "lines 3, 4, 9"."""
    more = f" and {len(numbers) - 8} more" if len(numbers) > 8 else ""
    return f"{noun}{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers[:8]))}{more}"


def dimensions(shape: tuple[int, ...]) -> str:
    return "×".join(map(str, shape[:8])) or "scalar"


def needs_extra(what: str, package: str, extra: str) -> InputError:
    return InputError(
        f"{what} needs the package {package}; install it with pip install 'vline-verify[{extra}]'"
    )


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put `place` before the message of any InputError, unless it is empty."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from error.__cause__


@contextmanager
def reporting_damage(kind: str) -> Iterator[None]:
    """Turn a library's failure into an InputError; on damaged files they raise all kinds of exception."""
    try:
        yield
    except InputError:
        raise
    except MemoryError as error:
        raise InputError(f"the {kind} file is damaged, or too large to unpack") from error
    except Exception as error:
        raise InputError(f"the {kind} file is damaged or cut short ({quoted(str(error), 80)})") from error
