"""A layout that cannot show a bias is never certified."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..check import Finding, Named, Trial, Uncertainty, check, unless_explained
from ..fitting import without
from ..suspect import Cause
from .bias import ORACLE, on_finest
from .cases import Projection

_FEWEST_DATA, _LEAST_HALF_WIDTH, _LEAST_REFINEMENT = 24, 6.0, 1.5
# Of the effect that a shift has in the best direction.
_LEAST_VISIBLE = 0.01
# In units of the limit on a bias.
_LARGEST_ERROR = 0.4
_TOO_POOR = "This layout cannot show a bias, so it cannot be certified"
_MORE_DATA = (
    "Add data that cross the grid from several sides: a hundred, or several hundred for a crude method."
)


def _too_poor(worst: Finding, named: Named) -> Cause | None:
    return worst.reading


def _lack(case: Projection, shortfall: float, detail: str, fix: str) -> Finding:
    return Finding(
        case,
        shortfall,
        1.0,
        detail,
        reading=Cause("sampling", f"{_TOO_POOR}: {detail}.", fix, voids_numbers=True),
    )


@check(
    "richness",
    "the layout can show a bias",
    unit="of the limit",
    oracle="the layout",
    reason=f"A fit needs {_FEWEST_DATA} distinct data that meet the object, a shift must show in every direction, and an "
    f"order needs a grid that grows {_LEAST_REFINEMENT:g}-fold.",
    calls=lambda bench: bench.evidence,
    cause=_too_poor,
)
def RICHNESS(cases: Sequence[Projection], trial: Trial) -> Iterator[Finding]:
    coarsest, finest = cases[0], cases[-1]
    needed = max(_LEAST_HALF_WIDTH, _LEAST_REFINEMENT * coarsest.half_width)
    detail = (
        f"its ball is {2 * coarsest.half_width:.0f} pixels across at {coarsest.fineness} "
        f"and {2 * finest.half_width:.0f} at {finest.fineness}"
    )
    fix = "Let every axis of the grid grow with size. With a negative power, keep the vertices away from the grid's middle."
    yield _lack(finest, needed / finest.half_width, detail, fix)
    if finest.half_width < _LEAST_HALF_WIDTH:
        return

    meeting = finest.rows[np.abs(finest.expected) > 0.02 * np.abs(finest.expected).max()]
    count = len(np.unique(finest.survey.geometry.reshape(len(finest.layout.axis), -1)[meeting], axis=0))
    detail = f"{count} distinct data meet the object, and {_FEWEST_DATA} are needed"
    yield _lack(
        finest,
        _FEWEST_DATA / max(count, 0.1),
        detail,
        f"{_MORE_DATA} `axis` points from the vertex into the object.",
    )
    if count >= _FEWEST_DATA:
        slopes = [without([finest.expected], finest.slope(shift)) for shift in finest.unit_shifts()]
        effects = np.linalg.svd(slopes, compute_uv=False)
        detail = f"a shift of the image shows only {effects[-1] / effects[0]:.2g} times as much in one direction as in another"
        yield _lack(
            finest, _LEAST_VISIBLE * effects[0] / max(effects[-1], 1e-6 * effects[0]), detail, _MORE_DATA
        )


@check(
    "evidence",
    "the method's noise leaves a bias visible",
    unit="of the limit",
    oracle=ORACLE,
    reason=f"A gain or a shift that must fail has to lie {2 / _LARGEST_ERROR:g} standard errors from 0.",
    calls=lambda bench: bench.evidence,
    cause=unless_explained("sampling", f"{_TOO_POOR} with so crude a method", _MORE_DATA),
)
def PRECISION(cases: Sequence[Projection], trial: Trial) -> Iterator[Finding]:
    for knob, estimates in on_finest(cases, trial)[:2]:
        error = max(each.error for each in estimates)
        yield Uncertainty(
            cases[-1],
            error / _LARGEST_ERROR,
            1.0,
            f"the {knob.name} is known only to {error * knob.limit:.2g}{knob.unit}",
        )
