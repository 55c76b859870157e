"""Certify an implementation from Python or from pytest.

A candidate is the path of a ``.py`` file, a module name, either of them followed by ``:Name``, or a command given
as a list of words. It may also be a module, a class, an object or a dict that has the operations. It runs in a
child process, which isolates its crashes but is no security sandbox.
"""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal

from ._base.arguments import positive
from ._base.errors import InputError
from ._base.records import Record
from ._certify import certificate
from ._certify.assessment import Assessment
from ._certify.challenge import Challenge
from ._certify.junit import failure_text
from ._certify.records import record_ids
from ._operations import DEFAULT_TIMEOUT
from ._running.candidate import Candidate, Interpreter, Source
from ._running.outputs import check_outputs
from ._running.runner import Runner

__all__ = ["certify", "checks"]


def certify(
    candidate: Source,
    *,
    seed: int | None = None,
    operations: Iterable[str] | None = None,
    precision: Literal["double", "single"] = "double",
    timeout: float = DEFAULT_TIMEOUT,
    out: str | os.PathLike[str] | None = None,
    python: Interpreter = None,
    size: int | None = None,
) -> dict[str, Any]:
    """Judge a candidate and return its certificate, with the content of ``certificate.json``.

    Parameters
    ----------
    seed : draws the fresh cases. By default a new one is chosen, and recorded.
    operations : judge only these. ``adjoint`` brings ``forward`` with it, and ``backproject`` brings ``project``.
    precision : "single" applies single-precision limits even to float64 results.
    timeout : seconds to wait for each answer.
    out : a folder for ``certificate.json``, ``certificate.html`` and the worst calls.
    python : the interpreter of another environment to run the candidate in. It needs only NumPy.
    size : adds a comparison at the size that you run, up to 1024 in the plane and 256 in space.

    Raises InputError if the candidate cannot be run at all.
    """
    if precision not in ("double", "single"):
        raise InputError(f"precision must be 'double' or 'single', not {precision!r}")
    subject, challenge = Candidate.of(candidate, python), Challenge.new(seed, operations, size)
    if out is not None:
        check_outputs(Path(out), None, subject.files())
    runner = Runner(subject, challenge.id, positive("timeout", timeout))
    outcome = certificate.issue(subject, Assessment(challenge, runner, precision == "single"))
    if out is not None:
        from ._pages.certificate import save

        check_outputs(Path(out), None, runner.files)
        save(outcome, Path(out))
    return outcome.certificate


def checks(
    candidate: Source,
    *,
    seed: int = 0,
    precision: Literal["double", "single"] = "double",
    timeout: float = DEFAULT_TIMEOUT,
    python: Interpreter = None,
    size: int | None = None,
) -> list[Callable[[], None]]:
    """One callable for each check of each operation that the candidate offers, to parametrise a pytest test.

    ``str(check)`` is a stable id. A call raises AssertionError with the diagnosis if the check fails, and
    skips the test if the check could not be run. The seed is fixed, so that all xdist workers agree.
    """
    # An object is taken as it is now, whatever the tests do to it later.
    candidate = Candidate.of(candidate, python)
    challenge = Challenge.new(seed, size=size)
    preview = Assessment(challenge, Runner(candidate, challenge.id, positive("timeout", timeout)))
    offered = preview.offered
    if not offered:
        advice = certify(candidate, seed=seed, timeout=timeout)["advice"]
        raise InputError(" ".join(advice))
    # One run serves all checks, so that state kept between operations shows as it does on the command line.
    result = cache(
        partial(
            certify, candidate, seed=seed, operations=offered, precision=precision, timeout=timeout, size=size
        )
    )
    # An operation whose layout cannot be had has no plan, and fails its first check.
    names = {operation: [f"{operation}/answers"] for operation in offered}
    names |= {plan.operation.name: record_ids(plan) for plan in preview.plans}
    return [_Check(name, result) for own in names.values() for name in own]


@dataclass(frozen=True)
class _Check:
    name: str
    result: Callable[[], dict[str, Any]] = field(repr=False)

    def __str__(self) -> str:
        return self.name

    def __call__(self) -> None:
        __tracebackhide__ = True
        found = self.result()
        operation = found["operations"][self.name.partition("/")[0]]
        records = [Record(**fields) for fields in operation.get("checks", []) if fields["id"] == self.name]
        if not records:
            raise AssertionError(f"{self.name}: the candidate no longer offers this operation")
        if records[0].status == "fail":
            raise AssertionError(failure_text(found, records[0]))
        if records[0].status == "skip":
            import pytest

            pytest.skip(str(records[0]))
