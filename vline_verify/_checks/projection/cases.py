"""A call of a projector in any layout, and what it shares with that of a backprojector."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from ..._base import plots
from ..._base.arguments import Array
from ..._base.plots import Panel
from ..._geometry.declaration import Declaration
from ..._phantoms.beams import Rule
from ..._phantoms.blobs import Blobs
from ..._reference.draws import Draw
from ..case import Case, entry
from ..fitting import unlike
from ..pictures import thinned
from ..placement import Frame, Warp, one_at_a_time
from ..trends import PIXEL_LIMIT
from . import moves
from .model import Change, Model, Sight, Tracing, moving, trace, warping
from .survey import Survey

# Relative ℓ² errors on the judge's phantoms: the first has about 5e-5 and up to 1e-4. The second, which serves
# derivatives and the diagnosis, has about 2e-3 and up to 5e-3. The ring at the rim, of which only the total counts,
# is a difference of large bumps, so cones as thick as 0.2 radians err on it by 2e-3 and 6e-3.
EXACT, DRAFT = Rule(along=10, around=12, across=16, tails=4.7), Rule(along=6, around=6, across=9, tails=3.7)
# How many rays of the oracle one prediction may cost: in a check, and in the search for a cause.
CHECKED_RAYS, SKETCHED_RAYS = 16_000, 1_600
# In pixels. Second differences need a step that the rule's own error does not swamp.
STEP, _BLUR_STEP = 1e-3, 0.25

survey_of = lru_cache(maxsize=64)(Survey)


def sample_size(survey: Survey, rays: int) -> int:
    """So many data cost about that many rays, but a fit needs its share of data whatever they cost."""
    return int(max(rays / survey.rays_per_datum, rays / 16))


@dataclass(frozen=True, eq=False)
class ProjectionCase(Case):
    rule: Rule = EXACT

    @cached_property
    def layout(self) -> Declaration:
        assert self.truth.layout is not None
        return self.truth.layout

    @property
    def survey(self) -> Survey:
        return survey_of(self.layout)

    @property
    def frame(self) -> Frame:
        return self.survey.frame

    @property
    def half_width(self) -> float:
        return self.survey.half_width

    @property
    def fineness(self) -> str:
        return f"size {self.named['size']}"

    def sizes(self) -> dict[str, Any]:
        grid, views = self.layout.grid, self.survey.views
        found = {
            "pitch": grid.pitch,
            "pixels": min(grid.counts),
            "mu_radius": np.max(self.named["mu"]) * grid.radius,
        }
        return found | ({"views": len(views.angles)} if views else {})

    @property
    def declared(self) -> bool:
        """Whether the layout is the candidate's own."""
        return self.truth.layout is not None

    @property
    def has_map(self) -> bool:
        return bool(self.truth.attenuation_map.shapes)

    @property
    def aliasing(self) -> float:
        """The share by which a single value may be off, beyond what misplacing it explains."""
        return 0.0

    @property
    def concentric(self) -> bool:
        """Such shapes cannot tell one coordinate from another."""
        return not np.ptp(self.blobs.centres, axis=0).any()

    def datum(self, row: int) -> str:
        return entry(row, self.layout.data_shape)

    def line(self, axis: int) -> str:
        """The name of an index of the data."""
        return f"index {axis} of the data"

    @cached_property
    def rows(self) -> np.ndarray:
        """The data that count."""
        raise NotImplementedError

    @cached_property
    def blobs(self) -> Blobs:
        raise NotImplementedError

    def gather(self, data: Array) -> Array:
        """From the data of each blob, with shape (rows, blobs), to the observed vector."""
        raise NotImplementedError

    def slope(self, warp: Callable[[float], Warp], answer: Array) -> Array:
        """The change of the observed vector when the image is warped by one pixel."""
        raise NotImplementedError

    @cached_property
    def contract(self) -> Model:
        return Model(Tracing(Warp.none(self.layout.dimension), Warp.none(self.layout.dimension)))

    @cached_property
    def traced(self) -> Callable[[Tracing], tuple[Sight, Array]]:
        mu = self.named["mu"]
        sight = Sight(self.survey, self.rows, self.layout.rows(self.rows), 0.0 if np.ndim(mu) else mu)
        blobs, rule, medium = (
            self.blobs,
            self.rule,
            Blobs.of(self.truth.attenuation_map, self.layout.dimension),
        )
        return lru_cache(maxsize=2)(lambda tracing: trace(sight, blobs, medium, tracing, rule))

    def data(self, model: Model) -> Array:
        sight, integrals = self.traced(model.tracing)
        factors = math.prod((weight(sight) for weight in model.weights), start=np.ones(integrals.shape[:2]))
        return np.einsum("br,brk->rk", factors, integrals)

    def predict(self, model: Model) -> Array:
        return self.gather(self.data(model))

    @property
    def sketch(self) -> "ProjectionCase":
        return self.draft

    @cached_property
    def draft(self) -> Any:
        return self if self.rule == DRAFT else replace(self, rule=DRAFT)

    def bend(self, model: Model, change: Change) -> Array:
        sides = sum(self.draft.predict(change(model, step)) for step in (-_BLUR_STEP, _BLUR_STEP))
        return sides - 2 * self.draft.predict(model)

    def unit_shifts(self) -> list[Callable[[float], Warp]]:
        return one_at_a_time(self.frame.shift, self.layout.dimension)

    def steepness(self, answer: Array) -> Array:
        """The most that a shift of the image by one pixel changes each observed value."""
        return np.linalg.norm([self.slope(shift, answer) for shift in self.unit_shifts()], axis=0)

    def _blur_of_beams_and_map(self, model: Model) -> list[Array]:
        columns = []
        if self.layout.angle is not None:
            pixel = self.layout.grid.pitch / self.survey.distance
            columns.append(
                self.bend(model, moving(lambda step: moves.opened(lambda angle: angle + step * pixel)))
            )
        if self.has_map:
            bends = [self.bend(model, warping(Model.map_warped, shift)) for shift in self.unit_shifts()]
            columns.append(np.sum(bends, axis=0))
        return columns

    def _blurs(self, model: Model, answer: Any) -> list[Array]:
        raise NotImplementedError

    def nuisance(self, model: Model, answer: Array | None) -> list[Array]:
        """Blur. That along a ray only multiplies by 1 + (μh)², and must not excuse a gain."""
        blurs = self._blurs(model, answer)
        return unlike(self.draft.predict(model), blurs)

    def blur(self, answer: Array) -> list[Array]:
        return self.nuisance(self.contract, answer)

    @property
    def expense(self) -> int:
        return 1 + int(self.survey.rays_per_datum / 50)

    def resolution(self, epsilon: float) -> float:
        return PIXEL_LIMIT / self.half_width


@dataclass(frozen=True, eq=False)
class Projection(ProjectionCase):
    """The data of a smooth source. Of a large layout, a random sample is compared."""

    rays: int = CHECKED_RAYS

    @property
    def shape(self) -> tuple[int, ...]:
        return self.layout.data_shape

    @cached_property
    def rows(self) -> np.ndarray:
        shuffled = np.argsort(Draw(self.layout.grid.counts).signed_array(len(self.layout.axis)))
        return np.sort(shuffled[: sample_size(self.survey, self.rays)])

    @cached_property
    def blobs(self) -> Blobs:
        return Blobs.of(self.truth.source, self.layout.dimension)

    def gather(self, data: Array) -> Array:
        return data.sum(axis=1)

    def observe(self, answer: Array) -> Array:
        return answer.ravel()[self.rows]

    def locate(self, index: int) -> str:
        return self.datum(self.rows[index])

    def slope(self, warp: Callable[[float], Warp], answer: Array | None = None) -> Array:
        return (self.draft.predict(self.contract.warped(warp(STEP))) - self.draft.expected) / STEP

    def _blurs(self, model: Model, answer: Array | None) -> list[Array]:
        """Blur: along each axis of the image, of the map, and across the bins of a method that bins its rays."""
        in_image = [self.bend(model, warping(Model.source_warped, shift)) for shift in self.unit_shifts()]
        in_bins = [self.bend(model, moving(partial(moves.along_bins, axis))) for axis in self.survey.bins]
        return [*in_image, *in_bins, *self._blur_of_beams_and_map(model)]

    @cached_property
    def _blur(self) -> list[Array]:
        return self.nuisance(self.contract, None)

    def blur(self, answer: Array) -> list[Array]:
        return self._blur

    def noise(self, epsilon: float) -> float:
        # Nearest neighbour misplaces each sample by up to half a pixel, which partly cancels along a ray.
        return 1.5 / self.half_width

    @property
    def aliasing(self) -> float:
        # Near its vertex, a beam along a row of pixels takes in all their centres. That vanishes only slowly.
        return 0.0 if self.layout.angle is None else 0.1

    def gain_doubt(self, error: float) -> float:
        return 0.2 * error

    @property
    def obscurity(self) -> float:
        """The finest calls with a signed source tell the most. Each is followed by its twin without attenuation."""
        return (
            100 / self.half_width
            + 0.005 * (not self.scalars["mu_radius"])
            + 2 * (self.arguments[0].min() > -1e-9)
            + self.concentric
        )

    @cached_property
    def sketch(self) -> "Projection":
        return replace(self, rule=DRAFT, rays=SKETCHED_RAYS)

    @cached_property
    def illustration(self) -> "Projection":
        truth, names = replace(self.truth, layout=self.layout), tuple(map(self.line, range(len(self.shape))))
        return _Slice(self.operation, self.label, self.arguments, truth, index_names=names)

    def replay(self) -> dict[str, Any]:
        if not self.truth.source.shapes:
            return {}
        expected = np.full(len(self.layout.axis), np.nan)
        expected[self.rows] = self.expected
        return {"expected": expected.reshape(self.shape)}


@dataclass(frozen=True, eq=False)
class _Slice(Projection):
    """A regular part of the data: two axes, or the start of a list."""

    index_names: tuple[str, ...] = ()

    @cached_property
    def _table(self) -> np.ndarray:
        table = np.arange(len(self.layout.axis)).reshape(self.shape).squeeze()
        while table.ndim > 2:
            table = table[:, table.shape[1] // 2]
        if table.ndim < 2:
            return table.ravel()[:200]
        return table[:: math.ceil(table.shape[0] / 64), :: math.ceil(table.shape[1] / 64)]

    @cached_property
    def rows(self) -> np.ndarray:
        return self._table.ravel()

    def show(self, title: str, vector: Array, *, signed: bool = False) -> Panel:
        if self._table.ndim < 2:
            points = plots.series("", range(len(vector)), vector[np.argsort(self.expected)], ".")
            return plots.lines(title, "the first data, by their expected value", "value", [points])
        first, *_, last = self.survey.lines
        extent = 0, self.shape[first] - 1, 0, self.shape[last] - 1
        values = thinned(vector.reshape(self._table.shape))
        return plots.picture(
            title, self.index_names[first], self.index_names[last], values, extent, signed=signed
        )
