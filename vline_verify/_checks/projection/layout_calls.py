"""The calls of `project` and `backproject`, in the candidate's own layouts."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.arguments import Array
from ..._phantoms.beams import Beams, Terms, integrals
from ..._phantoms.blobs import Blobs
from ..._phantoms.shapes import Phantom
from ..._reference.draws import Draw
from ...phantoms import values
from ..case import Truth
from ..check import Group, alone, ladder
from ..operation import Brief
from ..targets import Ball, moved
from .backprojections import Backprojection
from .bench import Bench, unattenuated
from .cases import CHECKED_RAYS, DRAFT, SKETCHED_RAYS, Projection, sample_size, survey_of
from .survey import Survey

# For each dimension an even and an odd ladder. The last size of each is held in reserve.
_LADDERS = {2: ((32, 64, 128, 256), (33, 65, 129, 255)), 3: ((16, 28, 48, 64), (17, 25, 41, 57))}
_SMALLEST_BUMP = {2: 0.24, 3: 0.32}
_RING = 0.75, 0.97
# Of a flat list, runs of this many neighbours are kept together.
_RUN, _FEWEST_VIEWS = 100, 5


def sizes(dimension: int) -> list[int]:
    return sorted(size for each in _LADDERS[dimension] for size in each)


@dataclass(frozen=True)
class _Scene:
    """Phantoms in the unit ball, to be placed in the ball of each layout."""

    name: str
    source: Phantom
    attenuation_map: Phantom
    # 1 attenuates by about e^(−1) from the middle outwards.
    strength: float


class _Studio:
    def __init__(self, brief: Brief, operation: str) -> None:
        self.layouts, self.draw = brief.layouts, Draw(brief.seed, operation)
        self.dimension = next(iter(brief.layouts.values())).dimension
        self.even, self.odd = _LADDERS[self.dimension]
        self.ball = Ball(np.zeros(self.dimension), 1.0)
        self.favoured = self.ball.directions(self.draw, 1)[0]
        self.attenuates = self.layouts[self.even[0]].attenuation != "none"

    def scene(self, name: str, strength: float, signs: tuple[int, ...] = (1, -1, 1, 1, -1)) -> _Scene:
        source = self.ball.scatter(
            self.draw, smallest=_SMALLEST_BUMP[self.dimension], reach=0.97, signs=signs
        )
        return _Scene(
            name, source, self.ball.attenuation_map(self.draw), strength * self.draw.uniform(0.9, 1.1)
        )

    def _attenuation(self, scene: _Scene, survey: Survey) -> tuple[Any, Phantom]:
        """The argument `mu`, and the map that it was sampled from."""
        layout, ball = survey.layout, survey.ball
        if layout.attenuation == "map":
            medium = (
                moved(scene.attenuation_map, ball) * (scene.strength / ball.radius)
                if scene.strength
                else Phantom()
            )
            return values(medium, layout.grid.points()), medium
        # From a distant vertex, a constant μ must leave something to measure.
        return scene.strength * self.attenuates * min(1.2 / ball.radius, 6 / survey.distance), Phantom()

    def projection(self, scene: _Scene, size: int) -> Projection:
        survey = survey_of(self.layouts[size])
        source, (mu, medium) = moved(scene.source, survey.ball), self._attenuation(scene, survey)
        arguments = values(source, survey.layout.grid.points()), mu, size
        return Projection(
            "project", f"{scene.name}, size {size}", arguments, Truth(source, medium, layout=survey.layout)
        )

    def backprojection(
        self, scene: _Scene, size: int, probes: tuple[Phantom, ...], rays: int = CHECKED_RAYS // 3
    ) -> Backprojection:
        """The data are those of the scene's source without attenuation, so they are smooth in any layout."""
        survey = survey_of(self.layouts[size])
        layout, rows = survey.layout, _some_views(survey, rays)
        source, nothing = (
            Blobs.of(each, self.dimension) for each in (moved(scene.source, survey.ball), Phantom())
        )
        clear = integrals(source, Beams.of(layout.rows(rows)), nothing, Terms(layout.power, 0.0), DRAFT).sum(
            axis=(0, 2)
        )
        data = np.zeros(len(layout.axis))
        # Opposite views must differ, or a shift of their bins would cancel.
        facing = 1 + 0.8 * layout.axis[rows] @ self.favoured
        data[rows] = facing * clear / (np.abs(clear).max() or 1)
        mu, medium = self._attenuation(scene, survey)
        truth = Truth(Phantom(), medium, tuple(moved(probe, survey.ball) for probe in probes), layout)
        return Backprojection(
            "backproject", f"{scene.name}, size {size}", (data.reshape(layout.data_shape), mu, size), truth
        )

    def rough_image(self, size: int) -> Array:
        survey = survey_of(self.layouts[size])
        inside = (
            np.linalg.norm(survey.layout.grid.points() - survey.ball.centre, axis=-1)
            < 0.97 * survey.ball.radius
        )
        return self.draw.signed_array(*inside.shape) * inside

    def dot_pair(self, size: int) -> Group:
        layout, label = self.layouts[size], f"dot test, size {size}"
        mu, _ = self._attenuation(self.scene(label, 1.0), survey_of(layout))
        image, data = self.rough_image(size), self.draw.signed_array(*layout.data_shape)
        there = Projection("project", label, (image, mu, size), Truth(layout=layout))
        return Group([there, Backprojection("backproject", label, (data, mu, size), there.truth)])


def _some_views(survey: Survey, rays: int) -> np.ndarray:
    """Whole views, the first and the last among them: the exact answer costs too much on all of a large layout."""
    layout = survey.layout
    rows = np.arange(len(layout.axis))
    view = np.unravel_index(rows, layout.data_shape)[survey.views.axis] if survey.views else rows // _RUN
    count = max(_FEWEST_VIEWS, math.ceil((view.max() + 1) * sample_size(survey, rays) / len(rows)))
    return rows[np.isin(view, np.linspace(0, view.max(), count).round())]


def project_bench(brief: Brief) -> Bench:
    studio = _Studio(brief, "project")
    even, odd = studio.even, studio.odd
    usual, weaker = studio.scene("even sizes", 1.0), studio.scene("odd sizes", 0.7)
    ladders = [
        ladder([studio.projection(scene, size) for size in sizes])
        for scene, sizes in ((usual, even), (weaker, odd))
    ]
    groups = list(ladders)
    if studio.attenuates:
        clear = studio.scene("μ = 0", 0.0)
        groups.append(ladder([studio.projection(clear, size) for size in odd[1:]]))
    # Both ladders together know more of a bias than either.
    both = Group(
        [*ladders[0].cases[:2], ladders[1].cases[-1], ladders[0].cases[-1]],
        [*ladders[1].reserve, *ladders[0].reserve],
    )
    ring = _Scene("rim", studio.ball.ring(*_RING, 2), Phantom(), 0.0)
    positive = replace(
        usual, name="positive source", source=4096 * studio.scene("", 0, signs=(1,) * 5).source
    )
    base = studio.projection(studio.scene("base", 1.0), even[0])
    return Bench(
        base=base,
        rough=studio.rough_image(even[0]),
        siblings=[studio.projection(studio.scene("strong attenuation", 2.2), even[1])],
        ladders=ladders,
        biases=[*groups, both],
        finest=groups,
        sinograms=ladders if len(base.survey.lines) > 1 else (),
        evidence=[both],
        rims=alone([studio.projection(ring, odd[-2])]),
        probes=[
            studio.projection(positive, even[-2]),
            *[unattenuated(ladders[0].cases[-1])] * studio.attenuates,
        ],
    )


def backproject_bench(brief: Brief) -> Bench:
    studio = _Studio(brief, "backproject")
    even, odd = studio.even, studio.odd
    probes = studio.ball.probes(studio.draw, 36, _SMALLEST_BUMP[studio.dimension])
    scenes = (studio.scene("even sizes", 1.0), even), (studio.scene("odd sizes", 0.7), odd)
    ladders = [
        ladder([studio.backprojection(scene, size, probes) for size in sizes]) for scene, sizes in scenes
    ]
    base = studio.backprojection(studio.scene("base", 1.0), even[0], probes)
    others = studio.scene("strong attenuation", 2.2), studio.scene("μ = 0", 0.0)

    dots = [studio.dot_pair(size) for size in (even[0], odd[0])]
    demanded = base.layout.transpose
    many = studio.ball.probes(studio.draw, 48, _SMALLEST_BUMP[studio.dimension] * 0.85)
    positive = studio.scene("few views", 1.0, signs=(1,) * 5)
    sparse = [studio.backprojection(positive, size, many, SKETCHED_RAYS // 2) for size in (even[-2], odd[-2])]
    return Bench(
        base=base,
        rough=studio.draw.signed_array(*base.layout.data_shape),
        siblings=[studio.backprojection(scene, even[1], probes) for scene in others],
        ladders=ladders,
        biases=ladders,
        finest=ladders,
        dots=dots if demanded else (),
        graded=() if demanded else dots[0].cases,
        probes=[*sparse, *[unattenuated(sparse[0])] * studio.attenuates],
    )
