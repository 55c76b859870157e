"""The files of a challenge and of its answers, format 1. docs/formats.md specifies them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arguments import Array
from .._base.errors import InputError
from .._operations import INTEGERS, MATRICES, SIGNATURES, VECTORS

FORMAT = 1
CALLS, OFFERED = "calls.txt", "offered.txt"
_TEXT_LIMIT = 16_000


@dataclass(frozen=True)
class Answer:
    """What came back from one call. A fault is a diagnosis code; some leave the values usable."""

    values: Array | None = None
    single: bool = False
    fault: str = ""
    message: str = ""


def pack(head: Sequence[float], arrays: Iterable[Any]) -> bytes:
    parts = [np.asarray(head, dtype="<f8")]
    for array in arrays:
        shape = (*np.shape(array), 1, 1)[:2]
        parts += [np.asarray(shape, dtype="<f8"), np.asarray(array, dtype="<f8").ravel()]
    return np.concatenate(parts).tobytes()


def unpack_call(operation: str, content: bytes) -> tuple[float, list[Any]]:
    """The token and the arguments, as the contract passes them in Python."""
    numbers = np.frombuffer(content, dtype="<f8")
    arguments: list[Any] = []
    start = 2
    for name in SIGNATURES[operation]:
        rows, columns = numbers[start : start + 2].astype(int)
        values = numbers[start + 2 : start + 2 + rows * columns].astype(np.float64)
        start += 2 + rows * columns
        if name in MATRICES | VECTORS:
            arguments.append(values.reshape(rows, columns) if name in MATRICES else values)
        else:
            arguments.append(int(values[0]) if name in INTEGERS else float(values[0]))
    return numbers[0], arguments


def listing(kind: str, challenge_id: str, lines: Iterable[str]) -> bytes:
    return "".join(f"{line}\n" for line in (f"vline-{kind} {FORMAT} {challenge_id}", *lines)).encode()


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


def read_answer(folder: Path, name: str, token: float, shape: tuple[int, ...]) -> Answer | None:
    """None if the call has no answer yet."""
    result, error, fault = (folder / f"{name}.{suffix}" for suffix in ("out", "err", "fault"))
    if error.is_file():
        return Answer(fault="crash", message=read_text(error).strip() or "The call raised an error.")
    answer = _read_result(result, token, shape) if result.is_file() else None
    # Only the Python worker writes these, for what it alone can see.
    code, _, message = read_text(fault).partition("\n") if fault.is_file() else ("", "", "")
    if code in ("shape", "mutation", "state"):
        return Answer(answer.values if answer else None, bool(answer and answer.single), code, message)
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
    if found != token:
        raise InputError(
            f"{path} answers a different challenge or call: its token is {found:.17g}, not {token:.17g}"
        )
    if (rows, columns) not in ([shape] if len(shape) == 2 else [(*shape, 1), (1, *shape)]):
        return Answer(fault="shape", message=wrong_shape((rows, columns), shape))
    if len(content) != due:
        return Answer(
            fault="shape", message=f"{size} It {'was cut short' if len(content) < due else 'is too long'}."
        )
    return Answer(np.frombuffer(content[32:], dtype="<f8").astype(np.float64).reshape(shape), bits == 32)


def wrong_shape(found: Sequence[float], due: tuple[int, ...]) -> str:
    hint = " Transpose it." if tuple(found)[::-1] == due else ""
    shown = ", ".join(f"{length:g}" for length in found)
    return f"The result has shape ({shown}{',' * (len(found) == 1)}), but it must have shape {due}.{hint}"
