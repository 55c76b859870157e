"""What is said of one fault, and what the search for it works from."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from .._verdict.case import Case
from .._verdict.judge import Submission
from .._verdict.operation import Judgement
from .hypothesis import Cause, Parameters

# Two fits of one mistake, in two operations, differ by less than this share of its size.
_SAME_SIZE = 0.4


class Witness(Submission, Protocol):
    def afresh(self, case: Case) -> np.ndarray | None:
        """The answer of a new process that is asked nothing else. None if there is no way to, and NaN if the call fails."""


@dataclass(frozen=True)
class Signature:
    """What a model says was done wrong, in a form that compares between operations."""

    name: str
    # Unsigned, since an inverse undoes what its projector does.
    sizes: Parameters = ()

    def resembles(self, other: "Signature") -> bool:
        if self.name != other.name or len(self.sizes) != len(other.sizes):
            return False
        largest = max(math.hypot(*self.sizes), math.hypot(*other.sizes))
        return math.dist(self.sizes, other.sizes) <= _SAME_SIZE * largest


@dataclass(frozen=True)
class Diagnosis:
    operation: str
    cause: Cause
    # The call that shows it best.
    case: Case
    evidence: str = ""
    # The other operations that this cause was shown to fail.
    also: tuple[str, ...] = ()
    # Where a model reproduces the fault.
    signature: Signature | None = None
    # For the picture: the data of the call that are wrong, as places in the flattened data, if only some are.
    wrong_data: np.ndarray | None = None

    @property
    def message(self) -> str:
        also = f"The same cause fails {', '.join(self.also)}." if self.also else ""
        declaration = (
            self.cause.declaration
            and f"To declare what the code computes, change the layout d like this:\n{self.cause.declaration}"
        )
        return "\n".join(filter(None, [self.cause.what, self.evidence, self.cause.fix, also, declaration]))


@dataclass(frozen=True)
class Evidence:
    """One failed operation. The answers of its judgement include those of its probes."""

    judgement: Judgement
    # The calls that were asked only to find the cause.
    probes: Sequence[Case] = ()
    # The judgements of all operations, by name.
    others: Mapping[str, Judgement] = field(default_factory=dict)
    # The mistakes of the operations that this one builds on.
    inherited: Mapping[str, Parameters] = field(default_factory=dict)
    # Whether the answers follow their input.
    linear: bool = True

    @property
    def name(self) -> str:
        return self.judgement.operation.name


@dataclass(frozen=True)
class Findings:
    diagnoses: list[Diagnosis] = field(default_factory=list)
    # The mistakes that were named, for the operations that build on this one.
    known: Mapping[str, Parameters] = field(default_factory=dict)
    # Whether a declaration would make the operation's answers right.
    accepts: Callable[[str], bool] = lambda declaration: False
