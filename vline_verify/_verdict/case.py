"""One call to a candidate, with the scene that its arguments were sampled from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np

from .._base.arguments import Array
from .._operations import SIGNATURES
from .._phantoms.shapes import Phantom
from .scanner import Scanner

_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class Scene:
    """What the judge knows of a call beyond its arguments. A challenge stores this, and no expected value."""

    source: Phantom = field(default_factory=Phantom)
    attenuation_map: Phantom = field(default_factory=Phantom)
    # Smooth test images, against which a backprojection is compared.
    probes: tuple[Phantom, ...] = ()
    # The candidate's own layout, if it has one.
    scanner: Scanner | None = None
    # Picks the data that are compared, where all would cost too much.
    seed: int | None = None
    # Whether the call goes beyond the demanded region, to the whole grid.
    whole_grid: bool = False
    # The part of the region that the call singles out, as `regions` names it.
    part: str = ""


@dataclass(frozen=True, eq=False)
class Case:
    """Each family of operations has subclasses, which know the answer."""

    # Tells a stored challenge which of an operation's subclasses a call belongs to.
    kind: ClassVar[str] = ""

    operation: str
    label: str
    arguments: tuple[Any, ...]
    scene: Scene = field(default_factory=Scene)
    _results: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, compute: Callable[[Any], _Result]) -> _Result:
        """For what depends on the call alone, and is needed several times."""
        if compute not in self._results:
            self._results[compute] = compute(self)
        return self._results[compute]

    @cached_property
    def named(self) -> dict[str, Any]:
        return dict(zip(SIGNATURES[self.operation], self.arguments, strict=True))

    @cached_property
    def scalars(self) -> dict[str, Any]:
        """The scalar arguments, with μR and the sizes that the arrays imply."""
        found = {name: value for name, value in self.named.items() if np.ndim(value) == 0}
        if "radius" in found:
            found["mu_radius"] = found["mu"] * found["radius"]
        return found | self.sizes()

    def sizes(self) -> dict[str, Any]:
        return {}

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the answer."""
        raise NotImplementedError

    def judged(self, epsilon: float) -> np.ndarray:
        """Which entries of the answer count, at this machine epsilon."""
        return np.ones(self.shape, dtype=bool)

    def observe(self, answer: Array) -> Array:
        """The numbers that are compared, as a vector."""
        return answer.ravel()

    @cached_property
    def expected(self) -> Array:
        """What `observe` should give."""
        raise NotImplementedError

    def unexplained(self, error: Array) -> Array:
        """The error of the observed vector, less what a method is free to do."""
        return error

    def locate(self, index: int) -> str:
        """Where entry `index` of the observed vector lies."""
        return entry(index, self.shape)

    def __str__(self) -> str:
        shown = (
            f"{name}={value:.6g}" if np.ndim(value) == 0 else f"{name}[{'x'.join(map(str, value.shape))}]"
            for name, value in self.named.items()
        )
        return f"{self.operation}({', '.join(shown)})"


def entry(index: int, shape: tuple[int, ...]) -> str:
    return f"entry {[int(i) for i in np.unravel_index(index, shape)]}"
