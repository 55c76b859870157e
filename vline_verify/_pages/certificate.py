"""Write a certificate's files."""

from pathlib import Path
from typing import Any

from .._base.records import to_json
from .._certify.certificate import Outcome, replay_files
from .._files import write_together
from .._operations import OPERATIONS
from .html import page


def render(certificate: dict[str, Any]) -> bytes:
    return page("certificate.html", c=certificate)


def save(outcome: Outcome, folder: Path) -> None:
    """Everything is rendered before anything is replaced."""
    files = replay_files(outcome.replays)
    files |= {
        "certificate.html": render(outcome.certificate),
        "certificate.json": to_json(outcome.certificate),
    }
    write_together({folder / name: content for name, content in files.items()})
    # Worst calls of an earlier run would pass for this one's.
    for name in {
        f"worst-{operation}.{suffix}" for operation in OPERATIONS for suffix in ("npz", "mat")
    } - set(files):
        (folder / name).unlink(missing_ok=True)
