"""The command line. Exit status: 0 all passed, 1 a check failed, 2 could not run."""

import signal
import sys
import traceback
import warnings

import click

from .._base.errors import InputError, PrecisionError
from .._startup import INTERRUPTED, quit_on_interrupt
from .._version import __version__
from . import certifying, reconstructing, simulating, starting, terminal, verifying


@click.group(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="vline-verify", message="%(prog)s %(version)s")
def cli() -> None:
    """Certify SPECT and Compton-camera projectors; verify and invert the attenuated V-line transform.

    Exit status: 0 all passed, 1 a check failed, 2 could not run.
    """


for module in (certifying, reconstructing, simulating, starting, verifying):
    for command in module.COMMANDS:
        cli.add_command(command)


_signals: list[int] = []


def main() -> None:
    terminal.prepare()
    # Unwinding removes temporary files. A signal that is ignored, as under nohup, stays so.
    for number in signal.Signals:
        if number.name in ("SIGINT", "SIGTERM", "SIGHUP") and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _unwind)
    try:
        sys.exit(run(sys.argv[1:]))
    finally:
        quit_on_interrupt()


def _unwind(number: int, _: object) -> None:
    _signals.append(number)
    sys.exit(128 + number)


def run(arguments: list[str]) -> int:
    try:
        with warnings.catch_warnings(), terminal.progress():
            warnings.showwarning = lambda message, *_, **__: terminal.warn(str(message))
            return cli.main(arguments, prog_name="vline-verify", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
    except click.Abort:
        return INTERRUPTED
    except (InputError, PrecisionError, OSError) as error:
        terminal.say(f"error: {error}", error=True)
    except MemoryError:
        terminal.say("error: out of memory", error=True)
    except Exception:
        # A library that is interrupted while it loads may raise an error of its own.
        if _signals:
            return 128 + _signals[0]
        # Python's own status would be 1, which would blame the candidate.
        terminal.say(f"{traceback.format_exc()}error: this is a bug in vline-verify", error=True)
    return 2
