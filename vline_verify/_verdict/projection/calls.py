"""The calls of a projector or backprojector, sorted by the checks that they serve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..._base.arguments import Array
from ..._phantoms.shapes import Phantom
from ..case import Case
from ..check import Group

# The second is the mildest change that is exact. The others reach a clip, a threshold and an overflow.
_FACTORS = 2, -1, 2.0**-26, 2.0**20


@dataclass(frozen=True, kw_only=True)
class Calls:
    # Small and ordinary. The laws vary it, and add the rough input to it.
    base: Case | None = None
    rough: Array | None = None
    siblings: Sequence[Case] = ()
    # Smooth phantoms. A ladder refines the grid on one problem.
    ladders: Sequence[Group] = ()
    biases: Sequence[Group] = ()
    finest: Sequence[Group] = ()
    sinograms: Sequence[Group] = ()
    all_views: Sequence[Group] = ()
    widths: Sequence[Group] = ()
    evidence: Sequence[Group] = ()
    own_size: Sequence[Group] = ()
    rims: Sequence[Group] = ()
    deep: Sequence[Case] = ()
    # Sharp inputs.
    filled: Sequence[Case] = ()
    bodies: Sequence[Case] = ()
    borders: Sequence[Group] = ()
    map_borders: Sequence[Group] = ()
    ends: Sequence[Group] = ()
    faces: Sequence[Group] = ()
    # In the paper's geometry only.
    grazing: Sequence[Group] = ()
    thin_rings: Sequence[Group] = ()
    dense: Sequence[Group] = ()
    units: Sequence[Group] = ()

    dots: Sequence[Group] = ()
    graded: Sequence[Case] = ()
    beyond: "Calls | None" = None

    @property
    def multiples(self) -> list[Group]:
        if not self.base:
            return []
        others = [
            _given(self.base, f"times {factor:g}", factor * self.base.arguments[0]) for factor in _FACTORS
        ]
        return [Group([self.base, *others])]

    @property
    def sums(self) -> list[Group]:
        if not self.base or self.rough is None:
            return []
        values = self.base.arguments[0]
        rough = self.rough * (abs(values).max() or 1)
        return [
            Group([self.base, _given(self.base, "rough", rough), _given(self.base, "sum", values + rough)])
        ]


def _given(base: Case, label: str, values: Array) -> Case:
    """The laws need no phantom."""
    scene = replace(base.scene, source=Phantom())
    return replace(base, label=label, arguments=(values, *base.arguments[1:]), scene=scene)
