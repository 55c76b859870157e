"""What can be said about a Python candidate without calling it."""

import difflib
import inspect
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from .._operations import SIGNATURES, signature

_SYNONYMS = {
    "kernel_hat": ("khat", "knhat", "hatkernel"),
    "kernel_gradient": ("kernelgrad", "gradient", "betas"),
    "abel_matrix": ("matrix", "buildmatrix", "systemmatrix"),
    "forward": ("project", "forwardproject", "forwardprojection", "vlinetransform", "fwd"),
    "adjoint": ("backproject", "backprojection", "backward", "transpose", "adj"),
    "invert": ("inverse", "inversion"),
    "reconstruct": ("recon", "reconstruction"),
}


def about(module: ModuleType, offered: Mapping[str, Callable[..., Any]]) -> list[str]:
    own = [
        name
        for name, value in vars(module).items()
        if callable(value)
        and not name.startswith("_")
        and getattr(value, "__module__", None) == module.__name__
    ]
    advice = near_misses(own, offered)
    advice += [
        f"{name} is not callable, so it was not judged. Define it as {signature(name)}."
        for name in SIGNATURES
        if name in vars(module) and name not in offered
    ]
    return advice + [
        problem for name, function in offered.items() if (problem := signature_problem(name, function))
    ]


def near_misses(names: Iterable[str], offered: Iterable[str]) -> list[str]:
    spellings = {
        _squeezed(word): operation
        for operation in SIGNATURES
        for word in (operation, *_SYNONYMS.get(operation, ()))
    }
    advice, present = [], set(offered)
    for name in names:
        close = difflib.get_close_matches(_squeezed(name), spellings, n=1, cutoff=0.8)
        contained = [operation for operation in SIGNATURES if _squeezed(operation) in _squeezed(name)]
        operation = spellings[close[0]] if close else max(contained, key=len, default="")
        if operation and name not in SIGNATURES and operation not in present:
            advice.append(
                f"{name[:60]!r} is not an operation, so it was not judged. Did you mean {signature(operation)}?"
            )
    return advice


def signature_problem(operation: str, function: Callable[..., Any]) -> str:
    due = SIGNATURES[operation]
    try:
        found = inspect.signature(function)
    except (TypeError, ValueError):
        return ""  # compiled functions may not tell
    names = tuple(found.parameters)[: len(due)]
    problem = f"{operation} takes ({', '.join(found.parameters)}), but it is called as {signature(operation)}, by position."
    try:
        found.bind(*due)
    except TypeError:
        return problem
    return problem if names != due and sorted(names) == sorted(due) else ""


def sources(module: ModuleType) -> list[str]:
    """The candidate's file, then the modules that it has loaded from its own folder."""
    own = getattr(module, "__file__", None)
    if not own:
        return []
    folder = Path(own).parent
    files = {
        Path(file)
        for loaded in list(sys.modules.values())
        if isinstance(file := getattr(loaded, "__dict__", {}).get("__file__"), str)
    }
    beside = [
        file
        for file in files
        if folder in file.parents and "site-packages" not in file.relative_to(folder).parts
    ]
    return [
        own,
        *sorted(str(file) for file in beside if file != Path(own) and folder.name != "site-packages"),
    ]


def _squeezed(name: str) -> str:
    return re.sub(r"[^a-z]", "", name.lower())
