"""Runs collected tests in forked children. The parent runs none, so each child starts with empty caches."""

import gc
import importlib
import os
import pickle
import resource
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import pytest
from numba.core.dispatcher import Dispatcher

from .changes import Mutant

# A mutant may ask for any amount of memory.
_MEMORY = 4 * 2**30
# By the clock, so reaching it may be the fault of a loaded machine, and is no kill.
_HANG_SECONDS = 120
_SIGNALS = {signal.SIGPROF: "timed out", signal.SIGALRM: "hung"}
KILLS = ("failed", "timed out", "crashed")


@dataclass
class Profile:
    """What a test does with the original code."""

    seconds: float
    lines: dict[str, set[int]]
    imports: list[str]
    kernels: list[tuple[str, str, Any]]

    def preload(self) -> None:
        """Spares later children the test's imports, and the loading of its compiled kernels."""
        for module in self.imports:
            with suppress(ImportError):
                importlib.import_module(module)
        for module, name, signature in self.kernels:
            getattr(importlib.import_module(module), name).compile(signature)


@dataclass
class Outcome:
    status: str
    test: str = ""


def profiles(tests: list[pytest.Item], modules: set[str], jobs: int) -> Iterator[tuple[pytest.Item, Profile]]:
    for test, result in _in_children(((test, partial(_profile, test, modules)) for test in tests), jobs):
        if not isinstance(result, Profile):
            pytest.exit(f"{test.nodeid} does not pass on the original code: {result}", 2)
        yield test, result


def outcomes(
    mutants: Iterable[Mutant], tests_for: Callable[[Mutant], list[tuple[pytest.Item, float]]], jobs: int
) -> Iterator[tuple[Mutant, Outcome]]:
    """`tests_for` gives the tests in order, each with its usual processor time."""
    return _in_children(((mutant, partial(_try, mutant, tests_for(mutant))) for mutant in mutants), jobs)


class _Child:
    """A pytest plugin that ends the process at the first failure, which spares the cost of reporting it."""

    def __init__(self, folder: str) -> None:
        self.result = Path(folder, "result")

    def finish(self, result: object) -> NoReturn:
        self.result.write_bytes(pickle.dumps(result))
        os._exit(0)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, item: pytest.Item, call: pytest.CallInfo) -> None:
        if call.excinfo and not call.excinfo.errisinstance((pytest.skip.Exception, pytest.xfail.Exception)):
            self.finish(Outcome("failed", item.nodeid))

    @pytest.hookimpl(tryfirst=True)
    def pytest_report_teststatus(self) -> tuple[str, str, str]:
        return "", "", ""

    def run(self, test: pytest.Item, following: pytest.Item | None) -> None:
        if not test.config.pluginmanager.is_registered(self):
            test.config.pluginmanager.register(self)
        signal.alarm(_HANG_SECONDS)
        test.ihook.pytest_runtest_protocol(item=test, nextitem=following)


def _profile(test: pytest.Item, modules: set[str], child: _Child) -> Profile:
    lines: dict[str, set[int]] = {module: set() for module in modules}

    def on_line(frame: Any, *_: Any) -> Any:
        lines[frame.f_globals["__name__"]].add(frame.f_lineno)
        return on_line

    def on_call(frame: Any, *_: Any) -> Any:
        return on_line if frame.f_globals.get("__name__") in modules else None

    loaded, start = set(sys.modules), time.process_time()
    threading.settrace(on_call)
    sys.settrace(on_call)
    child.run(test, None)
    sys.settrace(None)
    seconds = time.process_time() - start
    kernels = [
        (name, attribute, signature)
        for name, module in list(sys.modules.items())
        if name.startswith("vline_verify.")
        for attribute, value in vars(module).items()
        if isinstance(value, Dispatcher) and not value.targetoptions.get("no_cpython_wrapper")
        for signature in value.signatures
    ]
    imports = [name for name in sys.modules if name not in loaded and "." in name]
    return Profile(seconds, lines, imports, kernels)


def _try(mutant: Mutant, tests: list[tuple[pytest.Item, float]], child: _Child) -> Outcome:
    if not tests:
        return Outcome("not reached")
    mutant.install()
    resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    for (test, seconds), (following, _) in zip(tests, [*tests[1:], (None, 0)], strict=True):
        # Processor time, which the load of the machine does not use up.
        signal.setitimer(signal.ITIMER_PROF, 1 + 5 * seconds)
        child.run(test, following)
    return Outcome("survived")


def _in_children(
    tasks: Iterable[tuple[Any, Callable[[_Child], Any]]], jobs: int
) -> Iterator[tuple[Any, Any]]:
    running: dict[int, tuple[Any, tempfile.TemporaryDirectory]] = {}

    def collect() -> tuple[Any, Any]:
        process, status = os.wait()
        key, folder = running.pop(process)
        with folder:
            if os.WIFSIGNALED(status):
                return key, Outcome(_SIGNALS.get(os.WTERMSIG(status), "crashed"))
            result = pickle.loads(_Child(folder.name).result.read_bytes())
        if isinstance(result, BaseException):
            raise result
        return key, result

    for key, task in tasks:
        folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        # A collection in the child would copy all of the parent's pages.
        gc.freeze()
        if not (process := os.fork()):
            tempfile.tempdir = folder.name
            child = _Child(folder.name)
            try:
                child.finish(task(child))
            except BaseException as error:
                child.finish(error)
        running[process] = key, folder
        if len(running) == jobs:
            yield collect()
    while running:
        yield collect()
