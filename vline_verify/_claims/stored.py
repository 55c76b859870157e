"""Tables that take too long to measure for each report. Each carries a hash of the code that it measured."""

import ast
import hashlib
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from .._base.errors import InputError
from .._base.records import timestamp, to_json
from .._files import write_atomically
from .._version import __version__

FORMAT = 1
PACKAGE = Path(__file__).parents[1]
FOLDER = Path(__file__).parent / "figures"

# Any other table follows these, by name.
_ORDER = ("first-sight", "gallery", "libraries")


def save(
    name: str,
    title: str,
    caption: str,
    head: Sequence[str],
    rows: Iterable[Sequence[object]],
    sources: Iterable[str | ModuleType],
    *,
    seeds: int | None = None,
) -> Path:
    """`sources` are the packages and modules that were measured, such as "_verdict" or "vline_verify.certify"."""
    cells = [[str(cell) for cell in row] for row in rows]
    if any(len(row) != len(head) for row in cells):
        raise ValueError(f"every row of {name} needs {len(head)} cells, as its head has")
    names = sorted({_full_name(source) for source in sources})
    if not names or not all(map(_files, names)):
        raise ValueError(f"the sources of {name} must be packages or modules of vline_verify, not {names}")
    table = {
        "format": FORMAT,
        "title": title,
        "caption": caption,
        "head": list(head),
        "rows": cells,
        "seeds": seeds,
        "version": __version__,
        "created": timestamp(),
        "sources": names,
        "code_sha256": code_hash(names),
    }
    path = FOLDER / f"{name}.json"
    write_atomically(path, to_json(table))
    return path


def load() -> list[dict[str, Any]]:
    """Every stored table, with its `name`, and `stale` set if the code is no longer what was measured."""
    found = {path.stem: path for path in sorted(FOLDER.glob("*.json"))}
    names = [name for name in _ORDER if name in found] + [name for name in found if name not in _ORDER]
    return [_read(found[name]) for name in names]


def code_hash(sources: Iterable[str]) -> str:
    """Of the Python files' syntax trees: comments, docstrings, layout and line endings do not count."""
    trees = {
        path.relative_to(PACKAGE).as_posix(): _canonical(ast.parse(path.read_bytes()))
        for source in sources
        for path in _files(source)
    }
    return hashlib.sha256(json.dumps(trees, sort_keys=True).encode()).hexdigest()


def _read(path: Path) -> dict[str, Any]:
    try:
        table = json.loads(path.read_bytes())
        if table["format"] != FORMAT:
            raise ValueError(f"it has format {table['format']}, not {FORMAT}")
        return {"name": path.stem, **table, "stale": table["code_sha256"] != code_hash(table["sources"])}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: cannot read this stored table: {error}") from error


def _full_name(source: str | ModuleType) -> str:
    name = source if isinstance(source, str) else source.__name__
    return name if name.split(".")[0] == "vline_verify" else f"vline_verify.{name}"


def _files(source: str) -> list[Path]:
    path = PACKAGE.joinpath(*source.split(".")[1:])
    module = path.with_suffix(".py")
    return [module] if module.is_file() else list(path.rglob("*.py"))


def _canonical(node: Any) -> Any:
    """Unlike ast.dump, this leaves out empty fields, which is how newer versions of Python extend the tree."""
    if isinstance(node, list):
        return [_canonical(item) for item in node if not _is_docstring(item)]
    if isinstance(node, ast.JoinedStr):
        # Some versions pad a format specification with empty strings.
        return ["JoinedStr", _canonical([part for part in node.values if getattr(part, "value", None) != ""])]
    if isinstance(node, ast.AST):
        fields = {name: _canonical(value) for name, value in ast.iter_fields(node) if value not in (None, [])}
        return [type(node).__name__, fields]
    return ascii(node)


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
