"""Measure the calls with edges again, with the named mistakes as their contract."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._geometry.declaration import Declaration
from ..._verdict.check import Answers, Measurement
from ..._verdict.operation import Judgement
from ..._verdict.projection.borders import SHARE
from ..._verdict.projection.model import Model, Tracing, taken
from ..._verdict.projection.sharp import SharpCase
from ..._verdict.projection.smooth import SmoothCase

CHECKS = "coverage", "borders", "map", "ends", "faces", "body", "depth"


def as_layout(model: Model, case: SharpCase) -> Declaration | None:
    """The layout that computes what the model does, if there is one."""
    tracing, layout, grid = model.tracing, case.layout, case.layout.grid
    declared = replace(case, chosen=np.arange(len(layout.axis))).sample
    sample = taken(declared, tracing)
    weights = math.prod((weight(sample) for weight in model.weights), start=np.ones(sample.beams.side.shape))
    whole_beams = np.all(sample.start == 0) and np.all(np.isinf(sample.stop)) and not model.echo
    one_weight = not np.ptp(weights, axis=0).any()
    terms = sample.terms._replace(power=layout.power, mu=declared.terms.mu)
    if not np.any(case.named["mu"]):
        terms = terms._replace(lag=0.0, before=1.0, whole=0.0, local=0.0)
    elif not _map_follows_the_image(tracing) or np.any(sample.depth_factors != 1):
        return None
    if not (
        whole_beams and one_weight and terms == declared.terms and float(sample.terms.power).is_integer()
    ):
        return None
    back = np.linalg.inv(tracing.source.linear).T
    moved = replace(grid, origin=(grid.origin - tracing.source.shift) @ back, steps=grid.steps @ back)
    return replace(
        sample.layout,
        grid=moved,
        data_shape=layout.data_shape,
        weight=sample.layout.weight * weights[0],
        power=int(sample.terms.power),
    )


def _map_follows_the_image(tracing: Tracing) -> bool:
    image, of_map = tracing.source, tracing.attenuation_map
    return np.array_equal(image.shift, of_map.shift) and np.array_equal(image.linear, of_map.linear)


def _under(model: Model, case: Any) -> Any:
    if isinstance(case, SmoothCase):
        return replace(case, model=model)
    layout = as_layout(model, case) if case.declared else None
    if layout is None:
        return None
    arguments = case.arguments[0], model.tracing.mu_factor * case.named["mu"], case.named["size"]
    scanner = replace(case.scanner, layout=layout, centre=layout.grid.centre)
    return replace(case, arguments=arguments, scene=replace(case.scene, scanner=scanner))


def left_over(
    judgement: Judgement, models: Mapping[float, Model] | None
) -> tuple[dict[str, list[Measurement]], Answers]:
    """The failures of these checks, the worst first, that remain under the named mistakes. `models` has one for each M."""
    found: dict[str, list[Measurement]] = {name: [] for name in CHECKS}
    answers = judgement.answers
    for result in judgement.results:
        if result.check.name not in CHECKS or result.passed:
            continue
        measurements = result.measurements or ()
        calls: Sequence[Any] = result.cases
        if models and measurements:
            cases: list[Any] = [
                _under(models[case.half_width], case) if case.half_width in models else None for case in calls
            ]
            if not all(cases):
                continue
            answers = answers.joined(
                {new: answers[old] for new, old in zip(cases, result.cases, strict=True)}
            )
            measurements = list(result.check.measure(cases, answers))
        # A code that clamps at a face counts it more once the image is shifted, which is no further fault.
        found[result.check.name] += [
            each
            for each in measurements
            if each.severity > 1 and not (models and each.subject == SHARE and each.value > 1)
        ]
    return {
        name: sorted(each, key=lambda one: -one.severity) for name, each in found.items() if each
    }, answers
