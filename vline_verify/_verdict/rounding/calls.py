"""The calls of the operations that are judged on rounding error."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..._operations import SIGNATURES
from ..._reference import draws, store
from ..._reference.draws import Draw
from ..case import Case
from ..operation import Setup

# A cache whose key is rounded takes two such values of μ for one.
_NEARLY_ONE = 1 + 2.0**-26

Arguments = list[tuple[Any, ...]]
# Gives lone calls, and a base call with siblings that differ from it in one argument each.
Drawing = Callable[[Draw], tuple[Arguments, Arguments]]


def _orders(draw: Draw, lowest: int) -> Iterator[tuple[int, int]]:
    """(n, sign of μ): each parity and sign of n in each range, and every sign of μ."""
    for k, (low, high) in enumerate([(lowest, 5), (4, 13), (14, 63), (64, 299), (300, 999)]):
        for j, (sign, parity) in enumerate([(1, 0), (1, 1), (-1, 0), (-1, 1)]):
            yield sign * (draw.integer(low, high) // 2 * 2 + parity), (1, -1, 1, 0, -1)[(k + j) % 5]


def _extreme_attenuations(draw: Draw, call: tuple[Any, ...], radius: float = 1.0) -> Arguments:
    """The call with μ so small, or so large, that a shortcut or a clamp would take over."""
    sizes = 2.0**-32, 2.0**-22, 8.0
    return [(*call[:-1], draw.sign() * draw.uniform(1, 2) * size / radius) for size in sizes]


def kernel_calls(draw: Draw) -> tuple[Arguments, Arguments]:
    calls: Arguments = [draws.kernel_call(draw, n, sign, 3) for n, sign in _orders(draw, 0)]
    n, s, r, radius, mu = draws.kernel_call(draw, 6, 1, 1)
    calls += [(3, s[1:2], r[1:2], radius, mu), *_extreme_attenuations(draw, (5, s, r, radius, mu), radius)]
    return calls, [
        (n, s, r, radius, mu),
        (n, s, r, radius, -mu / 2),
        (n, s, r, 1.5 * radius, mu),
        (n, s, r, radius, mu * _NEARLY_ONE),
        (n, s, r, 2 * radius, mu / 2),
        (n + 1, s, r, radius, mu),
        (n, s / 2, r, radius, mu),
    ]


def kernel_hat_calls(draw: Draw) -> tuple[Arguments, Arguments]:
    calls: Arguments = [draws.kernel_hat_call(draw, n, sign, 3) for n, sign in _orders(draw, 0)]
    n, t, rho, mu_radius = draws.kernel_hat_call(draw, 6, 1, 1)
    calls += [(3, t[1:2], rho[1:2], mu_radius), *_extreme_attenuations(draw, (5, t, rho, mu_radius))]
    return calls, [
        (n, t, rho, mu_radius),
        (n, t, rho, -mu_radius / 2),
        (n + 1, t, rho, mu_radius),
        (n, t, rho / 2, mu_radius),
    ]


def gradient_calls(draw: Draw) -> tuple[Arguments, Arguments]:
    calls: Arguments = [draws.gradient_call(draw, n, sign) for n, sign in _orders(draw, 2)]
    n, t0, mu_radius = draws.gradient_call(draw, 10, 1)
    calls += _extreme_attenuations(draw, (n, t0, mu_radius))
    # Every zero of T_n is also one of T_3n.
    return calls, [
        (n, t0, mu_radius),
        (n, t0, -mu_radius / 2),
        (3 * n, t0, mu_radius),
        (n, t0[::-1].copy(), mu_radius),
    ]


def matrix_calls(draw: Draw) -> tuple[Arguments, Arguments]:
    calls: Arguments = [(n, draw.integer(3, 24), *draw.medium(sign)) for n, sign in _orders(draw, 0)]
    # The squares of indices past 181 overflow 16 bits.
    calls += [(2, 1, *draw.medium(1)), (1, 2, *draw.medium(1)), (3, draw.integer(182, 190), *draw.medium(1))]
    radius, mu = draw.medium(1)
    calls += _extreme_attenuations(draw, (5, 7, radius, mu), radius)
    return calls, [
        (6, 13, radius, mu),
        (6, 13, radius, -mu / 2),
        (6, 13, 1.5 * radius, mu),
        (6, 13, radius, mu * _NEARLY_ONE),
        (6, 13, 2 * radius, mu / 2),
        (7, 13, radius, mu),
        (6, 14, radius, mu),
    ]


def invert_calls(draw: Draw) -> tuple[Arguments, Arguments]:
    grids = [
        (12, 15, 10, 1),
        (9, 8, 13, -1),
        (14, 11, 7, 0),
        (15, 18, 12, 1),
        (6, 36, 17, -1),
        (draw.integer(66, 71), 7, 16, 1),
        (draw.integer(257, 262), 3, 5, -1),
    ]
    calls: Arguments = [
        draws.invert_call(draw, *grid, damp_zeroth=k % 4 in (1, 2)) for k, grid in enumerate(grids)
    ]
    # Exposes a floor under λ, a truncated SVD, and an iteration stopped early.
    *weak, lam = draws.invert_call(draw, 11, 16, 9, 1)
    calls.append((*weak, lam / 2**22))
    data, radius, mu, half_width, lam = base = draws.invert_call(draw, 10, 9, 8, 1)
    return calls, [
        base,
        (data, radius, -mu / 2, half_width, lam),
        (data, radius / 2, mu, half_width, lam),
        (data, radius / 2, 2 * mu, half_width, lam),
        (data, radius, mu * _NEARLY_ONE, half_width, lam),
        (data, radius, mu, half_width, lam * np.where(np.arange(len(lam)) == 3, 3, 1)),
        (data, radius, mu, half_width + 1, lam),
        # Tiny, and with the harmonics n ≠ 0 tinier still, so that a threshold of either kind shows.
        ((data[:1] + radius * draw.signed_array(*data.shape) / 2**20) / 2**40, radius, mu, half_width, lam),
    ]


class Calls:
    graded, beyond = (), None

    def __init__(self, operation: str, kind: type[Case], draw_calls: Drawing, setup: Setup) -> None:
        self._operation, self._kind = operation, kind
        lone, family = draw_calls(Draw(setup.seed, operation))
        self.fresh = [kind(operation, f"fresh/{k}", call) for k, call in enumerate([*lone, *family])]
        self.base = self.fresh[len(lone)]

    @cached_property
    def reference(self) -> list[Case]:
        cases = []
        for vector in store.load(self._operation):
            values = (vector.inputs[name] for name in SIGNATURES[self._operation])
            arguments = tuple(np.array(value) if isinstance(value, list) else value for value in values)
            cases.append(self._kind(self._operation, f"reference/{vector.id}", arguments))
        return cases
