"""A call of `reconstruct`, on the exact data of a smooth phantom."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.arguments import Array
from ..._phantoms.closed_forms import values
from ..exact import textbook
from ..exact.cases import SolverCase
from ..exact.textbook import Formula, Model
from ..placement import Warp
from ..trends import PIXEL_LIMIT

# In pixels.
_STEP, _BLUR_STEP = 1e-4, 0.25
_RIGHT_STEPS: dict[str, Any] = {"formula": Formula(), "seam": Model.seam, "highest": Model.highest}


class Reconstruction(SolverCase):
    @property
    def half_width(self) -> int:
        return self.named["half_width"]

    @property
    def fineness(self) -> str:
        return f"M = {self.half_width}"

    def ring_means(self, vector: Array) -> Array:
        """The part that depends on the radius alone, which is the harmonic that needs no regularisation."""
        ring = np.rint(2 * self.distances * self.half_width).astype(int)
        return (np.bincount(ring, vector) / np.maximum(np.bincount(ring), 1))[ring]

    def phantom_at(self, model: Model) -> Array:
        """Where step 4 of Algorithm 4.1, as the model has it, would read the phantom."""
        vertices, steps = self.scalars["vertices"], self.scalars["steps"]
        radial, angular = textbook.polar_coordinates(
            model, textbook.places(model, self.points), vertices, steps
        )
        return values(
            self.truth.source,
            self.named["radius"] * (radial + 0.5) / steps * np.exp(2j * np.pi * angular / vertices),
        )

    def predict(self, model: Model) -> Array:
        image = self.phantom_at(model)
        if any(getattr(model, step) != value for step, value in _RIGHT_STEPS.items()):
            # The candidate's method is unknown, so Algorithm 4.1 stands in for how a wrong step shows.
            image = image + self.by_algorithm(model) - self.by_algorithm(replace(model, **_RIGHT_STEPS))
        return model.finish(self.weighted(model, image))

    @property
    def lam(self) -> Array:
        return np.full(
            self.scalars["vertices"] // 2 + 1, 0.5 * (self.named["radius"] / self.scalars["steps"]) ** 2
        )

    def slope(self, warp: Callable[..., Warp], *pixels: float) -> Array:
        """The change of the image by so many pixels of a warp."""
        small = warp(*(_STEP * amount for amount in pixels))
        return (self.phantom_at(Model(warp=small)) - self.expected) / _STEP

    def blur(self, model: Model) -> Array:
        shifts = [self.frame.shift(*step * unit) for unit in np.eye(2) for step in (-_BLUR_STEP, _BLUR_STEP)]
        return sum(
            self.phantom_at(replace(model, warp=shift.then(model.warp))) for shift in shifts
        ) - 4 * self.phantom_at(model)

    def nuisance(self, model: Model, answer: Array) -> list[Array]:
        """Blur, and what weak and strong regularisation do."""
        image, columns = self.phantom_at(model), [self.blur(model)]
        for log_lam in -1.5, 1.5, 4.5:
            error = (
                self.by_algorithm(replace(model, formula=Formula(log_lam=log_lam), highest=Model.highest))
                - image
            )
            # Many methods leave the harmonic n = 0 undamped.
            columns += [self.ring_means(error), error - self.ring_means(error)]
        return [self.weighted(model, column) for column in columns]

    def noise(self, epsilon: float) -> float:
        return 7 / self.half_width

    def resolution(self, epsilon: float) -> float:
        return 4 * PIXEL_LIMIT / self.half_width

    def gain_doubt(self, error: float) -> float:
        return 0.01 + 2 * error

    @property
    def obscurity(self) -> float:
        """A phantom without symmetry tells the most, and on a middling grid it is cheap to predict."""
        symmetric = not any(np.any(getattr(shape, "centre", 0)) for shape in self.truth.source.shapes)
        return (
            2 * symmetric
            + abs(np.log2(self.scalars["steps"] / 70))
            + 1.5 * (not 1 < self.scalars["mu_radius"] < 1.5)
            + 1 / len(self.truth.source.shapes)
        )
