"""A call to a candidate, and what comes back."""

from dataclasses import dataclass
from typing import Any

from .._base.arguments import Array
from .._geometry.declaration import Declaration


@dataclass(frozen=True, eq=False)
class Request:
    # The stem of its files.
    name: str
    token: float
    operation: str
    # Integers, floats and C-order float64 arrays.
    arguments: tuple[Any, ...]
    # Of the result; None if a layout is due.
    shape: tuple[int, ...] | None


@dataclass(frozen=True)
class Answer:
    """A fault is a diagnosis code; some leave the values usable."""

    values: Array | None = None
    single: bool = False
    fault: str = ""
    message: str = ""
    declaration: Declaration | None = None
