"""Judge sets of candidates, and store the tables that the report shows.

Run from the checkout:
    python -m benchmarks.gallery [--seeds 20]       the gallery, which the judge was tuned on
    python -m benchmarks.gallery --fresh PACKAGE…   sets that it has never seen, each with a module `catalogue`
"""

import argparse
import multiprocessing
import os
import sys
from dataclasses import dataclass

from tests.gallery.catalogue import entries, examine
from vline_verify._claims import stored

JUDGE = ["_certify", "_checks", "_diagnosis", "_phantoms"]
HEAD = ["Kind", "Candidates", "Runs", "False verdicts", "First diagnosis right", "Something else named too"]
# The tests use seed 0, so these start well away from it.
FIRST_SEED = 1001


@dataclass(frozen=True)
class Run:
    name: str
    kind: str
    right: bool
    # None where no diagnosis was made.
    named: bool | None
    spurious: bool


def run_part(job: tuple[str, int, bool, slice]) -> list[Run]:
    source, seed, diagnose, part = job
    runs = []
    for entry in list(entries(source).values())[part]:
        certified, diagnoses = examine(entry, seed, diagnose=diagnose)
        codes, faults = [diagnosis.cause.code for diagnosis in diagnoses], len(entry.faults)
        geometry = "Own layout" if "layout" in entry.functions else "The paper's geometry"
        kind = f"{geometry}, {('correct', 'one fault', 'two faults')[faults]}"
        named = entry.named_by(codes) if diagnose and faults else None
        runs.append(
            Run(f"{source} {entry.name}", kind, certified == (not faults), named, len(codes) > faults > 0)
        )
        if not runs[-1].right or named is False:
            print(
                f"seed {seed}: {entry.name}: {'' if runs[-1].right else 'FALSE VERDICT, '}{codes}", flush=True
            )
    return runs


def row(kind: str, runs: list[Run]) -> list[str]:
    diagnosed = [run for run in runs if run.named is not None]
    named = sum(bool(run.named) for run in diagnosed)
    shares = (
        [
            f"{named} of {len(diagnosed)} ({named / len(diagnosed):.0%})",
            str(sum(run.spurious for run in diagnosed)),
        ]
        if diagnosed
        else ["–", "–"]
    )
    return [
        kind,
        str(len({run.name for run in runs})),
        str(len(runs)),
        str(sum(not run.right for run in runs)),
        *shares,
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--fresh", nargs="+", metavar="PACKAGE")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["VLINE_VERIFY_THREADS"] = "1"
    # Diagnoses take several times longer than verdicts, so only the first seed gets them.
    jobs = [
        (source, FIRST_SEED, True, slice(k, None, 4)) for source in options.fresh or [""] for k in range(4)
    ]
    if not options.fresh:
        jobs += [("", FIRST_SEED + k, False, slice(None)) for k in range(1, options.seeds)]
    runs: list[Run] = []
    with multiprocessing.get_context("spawn").Pool(options.jobs, maxtasksperchild=1) as pool:
        for done, found in enumerate(pool.imap_unordered(run_part, jobs), 1):
            runs += found
            print(f"{done}/{len(jobs)}", flush=True)

    rows = [
        row(kind, [run for run in runs if run.kind == kind]) for kind in sorted({run.kind for run in runs})
    ]
    print("\n".join(f"| {' | '.join(cells)} |" for cells in [HEAD, *rows]))
    rule = (
        "For two faults, the diagnosis counts as right if both are named. "
        "The expected codes are model-labelled."
    )
    if options.fresh:
        caption = f"Candidates written by a model from the manual alone, and judged once by code that was not tuned on them. {rule}"
        stored.save("first-sight", "At first sight", caption, HEAD, rows, JUDGE, seeds=1)
    else:
        caption = (
            "The judge was tuned on these candidates. Each got a verdict with "
            f"{options.seeds} seeds, and diagnoses with one. {rule}"
        )
        stored.save("gallery", "The gallery", caption, HEAD, rows, JUDGE, seeds=options.seeds)
    return int(not all(run.right for run in runs))


if __name__ == "__main__":
    sys.exit(main())
