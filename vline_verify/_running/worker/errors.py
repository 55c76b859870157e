"""A candidate's mistakes, in words."""

from __future__ import annotations

import importlib
import inspect
import os
import sys
import traceback
from typing import Any, Callable, Sequence


def explain(error: BaseException) -> str:
    """The traceback without the frames of this worker and of the import machinery."""
    summary = traceback.TracebackException.from_exception(error)
    own = os.path.dirname(__file__), importlib.__file__, "<frozen "
    summary.stack[:] = [frame for frame in summary.stack if not frame.filename.startswith(own)][-20:]
    lines = (line if len(line) < 1500 else f"{line[:1500]} …\n" for line in summary.format())
    text = "".join(lines).rstrip()[-8000:]
    absence = getattr(sys.modules.get("vline_verify"), "_stands_in_because", "")
    if absence and isinstance(error, (ImportError, AttributeError)) and "'vline_verify" in str(error):
        text += (
            f"\nThe candidate ran in {sys.executable}, where vline-verify cannot be imported ({absence}). "
            "Only the ready layouts of vline_verify.layouts, such as parallel_beam, work without it. "
            "For Layout or anything else, install vline-verify there."
        )
    elif isinstance(error, ModuleNotFoundError):
        text += (
            f"\nThe candidate ran in {sys.executable}. Install the module there or, if another environment "
            "has it, name that one's interpreter with --python PATH (python= in certify and checks)."
        )
    return text


def in_one_line(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:1500]


def signature_problem(operation: str, due: Sequence[str], function: Callable[..., Any]) -> str:
    try:
        found = inspect.signature(function)
    except (TypeError, ValueError):
        return ""  # compiled functions may not tell
    names = list(found.parameters)[: len(due)]
    problem = f"{operation} takes ({', '.join(found.parameters)}), but it is called as {operation}({', '.join(due)}), by position."
    try:
        found.bind(*due)
    except TypeError:
        return problem
    return problem if names != list(due) and sorted(names) == sorted(due) else ""
