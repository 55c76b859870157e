"""Write the report's files."""

from pathlib import Path

from .._base.records import to_json
from .._claims.results import Results, upgraded
from .._files import write_together
from .._files.atomic import writable_target
from .groups import grouped
from .html import page

_PAGE, _RESULTS = "index.html", "results.json"


def check_outputs(folder: Path) -> None:
    for name in _PAGE, _RESULTS:
        writable_target(folder / name)


def save(results: Results, folder: Path) -> None:
    """Both are rendered before either is replaced. Pictures are on the page only; curves are in both."""
    results = upgraded(results)
    curves_only = [
        exhibit | {"panels": [panel for panel in exhibit["panels"] if panel["kind"] == "lines"]}
        for exhibit in results["exhibits"]
    ]
    write_together(
        {
            folder / _PAGE: page("report.html", r=results, grouped=grouped),
            folder / _RESULTS: to_json(results | {"exhibits": curves_only}),
        }
    )
