"""What the calls with edges show: single data, borders, corners, air, and depth."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ..._verdict.check import Answers, Measurement
from ..._verdict.projection import regions
from ..._verdict.projection.borders import SHARE
from ..._verdict.projection.bounds import excess
from ..._verdict.projection.sharp import SharpCase, SharpProjection
from .. import wording
from ..hypothesis import Cause
from .locating import covering

Statement = tuple[Cause, Any, np.ndarray | None]
# Of a part of the data, this share of those that could show it must be wrong.
_NEARLY_ALL = 0.8
# A total that is this close to the expected one is right.
_CLOSE = 0.1
_NO_OTHERS = " No other datum is as far off."


def statements(failures: Mapping[str, Sequence[Measurement]], answers: Answers) -> Iterator[Statement]:
    """One for a fault in the image or the data, and one for a fault of the attenuation."""
    calls = [each.case for each in failures.get("coverage", ())]
    corners = any(case.scene.part == regions.CORNERS for case in calls)
    data = next(filter(None, (_of_data(case, answers, corners) for case in calls)), None)
    first = _first(failures, answers, data)
    if first:
        yield first
    elif "map" in failures:
        yield (
            Cause(
                "attenuation",
                f"{_of_borders(failures['map'], 'map')} Its inner entries count as they should.",
            ),
            failures["map"][0].case,
            None,
        )
    if "depth" in failures:
        worst = failures["depth"][0]
        yield Cause("attenuation", f"Strong attenuation is wrong: {worst.detail}."), worst.case, None
    elif "body" in failures and not first and "map" not in failures:
        yield _of_body(failures["body"], answers)


def _first(
    failures: Mapping[str, Sequence[Measurement]], answers: Answers, data: Statement | None
) -> Statement | None:
    borders = failures.get("borders", ())
    if "faces" in failures and not data and all(each.subject != SHARE for each in borders):
        return _of_faces(failures["faces"][0])
    # Wrong data make a border seem to leak or to count less, and a lost slice makes its rays wrong.
    lost = [each for each in borders if each.subject == SHARE and abs(each.value) < _CLOSE]
    if data and not lost:
        return data
    if borders:
        also = f" {data[0].what.removesuffix(_NO_OTHERS)}" if data else " The entries further inside count."
        return Cause("weight", _of_borders(lost if data else borders, "image") + also), borders[0].case, None
    if "ends" in failures:
        return (
            Cause("sampling", _shares(failures["ends"]) + " The others are right."),
            failures["ends"][0].case,
            None,
        )
    if "coverage" in failures and "map" not in failures:
        return _of_region(failures["coverage"], answers)
    return None


def _of_faces(worst: Measurement) -> Statement:
    thing = (
        "image" if cast(SharpCase, worst.case).is_transposed else "result for a source that reaches the faces"
    )
    what = (
        "Well inside the grid the blur is right, "
        f"but the {thing} is too {'high' if worst.value > 0 else 'low'} in places: {worst.detail}."
    )
    fix = "What the blur carries over a face is lost: pad with zeros, and do not mirror, wrap around or renormalise there."
    return Cause("weight", what, fix if worst.value > 0 else ""), worst.case, None


def _of_data(case: Any, answers: Answers, corners_fail: bool) -> Statement | None:
    if not isinstance(case, SharpProjection) or case.scene.part == regions.CORNERS:
        return None
    wrong, lower = np.abs(answers.once(excess, case)) > 1, np.abs(case.bounds[0])
    strong = lower > _CLOSE * lower.max()
    part = covering(case, wrong, strong)
    if not part or wrong.sum() < _NEARLY_ALL * (part.holds(case.scanner, case.rows) & (strong | wrong)).sum():
        return None
    observed = answers.observed(case)[wrong]
    ratios = observed / replace(case, chosen=case.rows[wrong]).expected
    # Lost corners take a varying share from the outer bins, which are not at fault.
    if corners_fail and not np.ptp(ratios) < _CLOSE:
        return None
    how = (
        "0"
        if not observed.any()
        else f"{wording.span(ratios.tolist(), '.2g')} times what they should be"
        if np.isfinite(ratios).all()
        else "wrong"
    )
    what = f"{wording.capitalised(part.words)} are {how}, at {case.fineness}.{_NO_OTHERS}"
    return Cause("sampling" if part.by_index else "weight", what), case, case.rows[wrong]


def _shares(failures: Sequence[Measurement]) -> str:
    """The two ends of one axis are named together."""
    worst = {each.place: each.value for each in reversed(failures)}
    both = [place for place in worst if place.replace("the first", "the last") in worst.keys() - {place}]
    others = worst.keys() - both - {place.replace("the first", "the last") for place in both}
    places = sorted(
        [*others, *(place.replace("the first", "the first and last") for place in both)],
        key=lambda place: place[-1],
    )
    shares = wording.span([round(value, 2) + 0 for value in worst.values()], ".0%")
    ways = sorted({each.way for each in failures})
    only = f" in the beams that run {wording.joined(ways, 'or')}" if all(ways) else ""
    return wording.capitalised(f"{wording.joined(places)} count {shares}{only}.")


def _of_borders(failures: Sequence[Measurement], thing: str) -> str:
    # A corner lies in several faces, and says nothing more than they do.
    faces = [each for each in failures if each.place != regions.in_words(regions.CORNERS)] or failures
    shares = [each for each in faces if each.subject == SHARE]
    sizes = {cast(SharpCase, each.case).fineness for each in shares or faces}
    only = f" That was seen at {sizes.pop()}." if len(sizes) == 1 and thing == "image" else ""
    text = _shares(shares) if shares else f"{faces[0].detail}."
    within = "" if cast(SharpCase, faces[0].case).region.all() else "judged region of the "
    return f"In the {within}{thing}, {wording.continued(text)}{only}"


def _total(case: Any, answers: Answers) -> float:
    return float(np.abs(answers.observed(case)).sum() / np.abs(case.expected).sum())


def _of_region(failures: Sequence[Measurement], answers: Answers) -> Statement:
    worst = failures[0]
    case: Any = worst.case
    excesses = answers.once(excess, case)
    wrong = np.abs(excesses) > 1
    way = "too low" if (excesses[wrong] < 0).all() else "too high" if (excesses[wrong] > 0).all() else "wrong"
    if case.is_transposed:
        radii = np.broadcast_to(
            regions.gauge(regions.field_coordinates(case.scanner), case.scanner.cylinder), case.region.shape
        ).ravel()[wrong]
        where = (
            "in and near the corners"
            if np.median(radii) > 1
            else f"around {case.locate(int(np.argmax(np.abs(excesses))))}"
        )
        return (
            Cause(
                "weight",
                f"The image is {way} {where}, at {case.fineness}. Well inside the grid it is right.",
            ),
            case,
            None,
        )
    source = (
        "a source in the corners"
        if any(each.case.scene.part == regions.CORNERS for each in failures)
        else "a source that fills the region"
    )
    what = f"Smooth sources well inside the grid are right, but for {source} some data are {way}. The worst, for {worst.detail}."
    return Cause("weight", what), case, case.rows[wrong]


def _of_body(failures: Sequence[Measurement], answers: Answers) -> Statement:
    case: Any = failures[0].case
    code = "attenuation" if np.any(case.named["mu"]) else "weight"
    what = (
        "Smooth scenes are right, and one with edges is not: "
        f"it gives {_total(case, answers):.0%} of its signal. The worst, for {failures[0].detail}."
    )
    return (
        Cause(code, what),
        case,
        None if case.is_transposed else case.rows[np.abs(answers.once(excess, case)) > 1],
    )
