"""The calls that `reconstruct` is asked, and their exact answers."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._base.arguments import Array
from .._phantoms.closed_forms import values
from .._phantoms.shapes import Phantom
from .._reference.draws import Draw
from ..phantoms import bumps, harmonic, transform
from . import targets, textbook
from .bias import SmoothCase
from .case import Case
from .rounding import OnSpecifiedPixels
from .variant import CONTRACT, Variant

COARSE, _MIDDLE, FINE = (16, 32, 30), (32, 64, 60), (64, 128, 120)  # M, P, Q
_SMALL, _ODD = (20, 40, 38), (31, 63, 59)
_PHOTONS = 5e5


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


def reconstruction_cases(seed: int) -> list[Case]:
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
        for grid in (COARSE, _MIDDLE, FINE)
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
        case("rings", phantom, radius, mu_radius, grid, family="rings", fits_place=grid == FINE)
        for grid in (_MIDDLE, FINE)
    ]
    cases.append(case("rings, odd grids", phantom, radius, mu_radius, (45, 111, 105), fits_place=True))

    # A broad phantom leaves a method the least gain error of its own.
    radial = 2.0**-20 * (targets.spot(radius, 0, 0, 0.95) - targets.spot(radius, 0, 0, 0.6, 1.5))
    cases += [
        case("broad", radial, radius, mu_radius, grid, family="broad", fits_level=True)
        for grid in (_MIDDLE, FINE)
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

    cases.append(case("rim", targets.ring(radius, *targets.RIM, 2), radius, mu_radius, FINE, at_rim=True))

    ripple = harmonic(20, 0.97 * radius, angle=draw.uniform(), amplitude=1e3)
    cases.append(case("high harmonic", ripple, radius, mu_radius, FINE, detail=True))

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
