"""The command that writes an adapter to fill in."""

import re
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import click

from .._base.errors import InputError
from .._files import write_atomically
from .options import PATH
from .shell import quote
from .terminal import say


class _Starter(NamedTuple):
    name: str
    usage: str


_MATLAB = _Starter("vline_adapter.m", "vline-verify certify --command {octave}")
_STARTERS = {
    "python": _Starter("candidate.py", "vline-verify certify {path}"),
    "matlab": _MATLAB,
    "octave": _MATLAB,
    "c": _Starter("adapter.c", "gcc -O2 {path} -lm -o adapter && vline-verify certify --command ./adapter"),
}


@click.command()
@click.argument("language", type=click.Choice(list(_STARTERS), case_sensitive=False))
@click.option("--out", type=PATH, help="The file to write; an existing one is never replaced.")
@click.option("--layout", is_flag=True, help="For a projector in its own geometry, not the paper's.")
def starter(language: str, out: Path | None, layout: bool) -> None:
    """Write an adapter to fill in with your implementation."""
    name, usage = _STARTERS[language]
    target = out / name if out and out.is_dir() else out or Path(name)
    if target.exists():
        raise InputError(f"{target} exists; choose another file with --out")
    text = _template(f"layout{Path(name).suffix}.txt" if layout else f"{name}.txt")
    if name.endswith(".m"):
        if not re.fullmatch(r"[A-Za-z]\w*\.m", target.name, re.ASCII):
            raise InputError(f"MATLAB needs a file name such as my_adapter.m, not {target.name}")
        text = text.replace("vline_adapter", target.stem)
    write_atomically(target, text.encode())
    task = "layout, project and backproject" if layout else "the operations that you offer, remove the others"
    say(f"Wrote {target}. Fill in {task}, then run:")
    path = quote(str(target))
    # Octave calls the function in a file only if it finds the file on its path.
    search = "" if target.parent == Path() else f"--path {quote(str(target.parent))} "
    say("  " + usage.format(path=path, octave=quote(f"octave --no-gui --quiet {search}{path}")))


def _template(name: str) -> str:
    """A line `@NAME` stands for the part that a language's starters share."""
    text = (files(__package__) / "starters" / name).read_text(encoding="utf-8")
    return re.sub(r"(?m)^@(\S+)\n", lambda line: _template(line[1]), text)


COMMANDS = (starter,)
