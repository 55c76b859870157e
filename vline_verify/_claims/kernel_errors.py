"""Where the production kernels lose digits: their error against Arb, over the domain and over n and μR."""

from collections.abc import Callable
from itertools import product

import numpy as np

import vline_verify as production

from .._base import plots
from .._base.arguments import Array
from .._base.records import Record
from .._oracles import enclosures
from .study import MU, RADIUS, Evidence, Exhibit, Section, worst_of

SECTION = Section("The kernels' rounding error")

# Maps n, μR and points 0 ≤ lower ≤ upper ≤ 1 of the unit triangle to errors in ε times the size of the kernel's terms.
_Errors = Callable[[int, float, Array, Array], Array]

_EPSILON = np.finfo(float).eps
_NODES = (np.arange(40) + 0.5) / 40
_ORDERS = 2 ** np.arange(11)
_MU_RADII = np.linspace(-8, 8, 9)
# Crowded towards the edges, where a careless formula fails.
_FRACTIONS = 1e-12, 1e-4, 0.3, 0.7, 1 - 1e-4, 1 - 1e-12
_COLOURS = {"range": (-1, 3), "legend": "log₁₀ of the error in ε"}


def _kernel(n: int, mu_radius: float, lower: Array, upper: Array) -> Array:
    s, r, mu = RADIUS * lower, RADIUS * upper, mu_radius / RADIUS
    with enclosures.precision(128):
        gaps = _gaps(
            production.kernel(n, s, r, RADIUS, mu), enclosures.kernel(n, s.tolist(), r.tolist(), RADIUS, mu)
        )
    return gaps / (2 * np.cosh(mu * np.sqrt(r * r - s * s)))


def _kernel_hat(n: int, mu_radius: float, rho: Array, t: Array) -> Array:
    with enclosures.precision(128):
        balls = enclosures.kernel_hat(n, t.tolist(), rho.tolist(), mu_radius)
        gaps = _gaps(production.kernel_hat(n, t, rho, mu_radius), balls)
    return gaps / np.cosh(mu_radius * np.sqrt(t - rho))


def _gaps(values: Array, balls: list[enclosures.Ball]) -> Array:
    """In ε, to the far side of each ball."""
    return (
        np.array(
            [float((ball - value).abs_upper()) for value, ball in zip(values.tolist(), balls, strict=True)]
        )
        / _EPSILON
    )


def _over_domain(errors: _Errors, n: int) -> Array:
    upper, lower = np.meshgrid(_NODES, _NODES, indexing="ij")
    inside, found = lower <= upper, np.full(upper.shape, np.nan)
    found[inside] = errors(n, MU * RADIUS, lower[inside], upper[inside])
    return found


def _over_parameters(errors: _Errors) -> Array:
    upper, share = np.array(list(product(_FRACTIONS, (0, *_FRACTIONS, 1)))).T
    return np.array([[errors(int(n), m, share * upper, upper).max() for m in _MU_RADII] for n in _ORDERS])


def _mapped(name: str, errors: _Errors, axes: tuple[str, str]) -> tuple[Record, list[plots.Panel]]:
    domains, swept = {n: _over_domain(errors, n) for n in (5, 100)}, _over_parameters(errors)
    largest = {(n, MU * RADIUS): found[np.tril_indices(len(_NODES))].max() for n, found in domains.items()}
    largest |= dict(zip(product(_ORDERS.tolist(), _MU_RADII.tolist()), swept.ravel(), strict=True))
    record = worst_of(
        f"{name} loses digits only in proportion to n and μR",
        {f"n={n}, mu_radius={m:g}": error / (1 + n + abs(m)) for (n, m), error in largest.items()},
        8,
        unit="ε × (1 + n + |μR|)",
        oracle="Arb",
        reason="To first order, each of two angles errs by 3ε and is multiplied by n, "
        "the exponent errs by 3ε|μR|, and the rest by a few ε.",
    )
    ends = _NODES[0], _NODES[-1]
    panels = [
        plots.picture(f"{name}, n = {n}", *axes, _digits(found), ends * 2) for n, found in domains.items()
    ]
    extent = 0, len(_ORDERS) - 1, _MU_RADII[0], _MU_RADII[-1]
    panels.append(plots.picture(f"{name}, largest error", "log₂ n", "μR", _digits(swept), extent))
    return record, [panel | _COLOURS for panel in panels]


def _digits(errors: Array) -> Array:
    return np.log10(np.maximum(errors, 0.1))


@SECTION.study(
    "kernel-errors", "", "The kernels are accurate on all their domain, for small and large n and μR."
)
def _kernel_errors(seed: int) -> Evidence:
    plain, plain_panels = _mapped("kernel", _kernel, ("r/R", "s/R"))
    hat, hat_panels = _mapped("kernel_hat", _kernel_hat, ("t", "ρ"))
    caption = (
        "The distance from Arb's enclosure, in units of ε = 2⁻⁵² times the size of the kernel's terms, which is "
        "cosh(μR√(t − ρ)) for K̂_n and twice that for K_n. The maps of the domain are for μR = 1.2. Those over n "
        "and μR show the worst of 48 points, most of them at or next to an edge of the domain."
    )
    return Evidence(
        [plain, hat], exhibits=[Exhibit("Maps of the kernels' error", caption, plain_panels + hat_panels)]
    )
