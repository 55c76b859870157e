"""One call to a candidate, with the truth that its arguments were sampled from."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._base import plots
from .._base.arguments import Array
from .._base.plots import Panel
from .._geometry.declaration import Declaration
from .._operations import SIGNATURES
from .._phantoms.shapes import Phantom


@dataclass(frozen=True, eq=False)
class Truth:
    """What the judge knows of a call beyond its arguments. A challenge stores this, and no expected value."""

    source: Phantom = field(default_factory=Phantom)
    attenuation_map: Phantom = field(default_factory=Phantom)
    # Smooth test images, against which a backprojection is compared.
    probes: tuple[Phantom, ...] = ()
    layout: Declaration | None = None


@dataclass(frozen=True, eq=False)
class Case:
    """Each family of operations has a subclass, which knows the answer."""

    operation: str
    label: str
    arguments: tuple[Any, ...]
    truth: Truth = field(default_factory=Truth)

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
        return self.predict(self.contract)

    def locate(self, index: int) -> str:
        """Where entry `index` of the observed vector lies."""
        return entry(index, self.shape)

    def show(self, title: str, vector: Array, *, signed: bool = False) -> Panel:
        """A picture of an observed vector."""
        return plots.lines(
            title, "entry of the answer", "value", [plots.series("", range(len(vector)), vector, ".")]
        )

    def replay(self) -> dict[str, Any]:
        """What a user needs beside the arguments to compare an answer with."""
        return {}

    # The rest serves the diagnosis.

    @property
    def contract(self) -> Any:
        """The model of an implementation without any mistake."""
        raise NotImplementedError

    def predict(self, model: Any) -> Array:
        """What `observe` gives for an implementation that follows this model."""
        raise NotImplementedError

    def nuisance(self, model: Any, answer: Array) -> list[Array]:
        """The shapes of error that are no fault, such as blur."""
        return []

    @cached_property
    def emphasis(self) -> Array | float:
        """The weight of each observed number in a fit."""
        return 1.0

    def noise(self, epsilon: float) -> float:
        """The relative ℓ² error that a correct method may have."""
        raise NotImplementedError

    def resolution(self, epsilon: float) -> float:
        """The smallest relative effect that is worth a name."""
        return self.noise(epsilon)

    def gain_doubt(self, error: float) -> float:
        """How far a method's own error, of this relative size, may move the fitted gain."""
        return error

    @property
    def obscurity(self) -> float:
        """Calls with a low one tell mistakes apart best, and are examined first."""
        return 0.0

    @property
    def expense(self) -> int:
        """How many times longer than usual a prediction takes."""
        return 1

    @property
    def sketch(self) -> "Case":
        """The same call, observed more cheaply."""
        return self

    @property
    def illustration(self) -> "Case":
        """The same call, observed so that `show` makes a whole picture."""
        return self

    def __str__(self) -> str:
        shown = (
            f"{name}={value:.6g}" if np.ndim(value) == 0 else f"{name}[{'x'.join(map(str, value.shape))}]"
            for name, value in self.named.items()
        )
        return f"{self.operation}({', '.join(shown)})"


def entry(index: int, shape: tuple[int, ...]) -> str:
    return f"entry {[int(i) for i in np.unravel_index(index, shape)]}"
