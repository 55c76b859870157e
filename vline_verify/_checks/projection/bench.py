"""The calls of a projector or backprojector, sorted by the checks that they serve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..._base.arguments import Array
from ..._phantoms.shapes import Phantom
from ..case import Case
from ..check import Group
from .cases import ProjectionCase


def unattenuated(case: Case) -> Case:
    """The same call with μ = 0, which tells a fault of the attenuation from all others."""
    arguments = tuple(0 * value if name == "mu" else value for name, value in case.named.items())
    return replace(
        case,
        label=f"{case.label}, μ = 0",
        arguments=arguments,
        truth=replace(case.truth, attenuation_map=Phantom()),
    )


@dataclass(frozen=True, kw_only=True)
class Bench:
    # Small and ordinary. The laws and the siblings vary it.
    base: ProjectionCase
    rough: Array
    siblings: Sequence[Case]
    # Each refines the grid on one problem.
    ladders: Sequence[Group]
    biases: Sequence[Group]
    finest: Sequence[Group]
    sinograms: Sequence[Group] = ()
    evidence: Sequence[Group] = ()
    rims: Sequence[Group] = ()
    grazing: Sequence[Group] = ()
    thin_rings: Sequence[Group] = ()
    dense: Sequence[Group] = ()
    units: Sequence[Group] = ()
    dots: Sequence[Group] = ()
    graded: Sequence[Case] = ()
    probes: Sequence[Case] = ()

    def _given(self, label: str, values: Array) -> Case:
        """The laws need no truth but the layout."""
        truth = replace(self.base.truth, source=Phantom())
        return replace(self.base, label=label, arguments=(values, *self.base.arguments[1:]), truth=truth)

    @property
    def multiples(self) -> list[Group]:
        values = self.base.arguments[0]
        others = [self._given(f"times {factor:g}", factor * values) for factor in (2, -1, 2.0**-26, 2.0**20)]
        return [Group([self.base, *others])]

    @property
    def sums(self) -> list[Group]:
        rough = self.rough * (abs(self.base.arguments[0]).max() or 1)
        return [
            Group(
                [self.base, self._given("rough", rough), self._given("sum", self.base.arguments[0] + rough)]
            )
        ]
