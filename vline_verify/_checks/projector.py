"""The limits for `forward` and `adjoint`."""

from collections.abc import Iterator

import numpy as np

from .._base.arguments import Array
from .bias import (
    MU_LIMIT,
    PIXEL_LIMIT,
    Sensitivity,
    bias_finding,
    coefficient,
    convergence,
    families,
    without,
)
from .case import Case, Check, Finding, Subject, Trial
from .projector_cases import DotCase, ProjectionCase, adjoint_cases, forward_cases

# Consistent methods are of order 1 at least, and half of that leaves room for their noise. Below the floor,
# a tenth of the gain limit at M = 128, an error that stalls is taken for rounding or a fixed quadrature.
_ORDER, _FLOOR = 0.5, 1e-4
# A row or column of rays holds many directions, so its median error is close to that of all rays.
_LINE_RATIO, _LINE_FLOOR, _LINE_RAYS = 10.0, 2e-3, 10
# Nearest-neighbour sampling misplaces a whole ray by at most half a pixel. Twice that is allowed.
_PEAK_PIXELS = 1.0
# Ignoring the outer 5% of the radius loses a sixth of the ring, and ignoring 3% loses a fiftieth. The mean of
# a few dozen rays is held to a third of the first figure, and the sum of all rays to 0.4 of the second.
_RIM_LIMIT, _RIM_TOTAL_LIMIT = 0.05, 0.008
# On the coarse grid, ignoring the outer two pixels loses a sixth of the ring. The limit is half of that.
_MARGIN_LIMIT = 0.08
# Calls on small grids look for stale tables and faults peculiar to a size, which are gross.
_SMALL_GRID_SLACK, _VERTEX_LIMIT = 16, 0.5
# Terms of the two inner products are rounded differently, and each pixel's weight carries an error of M·ε.
_DOT_ALLOWANCE = 64


def _assess(cases: list[Case], trial: Trial) -> Iterator[Finding]:
    sharp: dict[Case, Array] = {}
    for case in cases:
        if isinstance(case, DotCase):
            yield from _dot_test(case, trial)
        elif isinstance(case, ProjectionCase) and case.grazing:
            yield _last_columns(case, trial)
        elif isinstance(case, ProjectionCase) and case.at_rim:
            yield from _rim(case, trial)
        elif isinstance(case, ProjectionCase):
            sensitivity = case.sensitivity_in(trial)
            residual = without(sensitivity.blur, trial.observed(case) - sensitivity.value)
            sharp[case] = residual
            yield _peak(case, sensitivity, residual)
            if case.sibling:
                yield _gain(case, sensitivity, residual, _SMALL_GRID_SLACK)
            if case.sibling and case.operation == "forward":
                yield _lost_vertex(case, sensitivity, residual)
            if case.fits_level:
                yield from _levels(case, sensitivity, residual)
            if case.fits_place:
                yield from _displacements(case, sensitivity, residual)
            if case.fits_place and case.family and case.operation == "forward":
                yield from _lines(case, sensitivity.value, sensitivity.steepness, residual)
    for levels in families(cases).values():
        pairs = [(sharp[case], trial.expected(case)) for case in levels]
        yield from convergence(
            levels, [trial.error(case) for case in levels], "relative ℓ² error", _ORDER, _FLOOR
        )
        errors = [float(np.linalg.norm(residual) / np.linalg.norm(exact)) for residual, exact in pairs]
        yield from convergence(levels, errors, "ℓ² error after allowing for blur", _ORDER, _FLOOR)


def _peak(case: Case, sensitivity: Sensitivity, residual: Array) -> Finding:
    # The most that one pixel can matter: by a shift, and by a zoom, which changes areas by 2/M.
    errors = np.abs(residual) / (
        sensitivity.steepness.max() + 2 * np.abs(sensitivity.value).max() / case.scalars["half_width"]
    )
    worst = int(np.argmax(errors))
    detail = (
        f"{case.locate(worst)}: off by {residual[worst]:.3g} where {sensitivity.value[worst]:.3g} is expected"
    )
    return Finding("peak", case, errors[worst], _PEAK_PIXELS, detail, mean_square=np.mean(errors**2))


def _lines(case: Case, expected: Array, steepness: Array, residual: Array) -> Iterator[Finding]:
    """Holds each row and column to the candidate's own accuracy, however good that is."""
    peak = np.abs(expected).max()
    weak = np.abs(expected) < peak / 20
    usual = float(np.median(np.abs(residual[~weak]))) / peak
    # Any method errs most where the data are steep, so a misplacement within the limit of bias is forgiven.
    excess = np.maximum(np.abs(residual) - PIXEL_LIMIT * steepness, 0) / peak
    errors = np.ma.masked_where(weak, excess).reshape(case.shape)
    for axis, name in (1, "p"), (0, "q"):
        medians = np.ma.median(errors, axis=axis).filled(0) * (errors.count(axis=axis) >= _LINE_RAYS)
        worst = int(np.argmax(medians))
        detail = f"the median error at {name}={worst} is {medians[worst]:.2g} of the peak, against {usual:.2g} overall"
        yield Finding("lines", case, medians[worst], _LINE_RATIO * usual + _LINE_FLOOR, detail)


def _lost_vertex(case: Case, sensitivity: Sensitivity, residual: Array) -> Finding:
    """On a small grid, a vertex with weak data could be lost altogether within the limit on the peak."""
    errors, sizes, slopes = (
        np.linalg.norm(values.reshape(case.shape), axis=1)
        for values in (residual, sensitivity.value, sensitivity.steepness)
    )
    # Where signs cancel, a row is small beside the error of sampling, which is up to half a pixel.
    limits = _VERTEX_LIMIT + slopes / sizes / 2
    worst = int(np.argmax(errors / sizes / limits))
    share = errors[worst] / sizes[worst]
    return Finding("lines", case, share, limits[worst], f"the row p={worst} is off by {share:.0%}")


def _gain(case: Case, sensitivity: Sensitivity, residual: Array, slack: int) -> Finding:
    gain = coefficient(sensitivity.value, sensitivity.blur, residual)
    return bias_finding(case, "gain", 100 * gain, 100 * slack * PIXEL_LIMIT / case.scalars["half_width"], "%")


def _levels(case: ProjectionCase, sensitivity: Sensitivity, residual: Array) -> Iterator[Finding]:
    # The lone cases look for faults peculiar to their μ. Few rays dominate them, which doubles a fit's noise.
    slack = 1 if case.family else 2
    yield _gain(case, sensitivity, residual, slack)
    limit = slack * MU_LIMIT * (abs(case.scalars["mu_radius"]) or 1)
    yield bias_finding(case, "μR", sensitivity.fit("attenuation", residual), limit, "")


def _displacements(case: Case, sensitivity: Sensitivity, residual: Array) -> Iterator[Finding]:
    half_width, vertices, steps = (case.scalars[name] for name in ("half_width", "vertices", "steps"))
    yield sensitivity.shift(residual)
    # The pixels by which one unit of each moves the image, or the gain of one branch that counts the same.
    others = {
        "zoom": ("zoom at the rim", 1),
        "stretch": ("stretch at the rim", 1),
        "shear": ("shear at the rim", 1),
        "rotation": ("rotation at the rim", 1),
        "q_shift": ("shift of the opening angles", half_width / steps),
        "q_stretch": ("stretch of the opening angles", half_width / steps),
        "p_stretch": ("mean shift of the vertices", np.pi * half_width / vertices / 2),
        "imbalance": ("imbalance of the branches", half_width / 4),
    }
    for knob, (name, pixels) in others.items():
        yield bias_finding(case, name, sensitivity.fit(knob, residual) * pixels, PIXEL_LIMIT, " pixel")


def _rim(case: ProjectionCase, trial: Trial) -> Iterator[Finding]:
    """Means over many rays through a thin ring, in which the noise of crude sampling cancels."""
    observed, expected = trial.observed(case), trial.expected(case)
    total = observed.sum() / expected.sum() - 1
    limit = _MARGIN_LIMIT if case.margin else _RIM_TOTAL_LIMIT
    yield Finding("rim", case, abs(total), limit, f"the ring's total is off by {total:+.1%}")
    if case.operation == "forward" and not case.margin:
        residual, exact = (observed - expected).reshape(case.shape), expected.reshape(case.shape)
        rows, profile = residual.sum(axis=1) / exact.sum(axis=1), exact.mean(axis=0)
        # Rays that graze the ring change quickly with q, so they get the change over two steps as well.
        padded = np.pad(profile, 2, mode="edge")
        slack = np.maximum(np.abs(padded[4:] - profile), np.abs(padded[:-4] - profile)) / _RIM_LIMIT
        columns = residual.mean(axis=0) / (profile + slack + profile.max() / 10)
        for name, errors in ("p", rows), ("q", columns):
            worst = int(np.argmax(np.abs(errors)))
            yield Finding(
                "rim",
                case,
                abs(errors[worst]),
                _RIM_LIMIT,
                f"the mean at {name}={worst} is off by {errors[worst]:+.1%}",
            )


def _last_columns(case: ProjectionCase, trial: Trial) -> Finding:
    """A loop over q that ends one step early or late gets a whole column wrong, so the limit is half of one."""
    residual, expected = trial.residual(case), trial.expected(case)
    if case.operation == "forward":
        residual, expected = (
            values.reshape(case.shape)[:, -2:].sum(axis=0) for values in (residual, expected)
        )
    error = np.abs(residual).max() / expected.max()
    return Finding("rim", case, error, 0.5, f"the columns q = Q − 1 and Q are off by {error:.0%}")


def dot_products(case: DotCase, trial: Trial) -> tuple[Array, Array] | None:
    """The terms of ⟨forward(f), g⟩ and of ⟨f, adjoint(g)⟩, if both calls were answered."""
    for partner, answer in trial.answers.items():
        if (partner.operation, case.operation, partner.label) == ("forward", "adjoint", case.label):
            return answer * case.named["data"], partner.named["image"] * trial.answers[case]
    return None


def _dot_test(case: DotCase, trial: Trial) -> Iterator[Finding]:
    if terms := dot_products(case, trial):
        left, right = terms[0].sum(), terms[1].sum()
        # A sum of terms with random signs is as large as their ℓ² norm.
        scale = np.linalg.norm(terms[0]) + np.linalg.norm(terms[1])
        limit = _DOT_ALLOWANCE * case.shape[0] * trial.epsilon
        detail = f"⟨forward(f), g⟩ = {left:.15g} and ⟨f, adjoint(g)⟩ = {right:.15g}"
        yield Finding("dot", case, abs(left - right) / scale, limit, detail)


_ORACLE = "closed-form line integrals"
_CHECKS = (
    Check("convergence", "the error falls as the grids are refined", "relative", _ORACLE),
    Check("bias", "no fitted gain, shift, distortion, angle or μ error", "of the limit", _ORACLE),
    Check("peak", "no single value is far off", "pixels' worth", _ORACLE),
    Check("rim", "mass next to the rim is kept", "relative", _ORACLE),
)
_LINES = Check("lines", "no vertex or opening angle is far worse than the rest", "of the peak", _ORACLE)
_DOT = Check(
    "dot", "it is the transpose of the candidate's own forward", "relative", "the candidate's forward"
)
SUBJECTS = {
    "forward": Subject(forward_cases, (*_CHECKS, _LINES), _assess),
    "adjoint": Subject(adjoint_cases, (*_CHECKS, _DOT), _assess),
}
