"""The commands that certify other implementations."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._base.arguments import positive
from .._base.errors import InputError
from .._files import write_atomically
from .._operations import DEFAULT_TIMEOUT, OPERATIONS, TRANSPOSE_OF
from . import shell
from .options import PATH, require_folder, together
from .terminal import say

# The commands import what they need, so that the others start quickly.
if TYPE_CHECKING:
    from .._certify.certificate import Outcome

_choice_of_cases = together(
    click.option("--seed", type=int, help="Draws the fresh cases.  [default: a new one]"),
    click.option(
        "--only",
        type=click.Choice(list(OPERATIONS)),
        multiple=True,
        metavar="OPERATION",
        help="Ask only this operation; may be repeated.",
    ),
    click.option(
        "--size",
        type=int,
        help="Also compare at the size that you run: up to 1024 in the plane, 256 in space.",
    ),
)
_verdict_options = together(
    click.option("--out", type=PATH, default="certificate", help="Folder for the certificate."),
    click.option(
        "--precision",
        type=click.Choice(["double", "single"]),
        default="double",
        help="Limits for float64 results.",
    ),
    click.option("--junit", type=PATH, help="Also write JUnit XML to this file."),
)


@click.command()
@click.argument("candidate", required=False)
@click.option(
    "--command",
    help="A program to run as COMMAND CHALLENGE ANSWERS, in place of CANDIDATE. No shell is used.",
)
@click.option("--python", metavar="PATH", help="Run CANDIDATE with this interpreter. It needs only NumPy.")
@_choice_of_cases
@_verdict_options
@click.option("--timeout", type=float, default=DEFAULT_TIMEOUT, help="Seconds to wait for each answer.")
def certify(
    candidate: str | None,
    command: str | None,
    python: str | None,
    seed: int | None,
    only: tuple[str, ...],
    size: int | None,
    out: Path,
    precision: str,
    junit: Path | None,
    timeout: float,
) -> int:
    """Judge an implementation: a .py file, a module, or any program.

    FILE.py:NAME and MODULE:NAME take the operations from a class, an object or a dict.

    It runs in a child process, which isolates crashes but is no security sandbox.
    """
    from .._certify import certificate
    from .._certify.assessment import Assessment
    from .._certify.challenge import Challenge
    from .._running.candidate import Candidate
    from .._running.runner import Runner

    if (candidate is None) == (command is None):
        raise click.UsageError("give either CANDIDATE or --command")
    try:
        source = candidate if candidate is not None else shell.split(command or "")
    except ValueError as error:
        raise InputError(f"--command cannot be split into words: {error}") from error
    subject, challenge = Candidate.of(source, python), Challenge.new(seed, only or None, size)
    _check_outputs(out, junit, subject.files())
    runner = Runner(subject, challenge.id, positive("--timeout", timeout))
    outcome = certificate.issue(subject, Assessment(challenge, runner, precision == "single"))
    # Only now is it known which modules the candidate loads.
    _check_outputs(out, junit, runner.files)
    return _deliver(outcome, out, junit)


@click.command()
@click.argument("folder", type=PATH)
@_choice_of_cases
@click.option("--dimension", type=click.IntRange(2, 3), help="Of your layout. It saves one round.")
@click.option(
    "--follow",
    type=PATH,
    nargs=2,
    metavar="CHALLENGE ANSWERS",
    help="Go on from the layouts in these answers.",
)
def challenge(
    folder: Path,
    seed: int | None,
    only: tuple[str, ...],
    size: int | None,
    dimension: int | None,
    follow: tuple[Path, Path] | None,
) -> None:
    """Export a challenge, to be answered elsewhere.

    The calls of project and backproject depend on your layouts, so these are asked first. judge says when another round is due.
    """
    from .._certify import exchange, rounds
    from .._certify.challenge import Challenge

    if follow and (seed is not None or only or size or dimension):
        raise click.UsageError(
            "--follow takes the seed, the operations, the size and the dimension from the earlier challenge"
        )
    drawn = rounds.following(*follow) if follow else Challenge.new(seed, only or None, size)
    drawn.dimension = drawn.dimension or dimension
    stored, calls = exchange.export(drawn, folder)
    say(f"Wrote {calls} call{'s' * (calls != 1)} to {folder} (challenge {stored.id}, seed {stored.seed}).")
    say(f"Answer them, then run: vline-verify judge {shell.quote(str(folder))} ANSWERS")


@click.command()
@click.argument("challenge", type=PATH)
@click.argument("answers", type=PATH)
@_verdict_options
@click.option("--name", help="What to call the candidate.  [default: the answers' folder]")
def judge(
    challenge: Path, answers: Path, out: Path, precision: str, junit: Path | None, name: str | None
) -> int:
    """Judge the answers to an exported challenge."""
    from .._certify import certificate, rounds
    from .._running.candidate import Candidate
    from .._running.outputs import exchanged_files

    _check_outputs(out, junit, exchanged_files(challenge, answers))
    assessment = rounds.received(challenge, answers, single=precision == "single")
    if assessment is None:
        folders = " ".join(shell.quote(str(folder)) for folder in (challenge, answers))
        raise InputError(
            f"project needs another round, with calls in your layouts. Export it with: vline-verify challenge NEXT --follow {folders}"
        )
    return _deliver(certificate.issue(Candidate(name or str(answers), "answers"), assessment), out, junit)


@click.command()
@click.argument("certificate", type=PATH)
@click.option("--out", type=PATH, help="An .html or .xml (JUnit) file.  [default: CERTIFICATE with .html]")
def render(certificate: Path, out: Path | None) -> None:
    """Render a stored certificate.json again."""
    from jinja2 import TemplateError

    from .._certify.certificate import load
    from .._certify.junit import junit_xml
    from .._pages.certificate import render as as_html

    stored = load(certificate)
    target = out or certificate.with_suffix(".html")
    renderer = {".html": as_html, ".xml": junit_xml}.get(target.suffix.lower())
    if renderer is None or target.resolve() == certificate.resolve():
        raise InputError(f"--out must be another file, ending in .html or .xml, not {target}")
    try:
        content = renderer(stored)
    except (TemplateError, LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(f"{certificate} is damaged: {error}") from error
    write_atomically(target, content)
    say(f"Wrote {target}")


def _check_outputs(out: Path, junit: Path | None, inputs: list[Path]) -> None:
    from .._running.outputs import check_outputs

    require_folder(out)
    check_outputs(out, junit, inputs)


def _deliver(outcome: "Outcome", out: Path, junit: Path | None) -> int:
    from .._certify.junit import junit_xml
    from .._pages.certificate import save

    save(outcome, out)
    if junit:
        write_atomically(junit, junit_xml(outcome.certificate))
    say("\n".join(summary(outcome.certificate)))
    say(
        f"Wrote {out / 'certificate.html'}"
        + (f", and the worst calls as {out / 'worst-*'}" if outcome.replays else "")
    )
    return 0 if outcome.certificate["verdict"] == "certified" else 1


def summary(certificate: dict[str, Any]) -> list[str]:
    lines, judged = [], {name: o for name, o in certificate["operations"].items() if o["status"] != "absent"}
    for name, result in judged.items():
        own = [diagnosis for diagnosis in certificate["diagnoses"] if diagnosis["operation"] == name]
        for diagnosis in own:
            lines += [f"{name}: FAIL  {diagnosis['code']}", textwrap.indent(diagnosis["message"], "  ")]
        if result["status"] == "pass":
            lines.append(f"{name}: pass  {result['grade']['summary']}")
        elif not own:
            causes = [d["operation"] for d in certificate["diagnoses"] if name in d["also"]]
            lines.append(f"{name}: FAIL  see {causes[0] if causes else TRANSPOSE_OF.get(name, 'above')}")
        if failed := [check["id"] for check in result["checks"] if check["status"] == "fail"]:
            lines.append(f"  Failed checks: {', '.join(failed)}.")
    lines += [f"note: {gap}" for result in judged.values() for gap in result.get("not_tested", ())]
    lines += [f"hint: {line}" for line in certificate["advice"]]
    limits = ", single precision" if certificate["precision"] == "single" else ""
    limits += f", also at size {certificate['size']}" if certificate["size"] else ""
    scope = f"{len(judged)} operation{'s' * (len(judged) != 1)}{limits}, seed {certificate['seed']}"
    verdict = f"{certificate['verdict'].upper()}: {certificate['candidate']['name']} ({scope})"
    return [*lines, ". ".join(filter(None, [verdict, certificate["region_note"]]))]


COMMANDS = (certify, challenge, judge, render)
