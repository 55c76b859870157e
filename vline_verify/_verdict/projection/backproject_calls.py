"""The calls of `backproject`."""

from dataclasses import replace

import numpy as np

from ..._phantoms.shapes import Phantom
from ..case import Scene
from ..check import Group, alone, ladder
from ..operation import Setup
from ..phantoms import SIGNED
from . import regions
from .calls import Calls
from .cases import comparable
from .layout_calls import ALL_VIEWS_RAYS, STRONGER, WEAKER, Drawer, with_own_size
from .sharp import BORDER_STEPS
from .smooth import Backprojection
from .views import MOST_BACKPROJECTED_PARTS


def _backproject_on_region(drawer: Drawer, scene: Scene) -> Calls:
    even, odd = drawer.even, drawer.odd
    in_air = [
        drawer.sharp("equal data in air", size, 0, 0.0, scene, drawer.ones(size, BORDER_STEPS))
        for size in (even[0], odd[0])
    ]
    filled = drawer.filled(odd[-2], scene, drawer.ones(odd[-2]))
    # One pair has a map up to the borders, and the other none.
    dots = [
        drawer.dot_pair(size, drawer.rough(size, scene.whole_grid), mu)
        for size, mu in (
            (even[0], drawer.filled(even[0], scene).named["mu"]),
            (odd[0], in_air[1].named["mu"]),
        )
    ]
    faces = []
    # An exact transpose treats the faces as its projector does, and a disc has no flat face to add up along.
    is_disc = drawer.rank == 2 and regions.is_inscribed(drawer.usual, scene.whole_grid)
    if drawer.resolves_blur and not is_disc and not drawer.usual.layout.transpose:
        faces = alone([drawer.sharp("equal data in air", even[-1], 0, 0.0, scene, drawer.ones(even[-1]))])
    return Calls(
        filled=[filled],
        faces=faces,
        borders=alone(in_air),
        map_borders=drawer.map_borders(in_air[1]),
        dots=dots,
    )


def _ends(drawer: Drawer, size: int) -> list[Group]:
    scanner = drawer.scanners[size]
    rows, found = np.arange(len(scanner.layout.axis)), []
    for axis in scanner.lines:
        for name, index in ("first", 0), ("last", scanner.layout.data_shape[axis] - 1):
            own = rows[(scanner.index(rows, axis) == index) & comparable(scanner, rows)]
            found.append(
                drawer.sharp(
                    f"the {name} data along index {axis}", size, 0, 0.0, Scene(), drawer.ones(size, rows=own)
                )
            )
    return alone(found)


def _all_views(drawer: Drawer, probes: tuple[Phantom, ...]) -> Backprojection:
    positive = drawer.phantoms("all views", 0.0, signs=(1,) * len(SIGNED))
    case = drawer.backprojection(positive, drawer.odd[1], probes, ALL_VIEWS_RAYS)
    _, parts = case.parts(1, MOST_BACKPROJECTED_PARTS)
    data = case.named["data"].copy()
    data.flat[case.rows] *= np.sign(drawer.draw.signed_array(parts.max(initial=0) + 1))[parts]
    return replace(case, arguments=(data, *case.arguments[1:]))


def backproject_calls(setup: Setup) -> Calls:
    drawer = Drawer(setup, "backproject")
    even, odd, probes = drawer.even, drawer.odd, drawer.probes()
    usual, weaker, strong, clear = (
        drawer.phantoms(*each)
        for each in (
            ("even sizes", 1.0),
            ("odd sizes", WEAKER),
            ("strong attenuation", STRONGER),
            ("μ = 0", 0.0),
        )
    )
    ladders = [
        ladder([drawer.backprojection(each, size, probes) for size in sizes])
        for each, sizes in ((usual, even), (weaker, odd))
    ]
    widths = [
        drawer.backprojection(replace(clear, name="width"), size, probes) for size in drawer.width_sizes()
    ]
    body = drawer.sharp("a body", even[-2], 0, drawer.torso(even[-2])[2], Scene(), drawer.ones(even[-2]))
    on_region = _backproject_on_region(drawer, Scene())
    dots = [*on_region.dots, drawer.dot_pair(even[-2], drawer.rough(even[-2]), body.named["mu"])]
    deep = []
    if drawer.attenuation != "none":
        phantoms = drawer.deep()
        deep = [
            drawer.backprojection(
                replace(phantoms, source=drawer.ball.spot(drawer.ball.centre, 0.9)),
                even[-2],
                (phantoms.source,),
            )
        ]
        image, mu, size = drawer.projection(phantoms, even[1]).arguments
        dots.append(drawer.dot_pair(size, image * drawer.rough(size), mu))
    demanded = drawer.usual.layout.transpose
    calls = replace(
        on_region,
        base=drawer.backprojection(drawer.phantoms("base", 1.0), even[0], probes),
        rough=drawer.draw.signed_array(*drawer.scanners[even[0]].layout.data_shape),
        siblings=[drawer.backprojection(each, even[1], probes) for each in (strong, clear)],
        ladders=ladders,
        biases=ladders,
        finest=ladders,
        all_views=alone([_all_views(drawer, probes)]),
        widths=[Group(widths)] if widths else (),
        deep=deep,
        bodies=[body],
        ends=[*_ends(drawer, even[0]), *_ends(drawer, odd[0])],
        dots=dots if demanded else (),
        graded=() if demanded else [case for pair in dots for case in pair.cases],
        beyond=_backproject_on_region(drawer, Scene(whole_grid=True))
        if regions.is_inscribed(drawer.usual)
        else None,
    )
    if size := setup.size:
        return with_own_size(
            calls, drawer.backprojection(usual, size, probes), drawer.filled(size, Scene(), drawer.ones(size))
        )
    return calls
