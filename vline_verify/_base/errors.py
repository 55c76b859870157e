"""The errors and warnings that users meet."""

from __future__ import annotations

import inspect
import traceback
import warnings

_PRODUCTION = ("vline_verify._base", "vline_verify._transform", "vline_verify.layouts")


class InputError(ValueError):
    """An argument or a file cannot be used. The message names it and says why."""


class PrecisionError(ArithmeticError):
    """An oracle cannot deliver the digits asked for."""


class UniquenessWarning(UserWarning):
    """μR exceeds 3/2, so Theorem 3.2 does not guarantee a unique reconstruction."""


class DataWarning(UserWarning):
    """The data look faulty, or do not support the result. The message names the place and the remedy."""


def warn_caller(message: str, category: type[Warning] = DataWarning) -> None:
    """Points at the line that called production, however deep in it the cause was found."""
    modules = [
        frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe())
    ]
    outermost = max(depth for depth, name in enumerate(modules) if name.startswith(_PRODUCTION))
    warnings.warn(message, category, stacklevel=outermost + 2)
