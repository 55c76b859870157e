"""The limits for `reconstruct`.

Regularisation smooths and shrinks, in ways that differ from place to place and can mimic a shift. So bias
is fitted on a phantom with fourfold symmetry, on which those effects cancel and a real bias does not.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._base.arguments import Array
from . import targets
from .bias import PIXEL_LIMIT, SmoothCase, bias_finding, coefficient, convergence, families, without
from .case import Case, Check, Finding, Subject, Trial
from .reconstruction_cases import COARSE, FINE, ReconstructionCase, reconstruction_cases
from .variant import CONTRACT

# Algorithm 4.1 converges at an order near 1 here. The floor is the smallest bias in the contract, 1/(4M).
_ORDER, _FLOOR = 0.4, 1 / (4 * FINE[0])
# An iteration that is still this far off has not reached its asymptotic rate, while a stall this large is flat.
_CRUDE, _CRUDE_ORDER = 0.1, 0.25
# An image that is half wrong is not a reconstruction.
_LARGEST_ERROR = 0.5
# A method that cuts off a harmonic loses all of it; Algorithm 4.1 with a heavy λ loses a tenth.
_DETAIL_LIMIT = 0.75
# For μ ≤ 0, Algorithm 4.1 may add rough errors as large as the image, but changes its amplitude by a tenth
# at most. A kernel with the wrong sign of μ changes it by about half.
_ANGULAR_LIMIT = 0.25
# A wrong μ changes the gain by a tenth or more, and a line that is lost is off by a third of the peak.
_CHANGE_OF_GAIN, _LINE_FLOOR = 0.04, 0.08
# Half of what ignoring the outer 5% of the radius loses.
_RIM_LIMIT = 0.17


def _assess(cases: list[Case], trial: Trial) -> Iterator[Finding]:
    for case in cases:
        if isinstance(case, ReconstructionCase) and case.at_rim:
            yield _rim(case, trial)
        elif isinstance(case, ReconstructionCase) and case.detail:
            lost = -coefficient(trial.expected(case), [], trial.residual(case))
            yield Finding("detail", case, lost, _DETAIL_LIMIT, f"{lost:.0%} of the harmonic n = 20 is lost")
        elif isinstance(case, ReconstructionCase) and case.angular:
            yield _angular_gain(case, trial)
        elif isinstance(case, ReconstructionCase) and not case.noisy:
            # With more pixels than steps, a method in a pixel basis has too few rays.
            if COARSE[0] < case.scalars["half_width"] < case.scalars["steps"]:
                yield Finding(
                    "accuracy",
                    case,
                    trial.error(case),
                    _LARGEST_ERROR,
                    f"relative ℓ² error {trial.error(case):.2g}",
                )
            if case.fits_place:
                yield from _displacements(case, trial)
                yield from _symmetry(case, trial)
            if case.sibling in trial.answers:
                yield _change_of_gain(case, trial)
            if case.family and case.scalars["half_width"] == FINE[0]:
                yield _grid_lines(case, trial)
    for levels in (levels[-2:] for levels in families(cases).values() if len(levels) > 1):
        errors = [trial.error(case) for case in levels]
        if levels[-1].fits_level:
            yield _lasting_gain(levels, trial)
        else:
            # On the rings, what shrinks is the thin outer one, which iterations resolve slowly.
            if errors[-1] < _CRUDE and not levels[-1].fits_place:
                yield _lasting_shrinkage(levels, trial)
            order = _ORDER if errors[-1] < _CRUDE else _CRUDE_ORDER
            yield from convergence(levels, errors, "relative ℓ² error", order, _FLOOR)


def _ring_means(case: ReconstructionCase, vector: Array) -> Array:
    """The part that depends on the radius alone, which is the harmonic that needs no regularisation."""
    ring = np.rint(2 * np.abs(case.points(CONTRACT)) * case.scalars["half_width"]).astype(int)
    return (np.bincount(ring, vector) / np.maximum(np.bincount(ring), 1))[ring]


def _displacements(case: ReconstructionCase, trial: Trial) -> Iterator[Finding]:
    sensitivity, residual = case.sensitivity_in(trial), trial.residual(case)
    yield sensitivity.shift(residual)
    for knob in ("stretch", "shear", "rotation"):
        yield bias_finding(case, f"{knob} at the rim", sensitivity.fit(knob, residual), PIXEL_LIMIT, " pixel")
    distance = np.abs(case.points(CONTRACT))
    # Smoothing and shrinkage may vary with the radius.
    radial = [
        _ring_means(case, column) * distance**power
        for column in (sensitivity.value, *sensitivity.blur)
        for power in range(3)
    ]
    zoom = coefficient(_ring_means(case, sensitivity.slope("zoom")), radial, residual)
    yield bias_finding(case, "zoom at the rim", zoom, PIXEL_LIMIT, " pixel")


def radial_gain(case: SmoothCase, trial: Trial) -> float:
    assert isinstance(case, ReconstructionCase)
    sensitivity = case.sensitivity_in(trial)
    nuisance = [
        _ring_means(case, column) for column in (*sensitivity.blur, sensitivity.slope("radial_shift"))
    ]
    return coefficient(_ring_means(case, sensitivity.value), nuisance, trial.residual(case))


def _excused(coarser: float, finest: float) -> float:
    """Shrinkage that vanishes at order 0.6 or more is at most twice its change over the last refinement."""
    return 2 * max(0.0, coarser - finest)


def _lasting_gain(levels: list[SmoothCase], trial: Trial) -> Finding:
    coarser, finest = (radial_gain(case, trial) for case in levels)
    limit = PIXEL_LIMIT / FINE[0] + (_excused(-coarser, -finest) if finest < 0 else 0)
    return bias_finding(
        levels[-1], f"gain (after {coarser:+.2%})", 100 * finest, 100 * limit, "%", tuple(levels[:-1])
    )


def _lasting_shrinkage(levels: list[SmoothCase], trial: Trial) -> Finding:
    """A fixed λ shows here while the error as a whole still falls, since its rough part drops out."""
    coarser, finest = (-coefficient(trial.expected(case), [], trial.residual(case)) for case in levels)
    detail = f"the image shrinks by {coarser:.2%} and then by {finest:.2%}"
    return Finding(
        "convergence", levels[-1], finest, _FLOOR + _excused(coarser, finest), detail, tuple(levels[:-1])
    )


def _angular_gain(case: ReconstructionCase, trial: Trial) -> Finding:
    """Weighted towards the rim, where a wrong kernel's errors do not yet cancel each other."""
    expected, weight = trial.expected(case), np.abs(case.points(CONTRACT)) ** 2
    gain = coefficient(weight * (expected - _ring_means(case, expected)), [], weight * trial.residual(case))
    return Finding("accuracy", case, abs(gain), _ANGULAR_LIMIT, f"the harmonics n ≠ 0 are off by {gain:+.0%}")


def _change_of_gain(case: ReconstructionCase, trial: Trial) -> Finding:
    """Holds a radial image to its sibling's gain, which is a far finer test than the limit on its error."""
    usual = case.sibling
    assert isinstance(usual, ReconstructionCase)
    step = radial_gain(case, trial) - radial_gain(usual, trial)
    if case.scalars["vertices"] % 2:
        # The grids are only 3% coarser, so a quarter of the error is ample for the method's part.
        limit = PIXEL_LIMIT / case.scalars["half_width"] + trial.error(usual) / 4
    else:
        # A method that misses part of an image shrinks it by the square of that part.
        expected = trial.expected(case)
        missed = np.linalg.norm(without([expected], trial.residual(case))) / np.linalg.norm(expected)
        limit = _CHANGE_OF_GAIN + 2 * trial.error(usual) + 2 * min(float(missed), _LARGEST_ERROR) ** 2
    return bias_finding(case, "change of gain", 100 * step, 100 * limit, "%")


def _grid_lines(case: ReconstructionCase, trial: Trial) -> Finding:
    """A fault on an axis or a diagonal stays as large on every grid, while its share of the ℓ² error falls."""
    errors, centre = _error_image(case, trial), case.scalars["half_width"]
    along = np.arange(3, centre * 7 // 10)
    findings = []
    for x, y in (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1):
        left, on, right = (
            math.sqrt(np.mean(errors[centre + x * along - y * side, centre + y * along + x * side] ** 2))
            for side in (-2, 0, 2)
        )
        detail = f"the pixels from the centre in the direction ({x}, {y}) are {on:.2g} of the peak off"
        findings.append(Finding("local", case, on, 2 * max(left, right) + _LINE_FLOOR, detail))
    return max(findings, key=lambda finding: finding.severity)


def _error_image(case: ReconstructionCase, trial: Trial) -> Array:
    errors = np.zeros(case.shape)
    errors[case.mask] = trial.residual(case) / np.abs(trial.expected(case)).max()
    return errors


def _rim(case: ReconstructionCase, trial: Trial) -> Finding:
    """Smoothing moves as much into the outer half of a thin ring as out of it."""
    outer = np.abs(case.points(CONTRACT)) > np.mean(targets.RIM)
    lost = trial.residual(case)[outer].sum() / trial.expected(case)[outer].sum()
    return Finding("rim", case, abs(lost), _RIM_LIMIT, f"the outer half of the ring is off by {lost:+.1%}")


def _symmetry(case: ReconstructionCase, trial: Trial) -> Iterator[Finding]:
    """A local fault, such as one at the angular seam, is missing from the same place in the other quadrants."""
    errors = _error_image(case, trial)
    turned = np.array([np.rot90(errors, k) for k in range(4)])
    odd, typical = np.abs(errors - np.median(turned, axis=0)), np.median(np.abs(turned), axis=0).max()
    odd = odd[case.mask]
    detail = f"{case.locate(int(np.argmax(odd)))} is {odd.max():.2g} of the peak off its counterparts"
    # Quadrants that are sampled differently may err in opposite directions, which explains a factor of 2.
    yield Finding("local", case, odd.max(), 3 * typical + 2 * _FLOOR, detail)
    seam = np.abs(np.angle(case.points(CONTRACT))) < 3 * np.pi / case.scalars["vertices"]
    detail = f"the seam φ = 0 is {odd[seam].max():.2g} of the peak off its counterparts"
    yield Finding("local", case, odd[seam].max(), 2 * odd[~seam].max() + 2 * _FLOOR, detail)


_ORACLE = "phantoms with closed-form data"
SUBJECTS = {
    "reconstruct": Subject(
        reconstruction_cases,
        (
            Check("accuracy", "the image resembles the phantom, for μ of every sign", "relative ℓ²", _ORACLE),
            Check("convergence", "the error falls as the grids are refined", "relative ℓ²", _ORACLE),
            Check("bias", "no fitted shift, distortion or lasting gain", "of the limit", _ORACLE),
            Check("detail", "high harmonics are not cut off", "share lost", _ORACLE),
            Check("rim", "mass next to the rim is kept", "relative", _ORACLE),
            Check("local", "no place is far worse than its counterparts", "of the peak", _ORACLE),
        ),
        _assess,
    )
}
