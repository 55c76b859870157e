"""The calls that one certification asks."""

import hashlib
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from .._base.arguments import integer
from .._base.errors import InputError
from .._checks.case import Case
from .._checks.operation import Brief
from .._checks.operations import OPERATIONS
from .._geometry.declaration import Declaration
from .._operations import DECLARED_BY, selection
from .._running.calls import Request
from .._version import __version__
from .plan import Plan

MAX_SEED = 2**53
# The judge holds several copies of each of eight layouts.
MOST_DATA = MOST_POINTS = 2**20
# Both dimensions allow it, so its layout says which sizes to ask next.
_FIRST_SIZE = 32


@dataclass(eq=False)
class Challenge:
    seed: int
    operations: tuple[str, ...]
    id: str
    # The candidate's own, by size.
    layouts: dict[int, Declaration] = field(default_factory=dict)
    dimension: int | None = None
    plans: dict[str, Plan] = field(default_factory=dict)
    # The stem of each call's files.
    names: dict[Case, str] = field(default_factory=dict)

    @classmethod
    def new(cls, seed: int | None = None, operations: Iterable[str] | None = None) -> "Challenge":
        seed = secrets.randbelow(10**9) if seed is None else integer("seed", seed, 0, MAX_SEED)
        chosen = selection(operations)
        return cls(seed, chosen, digest(__version__, seed, chosen)[:16])

    def missing_sizes(self) -> list[int]:
        """Those at which the candidate's layout is needed next."""
        declared = [
            OPERATIONS[name] for name in self.operations if name in DECLARED_BY and name not in self.plans
        ]
        sizes = {
            size
            for each in declared
            for size in (each.sizes(self.dimension) if self.dimension else [_FIRST_SIZE])
        }
        return sorted(sizes - set(self.layouts))

    def learn(self, layouts: Mapping[int, Declaration]) -> None:
        for size, layout in layouts.items():
            self.dimension = self.dimension or layout.dimension
            first = next(iter(self.layouts.values()), layout)
            if layout.dimension != self.dimension:
                raise InputError(
                    f"layout({size}) cannot be used: its points have {layout.dimension} coordinates, not {self.dimension}"
                )
            for key in "attenuation", "transpose":
                if getattr(layout, key) != getattr(first, key):
                    raise InputError(f"layout({size}) cannot be used: {key} must be the same at every size")
            for name, count, limit in (
                ("points", layout.grid.size, MOST_POINTS),
                ("data", len(layout.axis), MOST_DATA),
            ):
                if count > limit:
                    raise InputError(
                        f"layout({size}) has {count:,} {name}, past the limit of {limit:,} for a certificate"
                    )
            self.layouts[size] = layout

    def plan(self, name: str) -> Plan:
        if name not in self.plans:
            drawn = (
                Plan.drawn(OPERATIONS[name], Brief(self.seed, self.layouts))
                if name in DECLARED_BY
                else _plan(name, self.seed)
            )
            self.plans[name] = drawn
            self.names |= {
                case: f"{list(OPERATIONS).index(name)}{number:03}"
                for number, case in enumerate(drawn.all_cases)
            }
        return self.plans[name]

    def request(self, case: Case) -> Request:
        name = self.names[case]
        return Request(name, token(self.id, name), case.operation, case.arguments, case.shape)

    def layout_requests(self) -> dict[Request, int]:
        names = {size: f"s{size:03}" for size in self.missing_sizes()}
        return {
            Request(name, token(self.id, name), "layout", (size,), None): size for size, name in names.items()
        }


@lru_cache(maxsize=len(OPERATIONS))
def _plan(name: str, seed: int) -> Plan:
    """Kept, because cases remember their expected values."""
    return Plan.drawn(OPERATIONS[name], Brief(seed))


def token(challenge_id: str, name: str) -> float:
    return float(int(digest(challenge_id, name)[:12], 16))


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
