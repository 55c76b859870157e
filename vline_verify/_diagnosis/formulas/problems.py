"""The answers of the paper's formulas, as problems for a fit of `textbook`'s models."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..._base.arguments import Array
from ..._phantoms.closed_forms import values
from ..._verdict.check import Answers
from ..._verdict.convergence import PIXEL_LIMIT
from ..._verdict.reconstruction.cases import BLUR_STEP
from ..._verdict.rounding.envelopes import leg
from ..fitting import Problem
from . import textbook
from .textbook import Formula, Model

_RIGHT_STEPS: dict[str, Any] = {"formula": Formula(), "seam": Model.seam, "highest": Model.highest}


class FormulaProblem(Problem):
    contract = Model()
    # How many calls are fitted, of those that rank first.
    calls: int

    def __init__(self, case: Any, answers: Answers) -> None:
        self.case, self.epsilon, self.observed = case, answers.epsilon, answers.observed(case)
        self.weights = self.emphasis() * case.observe(case.judged(answers.epsilon)).astype(bool)

    def emphasis(self) -> Array | float:
        return 1.0

    @property
    def rank(self) -> float:
        """Calls with a low one tell mistakes apart best."""
        raise NotImplementedError


class ExactProblem(FormulaProblem):
    decisive, breadth, calls = 0.5, 24, 24

    def __init__(self, case: Any, answers: Answers) -> None:
        super().__init__(case, answers)
        # A mistaken formula has a conditioning of its own, so double precision gets far more than its rounding.
        rounding = (
            self.epsilon
            * np.sqrt(len(case.expected))
            / (np.linalg.norm(case.expected * self.emphasis()) or 1)
        )
        self.noise = self.resolution = float(max(4 * rounding, 1e-6))

    def emphasis(self) -> Array | float:
        return 1 / self.case.envelope

    @property
    def rank(self) -> float:
        """Low harmonics with a moderate μ tell the most, and keep a fit from locking on to the wrong oscillation."""
        order, size = abs(self.case.scalars.get("n", 3)), len(self.observed)
        flaws = (
            not 0.2 < abs(self.case.scalars["mu_radius"]) < 4,
            not 2 <= order <= 20,
            not 8 <= size <= 2000,
        )
        return sum(flaws) + (order % 2 == 0) / 2 + 1 / (1 + size)


class KernelProblem(ExactProblem):
    def predict(self, model: Model) -> Array:
        s, depth, rim = self.case.legs
        unit = model.formula.length_factor
        if unit != 1:
            # s and r are given, so another R changes only ψ.
            s, depth = s / unit, depth / unit
            rim = leg(1.0, s)
        return textbook.kernel(
            model.formula, self.case.named["n"], s, depth, rim, self.case.scalars["mu_radius"]
        )


class KernelHatProblem(ExactProblem):
    def predict(self, model: Model) -> Array:
        n, t, rho, mu_radius = self.case.arguments
        return textbook.kernel(model.formula, n, np.sqrt(1 - t), np.sqrt(t - rho), np.sqrt(t), mu_radius) / 2


class GradientProblem(ExactProblem):
    def predict(self, model: Model) -> Array:
        return textbook.gradient(model.formula, *self.case.arguments).ravel()


class MatrixProblem(ExactProblem):
    def emphasis(self) -> Array | float:
        return 1 / self.case.envelope.mean()

    def predict(self, model: Model) -> Array:
        n, steps, radius, mu = self.case.arguments
        return radius * textbook.matrix(model.formula, n, steps, mu * radius).ravel()


class SolverProblem(FormulaProblem):
    @property
    def lam(self) -> Array:
        raise NotImplementedError

    @cached_property
    def harmonics(self) -> Callable[[Formula], np.ndarray]:
        """Algorithm 4.1 up to f_n(r_j). Most mistakes that are tried leave the formula alone, so it is kept."""
        data, radius, mu = self.case.arguments[:3]
        return lru_cache(maxsize=64)(
            lambda formula: textbook.harmonics(formula, data, radius, mu * radius, self.lam)
        )

    @cached_property
    def orders(self) -> np.ndarray:
        """|n| of each row of a spectrum."""
        vertices = self.case.scalars["vertices"]
        return np.minimum(np.arange(vertices), vertices - np.arange(vertices))

    def by_algorithm(self, model: Model, kept: np.ndarray | bool = True) -> Array:
        """`kept` selects harmonics."""
        spectrum = self.harmonics(model.formula) * (kept & (self.orders <= model.highest))[:, None]
        return textbook.resample(
            model, textbook.synthesise(model.formula, spectrum), textbook.places(model, self.case.points)
        )

    def weighted(self, model: Model, image: Array) -> Array:
        return image * self.case.distances**model.radial_power * (self.case.distances < model.mask)


class InvertProblem(SolverProblem, ExactProblem):
    breadth, calls = 7, 10

    @property
    def lam(self) -> Array:
        return self.case.named["lam"]

    def emphasis(self) -> Array | float:
        """A misplaced pixel next to r₀ or r_{Q−1} lands where the contract leaves the value open."""
        margin = 1.5 / self.case.scalars["half_width"] + 1.0 / self.case.scalars["steps"]
        return (np.abs(self.case.distances - 0.5) < 0.5 - margin) / self.case.envelope

    @property
    def rank(self) -> float:
        sparse = np.count_nonzero(self.emphasis()) < 80 or self.case.scalars["vertices"] > 30
        return super().rank + 2 * self.case.weakly_regularised + 2 * sparse

    def predict(self, model: Model) -> Array:
        return model.finish(self.weighted(model, self.by_algorithm(model)))


class ReconstructionProblem(SolverProblem):
    decisive, breadth, calls = 0.65, 3, 5

    def __init__(self, case: Any, answers: Answers) -> None:
        super().__init__(case, answers)
        self.noise, self.resolution = 7 / case.half_width, 4 * PIXEL_LIMIT / case.half_width

    @property
    def lam(self) -> Array:
        sizes = self.case.scalars
        return np.full(sizes["vertices"] // 2 + 1, 0.5 * (sizes["radius"] / sizes["steps"]) ** 2)

    def _phantom_at(self, model: Model) -> Array:
        """Where step 4 of Algorithm 4.1, as the model has it, would read the phantom."""
        case, vertices, steps = self.case, self.case.scalars["vertices"], self.case.scalars["steps"]
        radial, angular = textbook.polar_coordinates(
            model, textbook.places(model, case.points), vertices, steps
        )
        return values(
            case.scene.source,
            case.named["radius"] * (radial + 0.5) / steps * np.exp(2j * np.pi * angular / vertices),
        )

    def predict(self, model: Model) -> Array:
        image = self._phantom_at(model)
        if any(getattr(model, step) != value for step, value in _RIGHT_STEPS.items()):
            # The candidate's method is unknown, so Algorithm 4.1 stands in for how a wrong step shows.
            image = image + self.by_algorithm(model) - self.by_algorithm(replace(model, **_RIGHT_STEPS))
        return model.finish(self.weighted(model, image))

    def nuisance(self, model: Model) -> list[Array]:
        """Blur, and what weak and strong regularisation do."""
        case, image = self.case, self._phantom_at(model)
        shifts = [case.frame.shift(*step * unit) for unit in np.eye(2) for step in (-BLUR_STEP, BLUR_STEP)]
        columns = [
            sum(self._phantom_at(replace(model, warp=shift.then(model.warp))) - image for shift in shifts)
        ]
        for log_lam in -1.5, 1.5, 4.5:
            error = (
                self.by_algorithm(replace(model, formula=Formula(log_lam=log_lam), highest=Model.highest))
                - image
            )
            # Many methods leave the harmonic n = 0 undamped.
            columns += [case.ring_means(error), error - case.ring_means(error)]
        return [self.weighted(model, np.asarray(column)) for column in columns]

    def gain_doubt(self, error: float) -> float:
        return 0.01 + 2 * error

    @property
    def rank(self) -> float:
        """A smooth phantom without symmetry tells the most, and on a middling grid it is cheap to predict."""
        shapes, sizes = self.case.scene.source.shapes, self.case.scalars
        symmetric = not any(np.any(getattr(shape, "centre", 0)) for shape in shapes)
        return (
            2 * (symmetric + 2 * (shapes[0].power == 0))
            + abs(np.log2(sizes["steps"] / 70))
            + 1.5 * (not 1 < sizes["mu_radius"] < 1.5)
            + 1 / len(shapes)
        )
