"""The calls that are asked only to find out why a projector failed. Each varies one of the verdict's calls."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._phantoms.blobs import Blobs
from ..._phantoms.shapes import Phantom
from ..._reference.draws import Draw
from ..._verdict.case import Case
from ..._verdict.plan import Plan
from ..._verdict.projection import regions
from ..._verdict.projection.sampling import on_grid

# Each probe's label starts with its role.
IN_AIR, POSITIVE, LEVEL, DOTS, CROSSED = "in air", "positive", "uniform map", "dots", "crossed"
# μ times the field's radius: air, less than lung, lung, water, and more than any call of the verdict.
_LEVELS = 0, 0.1, 0.5, 3, 16, 32
# So large that a cast to integers does no harm.
_AMPLITUDE = 4096
# Single pixels, few enough that a beam meets them one at a time.
_DOT_COUNT = 12


def with_role(probes: Sequence[Case], role: str) -> list[Any]:
    return [case for case in probes if case.label.startswith(role)]


def _changed(case: Any, role: str, first: Any = None, mu: Any = None, **scene: Any) -> Any:
    values = {"mu": case.named["mu"] if mu is None else mu} | (
        {} if first is None else {next(iter(case.named)): first}
    )
    arguments = tuple((case.named | values).values())
    return replace(
        case, label=f"{role}, {case.label}", arguments=arguments, scene=replace(case.scene, **scene)
    )


def _in_air(case: Any) -> Any:
    return _changed(case, IN_AIR, mu=0 * case.named["mu"], attenuation_map=Phantom())


def _positive(case: Any) -> Any:
    """Clipping, an absolute value and a threshold leave such an input alone."""
    if case.is_transposed:
        return _changed(case, POSITIVE, _AMPLITUDE * case.arguments[0] ** 2)
    shapes, grid = case.scene.source.shapes, case.layout.grid
    source = Phantom(tuple(replace(shape, amplitude=_AMPLITUDE * abs(shape.amplitude)) for shape in shapes))
    return _changed(
        case, POSITIVE, on_grid(Blobs.of(source, grid.dimension), grid).reshape(grid.shape), source=source
    )


def _levels(case: Any) -> Iterator[Case]:
    shape = case.region.reshape(case.layout.grid.shape) if np.ndim(case.named["mu"]) else 1
    # From a distant vertex, a constant μ must leave something to measure.
    length = case.scanner.radius if np.ndim(shape) else case.scanner.distance
    return (_changed(case, LEVEL, mu=level / length * shape, part="") for level in _LEVELS)


def _dots(case: Any, seed: int) -> Case:
    places = np.flatnonzero(case.region)
    image = np.zeros(case.region.size)
    image[places[np.argsort(Draw(seed, DOTS).signed_array(len(places)))[:_DOT_COUNT]]] = 1
    return _changed(case, DOTS, image.reshape(case.arguments[0].shape), 0 * case.named["mu"], part="")


def _crossed(pair: Sequence[Any]) -> Iterator[Case]:
    """Parts of the image and of the data of one dot test, in air. Any two make a dot test of their own."""
    there, back = pair
    inside, air = regions.region(there.scanner), 0 * there.named["mu"]
    borders = {part: regions.border(inside, part) for part in regions.borders(inside.ndim)[:-1]}
    interior = inside & ~np.any(list(borders.values()), axis=0)
    slices = np.indices(inside.shape)[0] * _DOT_COUNT // len(inside)
    images = [("", interior & (slices == k)) for k in range(_DOT_COUNT)] + list(borders.items())
    for part, entries in images:
        yield _changed(
            there, CROSSED, there.arguments[0] * entries.reshape(there.arguments[0].shape), air, part=part
        )
    yield _changed(back, CROSSED, mu=air)


def probes(plan: Plan, seed: int) -> list[Case]:
    ladders: list[Any] = [group.cases for group in plan.groups["convergence"]]
    attenuates, transposed = ladders[0][0].layout.attenuation != "none", ladders[0][0].is_transposed
    positive = [_positive(case) for case in ladders[0]]
    found = [*positive, *(_in_air(case) for cases in (*ladders, positive) for case in cases if attenuates)]
    filled: list[Any] = [group.cases[0] for group in plan.groups["coverage"]]
    found += _levels(filled[0]) if attenuates else ()
    if not transposed:
        return [*found, _dots(max(filled[:3], key=lambda case: case.half_width), seed)]
    return [*found, *(case for group in plan.groups["dot"][:1] for case in _crossed(group.cases))]
