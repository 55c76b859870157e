"""One call to a candidate, and what comparing its answer can find."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from .._base.arguments import Array
from .._operations import SIGNATURES, result_shape
from .variant import CONTRACT, Variant

# Visible in single precision, and far too small to change an answer.
_NUDGE = 2.0**-17


@dataclass(eq=False)
class Case:
    """A call whose answer need only be well formed. Subclasses know what it should be."""

    operation: str
    label: str
    arguments: tuple[Any, ...]
    # An earlier call with the same arguments, which must have had the same answer.
    repeats: "Case | None" = field(default=None, kw_only=True)
    # An earlier call that differs in one argument.
    sibling: "Case | None" = field(default=None, kw_only=True)
    # An earlier call with all but the same R and μ, which must have had nearly the same answer.
    echoes: "Case | None" = field(default=None, kw_only=True)
    # Too ill-conditioned to ask of single precision.
    double_only: bool = field(default=False, kw_only=True)

    @cached_property
    def named(self) -> dict[str, Any]:
        return dict(zip(SIGNATURES[self.operation], self.arguments, strict=True))

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return result_shape(self.operation, self.arguments)

    @cached_property
    def scalars(self) -> dict[str, Any]:
        """The scalar arguments, with μR and the grid sizes that the arrays imply."""
        found = {name: value for name, value in self.named.items() if np.ndim(value) == 0}
        if "data" in self.named:
            found |= {"vertices": len(self.named["data"]), "steps": self.named["data"].shape[1] - 1}
        if "image" in self.named:
            found["half_width"] = len(self.named["image"]) // 2
        return found | ({"mu_radius": found["mu"] * found["radius"]} if "mu" in found else {})

    @cached_property
    def prediction(self) -> Callable[[Variant], Array]:
        """`predict`, remembering the variants that fits return to."""
        unscaled = lru_cache(maxsize=128)(self.predict)
        return lambda variant: variant.gain * unscaled(replace(variant, gain=1.0))

    @cached_property
    def expected(self) -> Array:
        """What `observe` should give."""
        return self.predict(CONTRACT)

    def judged(self, epsilon: float) -> np.ndarray:
        """Which entries of the answer count, at this machine epsilon."""
        return self.repeats.judged(epsilon) if self.repeats else np.ones(self.shape, dtype=bool)

    def observe(self, answer: Array) -> Array:
        """The numbers that are compared, as a vector."""
        return answer.ravel()

    def predict(self, variant: Variant) -> Array:
        """What `observe` gives for an implementation that departs from the contract in this way."""
        raise NotImplementedError

    def medium(self, variant: Variant) -> tuple[float, float]:
        """R and μ as the variant takes them."""
        radius = self.scalars.get("radius", 1.0)
        return radius * math.exp(variant.log_radius), (
            self.scalars["mu_radius"] + variant.attenuation
        ) / radius

    def locate(self, index: int) -> str:
        """Where entry `index` of the observed vector lies."""
        if self.repeats and len(self.shape) == 1:
            return self.repeats.locate(index)
        return f"entry {[int(i) for i in np.unravel_index(index, self.shape)]}"

    def again(self) -> "Case":
        return Case(self.operation, f"{self.label}, repeated", self.arguments, repeats=self)

    def echo(self, number: int) -> "Case":
        """No table can be stale for this call, since R, μ and μR are new, and differ between echoes."""
        nudged = (
            value * (1 + number * _NUDGE) if name in ("radius", "mu") else value
            for name, value in self.named.items()
        )
        return Case(self.operation, f"{self.label}, echoed", tuple(nudged), echoes=self)

    def __str__(self) -> str:
        shown = (
            f"{name}={value!r}" if np.ndim(value) == 0 else f"{name}[{'x'.join(map(str, value.shape))}]"
            for name, value in self.named.items()
        )
        return f"{self.operation}({', '.join(shown)})"


@dataclass(frozen=True)
class Finding:
    check: str
    case: Case
    measured: float
    limit: float
    detail: str
    # The other cases that it rests on.
    related: tuple[Case, ...] = ()
    # Of the errors that `measured` is the largest of.
    mean_square: float | None = None

    @property
    def severity(self) -> float:
        """Above 1 is a failure, and NaN is the worst."""
        ratio = self.measured / self.limit
        return math.inf if math.isnan(ratio) else ratio


@dataclass(frozen=True)
class Check:
    name: str
    title: str
    unit: str
    oracle: str


@dataclass(frozen=True)
class Trial:
    """A candidate's well-formed answers, and how to read them."""

    answers: Mapping[Case, Array]
    epsilon: float
    # Diagnosis judges the answers again as if these variants were the contract.
    variants: Mapping[Case, Variant] = field(default_factory=dict)

    def observed(self, case: Case) -> Array:
        return case.observe(np.where(case.judged(self.epsilon), self.answers[case], 0))

    def expected(self, case: Case) -> Array:
        return case.prediction(self.variants[case]) if case in self.variants else case.expected

    def residual(self, case: Case) -> Array:
        return self.observed(case) - self.expected(case)

    def error(self, case: Case) -> float:
        """Relative, in ℓ²."""
        return float(np.linalg.norm(self.residual(case)) / np.linalg.norm(self.expected(case)))


@dataclass(frozen=True)
class Subject:
    """Everything about judging one operation."""

    cases: Callable[[int], list[Case]]
    checks: tuple[Check, ...]
    assess: Callable[[list[Case], Trial], Iterable[Finding]]
