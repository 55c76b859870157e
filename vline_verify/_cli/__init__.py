"""The command line. Exit status: 0 all passed, 1 a check failed, 2 could not run."""

import os
import signal
import sys
import traceback
import warnings

import click

from .._base.errors import InputError, PrecisionError
from .._version import __version__
from . import certifying, terminal, transforming, verifying


@click.group(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="vline-verify", message="%(prog)s %(version)s")
def cli() -> None:
    """Verify, certify and invert the attenuated V-line transform.

    Exit status: 0 all passed, 1 a check failed, 2 could not run.
    """


for module in (certifying, transforming, verifying):
    for command in module.COMMANDS:
        cli.add_command(command)


def main() -> None:
    terminal.prepare()
    # Unwinding on SIGTERM ends a running candidate and removes temporary files.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    sys.exit(run(sys.argv[1:]))


def run(arguments: list[str]) -> int:
    try:
        with warnings.catch_warnings(), terminal.progress():
            warnings.showwarning = lambda message, *_, **__: terminal.warn(str(message))
            return cli.main(arguments, prog_name="vline-verify", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
    except click.Abort:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, PrecisionError, OSError) as error:
        terminal.say(f"error: {error}", error=True)
    except MemoryError:
        terminal.say("error: out of memory", error=True)
    except Exception:
        # Python's own status would be 1, which would blame the candidate.
        terminal.say(f"{traceback.format_exc()}error: this is a bug in vline-verify", error=True)
    return 2
