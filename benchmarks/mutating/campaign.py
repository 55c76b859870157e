"""Chooses the tests for each mutant, and keeps what is known between runs."""

import hashlib
import shelve
import sys
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import pytest

from . import trials
from .changes import Mutant


@dataclass
class Campaign:
    """A pytest plugin that takes the place of the loop over the collected tests."""

    mutants: list[Mutant]
    modules: set[str]
    store: shelve.Shelf
    record: Callable[[Mutant, trials.Outcome], None]
    jobs: int
    # How much of its tests a mutant meets.
    seconds: Callable[[Mutant], float]

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            pytest.exit("the tests cannot be collected", 2)
        self.profiles = self._profiles(session.items)
        self.kills: dict[str, Counter[str]] = defaultdict(Counter)
        # In the order of the source, since a test that kills one mutant is likely to kill its neighbours.
        mutants = sorted(self.mutants, key=lambda mutant: (mutant.place, mutant.number))
        for mutant, outcome in trials.outcomes(mutants, self._tests_for, self.jobs):
            self.kills[mutant.place][outcome.test] += 1
            self.record(mutant, outcome)
        return True

    def _profiles(self, tests: list[pytest.Item]) -> dict[pytest.Item, trials.Profile]:
        sources = b"".join(Path(sys.modules[name].__file__).read_bytes() for name in sorted(self.modules))
        versions = {
            path: hashlib.sha256(sources + path.read_bytes()).hexdigest()
            for path in {test.path for test in tests}
        }
        keys = {test: f"{test.nodeid} {versions[test.path]}" for test in tests}
        found = {test: self.store[key] for test, key in keys.items() if key in self.store}
        for profile in found.values():
            profile.preload()
        for test, profile in trials.profiles(
            [test for test in tests if test not in found], self.modules, self.jobs
        ):
            found[test] = self.store[keys[test]] = profile
            profile.preload()
        return found

    def _tests_for(self, mutant: Mutant) -> list[tuple[pytest.Item, float]]:
        """Those that reach the mutant: proven killers and quick ones first, and unlike ones before repeats."""
        reaching = [
            (test, profile.seconds)
            for test, profile in self.profiles.items()
            if not profile.lines[mutant.module].isdisjoint(mutant.lines)
        ]
        spent: dict[str, float] = defaultdict(float)
        rank = {}
        for test, seconds in sorted(reaching, key=lambda entry: entry[1]):
            family = test.nodeid.partition("[")[0]
            spent[family] += seconds
            rank[test] = spent[family] / (1 + 10 * self.kills[mutant.place][test.nodeid])
        reaching.sort(key=lambda entry: rank[entry[0]])
        budget = self.seconds(mutant)
        starts = accumulate((seconds for _, seconds in reaching), initial=0.0)
        return [entry for entry, start in zip(reaching, starts, strict=False) if start < budget]
