"""All that is known of one operation, and the outcome of judging it. The judge and the diagnosis are generic."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._base.plots import Panel
from .._geometry.declaration import Declaration
from .case import Case
from .check import Check, Finding, Trial
from .suspect import Cause, Measurement, Suspect


@dataclass(frozen=True)
class Brief:
    """What the calls are drawn from."""

    seed: int
    # The candidate's layouts, by the size that was asked for.
    layouts: Mapping[int, Declaration] = field(default_factory=dict)


@dataclass(frozen=True)
class Lapse:
    """A fault that shows without any oracle. Its code is a diagnosis code."""

    code: str
    case: Case
    message: str


@dataclass(frozen=True)
class Result:
    """Of one check on one group of calls. It has no findings if an answer was missing."""

    check: Check
    cases: Sequence[Case]
    findings: Sequence[Finding] | None
    # The calls that could still join them.
    reserve: Sequence[Case] = ()


@dataclass(frozen=True)
class Judgement:
    operation: "Operation"
    # The calls that count.
    cases: list[Case]
    trial: Trial
    lapses: list[Lapse]
    results: list[Result]
    # Those of the calls for the grade and for the diagnosis that were answered.
    graded: Sequence[Case] = ()
    probes: Sequence[Case] = ()

    @property
    def usable(self) -> list[Case]:
        return [case for case in self.cases if case in self.trial.answers]

    @property
    def failures(self) -> list[tuple[Check, Finding]]:
        """The worst first."""
        found = [(result.check, finding) for result in self.results for finding in result.findings or ()]
        return sorted((pair for pair in found if pair[1].severity > 1), key=lambda pair: -pair[1].severity)

    @property
    def passed(self) -> bool:
        return bool(self.cases) and self.usable == self.cases and not self.lapses and not self.failures

    def completed(self, check: Check) -> list[Result]:
        return [
            result
            for result in self.results
            if result.check.name == check.name and result.findings is not None
        ]


@dataclass(frozen=True)
class Grade:
    """How good the answers are. It never decides a verdict."""

    figures: dict[str, Any]
    plots: list[Panel]


@dataclass(frozen=True)
class Effort:
    """How far the search for causes goes. It follows the cost of a prediction and the noise of an answer."""

    # Calls that theories are fitted to, and those of them that are searched for further mistakes.
    calls: int
    searches: int
    # Theories that one search extends.
    breadth: int
    # A mistake is named only if it leaves at most this share of the error that is there without it.
    decisive: float


@dataclass(frozen=True, kw_only=True)
class Operation:
    name: str
    case: type[Case]
    # Builds the calls that the checks choose from.
    # Its `graded` calls serve only the grade, and its `probes` are asked only to diagnose a failure.
    bench: Callable[[Brief], Any]
    # Where no model explains a failure, the first of them that fails is read.
    checks: tuple[Check, ...]
    # The one that is tried again once misplacements are allowed for, to see whether the rest vanishes.
    convergence: Check | None = None
    # What a certificate does not cover.
    scope: str
    grade: Callable[[Judgement], Grade]
    # Whether answers that came as float64 were computed in single precision.
    shows_single: Callable[[Judgement], bool]

    effort: Effort
    suspects: Callable[[Any, Judgement], Sequence[Suspect]]
    measurements: Callable[[Any, Judgement], Sequence[Measurement]]
    # From the factor that was fitted in each call.
    describe_gain: Callable[[Mapping[Case, float], Judgement], Cause]
    # What can be said of the failing calls when no model reproduces them.
    symptoms: Callable[[Judgement, Sequence[Case]], Cause | None]
    # The operations whose faults this one usually inherits.
    builds_on: tuple[str, ...] = ()
    # From the dimension, the sizes at which the candidate's layout is needed.
    sizes: Callable[[int], Sequence[int]] = lambda dimension: ()
