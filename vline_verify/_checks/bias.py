"""Tell bias from crudeness, by regressing a residual on the derivatives of the exact answer.

The error of a consistent method is blur plus rough noise, and neither correlates with those derivatives.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._base.arguments import Array
from .case import Case, Finding, Trial
from .variant import CONTRACT, Variant

# Half of each bias that the contract says must fail, so that noise in a fit cannot tip either way.
PIXEL_LIMIT = 1 / 8
MU_LIMIT = 0.005
_STEP = 1e-4
_BLUR_STEP = 0.25


class Sensitivity:
    """Finite differences of a case's prediction around one variant."""

    def __init__(self, case: Case, centre: Variant) -> None:
        self.case, self.centre = case, centre
        self.value = case.expected if centre == CONTRACT else case.prediction(centre)
        self._slopes: dict[str, Array] = {}

    def slope(self, knob: str) -> Array:
        if knob not in self._slopes:
            self._slopes[knob] = (
                self.case.prediction(self.centre.moved(**{knob: _STEP})) - self.value
            ) / _STEP
        return self._slopes[knob]

    def bend(self, knob: str) -> Array:
        sides = sum(
            self.case.prediction(self.centre.moved(**{knob: step})) for step in (-_BLUR_STEP, _BLUR_STEP)
        )
        return (sides - 2 * self.value) / _BLUR_STEP**2

    def fit(self, knob: str, residual: Array) -> float:
        """The departure that best explains the residual, once blur and gain have explained what they can."""
        return coefficient(self.slope(knob), [*self.blur, self.value], residual)

    def shift(self, residual: Array) -> Finding:
        length = math.hypot(self.fit("shift_x", residual), self.fit("shift_y", residual))
        return bias_finding(self.case, "shift", length, PIXEL_LIMIT, " pixel")

    @cached_property
    def steepness(self) -> Array:
        """The most that a shift by one pixel changes each value."""
        return np.hypot(self.slope("shift_x"), self.slope("shift_y"))

    @cached_property
    def blur(self) -> list[Array]:
        """Isotropic in the image and, where a method bins its rays, across neighbouring q."""
        in_image = self.bend("shift_x") + self.bend("shift_y")
        return [in_image] if self.case.operation == "reconstruct" else [in_image, self.bend("q_shift")]


@dataclass(eq=False)
class SmoothCase(Case):
    """A case with a smooth, exactly known answer, which a method may only approximate."""

    # Cases of one family refine the grids on one problem.
    family: str = field(default="", kw_only=True)
    # Whether gain and μ, and whether displacements, can be fitted from it well enough to judge them.
    fits_level: bool = field(default=False, kw_only=True)
    fits_place: bool = field(default=False, kw_only=True)
    # A thin ring next to the circle, judged only on its sums.
    at_rim: bool = field(default=False, kw_only=True)
    # The answer may be too rough for any fit, so only the amplitude of its harmonics n ≠ 0 counts.
    angular: bool = field(default=False, kw_only=True)

    @cached_property
    def sensitivity(self) -> Sensitivity:
        return Sensitivity(self, CONTRACT)

    def sensitivity_in(self, trial: Trial) -> Sensitivity:
        return Sensitivity(self, trial.variants[self]) if self in trial.variants else self.sensitivity


def unit_columns(columns: Sequence[Array]) -> Array:
    return np.stack([column / (np.linalg.norm(column) or 1) for column in columns], axis=1)


def without(columns: Sequence[Array], vector: Array) -> Array:
    """What least squares on the columns leaves of the vector."""
    basis = unit_columns(columns)
    return vector - basis @ np.linalg.lstsq(basis, vector, rcond=1e-8)[0]


def coefficient(column: Array, nuisance: Sequence[Array], residual: Array) -> float:
    own = without(nuisance, column) if nuisance else column
    return float(own @ residual / (own @ own))


def bias_finding(
    case: Case, name: str, value: float, limit: float, unit: str, related: tuple[Case, ...] = ()
) -> Finding:
    return Finding(
        "bias", case, abs(value) / limit, 1.0, f"{name} {value:+.3g}{unit}, limit {limit:.3g}{unit}", related
    )


def families(cases: Sequence[Case]) -> dict[str, list[SmoothCase]]:
    """The levels of each family, coarsest first."""
    grouped: dict[str, list[SmoothCase]] = {}
    for case in cases:
        if isinstance(case, SmoothCase) and case.family:
            grouped.setdefault(case.family, []).append(case)
    return grouped


def convergence(
    levels: Sequence[SmoothCase], errors: Sequence[float], name: str, order: float, floor: float
) -> Iterator[Finding]:
    """The finest error must lie below every coarser one carried forward at `order`, or below `floor`."""
    sizes = [case.scalars["half_width"] for case in levels]
    carried = [error * (size / sizes[-1]) ** order for size, error in zip(sizes[:-1], errors, strict=False)]
    if carried:
        detail = f"{name} {', '.join(f'{error:.2g}' for error in errors)} at M = {', '.join(map(str, sizes))}"
        yield Finding(
            "convergence", levels[-1], errors[-1], max(min(carried), floor), detail, tuple(levels[:-1])
        )
