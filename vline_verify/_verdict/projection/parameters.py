"""The biases that are fitted: for each, its limit and the change of the exact answer by one unit of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._base.arguments import Array
from ..convergence import MU_LIMIT, PIXEL_LIMIT, gain_limit
from ..warps import Warp, one_at_a_time
from . import moves
from .model import Change, Model, moving, warping
from .smooth import SmoothCase

GAIN, SHIFT = "gain", "shift"
OF_MU = MU_FACTOR, MU_ADDED = "error of μ", "μR"


@dataclass(frozen=True)
class Parameter:
    name: str
    unit: str
    limit: float
    # One for each of its components.
    columns: Sequence[Array]

    @property
    def order(self) -> int:
        """At which a second-order error falls in this unit."""
        return 1 if self.unit == " pixel" else 2


def parameters(case: SmoothCase, answer: Array) -> list[Parameter]:
    gain = Parameter(GAIN, "%", 100 * gain_limit(case.half_width), [case.expected / 100])
    return [gain, *_of_image(case, answer), *case.once(_of_attenuation_and_beams)]


def _in_pixels(name: str, *columns: Array) -> Parameter:
    return Parameter(name, " pixel", PIXEL_LIMIT, columns)


def _of_image(case: SmoothCase, answer: Array) -> Iterator[Parameter]:
    frame = case.scanner.frame
    planes = len(frame.planes())
    warps: dict[str, Sequence[Callable[[float], Warp]]] = {
        "zoom at the rim": [frame.zoom],
        "stretch at the rim": one_at_a_time(
            lambda *pixels: frame.stretch(*pixels, -sum(pixels)), frame.rank - 1
        ),
        "shear at the rim": one_at_a_time(frame.shear, planes),
        "rotation at the rim": one_at_a_time(frame.rotation, planes),
    }
    yield _in_pixels(SHIFT, *case.shift_slopes(answer))
    for name, components in warps.items():
        yield _in_pixels(name, *(case.slope(warp, answer) for warp in components))


def _of_attenuation_and_beams(case: SmoothCase) -> list[Parameter]:
    of_beams = [
        _in_pixels(name, case.derivative(change) / pixels)
        for name, pixels, change in _beam_changes(case)
        if pixels
    ]
    return [*_of_attenuation(case), *of_beams]


def _of_attenuation(case: SmoothCase) -> Iterator[Parameter]:
    scanner = case.scanner
    if case.scalars["mu_radius"]:
        column = case.derivative(lambda model, percent: model.traced(mu_factor=1 + percent / 100))
        yield Parameter(MU_FACTOR, "%", 100 * MU_LIMIT, [column])
    elif case.layout.attenuation == "constant":
        column = case.derivative(lambda model, value: model.with_terms(mu=value / scanner.radius))
        yield Parameter(MU_ADDED, "", MU_LIMIT, [column])
    if case.has_map:
        shifts = scanner.frame.unit_shifts()
        yield _in_pixels(
            "shift of the map", *(case.derivative(warping(Model.map_warped, each)) for each in shifts)
        )
        lag = case.derivative(lambda model, pixels: model.with_terms(lag=pixels * scanner.pitch))
        yield _in_pixels("lag of the attenuation", lag)


def _beam_changes(case: SmoothCase) -> Iterator[tuple[str, float, Change]]:
    """Each with the pixels by which one unit of it moves the beams in the object, on average."""
    scanner, layout = case.scanner, case.layout
    for axis, pixels in scanner.bins.items():
        yield f"shift along {case.line(axis)}", pixels, moving(partial(moves.shifted_bins, axis))
        yield f"stretch along {case.line(axis)}", pixels, moving(partial(moves.stretched_bins, axis))
    for k in [2] if layout.dimension == 2 else range(3):
        yield (
            f"sideways shift of the vertices, about axis {k},",
            1,
            moving(partial(moves.sideways, np.eye(3)[k])),
        )
    if views := scanner.views:
        # On average a view has turned half as far as the last, and a point lies at half the radius.
        percent = abs(views.angles[-1]) / 2 * case.half_width / 2 / 100
        yield "stretch of the views", percent, moving(lambda amount: moves.views_at(views, 1 + amount / 100))
    if layout.angle is not None:
        percent = scanner.distance / scanner.pitch / 100
        shift = moving(lambda amount: moves.opened(lambda angle: angle + amount / 100))
        stretch = moving(lambda amount: moves.opened(lambda angle: angle * (1 + amount / 100)))
        yield "shift of the opening angles", percent, shift
        yield "stretch of the opening angles", percent * float(np.median(layout.angle)), stretch
    if layout.angle is not None and layout.dimension == 2:
        # Its limit is a difference of 1/M between the branches.
        yield (
            "imbalance of the branches",
            2 * PIXEL_LIMIT * case.half_width,
            lambda model, share: model.weighted(lambda sample: 1 + share * sample.beams.side),
        )
