"""The names and bytes of the files that both ends handle. docs/formats.md specifies them."""

from __future__ import annotations

import math
from typing import Any, Iterable, Mapping, Sequence

import numpy as np

FORMAT = 1
CALLS, OFFERED = "calls.txt", "offered.txt"
# Only between the runner and its own worker.
BRIEF, PICKLE, LOAD_ERROR, NOTES = "python.json", "candidate.pickle", "load.err", "notes.json"
# Set while a candidate is being imported.
IMPORTING = "VLINE_VERIFY_IMPORTING"
# In a layout, in place of the number of axes.
TEXT = -1
LONGEST_TEXT = 64


def listing(kind: str, challenge_id: str, lines: Iterable[str]) -> bytes:
    return "".join(f"{line}\n" for line in (f"vline-{kind} {FORMAT} {challenge_id}", *lines)).encode()


def pack(head: Sequence[float], arrays: Iterable[Any]) -> bytes:
    parts = [head]
    for array in arrays:
        rows, *rest = np.shape(array) or (1,)
        parts += [(rows, math.prod(rest)), array]
    return _joined(parts)


def unpack_call(content: bytes) -> tuple[float, list[np.ndarray]]:
    """The token, and each argument as a matrix."""
    numbers = np.frombuffer(content, dtype="<f8")
    arguments, start = [], 2
    for _ in range(int(numbers[1])):
        rows, columns = map(int, numbers[start : start + 2])
        end = start + 2 + rows * columns
        arguments.append(numbers[start + 2 : end].astype(np.float64).reshape(rows, columns))
        start = end
    return float(numbers[0]), arguments


def pack_layout(token: float, keys: Mapping[str, str | np.ndarray]) -> bytes:
    parts: list[Any] = [token, len(keys)]
    for key, value in keys.items():
        parts.append(_text(key))
        if isinstance(value, str):
            parts += [TEXT, _text(value)]
            continue
        # An axis that NumPy only pretends to have is stored once, and its length is negated.
        repeated = np.equal(value.strides, 0)
        stored = value[tuple(slice(1) if once else slice(None) for once in repeated)]
        parts += [value.ndim, np.where(repeated, -1, 1) * value.shape, stored]
    return _joined(parts)


def wrong_shape(found: Sequence[float], due: tuple[int, ...]) -> str:
    hint = " Transpose it." if tuple(found)[::-1] == due else ""
    shown = ", ".join(f"{length:g}" for length in found)
    return f"The result has shape ({shown}{',' * (len(found) == 1)}), but it must have shape {due}.{hint}"


def _text(text: str) -> list[int]:
    codes = list(text.encode(errors="replace")[:LONGEST_TEXT])
    return [len(codes), *codes]


def _joined(parts: Iterable[Any]) -> bytes:
    return b"".join(np.asarray(part, dtype="<f8").tobytes() for part in parts)
