"""The commands that verify this package and the paper, and that ask the oracles."""

import inspect
import re
from pathlib import Path
from typing import Any

import click

from .._base.arguments import integer, positive
from .._base.errors import InputError
from .._phantoms.shapes import Phantom
from .options import PATH, require_folder
from .scenes import read_phantom
from .terminal import say

_LISTS = ("rhs", "coefficients", "vertex", "axis", "blur", "normal", "plane")
_NUMBER = re.compile(r"[-+]?[\d.]+([eE][-+]?\d+|/\d+)?")


@click.command()
@click.option("--out", type=PATH, default="reports", help="Folder for index.html and results.json.")
@click.option("--seed", type=int, default=0, help="Draws the fresh cases and the noise.")
def report(out: Path, seed: int) -> int:
    """Verify the production code and the paper, and write the report."""
    from .._claims.verification import verify
    from .._pages.report import check_outputs, save

    require_folder(out)
    check_outputs(out)
    results = verify(integer("--seed", seed, 0, 2**53))
    save(results, out)
    counts = results["counts"]
    for record in results["checks"]:
        if record["status"] != "pass":
            say(
                f"{'FAIL' if record['status'] == 'fail' else 'not run'}  {record['id']}: {record['title']}. {record['worst']}"
            )
    for label, origin in ("Claims", "paper"), ("Our additions", "ours"):
        outcomes = ", ".join(f"{count} {outcome}" for outcome, count in counts[origin].items() if count)
        say(f"{label}: {outcomes or 'none'}")
    say(f"Checks: {counts['pass']} passed, {counts['fail']} failed, {counts['skip']} not run")
    say(f"{results['verdict'].upper()}. Wrote {out / 'index.html'}")
    return 0 if results["verdict"] == "passed" else 1


@click.command()
@click.argument("name")
@click.argument("arguments", nargs=-1, metavar="KEY=VALUE...")
@click.option("--digits", type=int, default=40, help="Correct significant digits.")
def oracle(name: str, arguments: tuple[str, ...], digits: int) -> None:
    """Print a reference value. Decimals and fractions are read exactly.

    \b
    kernel           n s r radius mu
    kernel_hat       n t rho mu_radius
    kernel_gradient  n t0 mu_radius
    margin           n index mu_radius
    null_exponent    n index mu_radius
    threshold        n
    harmonic_data    n s radius mu [coefficients=a,b,... support]
    abel_matrix      n steps radius mu
    tikhonov         n radius mu lam rhs=a,b,...
    phantom_data     phantom radius mu turn sine
    layout_datum     phantom vertex=x,y[,z] axis=x,y[,z] mu [angle spread power radius]
                     [blur=c0,c1,c2 profile=u:h,u:h,... normal=x,y[,z] cosine plane=a,b,c,d]

    A phantom is a file or a preset, and so may the mu of layout_datum be. There, radius scales the presets,
    and plane makes the phantom a density on the plane ax + by + cz = d.
    """
    from .. import oracles

    known = [entry for entry in oracles.__all__ if entry.islower()]
    if name not in known:
        raise InputError(f"there is no oracle {name!r}; choose from {', '.join(known)}")
    function = getattr(oracles, name)
    parameters = inspect.signature(function).parameters
    keys = [key for key in parameters if key != "digits"] + ["radius"] * (name == "layout_datum")
    given: dict[str, Any] = {}
    for argument in arguments:
        key, equals, value = argument.partition("=")
        if not equals or key not in keys or key in given:
            raise InputError(
                f"{argument!r} is unknown or repeated; {name} takes {' '.join(f'{k}=…' for k in keys)}"
            )
        given[key] = value.split(",") if key in _LISTS else value
    if missing := [
        key
        for key, parameter in parameters.items()
        if parameter.default is parameter.empty and key not in given
    ]:
        raise InputError(f"{name} also needs {' '.join(f'{key}=…' for key in missing)}")
    if name == "phantom_data":
        given["phantom"] = read_phantom(given["phantom"], _radius(given["radius"]))
    if name == "layout_datum":
        if "profile" in given:
            entries = re.findall(r"[^][(),;:\s]+", given["profile"])
            given["profile"] = [entries[k : k + 2] for k in range(0, len(entries), 2)]
        radius = _radius(given.pop("radius", "1"))
        given["phantom"] = read_phantom(given["phantom"], radius)
        given["mu"] = _number_or_map(given["mu"], radius)
    say(_printed(function(**given, digits=digits), digits))


@click.group()
def reference() -> None:
    """Check or regenerate the reference vectors."""


@reference.command()
@click.argument("folder", type=PATH, required=False)
def check(folder: Path | None) -> None:
    """Verify the hashes, and every value against its Arb enclosure."""
    from .._reference import generate, store

    folder = folder or store.default_folder()
    say(f"All {generate.check(folder)} reference values lie in their Arb enclosures.")
    for name in generate.absent(folder):
        say(f"The folder has no {name}.json. `vline-verify reference generate` writes a full set.")


@reference.command()
@click.argument("folder", type=PATH)
def generate(folder: Path) -> None:
    """Compute the reference files anew, into FOLDER."""
    from .._reference import generate as generator

    require_folder(folder)
    generator.generate(folder)
    say(f"Wrote the reference files to {folder}")


def _radius(text: str) -> float:
    from .._oracles.exact import medium

    return positive("radius", medium(text, 0)[0])


def _number_or_map(text: str, radius: float) -> str | Phantom:
    if _NUMBER.fullmatch(text):
        return text
    try:
        return read_phantom(text, radius)
    except InputError as error:
        raise InputError(f"mu must be a number, a preset or a phantom file: {error}") from error


def _printed(value: Any, digits: int) -> str:
    from .._oracles.agreement import decimal

    if not isinstance(value, list | tuple):
        return decimal(value, digits)
    return ("\n" if isinstance(value[0], list) else " ").join(_printed(item, digits) for item in value)


COMMANDS = (report, oracle, reference)
