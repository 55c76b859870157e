"""Replace a file in one step, so that a failed run leaves the old one intact."""

import contextlib
import os
import secrets
import stat
from collections.abc import Mapping
from pathlib import Path

from vline_verify._base.errors import InputError


def write_atomically(path: Path, content: bytes) -> None:
    """Write `content` to `path`, or raise InputError and leave `path` as it was."""
    write_together({path: content})


def write_together(files: Mapping[Path, bytes]) -> None:
    """No file is replaced until all are on disk, so a full disk leaves the old set as it was."""
    targets = {path: writable_target(path) for path in files}
    drafts = {path: target.with_name(f".{secrets.token_hex(8)}.tmp") for path, target in targets.items()}
    try:
        for path, content in files.items():
            _write_draft(drafts[path], targets[path], content)
        for path in files:
            os.replace(drafts[path], targets[path])
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from error
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def _write_draft(draft: Path, target: Path, content: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    # Unlike tempfile, which forces mode 0600, open() lets the umask decide.
    with draft.open("xb") as stream:
        with contextlib.suppress(FileNotFoundError):
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


def writable_target(path: Path) -> Path:
    """Return `path` with symbolic links followed, if a file can be put there."""
    try:
        target = Path(os.path.realpath(path))
        obstacle = _obstacle(target)
    except (OSError, ValueError) as error:
        obstacle = getattr(error, "strerror", None) or str(error)
    if obstacle:
        raise InputError(f"{path}: cannot write: {obstacle}")
    return target


def _obstacle(target: Path) -> str | None:
    with contextlib.suppress(FileNotFoundError, NotADirectoryError):
        mode = target.stat().st_mode
        if stat.S_ISDIR(mode):
            return "it is a directory; give a file name"
        # os.replace would swap out a device or a write-protected file without complaint.
        if not stat.S_ISREG(mode):
            return "it is not a regular file"
        if not os.access(target, os.W_OK):
            return "it is write-protected"
    folder = next(parent for parent in target.parents if parent.exists())
    if not folder.is_dir():
        return f"{folder} is not a directory"
    if not os.access(folder, os.W_OK | os.X_OK):
        return f"no permission to write in {folder}"
    return None
