"""Replace a file in one step, so that a failed run leaves the old one intact."""

import contextlib
import os
import secrets
import stat
from pathlib import Path

from vline_verify._errors import InputError


def write_atomically(path: Path, content: bytes) -> None:
    """Write `content` to `path`, or raise InputError and leave `path` as it was."""
    target = writable_target(path)
    temporary = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        # Unlike tempfile, which forces mode 0600, open() lets the umask decide.
        with temporary.open("xb") as stream:
            with contextlib.suppress(FileNotFoundError):
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(temporary, target)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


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
