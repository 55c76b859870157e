"""Judge sets of candidates, and store the tables that the report shows.

Run from the checkout:
    python -m benchmarks.gallery [--seeds N [--correct]] [--diagnose]   the gallery, which the judge was tuned on
    python -m benchmarks.gallery --fresh FOLDER…                        sets below tests/ that it has never seen
Add `--only PATTERN…` to judge some candidates by name, and store nothing.
The exit status is 1 for a false verdict, unless the candidate is listed with the reason why it is `unseen`.
"""

import argparse
import json
import multiprocessing
import os
import sys
from dataclasses import asdict, dataclass
from fnmatch import fnmatch

from tests.gallery.catalogue import TESTS, entries, examine
from vline_verify._claims import stored
from vline_verify._diagnosis.pipeline import STRICT

VERDICT = ["_verdict", "_quadrature"]
HEAD = ["Kind", "Candidates", "Runs", "False verdicts", "Diagnosis right", "Something else named too"]
# The tests use seed 0, so these start well away from it.
FIRST_SEED = 1001
# Neighbours share the exact data of their layout, so one process gets a run of them.
RUN_LENGTH = 16


@dataclass(frozen=True)
class Run:
    source: str
    name: str
    kind: str
    right: bool
    # None where no diagnosis was made.
    named: bool | None
    spurious: bool
    messages: list[str]


def judged(source: str, name: str, seed: int, diagnose: bool) -> Run:
    entry = entries(source)[name]
    certified, diagnoses = examine(entry, seed, diagnose=diagnose)
    codes, faults = [diagnosis.cause.code for diagnosis in diagnoses], len(entry.faults)
    geometry = "Own layout" if "layout" in entry.functions else "The paper's geometry"
    run = Run(
        source,
        name,
        f"{geometry}, {('correct', 'one fault', 'two faults')[faults]}",
        right=certified == (not faults),
        named=entry.named_by(codes) if diagnose and faults else None,
        spurious=len(codes) > faults > 0,
        messages=[f"{each.operation} [{each.cause.code}] {each.message}" for each in diagnoses],
    )
    if not run.right or run.named is False:
        print(f"seed {seed}: {name}: {'' if run.right else 'FALSE VERDICT, '}{run.messages}", flush=True)
    return run


def judged_in_turn(job: list[tuple[str, str, int, bool]]) -> list[Run]:
    return [judged(*each) for each in job]


def row(kind: str, runs: list[Run]) -> list[str]:
    counts = [len({run.name for run in runs}), len(runs), sum(not run.right for run in runs)]
    diagnosed = [run for run in runs if run.named is not None]
    if not diagnosed:
        return [kind, *map(str, counts), "–", "–"]
    named, spurious = sum(bool(run.named) for run in diagnosed), sum(run.spurious for run in diagnosed)
    return [
        kind,
        *map(str, counts),
        f"{named} of {len(diagnosed)} ({named / len(diagnosed):.0%})",
        str(spurious),
    ]


def store_first_sight(runs: list[Run], rows: list[list[str]]) -> None:
    """A set is fresh only once, so a later run leaves its record and the table as they are."""
    records = {source: TESTS / source / "first_sight.json" for source in {run.source for run in runs}}
    if any(path.exists() for path in records.values()):
        print("These candidates were scored before, so nothing is stored.")
        return
    for source, path in records.items():
        own = [asdict(run) for run in runs if run.source == source]
        path.write_text(json.dumps(own, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
    caption = (
        "Candidates that models wrote from the pages on layouts alone, judged once by code that had not met them. "
        "For two faults, the diagnosis counts as right if both are named. The expected codes are model-labelled."
    )
    stored.save("first-sight", "At first sight", caption, HEAD, rows, [*VERDICT, "_diagnosis"], seeds=1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument(
        "--correct", action="store_true", help="try the further seeds on the correct candidates only"
    )
    parser.add_argument("--diagnose", action="store_true", help="also with the first seed; takes far longer")
    parser.add_argument("--fresh", nargs="+", metavar="FOLDER")
    parser.add_argument("--only", nargs="+", metavar="PATTERN")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    os.environ.update({"OPENBLAS_NUM_THREADS": "1", "VLINE_VERIFY_THREADS": "1", STRICT: "1"})
    due = [
        (source, name, FIRST_SEED + k, bool(options.diagnose or options.fresh) and not k)
        for k in range(options.seeds)
        for source in options.fresh or [""]
        for name in in_order_of_layout(source)
        if any(fnmatch(name, pattern) for pattern in options.only or ["*"])
        if not (k and options.correct and entries(source)[name].faults)
    ]
    jobs = [due[start : start + RUN_LENGTH] for start in range(0, len(due), RUN_LENGTH)]
    runs: list[Run] = []
    with multiprocessing.get_context("spawn").Pool(options.jobs) as pool:
        for found in pool.imap_unordered(judged_in_turn, jobs):
            runs += found
            print(f"{len(runs)} of {len(due)}", flush=True)

    kinds = sorted({run.kind for run in runs})
    rows = [row(kind, [run for run in runs if run.kind == kind]) for kind in kinds]
    print("\n".join(f"| {' | '.join(cells)} |" for cells in [HEAD, *rows]))
    if options.fresh and not options.only:
        store_first_sight(runs, rows)
    elif not options.only:
        caption = "The judge was tuned on these candidates, so only their verdicts are counted."
        caption += " The faulty ones had the first seed only." * options.correct
        # The results format promises this column.
        head, verdicts = [*HEAD[:4], "First diagnosis right"], [cells[:5] for cells in rows]
        stored.save("gallery", "The gallery", caption, head, verdicts, VERDICT, seeds=options.seeds)
    return int(not all(run.right or entries(run.source)[run.name].unseen for run in runs))


def in_order_of_layout(source: str) -> list[str]:
    return sorted(entries(source), key=lambda name: entries(source)[name].program)


if __name__ == "__main__":
    sys.exit(main())
