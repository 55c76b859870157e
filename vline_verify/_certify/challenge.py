"""The calls that one certification asks."""

import hashlib
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from .. import _diagnosis
from .._base.arguments import integer
from .._base.errors import InputError
from .._geometry.declaration import Declaration
from .._operations import DECLARED_BY, selection
from .._running.calls import Request
from .._verdict.case import Case
from .._verdict.operation import Setup
from .._verdict.operations import OPERATIONS
from .._verdict.plan import Plan
from .._verdict.projection.layout_calls import sizes
from .._version import __version__

MAX_SEED = 2**53
# The judge holds several copies of each of eight layouts. That of the user's own size may be as large as any layout.
MOST_DATA = MOST_POINTS = 2**20
# Of the user's own size, for grids with two and three axes.
LEAST_SIZE, LARGEST_SIZE = 16, {2: 1024, 3: 256}
# Both dimensions allow it, so its layout says which sizes to ask next.
_FIRST_SIZE = 32


@dataclass(eq=False)
class Challenge:
    seed: int
    operations: tuple[str, ...]
    id: str
    # The size that the user runs, if a comparison there is wanted.
    size: int | None = None
    # The candidate's own, by size.
    layouts: dict[int, Declaration] = field(default_factory=dict)
    # The number of axes of their grids.
    dimension: int | None = None
    plans: dict[str, Plan] = field(default_factory=dict)
    # For each operation, the calls that are asked only to diagnose a failure.
    probes: dict[str, list[Case]] = field(default_factory=dict)
    # The stem of each call's files.
    names: dict[Case, str] = field(default_factory=dict)

    @classmethod
    def new(
        cls, seed: int | None = None, operations: Iterable[str] | None = None, size: int | None = None
    ) -> "Challenge":
        seed = secrets.randbelow(10**9) if seed is None else integer("seed", seed, 0, MAX_SEED)
        size = None if size is None else integer("size", size, LEAST_SIZE, LARGEST_SIZE[2])
        chosen = selection(operations)
        return cls(seed, chosen, digest(__version__, seed, chosen, size)[:16], size)

    def missing_sizes(self) -> list[int]:
        """Those at which the candidate's layout is needed next."""
        if all(name in self.plans for name in self.operations if name in DECLARED_BY):
            return []
        if not self.dimension:
            return [_FIRST_SIZE]
        if self.size and self.size > LARGEST_SIZE[self.dimension]:
            raise InputError(
                f"size must not exceed the limit {LARGEST_SIZE[self.dimension]} for a layout in space, but is {self.size}"
            )
        return sorted({*sizes(self.dimension), *filter(None, [self.size])} - set(self.layouts))

    def learn(self, layouts: Mapping[int, Declaration]) -> None:
        for size, layout in layouts.items():
            first, axes = next(iter(self.layouts.values()), layout), len(layout.grid.counts)
            # One plane in space has the sizes of the plane, though its points have three coordinates.
            if not self.layouts and self.dimension in (None, layout.dimension):
                self.dimension = axes
            problem = _inconsistency(layout, first, self.dimension)
            if problem:
                raise InputError(f"layout({size}) cannot be used: {problem}")
            for name, count, limit in (
                ("points", layout.grid.size, MOST_POINTS),
                ("data", len(layout.axis), MOST_DATA),
            ):
                if count > limit and (size != self.size or size in sizes(axes)):
                    raise InputError(
                        f"layout({size}) has {count:,} {name}, past the limit of {limit:,} for a certificate"
                    )
            self.layouts[size] = layout

    def plan(self, name: str) -> Plan:
        if name not in self.plans:
            declared = name in DECLARED_BY
            setup = Setup(self.seed, self.layouts, self.size)
            self.plans[name] = (
                Plan.drawn(OPERATIONS[name], setup) if declared else _plan(name, self.seed, self.size)
            )
        self._name(name, self.plans[name].all_cases)
        return self.plans[name]

    def probes_of(self, name: str) -> list[Case]:
        if name not in self.probes:
            self.probes[name] = _diagnosis.probes(self.plan(name), self.seed)
            self._name(name, [*self.plans[name].all_cases, *self.probes[name]])
        return self.probes[name]

    def _name(self, operation: str, cases: list[Case]) -> None:
        for number, case in enumerate(cases):
            self.names.setdefault(case, f"{list(OPERATIONS).index(operation)}{number:03}")

    def request(self, case: Case) -> Request:
        name = self.names[case]
        return Request(name, token(self.id, name), case.operation, case.arguments, case.shape)

    def layout_requests(self) -> dict[Request, int]:
        names = {size: f"s{size:03}" for size in self.missing_sizes()}
        return {
            Request(name, token(self.id, name), "layout", (size,), None): size for size, name in names.items()
        }


def _inconsistency(layout: Declaration, first: Declaration, axes: int | None) -> str:
    if layout.dimension != first.dimension or (len(layout.grid.counts) != axes and layout is first):
        return f"its points have {layout.dimension} coordinates, not {axes if layout is first else first.dimension}"
    if len(layout.grid.counts) != axes:
        return f"its grid has {len(layout.grid.counts)} axes of 2 entries or more, and that of another size {axes}"
    for key in "attenuation", "transpose":
        if getattr(layout, key) != getattr(first, key):
            return f"{key} must be the same at every size"
    for key in "angle", "blur", "support":
        if (getattr(layout, key) is None) != (getattr(first, key) is None):
            return f"{key} must be declared at every size or at none"
    return ""


@lru_cache(maxsize=len(OPERATIONS))
def _plan(name: str, seed: int, size: int | None) -> Plan:
    """Kept, because cases remember their expected values."""
    return Plan.drawn(OPERATIONS[name], Setup(seed, size=size))


def token(challenge_id: str, name: str) -> float:
    return float(int(digest(challenge_id, name)[:12], 16))


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
