"""The files of a challenge and of its answers. docs/formats.md specifies them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._base.errors import InputError
from .._geometry.declaration import Declaration
from . import layout_file
from .calls import Answer, Request
from .worker.encoding import CALLS, FORMAT, OFFERED, listing, pack, unpack_call, wrong_shape

__all__ = [
    "CALLS",
    "FORMAT",
    "OFFERED",
    "pack",
    "pack_call",
    "read_answer",
    "read_offered",
    "read_start",
    "read_text",
    "unpack_call",
    "write_calls",
]

_TEXT_LIMIT = 16_000


def pack_call(request: Request) -> bytes:
    return pack([request.token, len(request.arguments)], request.arguments)


def write_calls(folder: Path, challenge_id: str, requests: Sequence[Request]) -> None:
    for request in requests:
        (folder / f"{request.name}.in").write_bytes(pack_call(request))
    lines = (f"{request.name} {request.operation}" for request in requests)
    (folder / CALLS).write_bytes(listing("challenge", challenge_id, lines))


def read_offered(folder: Path, challenge_id: str) -> list[str]:
    path = folder / OFFERED
    if not path.is_file():
        raise InputError(f"{path} is missing: an adapter must first list there the operations that it offers")
    words = read_text(path).split()
    if words[:1] != ["vline-answers"] or len(words) < 3:
        raise InputError(f"{path} must begin with the line 'vline-answers {FORMAT} {challenge_id}'")
    if words[1] != str(FORMAT):
        raise InputError(f"{path} has format {words[1][:20]!r}, but this release reads {FORMAT}")
    if words[2] != challenge_id:
        raise InputError(f"{path} answers a different challenge: {words[2][:40]!r}, not {challenge_id!r}")
    return words[3:]


def read_answer(folder: Path, request: Request) -> Answer | None:
    """None if the call has no answer yet. Raises InputError for a malformed layout."""
    result, error, fault = (folder / f"{request.name}.{suffix}" for suffix in ("out", "err", "fault"))
    if error.is_file():
        return Answer(fault="crash", message=read_text(error).strip() or "The call raised an error.")
    # Only the Python worker writes these, for what it alone can see.
    code, _, message = read_text(fault).partition("\n") if fault.is_file() else ("", "", "")
    if request.shape is None:
        if code:
            raise _refusal(request, message)
        return _read_layout(result, request) if result.is_file() else None
    answer = _read_result(result, request.token, request.shape) if result.is_file() else None
    if code in ("shape", "mutation", "state"):
        return replace(answer or Answer(), fault=code, message=message)
    return answer


def read_text(path: Path) -> str:
    content = read_start(path, _TEXT_LIMIT)
    # Windows PowerShell writes UTF-16 by default.
    return content.decode(
        "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace"
    )


def read_start(path: Path, size: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error


def _read_result(path: Path, token: float, shape: tuple[int, ...]) -> Answer:
    due = 8 * (4 + math.prod(shape))
    content = read_start(path, due + 1)
    size = f"{path.name} has {path.stat().st_size} bytes, but a result of shape {shape} takes {due}."
    if len(content) < 32:
        return Answer(fault="shape", message=f"{size} It was cut short.")
    found, bits, rows, columns = np.frombuffer(content[:32], dtype="<f8").tolist()
    if bits not in (32, 64):
        return Answer(
            fault="shape",
            message=f"{path.name} must begin with token, bits (64 or 32), rows and columns, as little-endian binary64.",
        )
    _require_token(path, found, token)
    if (rows, columns) not in _foldings(shape):
        return Answer(fault="shape", message=wrong_shape((rows, columns), shape))
    if len(content) != due:
        return Answer(
            fault="shape", message=f"{size} It {'was cut short' if len(content) < due else 'is too long'}."
        )
    return Answer(np.frombuffer(content[32:], dtype="<f8").astype(np.float64).reshape(shape), bits == 32)


def _foldings(shape: tuple[int, ...]) -> set[tuple[int, int]]:
    """The rows and columns that can only mean this shape. A matrix must come as itself: a flat one hides its order."""
    lengths = [length for length in shape if length != 1]
    cuts = [1] if len(lengths) == 2 else range(len(lengths) + 1)
    folded = {(math.prod(lengths[:cut]), math.prod(lengths[cut:])) for cut in cuts}
    return folded | {(math.prod(shape[:1]), math.prod(shape[1:]))}


def _read_layout(path: Path, request: Request) -> Answer:
    size = path.stat().st_size
    if size < 16 or size % 8:
        raise _refusal(
            request, f"{path.name} has {size} bytes, so it is cut short or does not hold binary64 numbers"
        )
    try:
        numbers = np.memmap(path, dtype="<f8", mode="r").view(np.ndarray)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error
    _require_token(path, float(numbers[0]), request.token)
    try:
        return Answer(declaration=Declaration.of(layout_file.parse(numbers[1:])))
    except InputError as error:
        raise _refusal(request, str(error)) from None


def _refusal(request: Request, reason: str) -> InputError:
    return InputError(
        f"{request.operation}({', '.join(map(str, request.arguments))}) cannot be used: {reason}"
    )


def _require_token(path: Path, found: float, token: float) -> None:
    if found != token:
        raise InputError(
            f"{path} answers a different challenge or call: its token is {found:.17g}, not {token:.17g}"
        )
