"""Ctrl-C while the command is still loading its libraries. The package imports this before them.

A program that only imports the package keeps its own handling of signals.
"""

import os
import signal
import sys

INTERRUPTED = 128 + signal.SIGINT


def quit_on_interrupt() -> None:
    """For when there is nothing to clean up. An exception could be caught by a library, or be shown."""
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))


def _is_the_command() -> bool:
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":
        # Python has not yet put the module's name into sys.argv.
        return sys.orig_argv[-len(sys.argv)].removeprefix("-m") == __package__
    return os.path.basename(program) in ("vline-verify", "vline-verify.exe")


if _is_the_command():
    quit_on_interrupt()
