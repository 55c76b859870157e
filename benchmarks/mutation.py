"""Mutation testing of the numerical code in production, the oracles and the judge, with mutmut's operators.

Run from the checkout: python benchmarks/mutation.py [SCOPE...]
The exit status is 1 if a mutant survives that benchmarks/survivors/SCOPE.toml does not explain.
"""

import argparse
import hashlib
import math
import multiprocessing
import os
import shelve
import sys
import tomllib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import hypothesis
import pytest
from mutating.campaign import Campaign
from mutating.changes import Mutant, mutants
from mutating.trials import KILLS, Outcome

ROOT = Path(__file__).resolve().parents[1]
# Survivors take most of the time, since they meet every test that reaches them.
_SECONDS_IF_EXPLAINED = 1.5
_QUIET = ["-qq", "--disable-warnings", "-p", "no:cacheprovider", "-p", "no:faulthandler"]


@dataclass
class Scope:
    """Patterns of files below vline_verify/, and the tests that must notice a change in them."""

    sources: list[str]
    left_out: list[str]
    tests: str
    # That of the sample which the list of survivors covers.
    seed: int = 0

    def modules(self) -> set[str]:
        return {
            ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            for pattern in self.sources
            for path in (ROOT / "vline_verify").glob(pattern)
            if not any(path.match(other) for other in self.left_out)
        }


# numba would compile these anew for each mutant, and its vector instructions have no form in Python.
_KERNELS = [
    f"{name}.py" for name in ("bands", "blur", "conics", "lanes", "rays", "sightlines", "voxels", "chords")
]
SCOPES = {
    "production": Scope(["_transform/**/*.py", "_phantoms/*.py"], _KERNELS, "tests/transform"),
    "oracles": Scope(["_oracles/*.py"], [], "tests/oracles"),
    "judge": Scope(["_verdict/**/*.py", "_certify/records.py"], ["*calls.py"], "tests/verdict", seed=2),
}


def draw(population: list[Mutant], size: int, seed: int) -> list[Mutant]:
    """By a hash of the name: a larger sample holds the smaller, and an edit leaves other functions' draws alone."""
    return sorted(population, key=lambda mutant: hashlib.sha256(f"{seed} {mutant.name}".encode()).digest())[
        :size
    ]


def run(name: str, options: argparse.Namespace) -> None:
    modules = SCOPES[name].modules()
    population = [mutant for module in sorted(modules) for mutant in mutants(module)]
    seed = SCOPES[name].seed if options.seed is None else options.seed
    sample = draw(population, options.sample, seed)
    reasons = tomllib.loads((ROOT / "benchmarks/survivors" / f"{name}.toml").read_text())
    explained = {description for listed in reasons.values() for description in listed}
    (ROOT / "mutants").mkdir(exist_ok=True)
    with shelve.open(str(ROOT / "mutants" / name), "c" if options.resume or options.again else "n") as store:

        def is_open(mutant: Mutant) -> bool:
            return store[mutant.key].status not in KILLS and mutant.description not in explained

        def seconds(mutant: Mutant) -> float:
            return options.seconds or (_SECONDS_IF_EXPLAINED if mutant.description in explained else math.inf)

        def record(mutant: Mutant, outcome: Outcome) -> None:
            store[mutant.key] = outcome

        due = [mutant for mutant in sample if mutant.key not in store or (options.again and is_open(mutant))]
        print(f"{name}: trying {len(due)} mutants", flush=True)
        if due:
            campaign = Campaign(due, modules, store, record, options.jobs, seconds)
            if status := pytest.main([SCOPES[name].tests, *_QUIET], [campaign]):
                sys.exit(status)
        counts = Counter(store[mutant.key].status for mutant in sample)
        unexplained = sorted(
            f"{mutant.description}  [{store[mutant.key].status}]" for mutant in sample if is_open(mutant)
        )
    killed = sum(counts[status] for status in KILLS)
    print(f"{name}: {len(sample)} of {len(population)} mutants, {killed} killed ({killed / len(sample):.1%})")
    print(", ".join(f"{count} {status}" for status, count in counts.most_common()))
    print(f"{len(unexplained)} unexplained", *unexplained, sep="\n  ")
    sys.exit(bool(unexplained))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scopes", nargs="*", metavar="SCOPE", help=", ".join(SCOPES))
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument(
        "--sample", type=int, default=300, metavar="N", help="try N random mutants of each scope"
    )
    parser.add_argument(
        "--seed", type=int, help="of the sample, in place of the one whose survivors are listed"
    )
    parser.add_argument("--seconds", type=float, help="give a mutant only this much of its tests")
    parser.add_argument("--resume", action="store_true", help="keep the outcomes of the last run")
    parser.add_argument("--again", action="store_true", help="resume, and retry the unexplained survivors")
    options = parser.parse_args()
    if unknown := set(options.scopes) - set(SCOPES):
        parser.error(f"there is no scope {unknown.pop()!r}")
    if any(value is not None and not value > 0 for value in (options.jobs, options.sample, options.seconds)):
        parser.error("--jobs, --sample and --seconds must be positive")
    os.chdir(ROOT)
    sys.path.insert(0, str(ROOT))
    # The tests' own profile inherits this. Shrinking a failure would only take time.
    hypothesis.settings.register_profile("mutation", phases=["explicit", "generate"])
    hypothesis.settings.load_profile("mutation")
    status = 0
    for name in options.scopes or SCOPES:
        # pytest runs once in a process.
        process = multiprocessing.get_context("fork").Process(target=run, args=(name, options))
        process.start()
        process.join()
        status = max(status, abs(process.exitcode))
    return status


if __name__ == "__main__":
    sys.exit(main())
