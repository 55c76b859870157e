"""The region of the grid that a certificate covers, and what was seen outside it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.arguments import Mask
from .._operations import DECLARED_BY
from .._verdict.convergence import USUAL_LEVELS
from .._verdict.operation import Judgement
from .._verdict.projection import regions
from .._verdict.projection.accuracy import CONVERGENCE
from .._verdict.projection.borders import BORDERS
from .._verdict.projection.bounds import COVERAGE
from .._verdict.projection.laws import DOT
from .._verdict.projection.smooth import SmoothCase
from .._verdict.scanner import Scanner

_REGIONS = {
    "inscribed": "the inscribed region",
    "declared": "the declared support",
    "ball": "the grid's largest ball",
}
_NOT_ASKED = "nothing was asked"
# Corners that give less than this share of their signal are ignored, and more than the second are not in part.
_IGNORED, _WHOLE = 0.02, 0.9
# The checks whose calls have a source, and not a map, in the corners.
_OF_SOURCES = COVERAGE, BORDERS


def covers_the_grid(judgement: Judgement) -> bool:
    """Whether the rest of the grid was tried, and is right too. A dot test counts there only if it does inside."""
    demanded = bool(judgement.completed(DOT))
    return bool(judgement.beyond) and all(
        result.passed for result in judgement.beyond if demanded or result.check is not DOT
    )


def usual_case(judgement: Judgement) -> SmoothCase | None:
    """The finest call that is always asked. None if the operation has no layout, or it could not be had."""
    ladders = (result.cases for result in judgement.results if result.check is CONVERGENCE)
    case = next((cases[USUAL_LEVELS - 1] for cases in ladders), None)
    return case if isinstance(case, SmoothCase) else None


def region_of(judgement: Judgement, scanner: Scanner) -> tuple[str, Mask]:
    """Its name and its entries."""
    support = scanner.layout.support
    if not any(result.check is COVERAGE for result in judgement.results):
        return "ball", np.asarray(sum(each**2 for each in regions.field_coordinates(scanner)) < 1)
    if covers_the_grid(judgement) or (support is not None and support.all()):
        return "grid", regions.region(scanner, whole_grid=True)
    return "inscribed" if support is None else "declared", regions.region(scanner)


def covered(judgement: Judgement) -> dict[str, Any]:
    """The keys `region`, `share` and `outside` of an operation in the candidate's own layout."""
    if judgement.operation.name not in DECLARED_BY:
        return {}
    case = usual_case(judgement)
    if case is None:
        return {"region": "inscribed", "share": None, "outside": _NOT_ASKED}
    name, inside = region_of(judgement, case.scanner)
    outside = "" if name == "grid" else _outside(judgement) if name == "inscribed" else _NOT_ASKED
    return {"region": name, "share": round(float(inside.mean()), 4), "outside": outside}


def _outside(judgement: Judgement) -> str:
    failed = [result for result in judgement.beyond if not result.passed]
    if not failed:
        return "nothing was judged"
    if any(result.measurements is None and result.check is not DOT for result in failed):
        return "calls give no usable answer"
    share = _share_of_corners(judgement)
    if share < _IGNORED:
        return "the corners are ignored"
    if share < _WHOLE and any(result.check in _OF_SOURCES for result in failed):
        return f"the corners count only {share:.0%}"
    worst = max(
        (each for result in failed for each in result.measurements or ()), key=lambda each: each.severity
    )
    check = next(result.check.name for result in failed if worst in (result.measurements or ()))
    return {
        "map": f"in the map, {worst.detail}",
        "borders": worst.detail,
        "dot": "it is not the transpose",
    }.get(check, "some values are wrong")


def _share_of_corners(judgement: Judgement) -> float:
    """Of their signal, over all sizes, since few beams may miss them at one."""
    found = due = 0.0
    cases: list[Any] = [
        case for result in judgement.beyond if result.check in _OF_SOURCES for case in result.cases
    ]
    for case in cases:
        if case.is_transposed or case.scene.part == regions.CORNERS:
            chosen = (
                regions.border(case.region, regions.CORNERS).ravel() if case.is_transposed else slice(None)
            )
            found += np.abs(judgement.answers.observed(case)[chosen]).sum()
            due += np.abs(case.expected[chosen]).sum()
    return found / due if due else 1.0


def region_note(operations: Mapping[str, Mapping[str, Any]]) -> str:
    """For the verdict line. It is empty where the whole grid is covered."""
    notes: dict[str, list[str]] = {}
    for name, result in operations.items():
        if result.get("region", "grid") != "grid" and result["share"] is not None:
            note = (
                f"only {_REGIONS[result['region']]} is covered, "
                f"{min(result['share'], 0.99):.0%} of the entries; outside it, {result['outside']}."
            )
            notes.setdefault(note, []).append(name)
    return " ".join(f"For {' and '.join(names)}, {note}" for note, names in notes.items())
