"""Read the answer to a call of `layout`. docs/formats.md specifies it."""

import math
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._geometry.declaration import MAX_DATA, MAX_POINTS
from .worker.encoding import LONGEST_TEXT, TEXT

# No key of a layout within the limits has more: three coordinates for each point or datum.
MOST_VALUES = 3 * max(MAX_POINTS, MAX_DATA)
_MOST_KEYS = _MOST_AXES = 32


def parse(numbers: np.ndarray) -> dict[str, Any]:
    """The keys that follow the token. Their arrays are views, so a mapped file is not read before it is checked."""
    cursor = _Cursor(numbers)
    keys: dict[str, Any] = {}
    for _ in range(cursor.integer("the number of keys", 0, _MOST_KEYS)):
        key = cursor.text("a key's name")
        if key in keys:
            raise InputError(f"the key {key} comes twice")
        axes = cursor.integer(f"the number of axes of {key}", TEXT, _MOST_AXES)
        keys[key] = cursor.text(key) if axes == TEXT else cursor.array(key, axes)
    if cursor.rest.size:
        raise InputError(f"the file goes on after the last of its {len(keys)} keys")
    return keys


class _Cursor:
    def __init__(self, numbers: np.ndarray) -> None:
        self.rest = numbers

    def take(self, what: str, count: int) -> np.ndarray:
        if count > len(self.rest):
            raise InputError(f"the file is cut short in {what}")
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def integer(self, what: str, lowest: float, highest: float) -> int:
        number = float(self.take(what, 1)[0])
        if not (number.is_integer() and lowest <= number <= highest):
            raise InputError(
                f"{what} must be an integer from {lowest:g} to the limit {highest:g}, not {number:g}"
            )
        return int(number)

    def text(self, what: str) -> str:
        length = self.integer(f"the length of {what}", 0, LONGEST_TEXT)
        return bytes(self.integer(f"a character of {what}", 0, 255) for _ in range(length)).decode(
            errors="replace"
        )

    def array(self, key: str, axes: int) -> np.ndarray | float:
        lengths = [self.integer(f"a length of {key}", -1e18, 1e18) for _ in range(axes)]
        shape, stored = tuple(map(abs, lengths)), [1 if length < 0 else length for length in lengths]
        too_large = InputError(
            f"{key} has shape {shape}, which exceeds the limit of {MAX_DATA:,} points or data"
        )
        if math.prod(stored) > MOST_VALUES:
            raise too_large
        values = self.take(key, math.prod(stored))
        try:
            return np.broadcast_to(values.reshape(stored), shape) if axes else float(values[0])
        except ValueError:
            raise too_large from None
