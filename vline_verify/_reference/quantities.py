"""What each reference file holds: its cases, the oracle that computes them and the enclosure that confirms them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from .._oracles import (
    abel_relation,
    enclosures,
    inversion,
    kernels,
    layout_datum,
    phantom_data,
    product_integration,
    scanner_enclosure,
    uniqueness,
)
from .._phantoms.shapes import Ellipse, Harmonic, Phantom, describe, rebuild
from . import draws, layout_cases, scanner_cases
from .draws import Draw
from .store import DIGITS

Inputs = dict[str, Any]
Cases = Iterator[tuple[str, Inputs]]

_SIGNS = {"negative": -1, "zero": 0, "positive": 1}
_ORDERS = (0, 1, 2, 3, -1, -2, -5, 8, 17, -40, 101, -256, -999, 1000)


@dataclass(frozen=True)
class Quantity:
    name: str
    meaning: str
    targets: str
    cases: Callable[[], Cases]
    compute: Callable[..., Sequence[Any]]
    enclose: Callable[..., Sequence[Any]]
    # A folder from version 1.0.0 has only the required files.
    required: bool = True


def _named(names: str, values: Sequence[Any]) -> Inputs:
    return {
        k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in zip(names.split(), values, strict=True)
    }


def _by_order(
    names: str, orders: Sequence[int], call: Callable[[Draw, int, int], Sequence[Any]]
) -> Callable[[], Cases]:
    def cases() -> Cases:
        for n, (word, sign) in product(orders, _SIGNS.items()):
            label = f"n={n}/mu-{word}"
            yield label, _named(names, call(Draw("reference", names, label), n, sign))

    return cases


def _tikhonov_call(draw: Draw, n: int, sign: int) -> tuple[Any, ...]:
    radius, mu = draw.medium(sign, most=1.5)
    return n, radius, mu, radius * radius / 2 ** draw.integer(6, 20) if n else 0.0, draw.signed_array(12)


def _invert_cases() -> Cases:
    for vertices, steps, half_width, sign in (4, 4, 3, 1), (7, 6, 5, -1), (8, 5, 6, 0):
        label = f"P={vertices}/Q={steps}/M={half_width}"
        call = draws.invert_call(Draw("reference", label), vertices, steps, half_width, sign)
        yield label, _named("data radius mu half_width lam", call)


def _harmonic_call(draw: Draw, n: int, sign: int) -> tuple[Any, ...]:
    radius, mu = draw.medium(sign)
    support = radius * draw.uniform(0.8, 1)
    return n, support * draw.uniform(0.1, 0.9), radius, mu, draw.signed_array(4, 2), support


def _complex(pairs: Sequence[Sequence[float]]) -> list[complex]:
    return [complex(*pair) for pair in pairs]


def _harmonic_values(coefficients: Sequence[Sequence[float]], **inputs: Any) -> list[Any]:
    # Spare digits, because the oracle counts them in the modulus and the file in each part.
    value = abel_relation.harmonic_data(coefficients=_complex(coefficients), **inputs, digits=DIGITS + 5)
    return [value.real, value.imag]


def _phantom_cases() -> Cases:
    shapes: dict[str, Ellipse | Harmonic] = {
        "bump": Ellipse((2, 1), (4, 4), 0, 1, 3),
        "disc": Ellipse((-1.5, 2.25), (3.3, 3.3), 0, 2, 0),
        "ellipse": Ellipse((0.7, -1.1), (5.2, 2.9), 0.6, -0.5, 0),
        "smooth-ellipse": Ellipse((-1.2, -0.4), (2.7, 5.9), -1.1, 1, 6),
        "harmonic-even": Harmonic(4, 7.5, 0.3, 1, 2),
        "harmonic-odd": Harmonic(-17, 7.9, -0.2, 3, 3),
    }
    for (name, shape), (word, sign) in product(shapes.items(), _SIGNS.items()):
        if (name, sign) != ("harmonic-odd", 0):  # its diameters cancel to 0, which has no 40 digits
            vertices = 4 if name == "bump" else 5
            yield (
                f"{name}/mu-{word}",
                _named(
                    "shapes radius mu vertices steps",
                    (describe(Phantom((shape,))), 8.0, 0.15 * sign, vertices, 4),
                ),
            )


def _on_grid(evaluate: Callable[..., Any]) -> Callable[..., list[Any]]:
    def data(shapes: list[Inputs], radius: float, mu: float, vertices: int, steps: int) -> list[Any]:
        grid = product(range(vertices), range(steps + 1))
        return [
            evaluate(rebuild(shapes), radius, mu, Fraction(p, vertices), Fraction(q, steps)) for p, q in grid
        ]

    return data


def _datum(**inputs: Any) -> list[Any]:
    # The oracle's limits on digits and time are set for any scene, and these are easy ones.
    return [layout_datum.agreed_datum(layout_cases.datum(**inputs), DIGITS, math.inf)]


def _enclosed_datum(**inputs: Any) -> list[Any]:
    return [scanner_enclosure.layout_datum(layout_cases.datum(**inputs))]


QUANTITIES = (
    Quantity(
        "kernel",
        "K_n(s, r) of (2.9) at each pair (s, r)",
        "a lost branch or sign, the sign of mu, negative and large n, rounding at each edge of the domain",
        _by_order("n s r radius mu", _ORDERS, lambda draw, n, sign: draws.kernel_call(draw, n, sign, 1)),
        lambda n, s, r, radius, mu: [kernels.kernel(n, a, b, radius, mu) for a, b in zip(s, r, strict=True)],
        enclosures.kernel,
    ),
    Quantity(
        "kernel_hat",
        "The kernel of (2.10) at each pair (t, rho)",
        "the factor 1/2, unstable Chebyshev evaluation, an unclipped arccos, the corners of the triangle",
        _by_order(
            "n t rho mu_radius", _ORDERS, lambda draw, n, sign: draws.kernel_hat_call(draw, n, sign, 1)
        ),
        lambda n, t, rho, mu_radius: [
            kernels.kernel_hat(n, a, b, mu_radius) for a, b in zip(t, rho, strict=True)
        ],
        enclosures.kernel_hat,
    ),
    Quantity(
        "kernel_gradient",
        "beta_1 and beta_2 in turn, at the exact diagonal zero nearest to each t0",
        "the misprint in (3.5), swapped components, the sign of T_n', finite differences",
        _by_order("n t0 mu_radius", [n for n in _ORDERS if abs(n) > 1], draws.gradient_call),
        lambda n, t0, mu_radius: [
            beta
            for t in t0
            for beta in uniqueness.gradient_at_zero(
                n, enclosures.zero_index(n, t), Fraction(mu_radius), DIGITS
            )
        ],
        enclosures.kernel_gradient,
    ),
    Quantity(
        "threshold",
        "The value of mu * radius at which (K3) first fails for harmonic n",
        "odd and even n confused, the zero at t = 1 counted",
        lambda: ((f"n={n}", {"n": n}) for n in (2, 3, 4, 5, 6, 7, -8, 50, 101, 1000)),
        lambda n: [uniqueness.threshold(n)],
        enclosures.threshold,
    ),
    Quantity(
        "abel_matrix",
        "The matrix of (4.2), row by row",
        "the misprinted triangle of section 4.2, other nodes or weights, the singular row at mu = 0",
        _by_order(
            "n steps radius mu",
            (0, 1, 2, -3, 8, -25),
            lambda draw, n, sign: (n, draw.integer(5, 12), *draw.medium(sign)),
        ),
        lambda **inputs: [entry for row in product_integration.abel_matrix(**inputs) for entry in row],
        enclosures.abel_matrix,
    ),
    Quantity(
        "tikhonov",
        "The solution of (4.3) for the right-hand side rhs",
        "lambda squared or its root in place of lambda, a transposed matrix",
        _by_order("n radius mu lam rhs", (0, 1, 2, -5), _tikhonov_call),
        product_integration.tikhonov,
        enclosures.tikhonov,
    ),
    Quantity(
        "invert",
        "Algorithm 4.1 at the pixels with r_0 < |x| < r_(Q-1), row by row",
        "the misprint in (S1), the Nyquist harmonic, odd P, the angular seam, half a radial cell",
        _invert_cases,
        lambda **inputs: inversion.invert(**inputs, digits=DIGITS),
        enclosures.invert,
    ),
    Quantity(
        "harmonic_data",
        "Re and Im of g_n(arcsin(s/R)) for f_n(r) = (r/a)^|n| sum_k c_k (1 - r^2/a^2)^k, a = support, c_k = [Re, Im]",
        "conjugation, the sign of n, the factor 2 exp(-mu R cos psi)",
        _by_order("n s radius mu coefficients support", (0, 1, 2, 5, -1, -4), _harmonic_call),
        _harmonic_values,
        lambda coefficients, **inputs: enclosures.harmonic_data(
            coefficients=_complex(coefficients), **inputs
        ),
    ),
    Quantity(
        "phantom_data",
        "The data of a phantom, row by row",
        "orientation, the sense of rotation, the doubled column q = 0",
        _phantom_cases,
        _on_grid(phantom_data.phantom_data),
        _on_grid(lambda *arguments: enclosures.phantom_data(*arguments)[0]),
    ),
    Quantity(
        "layout_datum",
        "One datum of a layout with weight 1: a ray if angle is null, else a V-line or a cone. mu is a number or a map's shapes",
        "a lost branch, sin(angle), the power of the distance, the width of the spread, a map traced from the wrong end, "
        "the order of an ellipsoid's rotations, what lies behind the vertex",
        layout_cases.cases,
        _datum,
        _enclosed_datum,
        required=False,
    ),
    Quantity(
        "scanner_datum",
        "One datum as in layout_datum.json, with the further inputs blur, profile, normal, cosine, or plane = (a, b, c, d) "
        "for a density on the plane ax + by + cz = d",
        "a deviation taken for a variance, a blur along one axis, attenuation along the axis alone, a mirrored or "
        "normalised profile, the cosine's power or sign, a normal that is not scaled to length 1, the distance's power on a plane",
        scanner_cases.cases,
        _datum,
        _enclosed_datum,
        required=False,
    ),
)
