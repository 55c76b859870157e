"""Find the reference files, and read one only if it matches the manifest."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._base.errors import InputError

FORMAT = 1
DIGITS = 40
MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Vector:
    id: str
    inputs: dict[str, Any]
    values: list[str]


def default_folder() -> Path:
    """Inside the package when installed from a wheel, else at the top of the checkout."""
    packaged = Path(__file__).parent / "data"
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "reference"


def manifest_hash(folder: Path | None = None) -> str:
    return hashlib.sha256(_read((folder or default_folder()) / MANIFEST)).hexdigest()


def manifest(folder: Path) -> dict[str, str]:
    """The hash of each file."""
    path = folder / MANIFEST
    content = _read(path)
    try:
        document = json.loads(content)
        version, hashes = (
            document["format"],
            {name: entry["sha256"] for name, entry in document["files"].items()},
        )
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"the reference file {path} is damaged: it is not a manifest") from error
    if version != FORMAT:
        raise InputError(f"the reference file {path} has format {version!r}, but this release reads {FORMAT}")
    return hashes


def load(quantity: str, folder: Path | None = None) -> list[Vector]:
    path = (folder or default_folder()) / f"{quantity}.json"
    content = _read(path)
    if hashlib.sha256(content).hexdigest() != manifest(path.parent).get(path.name):
        raise InputError(f"the reference file {path} is damaged: its SHA-256 differs from that in {MANIFEST}")
    try:
        return [Vector(case["id"], case["inputs"], case["values"]) for case in json.loads(content)["cases"]]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"the reference file {path} is damaged: it holds no list of cases") from error


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"the reference file {path} cannot be read: {error.strerror}") from error
