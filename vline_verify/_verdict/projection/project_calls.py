"""The calls of `project`."""

from dataclasses import replace

from ..._phantoms.shapes import Phantom
from ..case import Scene
from ..check import Group, alone, ladder
from ..operation import Setup
from . import regions
from .calls import Calls
from .layout_calls import STRONGER, WEAKER, Drawer, Phantoms, with_own_size

# In pixels. Libraries pad a detector with its outer bins. A source this far inside the inscribed rim leaves those at 0.
_GAP = 3


def _faces(drawer: Drawer, scene: Scene) -> list[Group]:
    size = drawer.even[-1]
    if not drawer.resolves_blur:
        return []
    scanner = drawer.scanners[size]
    coordinates = regions.field_coordinates(scanner)
    across = sum(each**2 for k, each in enumerate(coordinates) if k != scanner.cylinder)
    inscribed = regions.is_inscribed(scanner, scene.whole_grid)
    image = across < (1 - _GAP / scanner.half_width) ** 2 if inscribed else 1.0
    return alone([drawer.sharp("a source up to the faces, in air", size, image, 0.0, scene)])


def _project_on_region(drawer: Drawer, scene: Scene) -> Calls:
    even, odd = drawer.even, drawer.odd
    corners = replace(scene, part=regions.CORNERS)
    borders = [replace(scene, part=part) for part in regions.borders(drawer.rank)]
    return Calls(
        filled=[
            drawer.filled(even[-2], scene),
            drawer.sharp("a source in the corners", odd[-2], drawer.border(odd[-2], corners), 0.0, corners),
        ],
        borders=[
            Group(
                [
                    drawer.sharp(
                        f"a source in {regions.in_words(each.part)}",
                        size,
                        drawer.border(size, each),
                        0.0,
                        each,
                    )
                    for size in (even[0], odd[0])
                ]
            )
            for each in borders
        ],
        faces=_faces(drawer, scene),
        map_borders=drawer.map_borders(drawer.sharp("a filled region in air", odd[0], 1.0, 0.0, scene)),
    )


def project_calls(setup: Setup) -> Calls:
    drawer = Drawer(setup, "project")
    even, odd, attenuates = drawer.even, drawer.odd, drawer.attenuation != "none"
    usual, weaker, clear = (
        drawer.phantoms(*each) for each in (("even sizes", 1.0), ("odd sizes", WEAKER), ("μ = 0", 0.0))
    )
    ladders = [
        ladder([drawer.projection(each, size) for size in sizes])
        for each, sizes in ((usual, even), (weaker, odd))
    ]
    groups = [
        *ladders,
        *([ladder([drawer.projection(clear, size) for size in odd[1:]])] if attenuates else []),
    ]
    # Both ladders together know more of a bias than either.
    both = Group(
        [*ladders[0].cases[:2], ladders[1].cases[-1], ladders[0].cases[-1]],
        [*ladders[1].reserve, *ladders[0].reserve],
    )
    widths = [drawer.projection(replace(clear, name="width"), size) for size in drawer.width_sizes()]
    # A sum over voxels aliases where they do not resolve a cone's spread.
    coarse = [
        drawer.resolving(each[:-1]) if drawer.usual.layout.spread.any() else each[0] for each in (even, odd)
    ]
    (activity, _, even_map), (_, marker, odd_map) = drawer.torso(even[-2]), drawer.torso(odd[-2])
    on_region = _project_on_region(drawer, Scene())
    calls = replace(
        on_region,
        base=drawer.projection(drawer.phantoms("base", 1.0), even[0]),
        rough=drawer.rough(even[0]),
        siblings=[drawer.projection(drawer.phantoms("strong attenuation", STRONGER), even[1])],
        ladders=ladders,
        biases=[*groups, both],
        finest=groups,
        sinograms=ladders if len(drawer.usual.lines) > 1 else (),
        widths=[Group(widths)] if widths else (),
        evidence=[both],
        rims=alone([drawer.projection(Phantoms("rim", drawer.ring, Phantom(), 0.0), odd[-2])]),
        deep=[drawer.projection(drawer.deep(), even[-2])] if attenuates else (),
        filled=[*(drawer.filled(size, Scene(part=regions.EVERYTHING)) for size in coarse), *on_region.filled],
        bodies=[
            drawer.sharp("a body", even[-2], activity, even_map, Scene()),
            drawer.sharp("a source in air", odd[-2], marker, odd_map, Scene()),
        ],
        beyond=_project_on_region(drawer, Scene(whole_grid=True))
        if regions.is_inscribed(drawer.usual)
        else None,
    )
    if size := setup.size:
        return with_own_size(calls, drawer.projection(usual, size), drawer.filled(size, Scene()))
    return calls
