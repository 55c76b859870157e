"""Checks of the error on smooth phantoms: as a whole, in single values and lines, at the rim, and deep inside."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import lsq_linear

from ..._base.arguments import Array
from ..check import Answers, Measurement, alone, check
from ..convergence import PIXEL_LIMIT, USUAL_LEVELS, falling, gain_limit
from ..least_squares import estimate, without
from .bias import ORACLE, blur
from .smooth import Backprojection, Projection, SmoothCase, has_response
from .views import row_offsets

# Consistent methods have order 1 at least.
ORDER = 0.5
SHARPENED, PLAIN = "ℓ² error after allowing for blur", "ℓ² error"
# An error may stall below this share of the limit on the gain, which is a few times the oracle's own error.
_FLOOR = 1 / 4
# Cutting a Gaussian at 3σ moves this share of it.
_CUT = 0.003
# In second differences: interpolating between bins blurs by up to a variance of a third of a bin². What that leaves
# beyond the second order is less than a third as much again.
_INTERPOLATION, _HIGHER_ORDERS = 1 / 6, 1 / 3
# Of a V-line's or cone's value. Near its vertex, a beam along a row of pixels takes in all their centres.
_ALIASING = 0.1
# Data below this share of the peak are too weak to show a method's usual error.
_WEAK = 1 / 20
# A line is held to this many times the usual error, plus this share of the peak, if it has so many data.
_LINE_RATIO, _LINE_FLOOR, _LINE_DATA = 10.0, 2e-3, 10
# A single value is held to this many times the error that a tenth of all exceed, which normal noise reaches at 13σ,
# plus this share of its size, for the moiré of rays at simple slopes.
_OUTLIER_RATIO, _OUTLIER_QUANTILE, _OUTLIER_FLOOR = 8.0, 0.9, 0.01
# In pixels over M: a gain that small grids show for certain, and the share of a view that is gross.
_GROSS_GAIN, _GROSS_VIEW = 2, 0.5
# Of a deep source's signal: stopping at a transmission of 1/10,000 loses a third of this, and at 1/1000 five times.
_DEEP_LIMIT = 0.15


def sharp(case: SmoothCase, answers: Answers) -> Array:
    """The error once blur is allowed for."""
    return without(answers.once(blur, case), answers.residual(case))


def _relative(case: SmoothCase, error: Array) -> float:
    return float(np.linalg.norm(error) / np.linalg.norm(case.expected))


def shape_error(case: SmoothCase, answers: Answers) -> float:
    """Relative, once blur and the gain are allowed for."""
    nuisance = [case.expected, *answers.once(blur, case), *case.interpolation_errors]
    return _relative(case, without(nuisance, answers.residual(case)))


def interpolation(case: SmoothCase, answers: Answers) -> Array:
    """The part of a backprojector's error that comes from interpolating between bins, which need not get finer."""
    if not (isinstance(case, Backprojection) and case.scanner.bins and case.expected.any()):
        return np.zeros(len(case.expected))
    columns, size = np.transpose(case.bin_blurs(case.rough.contract)), np.linalg.norm(case.expected)
    design, error = (without([case.expected], each) / size for each in (columns, answers.residual(case)))
    return columns @ lsq_linear(design, error, (0, _INTERPOLATION), "bvls").x


def plain_error(case: SmoothCase, answers: Answers) -> float:
    """Relative, once the gain is allowed for, which is a bias and has a limit of its own."""
    nuisance = [case.expected, *case.interpolation_errors]
    return _relative(case, without(nuisance, answers.residual(case) - answers.once(interpolation, case)))


def floor(levels: Sequence[SmoothCase], answers: Answers) -> float:
    """The error that may stall. It is set by the usual grids, so that asking a further one cannot lower it."""
    finest = levels[-1]
    lasting = finest.lasting_error(answers[finest]) + _HIGHER_ORDERS * np.linalg.norm(
        answers.once(interpolation, finest)
    )
    least = _FLOOR * gain_limit(levels[:USUAL_LEVELS][-1].half_width) + _CUT * has_response(finest.scanner)
    return least + float(lasting / np.linalg.norm(finest.expected))


@check(
    "convergence",
    "the error falls as the grids are refined",
    unit="relative",
    oracle=ORACLE,
    reason=f"Consistent methods have order 1 at least, and {ORDER:g} leaves room for their noise. An error may stall below a quarter "
    f"of the limit on the gain. A declared response adds {_CUT:.1%} for a cut at 3σ, an axis of the grid that does not grow adds its "
    "sampling error, and a backprojector may interpolate between bins that do not get finer. A ray that keeps to one plane of "
    "the grid may interpolate between two slices, or read the nearest. Where a reserve grid is asked, "
    "its error is held to the geometric mean of what the two grids before it allow.",
    calls=lambda calls: calls.ladders,
)
def CONVERGENCE(levels: Sequence[SmoothCase], answers: Answers) -> Iterator[Measurement]:
    least = floor(levels, answers)
    yield falling(levels, [answers.once(shape_error, case) for case in levels], SHARPENED, ORDER, least)
    # The check `width` bounds the blur of a declared response.
    if not has_response(levels[-1].scanner):
        yield falling(levels, [answers.once(plain_error, case) for case in levels], PLAIN, ORDER, least)


def _aliasing(case: SmoothCase) -> float:
    return _ALIASING * (isinstance(case, Projection) and case.layout.angle is not None)


def _worst_value(case: SmoothCase, residual: Array, allowed: Array) -> Measurement:
    errors = np.abs(residual) / allowed
    worst = int(np.argmax(errors))
    detail = (
        f"{case.locate(worst)}: off by {residual[worst]:.3g} where {case.expected[worst]:.3g} is expected"
    )
    return Measurement(case, errors[worst], 1.0, detail, float(np.mean(errors**2)))


def _peak(case: SmoothCase, answers: Answers) -> Measurement:
    # The most that one pixel can matter: by a shift, and by a zoom, which changes areas by 2/M.
    pixel = case.steepness(answers[case]).max() + 2 * np.abs(case.expected).max() / case.half_width
    return _worst_value(case, answers.once(sharp, case), pixel + _aliasing(case) * np.abs(case.expected))


@check(
    "peak",
    "no single value is far off",
    unit="pixels' worth",
    oracle=ORACLE,
    reason="Nearest neighbour misplaces a whole ray by at most half a pixel. Twice that is allowed, and for a V-line "
    f"or a cone {_ALIASING:.0%} of the value too: a sum over pixels overcounts where its beam is narrower than they are.",
    calls=lambda calls: calls.finest,
)
def PEAK(cases: Sequence[SmoothCase], answers: Answers) -> Iterator[Measurement]:
    yield _peak(cases[-1], answers)


@check(
    "outliers",
    "no single value is far worse than the rest",
    unit="of the allowance",
    oracle=ORACLE,
    reason=f"Holds a method to its own accuracy: {_OUTLIER_RATIO:g} times the error "
    f"that a tenth of the data exceed, plus {_OUTLIER_FLOOR:.0%}. "
    "A shift of 1/8 pixel is forgiven first, and a ray along the grid's rows its distance from their centres too. A sum over "
    f"pixels may alias by {_ALIASING:.0%} in a V-line, a cone, or a ray along a diagonal.",
    calls=lambda calls: calls.finest,
)
def OUTLIERS(cases: Sequence[Projection], answers: Answers) -> Iterator[Measurement]:
    case = cases[-1]
    residual, sizes = answers.once(sharp, case), np.abs(case.by_branch(case.contract)).sum(axis=(0, 2))
    strong = sizes > _WEAK * sizes.max()
    if not strong.any():
        return
    # A method errs where the source has slopes, also in data that are weak.
    scales = sizes + np.median(sizes[strong])
    usual = np.quantile(np.abs(residual / scales)[strong], _OUTLIER_QUANTILE)
    offsets, diagonal = case.once(row_offsets)
    # A ray that crosses a row may be rounded one way in one bump and the other way in the next.
    misplaced = ((offsets + PIXEL_LIMIT) * np.linalg.norm(case.bump_slopes, axis=0).sum(axis=-1)).sum(axis=0)
    aliased = np.maximum(_aliasing(case), _ALIASING * diagonal.any(axis=0)) * sizes
    yield _worst_value(
        case, residual, (_OUTLIER_RATIO * usual + _OUTLIER_FLOOR) * scales + misplaced + aliased
    )


def _by_line(case: Projection, axis: int, values: Array, chosen: np.ndarray) -> dict[int, Array]:
    index = case.scanner.index(case.rows[chosen], axis)
    order = np.argsort(index, kind="stable")
    lines, starts = np.unique(index[order], return_index=True)
    return dict(zip(lines.tolist(), np.split(values[chosen][order], starts[1:]), strict=False))


@check(
    "lines",
    "no view, bin or opening angle is far worse than the rest",
    unit="of the peak",
    oracle=ORACLE,
    reason=f"Holds a method to its own accuracy: {_LINE_RATIO:g} times its median error, plus {_LINE_FLOOR:g}. Half a pixel is "
    "forgiven first where a line's rays may all run along the grid, and 1/8 pixel elsewhere. "
    f"A line needs {_LINE_DATA} data above {_WEAK:.0%} of the peak.",
    calls=lambda calls: calls.sinograms,
)
def LINES(cases: Sequence[Projection], answers: Answers) -> Iterator[Measurement]:
    case = cases[-1]
    errors, peak = np.abs(answers.once(sharp, case)), np.abs(case.expected).max()
    strong = np.abs(case.expected) > _WEAK * peak
    if not strong.any():
        return
    usual = float(np.median(errors[strong])) / peak
    forgiven = 0.5 if case.layout.angle is None or case.layout.dimension == 3 else PIXEL_LIMIT
    excess = np.maximum(errors - forgiven * case.steepness(answers[case]), 0) / peak
    for axis in case.scanner.lines:
        medians = {
            k: np.median(line) * (len(line) >= _LINE_DATA)
            for k, line in _by_line(case, axis, excess, strong).items()
        }
        worst = max(medians, key=medians.__getitem__)
        detail = f"the median error at {case.line(axis)} = {worst} is {medians[worst]:.2g} of the peak, against {usual:.2g} overall"
        yield Measurement(case, medians[worst], _LINE_RATIO * usual + _LINE_FLOOR, detail)


@check(
    "arguments",
    "each argument, varied alone, is heeded",
    unit="of the limit",
    oracle=ORACLE,
    reason=f"A stale table or a fault at one size is gross, so small grids do: a gain of {_GROSS_GAIN}/M, one pixel's worth in any "
    f"value, and {_GROSS_VIEW:.0%} of any view beyond what half a pixel could do.",
    calls=lambda calls: alone(calls.siblings),
)
def ARGUMENTS(cases: Sequence[SmoothCase], answers: Answers) -> Iterator[Measurement]:
    (case,) = cases
    gain = estimate(
        case.expected, answers.once(blur, case), answers.residual(case), case.lasting_error(answers[case])
    )
    limit = _GROSS_GAIN / case.half_width + gain.systematic
    yield Measurement(case, abs(gain.value) / limit, 1.0, f"gain {gain.value:+.1%}, limit {limit:.1%}")
    yield _peak(case, answers)
    if isinstance(case, Projection) and (views := case.scanner.views):
        index = case.scanner.index(case.rows, views.axis)
        errors, sizes, slopes = (
            np.sqrt(np.bincount(index, values**2))
            for values in (answers.once(sharp, case), case.expected, case.steepness(answers[case]))
        )
        # A view that sees next to nothing is held to the size of a weak one.
        shares = errors / (sizes + slopes + _WEAK * sizes.mean()) / _GROSS_VIEW
        worst = int(np.argmax(shares))
        detail = f"{case.line(views.axis)} = {worst} is off by {errors[worst] / sizes[worst]:.0%}"
        yield Measurement(case, shares[worst], 1.0, detail)


def _total_error(observed: Array, expected: Array) -> float:
    signs = np.sign(expected) + (expected == 0)
    return float(signs @ observed / np.abs(expected).sum() - 1)


def _of_ring(case: SmoothCase) -> Array:
    """A ring is a difference of bumps that cancel 400-fold. Only along a thin beam are those integrated exactly enough."""
    is_cone = case.layout.angle is not None and case.layout.dimension == 3
    return case.by_voxels(case.layout.grid) if is_cone or has_response(case.scanner) else case.expected


def _ring_width(case: SmoothCase) -> float:
    """In pixels, where it is thinnest."""
    radii = 1 / np.linalg.svd(case.blobs.matrices @ case.layout.grid.steps.T, compute_uv=False)[:, 0]
    return float(np.ptp(radii))


@check(
    "rim",
    "mass next to the rim is kept",
    unit="relative",
    oracle=ORACLE,
    reason="The total of a ring that is w pixels wide may be off by 2/w², as second order allows, or by what first "
    "order leaves of the error on a coarser grid. Ignoring its outer quarter loses 7% of it.",
    calls=lambda calls: calls.rims,
)
def RIM(levels: Sequence[SmoothCase], answers: Answers) -> Iterator[Measurement]:
    carried = 0.0
    for case in levels:
        total = _total_error(answers.observed(case), case.once(_of_ring))
        limit = max(2 / _ring_width(case) ** 2, carried / case.half_width)
        yield Measurement(case, abs(total), limit, f"the total of a ring at the rim is off by {total:+.1%}")
        carried = abs(total) * case.half_width


@check(
    "depth",
    "a source behind an optical depth of 8 keeps its signal",
    unit="relative",
    oracle=ORACLE,
    reason=f"{_DEEP_LIMIT:.0%}, of which stopping at a transmission of 1/10,000 loses a third, and stopping at 1/1000 five times. "
    "A quarter of (μh)² is added, for the longest step h of the grid.",
    calls=lambda calls: alone(calls.deep),
)
def DEPTH(cases: Sequence[SmoothCase], answers: Answers) -> Iterator[Measurement]:
    (case,) = cases
    if case.expected.any():
        total, step = (
            _total_error(answers.observed(case), case.expected),
            np.max(case.named["mu"]) * case.scanner.step_lengths.max(),
        )
        detail = f"a deep source, in μ up to {np.max(case.named['mu']):.3g}, gives {1 + total:.3g} times its signal"
        yield Measurement(case, abs(total), _DEEP_LIMIT + step**2 / 4, detail)
