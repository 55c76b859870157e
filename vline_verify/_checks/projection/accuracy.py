"""Checks of a projector's error: as a whole, in single values and lines, and at the edges of what it must cover."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._base.arguments import Array
from ..check import Finding, Trial, alone, check
from ..fitting import estimate, without
from ..suspect import Cause
from ..trends import PIXEL_LIMIT, falling
from .bias import ORACLE
from .cases import Projection, ProjectionCase

_ORDER = 0.5
_LINE_RATIO, _LINE_FLOOR, _LINE_DATA = 10.0, 2e-3, 10
_STALLS = Cause(
    "quadrature",
    "The error does not fall as the grid is refined.",
    "Let the number of samples grow with the grid.",
)
_BLURRED = Cause(
    "weight",
    "The result is blurred, and the blur does not shrink with the pixels.",
    "Remove the smoothing, or declare it as `spread`.",
)
RIM_FIX = "Look for a mask, a guard or a ray that ends before the edge of the grid."


def sharp(case: ProjectionCase, trial: Trial) -> Array:
    """The error once blur is allowed for."""
    return without(case.blur(trial.answers[case]), trial.residual(case))


def shape_error(case: ProjectionCase, trial: Trial) -> float:
    """Relative, once blur and the gain are allowed for."""
    left = without([case.expected, *case.blur(trial.answers[case])], trial.residual(case))
    return float(np.linalg.norm(left) / np.linalg.norm(case.expected))


@check(
    "convergence",
    "the error falls as the grids are refined",
    unit="relative",
    oracle=ORACLE,
    reason="Consistent methods have order 1 at least, and ½ leaves room for their noise. An error may stall below a "
    "quarter of the limit on the gain, or for a backprojector, whose bins may be fixed, below that limit.",
    calls=lambda bench: bench.ladders,
)
def CONVERGENCE(levels: Sequence[ProjectionCase], trial: Trial) -> Iterator[Finding]:
    finest = levels[-1]
    # Set by the usual three grids, so that asking a fourth cannot lower it.
    floor = PIXEL_LIMIT / levels[:3][-1].half_width
    errors = [trial.once(shape_error, case) for case in levels]
    if not isinstance(finest, Projection):
        yield falling(levels, errors, "ℓ² error after allowing for blur", _ORDER, floor, None)
        return
    # Too few samples err either way, and leave the gain alone.
    gain = estimate(finest.expected, [], trial.residual(finest)).value
    stalls = _STALLS if abs(gain) < min(errors[-1] / 2, 0.25) else None
    sharpened = falling(levels, errors, "ℓ² error after allowing for blur", _ORDER, floor / 4, stalls)
    yield sharpened
    errors = [
        float(np.linalg.norm(without([case.expected], trial.residual(case))) / np.linalg.norm(case.expected))
        for case in levels
    ]
    yield falling(
        levels,
        errors,
        "ℓ² error",
        _ORDER,
        floor / 4,
        _BLURRED if sharpened.measured < errors[-1] / 3 else stalls,
    )


def _peak(case: ProjectionCase, trial: Trial) -> Finding:
    residual, answer = trial.once(sharp, case), trial.answers[case]
    # The most that one pixel can matter: by a shift, and by a zoom, which changes areas by 2/M.
    pixel = case.steepness(answer).max() + 2 * np.abs(case.expected).max() / case.half_width
    errors = np.abs(residual) / (pixel + case.aliasing * np.abs(case.expected))
    worst = int(np.argmax(errors))
    detail = (
        f"{case.locate(worst)}: off by {residual[worst]:.3g} where {case.expected[worst]:.3g} is expected"
    )
    return Finding(case, errors[worst], 1.0, detail, float(np.mean(errors**2)))


@check(
    "peak",
    "no single value is far off",
    unit="pixels' worth",
    oracle=ORACLE,
    reason="Nearest neighbour misplaces a whole ray by at most half a pixel. Twice that is allowed, and for a V-line "
    "or a cone a tenth of the value too: a sum over pixels overcounts where its beam is narrower than they are.",
    calls=lambda bench: bench.finest,
)
def PEAK(cases: Sequence[ProjectionCase], trial: Trial) -> Iterator[Finding]:
    yield _peak(cases[-1], trial)


def _by_line(case: Projection, axis: int, values: Array, chosen: np.ndarray) -> dict[int, Array]:
    index = np.unravel_index(case.rows[chosen], case.shape)[axis]
    order = np.argsort(index, kind="stable")
    lines, starts = np.unique(index[order], return_index=True)
    return dict(zip(lines.tolist(), np.split(values[chosen][order], starts[1:]), strict=False))


@check(
    "lines",
    "no view, bin or opening angle is far worse than the rest",
    unit="of the peak",
    oracle=ORACLE,
    reason=f"Holds a method to its own accuracy: {_LINE_RATIO:g} times its median error, plus {_LINE_FLOOR:g}. Half a pixel is "
    "forgiven first where a line's rays may all run along the grid, and 1/8 pixel elsewhere.",
    calls=lambda bench: bench.sinograms,
)
def LINES(cases: Sequence[Projection], trial: Trial) -> Iterator[Finding]:
    case = cases[-1]
    errors, peak = np.abs(trial.once(sharp, case)), np.abs(case.expected).max()
    strong = np.abs(case.expected) > peak / 20
    if not strong.any():
        return
    usual = float(np.median(errors[strong])) / peak
    forgiven = 0.5 if case.layout.angle is None or case.layout.dimension == 3 else PIXEL_LIMIT
    excess = np.maximum(errors - forgiven * case.steepness(trial.answers[case]), 0) / peak
    for axis in case.survey.lines:
        medians = {
            k: np.median(line) * (len(line) >= _LINE_DATA)
            for k, line in _by_line(case, axis, excess, strong).items()
        }
        worst = max(medians, key=medians.__getitem__)
        detail = f"the median error at {case.line(axis)} = {worst} is {medians[worst]:.2g} of the peak, against {usual:.2g} overall"
        reading = Cause(
            "sampling",
            f"One line of the data is wrong: {detail}.",
            "Check the ends of the loops, and rays along the grid.",
        )
        yield Finding(case, medians[worst], _LINE_RATIO * usual + _LINE_FLOOR, detail, reading=reading)


@check(
    "arguments",
    "each argument, varied alone, is heeded",
    unit="of the limit",
    oracle=ORACLE,
    reason="A stale table or a fault at one size is gross, so small grids do: a gain of 2/M, one pixel's worth in any "
    "value, and half of any view beyond what half a pixel could do.",
    calls=lambda bench: alone(bench.siblings),
)
def ARGUMENTS(cases: Sequence[ProjectionCase], trial: Trial) -> Iterator[Finding]:
    (case,) = cases
    answer = trial.answers[case]
    gain = estimate(case.expected, case.blur(answer), trial.residual(case)).value
    yield Finding(
        case, abs(gain) * case.half_width / 2, 1.0, f"gain {gain:+.1%}, limit {2 / case.half_width:.1%}"
    )
    yield _peak(case, trial)
    if isinstance(case, Projection) and (views := case.survey.views):
        index = np.unravel_index(case.rows, case.shape)[views.axis]
        errors, sizes, slopes = (
            np.sqrt(np.bincount(index, values**2))
            for values in (trial.once(sharp, case), case.expected, case.steepness(answer))
        )
        # A view that sees next to nothing is held to the size of an average one.
        shares = errors / (sizes + slopes + sizes.mean() / 20) * 2
        worst = int(np.argmax(shares))
        yield Finding(
            case,
            shares[worst],
            1.0,
            f"{case.line(views.axis)} = {worst} is off by {errors[worst] / sizes[worst]:.0%}",
        )


def _ring_width(case: ProjectionCase) -> float:
    """In pixels."""
    radii = 1 / case.blobs.matrices[:, 0, 0]
    return float(np.ptp(radii) / case.layout.grid.pitch)


@check(
    "rim",
    "mass next to the rim is kept",
    unit="relative",
    oracle=ORACLE,
    reason="The total of a ring that is w pixels wide may be off by 2/w², as second order allows, or by what first "
    "order leaves of the error on a coarser grid. Ignoring its outer quarter loses 7% of it.",
    calls=lambda bench: bench.rims,
)
def RIM(levels: Sequence[ProjectionCase], trial: Trial) -> Iterator[Finding]:
    carried = 0.0
    for case in levels:
        total = trial.observed(case).sum() / case.expected.sum() - 1
        detail = f"the total of a ring at the rim is off by {total:+.1%}"
        reading = Cause("weight", f"The rim is not weighted as the rest is: {detail}.", RIM_FIX)
        yield Finding(
            case,
            abs(total),
            max(2 / _ring_width(case) ** 2, carried / case.half_width),
            detail,
            reading=reading,
        )
        carried = abs(total) * case.half_width
