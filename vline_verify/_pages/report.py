"""Write the report's files."""

from pathlib import Path
from typing import Any

from .._base.records import to_json
from .._files import write_together
from .html import page


def save(results: dict[str, Any], folder: Path) -> None:
    """Both are rendered before either is replaced. Pictures are on the page only; curves are in both."""
    curves_only = [
        exhibit | {"panels": [panel for panel in exhibit["panels"] if panel["kind"] == "lines"]}
        for exhibit in results["exhibits"]
    ]
    files = {
        "index.html": page("report.html", r=results),
        "results.json": to_json(results | {"exhibits": curves_only}),
    }
    write_together({folder / name: content for name, content in files.items()})
