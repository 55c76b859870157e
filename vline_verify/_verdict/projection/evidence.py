"""A layout that cannot show a bias is never certified."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..check import Answers, Measurement, check
from ..least_squares import without
from .bias import ORACLE, on_finest
from .parameters import GAIN, SHIFT
from .smooth import Projection

GRID, DATA, DIRECTIONS = "grid", "data", "directions"
# A fit has about a dozen columns, and needs as many data again.
_FEWEST_DATA = 24
# Below this M the smallest bump is under three pixels wide. An order needs grids that differ by this factor.
_LEAST_HALF_WIDTH, _LEAST_REFINEMENT = 6.0, 1.5
# Of the peak. Weaker data only graze the object.
_MEETS = 0.02
# Of the effect that a shift has in the best direction. Less drowns in the oracle's derivatives.
_LEAST_VISIBLE = 0.01
# In units of the limit on a bias. What must fail then lies 5 standard errors from 0.
_LARGEST_ERROR = 0.4


@check(
    "richness",
    "the layout can show a bias",
    unit="of the limit",
    oracle="the layout",
    reason=f"A fit needs {_FEWEST_DATA} distinct data that meet the object, a shift must show in every direction, and an "
    f"order needs a grid that grows {_LEAST_REFINEMENT:g}-fold.",
    calls=lambda calls: calls.evidence,
)
def RICHNESS(cases: Sequence[Projection], answers: Answers) -> Iterator[Measurement]:
    coarsest, finest = cases[0], cases[-1]
    needed = max(_LEAST_HALF_WIDTH, _LEAST_REFINEMENT * coarsest.half_width)
    detail = (
        f"its field is {2 * coarsest.half_width:.0f} pixels across at {coarsest.fineness} "
        f"and {2 * finest.half_width:.0f} at {finest.fineness}"
    )
    yield Measurement(finest, needed / finest.half_width, 1.0, detail, subject=GRID)
    if finest.half_width < _LEAST_HALF_WIDTH:
        return

    meeting = finest.rows[np.abs(finest.expected) > _MEETS * np.abs(finest.expected).max(initial=0)]
    count = len(np.unique(finest.scanner.geometry(meeting), axis=0))
    detail = f"{count} distinct data meet the object, and {_FEWEST_DATA} are needed"
    yield Measurement(finest, _FEWEST_DATA / max(count, 1), 1.0, detail, subject=DATA)
    if count >= _FEWEST_DATA:
        slopes = without([finest.expected], finest.branch_slopes.sum(axis=1).T) * finest.scanner.half_counts
        best, *_, worst = np.linalg.svd(slopes, compute_uv=False)
        detail = (
            f"a shift of the image shows only {worst / best:.2g} times as much in one direction as in another"
        )
        yield Measurement(
            finest, _LEAST_VISIBLE / max(worst / best, _LEAST_VISIBLE**2), 1.0, detail, subject=DIRECTIONS
        )


@check(
    "evidence",
    "the method's noise leaves a bias visible",
    unit="of the limit",
    oracle=ORACLE,
    reason=f"A gain or a shift that must fail has to lie {2 / _LARGEST_ERROR:g} standard errors from 0.",
    calls=lambda calls: calls.evidence,
)
def EVIDENCE(cases: Sequence[Projection], answers: Answers) -> Iterator[Measurement]:
    fits = on_finest(cases, answers)
    for parameter, components in fits[GAIN], fits[SHIFT]:
        error = max(each.error for each in components)
        detail = f"the {parameter.name} is known only to {error:.2g}{parameter.unit}"
        yield Measurement(cases[-1], error / parameter.limit / _LARGEST_ERROR, 1.0, detail, noisy=True)
