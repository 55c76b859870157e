"""Judge every candidate of the gallery over many seeds, and record the table that the report shows.

Run from the checkout: python -m benchmarks.gallery [--seeds 20] [--jobs 2]
"""

import argparse
import multiprocessing
import os
import sys

from tests.gallery.catalogue import CORRECT, FAULTY, examine
from vline_verify._claims import stored

# Name, seed, whether the verdict is right, and the first diagnosis.
Run = tuple[str, int, bool, str]


def run_seed(seed: int) -> list[Run]:
    runs = []
    for name in (*CORRECT, *FAULTY):
        judgements, diagnoses = examine(name, seed)
        certified = all(judgement.passed for judgement in judgements.values())
        runs.append(
            (name, seed, certified == (name in CORRECT), diagnoses[0].cause.code if diagnoses else "")
        )
    return runs


def row(label: str, names: list[str], runs: list[Run]) -> list[str]:
    own = [run for run in runs if run[0] in names]
    named = [code == FAULTY[name].code for name, _, _, code in own if name in FAULTY]
    share = f"{sum(named) / len(named):.1%}" if named else "–"
    return [label, str(len(names)), str(len(own)), str(sum(not right for _, _, right, _ in own)), share]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    runs: list[Run] = []
    # The tests use seed 0, so these start well away from it.
    with multiprocessing.get_context("spawn").Pool(options.jobs, maxtasksperchild=1) as pool:
        for done, found in enumerate(pool.imap(run_seed, range(1001, 1001 + options.seeds)), 1):
            runs += found
            for name, seed, right, code in found:
                if not right or (name in FAULTY and code != FAULTY[name].code):
                    print(f"seed {seed}: {name}: {'' if right else 'FALSE VERDICT, '}diagnosed as {code!r}")
            print(f"{done}/{options.seeds} seeds", flush=True)

    groups = {"Correct": list(CORRECT)}
    for name, fault in FAULTY.items():
        groups.setdefault(f"Faulty: {fault.kind}", []).append(name)
    groups["All faulty"] = list(FAULTY)
    groups["Of these, with a cause that has a name"] = [
        n for n, fault in FAULTY.items() if fault.code != "unexplained"
    ]
    rows = [row(label, names, runs) for label, names in groups.items()]
    print("\n".join(" | ".join(cells) for cells in rows))
    caption = (
        f"Correct and faulty candidates, each judged with {options.seeds} seeds. The judge was tuned on these "
        "candidates, and the expected diagnoses are model-labelled."
    )
    head = ["Kind", "Candidates", "Runs", "False verdicts", "First diagnosis right"]
    stored.save("gallery", "The gallery", caption, head, rows, ["_certify", "_checks"], seeds=options.seeds)
    return int(not all(right for _, _, right, _ in runs))


if __name__ == "__main__":
    sys.exit(main())
