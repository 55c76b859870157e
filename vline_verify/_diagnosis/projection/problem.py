"""The answer of a projector or backprojector, as a problem for a fit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._base.arguments import Array
from ..._reference.draws import Draw
from ..._verdict.convergence import gain_limit
from ..._verdict.least_squares import unlike
from ..._verdict.projection.model import Model
from ..._verdict.projection.smooth import DRAFT, EXACT, ROUGH, SmoothCase, has_response, sample_size
from ..fitting import Problem

# How many rays of the oracle one prediction may cost.
_RAYS = 1600
# Of one direction against another. A fit that strays further makes needles of the bumps, which take very many rays.
_MOST_STRETCH = 5
# In radii of the field. A shift from the middle of a cube to its corner is √3.
_FARTHEST_MAP = 1.8


class ProjectorProblem(Problem):
    """Of a projection, only a sample of `rows` is fitted."""

    def __init__(self, case: SmoothCase, answer: Array, rows: np.ndarray | None = None) -> None:
        self.case, self._answer, self.contract = case, answer, case.contract
        chosen = None
        if not case.is_transposed:
            rows = case.rows if rows is None else rows
            chosen = np.sort(
                rows[np.argsort(Draw("fit").signed_array(len(rows)))[: sample_size(case.scanner, _RAYS)]]
            )
        self.draft, self._rough = (replace(case, rule=rule, chosen=chosen) for rule in (DRAFT, ROUGH))
        # A backprojection has no small sample, and the exact rule takes too long for all its wide beams.
        costly = case.is_transposed and has_response(case.scanner)
        self._accurate = self.draft if costly else replace(case, rule=EXACT, chosen=chosen)
        self.observed = self._accurate.observe(answer)
        self.resolution = gain_limit(case.half_width)
        # Nearest neighbour misplaces each sample by up to half a pixel, which partly cancels along a ray and more in
        # a probe. But the few dozen numbers of a backprojection fit a wrong hypothesis more easily.
        pixels, self.decisive = (0.6, 0.55) if case.is_transposed else (1.5, 0.85)
        self.noise, self.breadth = pixels / case.half_width, 3

    @property
    def floor(self) -> float:
        """A backprojection is so smooth that a quarter of a pixel changes it by less than the limit on the gain."""
        return self.resolution / (10 if self.case.is_transposed else 2)

    def predict(self, model: Model) -> Array:
        return self._accurate.predict(model)

    def predictor(self, model: Model) -> Callable[[Model], Array]:
        """The rough rule, less the error that it has at this model."""
        rough = self._rough.predict(model)
        correction = np.nan_to_num((self.predict(model) - rough) / (rough @ rough), posinf=0, neginf=0)

        def predict(other: Model) -> Array:
            if self._strays(other):
                return np.full(len(rough), np.nan)
            found = self._rough.predict(other)
            return found + correction * (found @ rough)

        return predict

    def _strays(self, model: Model) -> bool:
        """A map that is moved out of the field only imitates μ = 0."""
        scanner, of_map = self.case.scanner, model.tracing.attenuation_map
        moved = np.linalg.norm(of_map.linear @ scanner.centre + of_map.shift - scanner.centre)
        lost_map = self.case.has_map and moved > _FARTHEST_MAP * scanner.radius
        return bool(lost_map or np.linalg.cond(model.tracing.source.linear) > _MOST_STRETCH)

    def nuisance(self, model: Model) -> list[Array]:
        return unlike(self._rough.predict(model), self._rough.pixel_blurs(model, self._answer))

    def gain_doubt(self, error: float) -> float:
        return error if self.case.is_transposed else 0.2 * error
