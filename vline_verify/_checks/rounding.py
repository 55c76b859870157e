"""The five operations that have one right answer, and are judged on rounding error."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._base.arguments import Array
from .._operations import SIGNATURES
from .._oracles import enclosures
from .._oracles.layout import specified_pixels
from .._phantoms.closed_forms import pixel_centres
from .._reference import draws, store
from .._reference.draws import Draw
from . import envelopes, textbook
from .case import Case, Check, Finding, Subject, Trial
from .textbook import leg
from .variant import Variant

# The envelopes count each source of error once, and a formula meets each in a handful of operations.
ALLOWANCE = 16.0
_BITS = 192
# A cache whose key is rounded takes two such values of μ for one.
_NEARLY_ONE = 1 + 2.0**-26


@dataclass(eq=False)
class ExactCase(Case):
    stored: list[str] | None = field(default=None, kw_only=True)

    @cached_property
    def expected(self) -> Array:
        if self.stored is not None:
            return np.array(self.stored, dtype=float)
        plain = [value.tolist() if isinstance(value, np.ndarray) else value for value in self.arguments]
        with enclosures.precision(_BITS):
            return np.array(enclosures.nearest_floats(getattr(enclosures, self.operation)(*plain)))

    @cached_property
    def envelope(self) -> Array:
        raise NotImplementedError

    def limits(self, epsilon: float) -> Array:
        """Infinite where the answer does not count."""
        return np.where(self.observe(self.judged(epsilon)), ALLOWANCE * epsilon * self.envelope, np.inf)


class KernelCase(ExactCase):
    @cached_property
    def envelope(self) -> Array:
        n, s, r, radius, mu = self.arguments
        return 2 * envelopes.kernel(n, s / radius, leg(r, s) / radius, leg(radius, s) / radius, mu * radius)

    def predict(self, variant: Variant) -> Array:
        n, s, r = self.arguments[:3]
        radius, mu = self.medium(variant)
        return variant.gain * textbook.kernel(n, s, leg(r, s), leg(radius, s), mu, variant)

    def locate(self, index: int) -> str:
        return f"s={float(self.named['s'][index])!r}, r={float(self.named['r'][index])!r}"


class KernelHatCase(ExactCase):
    @cached_property
    def envelope(self) -> Array:
        return envelopes.kernel_hat(*self.arguments)

    def judged(self, epsilon: float) -> np.ndarray:
        # A ρ that rounds to 1 in the working precision has left the domain.
        return 1 - self.named["rho"] > epsilon / 4

    def predict(self, variant: Variant) -> Array:
        n, t, rho, _ = self.arguments
        legs = np.sqrt([1 - t, t - rho, t])
        return (
            variant.gain * textbook.kernel(n, legs[0], legs[1], legs[2], self.medium(variant)[1], variant) / 2
        )

    def locate(self, index: int) -> str:
        return f"t={float(self.named['t'][index])!r}, rho={float(self.named['rho'][index])!r}"


class GradientCase(ExactCase):
    @cached_property
    def envelope(self) -> Array:
        return np.repeat(envelopes.gradient(*self.arguments), 2)

    def predict(self, variant: Variant) -> Array:
        n, t0, _ = self.arguments
        return variant.gain * textbook.gradient(n, t0, self.medium(variant)[1], variant).ravel()

    def locate(self, index: int) -> str:
        return f"β{'₁₂'[index % 2]} at t0={float(self.named['t0'][index // 2])!r}"


class MatrixCase(ExactCase):
    @cached_property
    def envelope(self) -> Array:
        return envelopes.matrix(*self.arguments).ravel()

    def predict(self, variant: Variant) -> Array:
        n, steps = self.arguments[:2]
        return variant.gain * textbook.matrix(n, steps, *self.medium(variant), variant).ravel()


class OnSpecifiedPixels(Case):
    """An image that is compared only at r₀ < ‖x‖ < r_{Q−1}."""

    @cached_property
    def mask(self) -> np.ndarray:
        half_width = self.scalars["half_width"]
        mask = np.zeros(self.shape, dtype=bool)
        mask[tuple(np.array(specified_pixels(half_width, self.scalars["steps"])).T + half_width)] = True
        return mask

    def observe(self, answer: Array) -> Array:
        return answer[self.mask]

    def points(self, variant: Variant) -> np.ndarray:
        """Where the variant takes those pixels to lie, in units of R."""
        half_width = self.scalars["half_width"]
        return variant.place(pixel_centres(1, half_width)[self.mask], 1, half_width)

    def locate(self, index: int) -> str:
        return f"pixel {np.argwhere(self.mask)[index].tolist()}"


class InvertCase(OnSpecifiedPixels, ExactCase):
    @cached_property
    def envelope(self) -> Array:
        data, radius, mu, _, lam = self.arguments
        return np.full(self.mask.sum(), envelopes.invert(data, radius, mu, lam))

    def judged(self, epsilon: float) -> np.ndarray:
        return self.mask

    def predict(self, variant: Variant) -> Array:
        polar = textbook.polar_image(self.named["data"], *self.medium(variant), self.named["lam"], variant)
        return variant.gain * textbook.resample(polar, self.points(variant), variant)


Calls = list[tuple[Any, ...]]


def _orders(draw: Draw, lowest: int) -> Iterator[tuple[int, int]]:
    """(n, sign of μ): each parity and sign of n in each range, and every sign of μ."""
    for k, (low, high) in enumerate([(lowest, 5), (4, 13), (14, 63), (64, 299), (300, 999)]):
        for j, (sign, parity) in enumerate([(1, 0), (1, 1), (-1, 0), (-1, 1)]):
            yield sign * (draw.integer(low, high) // 2 * 2 + parity), (1, -1, 1, 0, -1)[(k + j) % 5]


def _extreme_attenuations(draw: Draw, call: tuple[Any, ...], radius: float = 1.0) -> Calls:
    """The call with μ so small, or so large, that a shortcut or a clamp would take over."""
    sizes = 2.0**-32, 2.0**-22, 8.0
    return [(*call[:-1], draw.sign() * draw.uniform(1, 2) * size / radius) for size in sizes]


def _kernel_calls(draw: Draw) -> tuple[Calls, Calls]:
    calls: Calls = [draws.kernel_call(draw, n, sign, 3) for n, sign in _orders(draw, 0)]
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


def _kernel_hat_calls(draw: Draw) -> tuple[Calls, Calls]:
    calls: Calls = [draws.kernel_hat_call(draw, n, sign, 3) for n, sign in _orders(draw, 0)]
    n, t, rho, mu_radius = draws.kernel_hat_call(draw, 6, 1, 1)
    calls += [(3, t[1:2], rho[1:2], mu_radius), *_extreme_attenuations(draw, (5, t, rho, mu_radius))]
    return calls, [
        (n, t, rho, mu_radius),
        (n, t, rho, -mu_radius / 2),
        (n + 1, t, rho, mu_radius),
        (n, t, rho / 2, mu_radius),
    ]


def _gradient_calls(draw: Draw) -> tuple[Calls, Calls]:
    calls: Calls = [draws.gradient_call(draw, n, sign) for n, sign in _orders(draw, 2)]
    n, t0, mu_radius = draws.gradient_call(draw, 10, 1)
    calls += _extreme_attenuations(draw, (n, t0, mu_radius))
    # Every zero of T_n is also one of T_3n.
    return calls, [
        (n, t0, mu_radius),
        (n, t0, -mu_radius / 2),
        (3 * n, t0, mu_radius),
        (n, t0[::-1].copy(), mu_radius),
    ]


def _matrix_calls(draw: Draw) -> tuple[Calls, Calls]:
    calls: Calls = [(n, draw.integer(3, 24), *draw.medium(sign)) for n, sign in _orders(draw, 0)]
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


def _invert_calls(draw: Draw) -> tuple[Calls, Calls]:
    grids = [
        (12, 15, 10, 1),
        (9, 8, 13, -1),
        (14, 11, 7, 0),
        (15, 18, 12, 1),
        (6, 36, 17, -1),
        (draw.integer(66, 71), 7, 16, 1),
        (draw.integer(257, 262), 3, 5, -1),
    ]
    calls: Calls = [
        draws.invert_call(draw, *grid, damp_zeroth=k % 4 in (1, 2)) for k, grid in enumerate(grids)
    ]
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


def _weakly_regularised(draw: Draw) -> Case:
    """Exposes a floor under λ, a truncated SVD, and an iteration stopped early."""
    data, radius, mu, half_width, lam = draws.invert_call(draw, 11, 16, 9, 1)
    return InvertCase(
        "invert", "fresh/small-lam", (data, radius, mu, half_width, lam / 2**22), double_only=True
    )


def _cases(
    operation: str, kind: type[ExactCase], fresh: Callable[[Draw], tuple[Calls, Calls]], seed: int
) -> list[Case]:
    cases: list[Case] = []
    for vector in store.load(operation):
        values = (vector.inputs[name] for name in SIGNATURES[operation])
        arguments = tuple(np.array(value) if isinstance(value, list) else value for value in values)
        cases.append(kind(operation, f"reference/{vector.id}", arguments, stored=vector.values))
    draw = Draw(seed, operation)
    calls, (first, *siblings) = fresh(draw)
    cases += [kind(operation, f"fresh/{k}", call) for k, call in enumerate(calls)]
    base = kind(operation, "fresh/base", first)
    cases += [
        base,
        *(kind(operation, f"fresh/sibling-{k}", call, sibling=base) for k, call in enumerate(siblings)),
        base.again(),
    ]
    return [*cases, _weakly_regularised(draw)] if operation == "invert" else cases


def _assess(cases: list[Case], trial: Trial) -> Iterator[Finding]:
    for case in cases:
        if isinstance(case, ExactCase):
            observed = trial.observed(case)
            errors = ALLOWANCE * np.abs(observed - case.expected) / case.limits(trial.epsilon)
            worst = int(np.argmax(errors))
            detail = f"{case.locate(worst)}: got {observed[worst]:.16g}, expected {case.expected[worst]:.16g}"
            check = "fresh" if case.stored is None else "reference"
            yield Finding(
                check, case, errors[worst], ALLOWANCE, detail, mean_square=float(np.mean(errors**2))
            )


_UNIT = "ε × conditioning"
_CHECKS = (
    Check("reference", "rounding error on the reference vectors", _UNIT, "40-digit values, enclosed by Arb"),
    Check("fresh", "rounding error on cases drawn from the seed", _UNIT, "Arb enclosures"),
)
_KINDS: dict[str, tuple[type[ExactCase], Callable[[Draw], tuple[Calls, Calls]]]] = {
    "kernel": (KernelCase, _kernel_calls),
    "kernel_hat": (KernelHatCase, _kernel_hat_calls),
    "kernel_gradient": (GradientCase, _gradient_calls),
    "abel_matrix": (MatrixCase, _matrix_calls),
    "invert": (InvertCase, _invert_calls),
}
SUBJECTS = {name: Subject(partial(_cases, name, *kind), _CHECKS, _assess) for name, kind in _KINDS.items()}
