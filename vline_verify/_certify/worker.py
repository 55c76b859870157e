"""The child process that loads a Python candidate and answers a challenge as any adapter would."""

import faulthandler
import importlib
import importlib.util
import json
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from .._operations import MATRICES, SIGNATURES, result_shape
from . import hints, wire
from .wire import Answer

LOAD_ERROR, NOTES = "load.err", "notes.json"
# Far above single-precision rounding, and far below what misreading an array's layout does.
_LAYOUT_TOLERANCE = 1e-3

Function = Callable[..., Any]


def main() -> None:
    candidate, challenge, answers = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    sys.argv[:] = [candidate]
    faulthandler.enable()
    try:
        module = load(candidate)
        functions = {
            name: function for name in SIGNATURES if callable(function := getattr(module, name, None))
        }
    except BaseException as error:
        (answers / LOAD_ERROR).write_text(_explain(error), encoding="utf-8", errors="replace")
    else:
        serve(module, functions, challenge, answers)
    for stream in filter(None, (sys.__stdout__, sys.__stderr__)):
        stream.flush()
    # The candidate's threads and exit handlers must not keep the process alive.
    os._exit(0)


def load(candidate: str) -> ModuleType:
    if not candidate.endswith(".py"):
        sys.path.insert(0, os.getcwd())
        return importlib.import_module(candidate)
    path = Path(candidate).absolute()
    sys.path.insert(0, str(path.parent))
    # Inside a package the file gets its dotted name, so that relative imports work.
    root, parts = path.parent, [path.stem] * (path.stem != "__init__")
    while (root / "__init__.py").is_file() and "." not in root.name and root != root.parent:
        root, parts = root.parent, [root.name, *parts]
    sys.path.insert(1, str(root))
    name = ".".join(parts)
    if root != path.parent and "." not in path.stem and parts[0] not in sys.modules:
        return importlib.import_module(name)
    name = path.stem if path.stem.isidentifier() and path.stem not in sys.modules else "vline_candidate"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec and spec.loader
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def serve(module: ModuleType, functions: dict[str, Function], challenge: Path, answers: Path) -> None:
    head, *lines = (challenge / wire.CALLS).read_text().splitlines()
    advice = hints.about(module, functions)

    def take_notes() -> None:
        (answers / NOTES).write_text(json.dumps({"advice": advice, "sources": hints.sources(module)}))

    take_notes()
    (answers / wire.OFFERED).write_bytes(wire.listing("answers", head.split()[2], functions))
    caller = Caller()
    samples: dict[str, list[Any]] = {}
    for name, operation in map(str.split, lines):
        if operation in functions:
            token, arguments = wire.unpack_call(operation, (challenge / f"{name}.in").read_bytes())
            answer = caller(functions[operation], operation, arguments)
            _store(answers, name, token, answer)
            if not answer.fault:
                samples.setdefault(operation, arguments)
    take_notes()
    for operation, arguments in samples.items():
        advice += _layout_advice(functions[operation], operation, arguments)
    take_notes()


class Caller:
    """Calls a candidate's functions, and watches for what their results alone do not show."""

    def __init__(self) -> None:
        self._previous: dict[str, tuple[np.ndarray, bytes]] = {}

    def __call__(self, function: Function, operation: str, arguments: Sequence[Any]) -> Answer:
        passed = [value.copy(order="K") if isinstance(value, np.ndarray) else value for value in arguments]
        earlier = self._previous.pop(operation, None)
        try:
            result = function(*passed)
        except BaseException as error:
            mismatch = hints.signature_problem(operation, function) if isinstance(error, TypeError) else ""
            return Answer(fault="crash", message="\n".join(filter(None, [mismatch, _explain(error)])))
        answer = _as_answer(result, result_shape(operation, arguments))
        if answer.fault:
            return answer
        for name, before, after in zip(SIGNATURES[operation], arguments, passed, strict=True):
            if not np.array_equal(before, after):
                message = f"The call changed its argument {name}. Work on a copy."
                return Answer(answer.values, answer.single, "mutation", message)
        if isinstance(result, np.ndarray):
            self._previous[operation] = result, result.tobytes()
        if earlier and earlier[0].tobytes() != earlier[1]:
            message = (
                "The call overwrote the array that the previous call returned. Return a new array each time."
            )
            return Answer(answer.values, answer.single, "state", message)
        return answer


def _as_answer(result: Any, shape: tuple[int, ...]) -> Answer:
    try:
        array = np.ma.filled(result, np.nan) if np.ma.is_masked(result) else np.asarray(result)
    except Exception:
        array = np.asarray(None)
    if array.dtype.kind == "c":
        return Answer(
            fault="shape", message="The result is complex, but it must be real. Return its real part."
        )
    if array.dtype.kind not in "fiu":
        kind = f"an array of {result.dtype}" if isinstance(result, np.ndarray) else type(result).__name__
        kind += (
            f" of {type(array.flat[0]).__name__}"
            if array.dtype == object and array.ndim and array.size
            else ""
        )
        return Answer(
            fault="shape",
            message=f"The result is {kind}, but it must be an array of real numbers of shape {shape}.",
        )
    if array.shape != shape:
        return Answer(fault="shape", message=wire.wrong_shape(array.shape, shape))
    return Answer(array.astype(np.float64), array.dtype == np.float32)


def _store(answers: Path, name: str, token: float, answer: Answer) -> None:
    if answer.fault == "crash":
        (answers / f"{name}.err").write_text(answer.message, encoding="utf-8", errors="replace")
    elif answer.fault:
        (answers / f"{name}.fault").write_text(
            f"{answer.fault}\n{answer.message}", encoding="utf-8", errors="replace"
        )
    if answer.values is not None:
        (answers / f"{name}.out").write_bytes(
            wire.pack([token, 32 if answer.single else 64], [answer.values])
        )


def _explain(error: BaseException) -> str:
    """The traceback without the frames of this worker and of the import machinery."""
    summary = traceback.TracebackException.from_exception(error)
    own = __file__, importlib.__file__, "<frozen "
    summary.stack[:] = [frame for frame in summary.stack if not frame.filename.startswith(own)][-20:]
    return "".join(line if len(line) < 1500 else f"{line[:1500]} …\n" for line in summary.format()).rstrip()[
        -8000:
    ]


def _layout_advice(function: Function, operation: str, arguments: Sequence[Any]) -> Iterator[str]:
    """The contract passes C-order float64, so trouble with other arrays is no failure."""
    layouts: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "strided": lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
        # Shows a write that happens to change nothing, such as zeroing the pixels outside the circle.
        "read-only": lambda a: np.broadcast_to(a, a.shape),
    }
    if SIGNATURES[operation][0] in MATRICES:
        arguments = [np.rint(100 * arguments[0] / np.abs(arguments[0]).max()), *arguments[1:]]
        layouts |= {
            "Fortran-order": np.asfortranarray,
            "integer": lambda a: a.astype(np.int64) if a.ndim == 2 else a,
        }

    def result(convert: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        with warnings.catch_warnings(action="ignore"):
            return np.nan_to_num(
                np.array(function(*(convert(a.copy()) if np.ndim(a) else a for a in arguments)), dtype=float)
            )

    for name, convert in layouts.items():
        try:
            usual = result(np.asarray)
            agrees = np.abs(result(convert) - usual).max() <= _LAYOUT_TOLERANCE * np.abs(usual).max()
        except Exception:
            agrees = False
        if not agrees:
            yield f"{operation} fails or gives another result for {name} arrays; copy them with np.array(x, float, order='C')."
