"""Mutation testing with mutmut, of the numerical code in production, the oracles and the judge.

Run from the checkout: python benchmarks/mutation.py [SCOPE...] [--jobs N] [--again]
The exit status is 1 if a mutant survives that benchmarks/survivors/SCOPE.toml does not explain.
"""

import argparse
import ast
import difflib
import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_CHECKS = ("bias", "case", "envelopes", "projector", "reconstruction", "reconstruction_cases", "rounding")
# The sources, below vline_verify/, and the tests that must notice a change in them.
SCOPES = {
    "production": (["_transform/*.py", "_phantoms/closed_forms.py"], "tests/transform"),
    "oracles": (["_oracles/*.py"], "tests/oracles"),
    "judge": ([*(f"_checks/{name}.py" for name in _CHECKS), "_certify/judge.py"], "tests/checks"),
}
SETTINGS = {
    "source_paths": ["vline_verify"],
    "also_copy": ["reference"],
    # Wording changes no number and no verdict.
    "disable_mutation_types": ["string.wrap", "string.lower", "string.upper"],
    "do_not_mutate_patterns": [r"^\s*raise ", r"^\s*(detail|message) = "],
    # A worker forked from a process that has run tests would inherit their caches.
    "process_isolation": "forkserver",
    "preload_modules": ["scipy.interpolate", "scipy.sparse.linalg"],
    # mutmut's wrappers add stack frames, so a warning names their file instead of the caller's.
    "pytest_add_cli_args": ["-k", "not points_at_the_caller"],
    "use_git_change_detection": False,
    "timeout_multiplier": 3.0,
}
_MEMORY = 4 * 2**30
# mutmut's exit codes for a failed test, an error in pytest, a time-out and a crash. Any other mutant survives.
_KILLED = (1, 3, 24, -24, 36, 152, 255, -6, -9, -11)


class _Undecorate(ast.NodeTransformer):
    """mutmut skips decorated functions, so `@d def f` becomes `def f` and `f = d(f)`."""

    def visit_FunctionDef(self, node: ast.FunctionDef) -> list[ast.stmt]:
        decorators = [ast.unparse(decorator) for decorator in reversed(node.decorator_list)]
        if decorators in (["classmethod"], ["staticmethod"]):
            return [node]
        node.decorator_list = []
        return [
            node,
            *(ast.parse(f"{node.name} = {decorator}({node.name})").body[0] for decorator in decorators),
        ]


def prepare(scope: str, work: Path) -> None:
    patterns, tests = SCOPES[scope]
    shutil.rmtree(work, ignore_errors=True)
    for folder in ("vline_verify", "reference"):
        shutil.copytree(ROOT / folder, work / folder, ignore=shutil.ignore_patterns("__pycache__"))
    sources = [path for pattern in patterns for path in sorted(work.glob(f"vline_verify/{pattern}"))]
    for path in sources:
        path.write_text(ast.unparse(_Undecorate().visit(ast.parse(path.read_text()))))
    settings = SETTINGS | {
        "only_mutate": [str(path.relative_to(work)) for path in sources],
        "pytest_add_cli_args_test_selection": [tests],
    }
    table = "".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items())
    (work / "pyproject.toml").write_text(f"{(ROOT / 'pyproject.toml').read_text()}\n[tool.mutmut]\n{table}")


def outcomes(work: Path) -> dict[str, int | None]:
    records = (json.loads(path.read_text()) for path in sorted(work.glob("mutants/**/*.py.meta")))
    return {name: code for record in records for name, code in record["exit_code_by_key"].items()}


def descriptions(work: Path, names: list[str]) -> list[str]:
    """For each mutant, its function and the change with a few tokens around it."""
    bodies = {}
    for module in {name.rpartition(".")[0] for name in names}:
        tree = ast.parse((work / "mutants" / f"{module.replace('.', '/')}.py").read_text())
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                bodies[f"{module}.{node.name}"] = node
    found = []
    for name in names:
        stem = name.rpartition("__mutmut_")[0]
        old, new = (
            re.findall(
                r"\s*(?:[\w.]+|\S)", " ; ".join(map(ast.unparse, [bodies[key].args, *bodies[key].body]))
            )
            for key in (f"{stem}__mutmut_orig", name)
        )
        changes = [
            op
            for op in difflib.SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
            if op[0] != "equal"
        ]
        start, old_end, new_end = (changes[0][1], changes[-1][2], changes[-1][4]) if changes else (0, 0, 0)
        pieces = (
            old[max(start - 4, 0) : start],
            old[start:old_end],
            new[start:new_end],
            old[old_end : old_end + 2],
        )
        before, removed, added, after = (re.sub(r"\s+", " ", "".join(piece))[:40] for piece in pieces)
        function = re.sub(r"\.x[_ǁ]", ".", stem).replace("ǁ", ".").split(".", 1)[1]
        found.append(f"{function}: {before.strip()}«{removed.strip()} → {added.strip()}»{after}")
    return found


def run(scope: str, jobs: int, *, again: bool) -> None:
    work = ROOT / "mutants" / scope
    names = [name for name, code in outcomes(work).items() if code not in _KILLED] if again else []
    if not again:
        prepare(scope, work)
    for stale in ("tests", "mutants/tests"):
        shutil.rmtree(work / stale, ignore_errors=True)
    (work / "mutants/mutmut-stats.json").unlink(missing_ok=True)
    shutil.copytree(ROOT / "tests", work / "tests", ignore=shutil.ignore_patterns("__pycache__"))
    print(f"{scope}: running; mutmut's own output is in {work / 'log'}", flush=True)
    with (work / "log").open("w") as log:
        command = [sys.executable, "-m", "mutmut", "run", "--max-children", str(jobs), *names]
        subprocess.run(command, cwd=work, stdout=log, stderr=log, check=True)


def summarise(scope: str) -> bool:
    work = ROOT / "mutants" / scope
    results = outcomes(work)
    survivors = descriptions(work, [name for name, code in results.items() if code not in _KILLED])
    reasons = tomllib.loads((ROOT / "benchmarks/survivors" / f"{scope}.toml").read_text())
    unexplained = [mutant for mutant in survivors if not any(mutant in listed for listed in reasons.values())]
    killed = len(results) - len(survivors)
    print(
        f"{scope}: {killed} of {len(results)} killed ({killed / len(results):.1%}), {len(unexplained)} unexplained"
    )
    print("".join(f"  {mutant}\n" for mutant in unexplained), end="")
    return not unexplained


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scopes", nargs="*", metavar="SCOPE", help=", ".join(SCOPES))
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--again", action="store_true", help="try new tests on the last run's survivors")
    options = parser.parse_args()
    if unknown := set(options.scopes) - set(SCOPES):
        parser.error(f"there is no scope {unknown.pop()!r}")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # A mutant may ask for any amount of memory.
    resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    explained = True
    for scope in options.scopes or SCOPES:
        run(scope, options.jobs, again=options.again)
        explained &= summarise(scope)
    return int(not explained)


if __name__ == "__main__":
    sys.exit(main())
