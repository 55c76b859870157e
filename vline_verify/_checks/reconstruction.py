"""The calls and limits for `reconstruct`.

Regularisation smooths and shrinks, in ways that differ from place to place and can mimic a shift. So bias
is fitted on a phantom with fourfold symmetry, on which those effects cancel and a real bias does not.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._arguments import Array
from .._closed_forms import values
from .._reference.draws import Draw
from .._shapes import Phantom
from ..phantoms import bumps, harmonic, transform
from . import targets, textbook
from .bias import PIXEL_LIMIT, SmoothCase, bias_finding, coefficient, convergence, families, without
from .case import Case, Check, Finding, Subject, Trial
from .rounding import OnSpecifiedPixels
from .variant import CONTRACT, Variant

_COARSE, _MIDDLE, _FINE = (16, 32, 30), (32, 64, 60), (64, 128, 120)  # M, P, Q
_SMALL, _ODD = (20, 40, 38), (31, 63, 59)
_PHOTONS = 5e5
# Algorithm 4.1 converges at an order near 1 here. The floor is the smallest bias in the contract, 1/(4M).
_ORDER, _FLOOR = 0.4, 1 / (4 * _FINE[0])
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


@dataclass(eq=False)
class ReconstructionCase(OnSpecifiedPixels, SmoothCase):
    phantom: Phantom
    noisy: bool = field(default=False, kw_only=True)
    # A single high harmonic, which need only be present.
    detail: bool = field(default=False, kw_only=True)

    def predict(self, variant: Variant) -> Array:
        image = values(self.phantom, self.scalars["radius"] * self.points(variant))
        if variant.attenuation or variant.log_radius or variant.slip or variant.p_stretch:
            # The candidate's method is unknown, so Algorithm 4.1 stands in for how a wrong model shows.
            image += self.by_algorithm(variant) - textbook.resample(
                self._right_polar, self.points(variant), CONTRACT
            )
        return variant.gain * image

    def by_algorithm(self, variant: Variant, highest: int | None = None) -> Array:
        """Algorithm 4.1 with λ = (R/Q)², keeping the harmonics up to `highest`."""
        polar = self._right_polar if variant == CONTRACT else self._polar(variant)
        if highest is not None:
            polar = np.fft.irfft(np.fft.rfft(polar, axis=0)[: highest + 1], len(polar), axis=0)
        return textbook.resample(polar, self.points(variant), variant)

    @cached_property
    def _right_polar(self) -> Array:
        return self._polar(CONTRACT)

    def _polar(self, variant: Variant) -> Array:
        radius, mu = self.medium(variant)
        lam = (np.arange(self.scalars["vertices"] // 2 + 1) > 0) * (radius / self.scalars["steps"]) ** 2
        return textbook.polar_image(self.named["data"], radius, mu, lam, variant)


def _cases(seed: int) -> list[Case]:
    draw = Draw(seed, "reconstruct")

    def case(
        label: str,
        phantom: Phantom,
        radius: float,
        mu_radius: float,
        grid: tuple[int, int, int],
        **options: Any,
    ) -> ReconstructionCase:
        arguments = (
            transform(phantom, radius, mu_radius / radius, *grid[1:]),
            radius,
            mu_radius / radius,
            grid[0],
        )
        return ReconstructionCase("reconstruct", f"{label}, M={grid[0]}", arguments, phantom, **options)

    # Algorithm 4.1 converges well only for μR near the paper's 1.2, so other values are asked less.
    radius, mu_radius = draw.radius(7, 10), draw.uniform(1.3, 1.45)
    phantom = targets.scatter(draw, radius, smallest=0.33, reach=0.88)
    cases = [
        case("scattered bumps", phantom, radius, mu_radius, grid, family="scattered bumps")
        for grid in (_COARSE, _MIDDLE, _FINE)
    ]

    # K₀ is even in μ, so a radial phantom alone would not show that its sign is lost.
    cases += [
        case(f"angular, {name}", phantom, radius, value, _MIDDLE, angular=True)
        for name, value in (("μ = 0", 0.0), ("μ < 0", -mu_radius))
    ]

    radius, mu_radius = draw.radius(4, 5.5), draw.uniform(1.05, 1.2)
    rings = [(0.12, 0.5, 1.0), (0.38, 0.76, -0.9), (0.66, 0.98, 0.8)]
    phantom = sum(
        (
            height * targets.ring(radius, inner + draw.uniform(0, 0.02), outer, 3)
            for inner, outer, height in rings
        ),
        Phantom(),
    )
    # The phase puts the steepest angular slope on the seam φ = 0.
    phantom += harmonic(4, 0.92 * radius, angle=math.pi / 8, amplitude=45, power=4)
    cases += [
        case("rings", phantom, radius, mu_radius, grid, family="rings", fits_place=grid == _FINE)
        for grid in (_MIDDLE, _FINE)
    ]
    cases.append(case("rings, odd grids", phantom, radius, mu_radius, (45, 111, 105), fits_place=True))

    # A broad phantom leaves a method the least gain error of its own.
    radial = 2.0**-20 * (targets.spot(radius, 0, 0, 0.95) - targets.spot(radius, 0, 0, 0.6, 1.5))
    cases += [
        case("broad", radial, radius, mu_radius, grid, family="broad", fits_level=True)
        for grid in (_MIDDLE, _FINE)
    ]
    middle = cases[-2]
    cases += [
        case(name, radial, radius, value, grid, sibling=middle)
        for name, value, grid in (
            ("broad, odd grids", mu_radius, _ODD),
            ("μ = 0", 0.0, _MIDDLE),
            ("μ < 0", -draw.uniform(0.8, 1.2), _MIDDLE),
            ("more pixels than steps", mu_radius, (80, *_MIDDLE[1:])),
        )
    ]

    cases.append(case("rim", targets.ring(radius, *targets.RIM, 2), radius, mu_radius, _FINE, at_rim=True))

    ripple = harmonic(20, 0.97 * radius, angle=draw.uniform(), amplitude=1e3)
    cases.append(case("high harmonic", ripple, radius, mu_radius, _FINE, detail=True))

    exact = case("photon counts", bumps(8), 8.0, 1.2, _MIDDLE, noisy=True)
    data = exact.named["data"]
    counted = draw.counts(data * _PHOTONS / data.sum()) * data.sum() / _PHOTONS
    cases.append(replace(exact, arguments=(counted, *exact.arguments[1:])))

    # A method's own error could hide a stale table, so these calls are held to their echoes instead.
    radius, mu_radius = draw.radius(3, 4), draw.uniform(1.3, 1.45)
    media = (radius, mu_radius), (radius, mu_radius / 3), (radius / 2, mu_radius / 2), (2 * radius, mu_radius)
    shapes = (targets.scatter(Draw(seed, "echo"), size, smallest=0.33, reach=0.88) for size, _ in media)
    neighbours = [
        Case("reconstruct", f"neighbour {k}", case("", shape, *medium, _SMALL).arguments)
        for k, (shape, medium) in enumerate(zip(shapes, media, strict=True))
    ]
    return [*cases, *neighbours, *(neighbours[k].echo(k) for k in (1, 2, 3)), cases[0].again()]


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
            if _COARSE[0] < case.scalars["half_width"] < case.scalars["steps"]:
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
            if case.family and case.scalars["half_width"] == _FINE[0]:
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
    limit = PIXEL_LIMIT / _FINE[0] + (_excused(-coarser, -finest) if finest < 0 else 0)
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
        _cases,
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
