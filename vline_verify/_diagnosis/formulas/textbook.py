"""The paper's formulas in plain binary64, with each step open to a mistake. They explain answers; Arb judges them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._base.arguments import Array
from ..._verdict.rounding.envelopes import leg
from ..._verdict.warps import Warp

Step = Callable[..., Any]


def _ridge(system: Array, lam: Array, rhs: np.ndarray) -> np.ndarray:
    return np.linalg.solve(system.mT @ system + lam * np.eye(system.shape[-1]), system.mT @ rhs)


def unchanged(value: Any, *context: Any) -> Any:
    return value


@dataclass(frozen=True)
class Formula:
    """The defaults are the contract. Lengths are in units of R."""

    mu_factor: float = 1.0
    mu_radius_added: float = 0.0
    length_factor: float = 1.0

    # The kernel (2.9), with depth = √(r² − s²) and rim = √(R² − s²).
    order: Step = np.abs
    branches: tuple[float, float] = (1.0, 1.0)
    sign: Step = lambda sigma, n: np.where(n % 2, sigma, 1)
    exponent: Step = lambda sigma, s, depth, rim: sigma * depth
    alpha: Step = np.arctan2
    psi: Step = np.arctan2
    wave: Step = lambda sigma, n, alpha, psi: np.cos(n * (alpha - sigma * psi))
    kernel_factor: Step = lambda s, depth, rim, mu_radius: 1.0

    # The gradient, with x = √(1 − t₀) and root = √t₀.
    slope_factor: Step = lambda x, root, n: 1.0
    decay: Step = unchanged
    betas: Step = lambda decay: (decay - 0.5, -decay)

    # The matrix (4.2).
    edges: Step = unchanged
    edge_shift: float = 0.0
    edge_stretch: float = 0.0
    row_shift: float = 0.0
    nodes: tuple[float, ...] = (0.5,)
    weights: Step = lambda s, inner, outer: leg(outer, s) - leg(inner, s)
    arranged: Step = unchanged

    # Steps 1 to 3 of Algorithm 4.1. k is the position of a harmonic in the FFT.
    columns: Step = lambda data: data[:, :-1]
    compensation: Step = lambda mu_radius, s, step: np.exp(mu_radius * leg(1.0, s))
    harmonic: Step = lambda k, vertices: np.minimum(k, vertices - k)
    lam_of: Step = lambda lam, k, n: lam[n]
    log_lam: float = 0.0
    lam_added: float = 0.0
    solve: Step = _ridge
    spectrum: Step = unchanged
    polar: Step = unchanged


@dataclass(frozen=True, eq=False)
class Model:
    """A formula, and step 4 of Algorithm 4.1."""

    formula: Formula = field(default_factory=Formula)
    warp: Warp = field(default_factory=lambda: Warp.none(2))
    # In radial and angular steps. A stretch is the displacement at the far end.
    radial_shift: float = 0.0
    radial_stretch: float = 0.0
    angular_shift: float = 0.0
    angular_stretch: float = 0.0
    angle: Step = lambda points: np.angle(points)
    snap: Step = lambda radial, angular: (radial, angular)
    # The row of the polar image that follows the last.
    seam: Step = lambda polar: polar[0]
    radial_power: float = 0.0
    mask: float = math.inf
    # The last harmonic that is kept.
    highest: float = math.inf
    finish: Step = unchanged


def mu_radius_in(formula: Formula, given: float) -> float:
    return (given * formula.mu_factor + formula.mu_radius_added) * formula.length_factor


def kernel(formula: Formula, n: Any, s: Array, depth: Array, rim: Array, mu_radius: float) -> Array:
    order, mu_radius = formula.order(n), mu_radius_in(formula, mu_radius)
    alpha, psi = formula.alpha(s, depth), formula.psi(s, rim)
    total: Any = 0
    for sigma, share in zip((1, -1), formula.branches, strict=True):
        growth = share * np.exp(mu_radius * formula.exponent(sigma, s, depth, rim))
        total = total + growth * formula.sign(sigma, n) * formula.wave(sigma, order, alpha, psi)
    return total * formula.kernel_factor(s, depth, rim, mu_radius)


def gradient(formula: Formula, n: int, t0: Array, mu_radius: float) -> Array:
    root, x, order = np.sqrt(t0), np.sqrt(1 - t0), formula.order(n)
    slope = order * np.sin(order * np.arctan2(root, x)) / (root * x) * formula.slope_factor(x, root, n)
    first, second = formula.betas(mu_radius_in(formula, mu_radius) * formula.decay(root))
    return np.stack([first * slope, second * slope], axis=1)


def matrix(formula: Formula, n: Any, steps: int, mu_radius: float) -> Array:
    """For R = 1. An array n of shape (harmonics, 1) gives a stack."""
    edges = formula.edges(
        (np.arange(steps + 1) * (1 + formula.edge_stretch / steps) + formula.edge_shift) / steps
    )
    q, j = np.triu_indices(steps)
    s, inner, outer = edges[q] + formula.row_shift / steps, edges[j], edges[j + 1]
    depths = [leg(inner + node * (outer - inner), s) for node in formula.nodes]
    values = sum(kernel(formula, n, s, depth, leg(1.0, s), mu_radius) for depth in depths) / len(depths)
    entries = np.zeros((*np.shape(n)[:-1], steps, steps))
    entries[..., q, j] = formula.weights(s, inner, outer) * values
    return formula.length_factor * formula.arranged(entries)


def right_hand_sides(formula: Formula, data: Array, mu_radius: float) -> np.ndarray:
    """g̃ for all P harmonics."""
    steps = data.shape[1] - 1
    factors = formula.compensation(mu_radius_in(formula, mu_radius), np.arange(steps) / steps, 1 / steps) / 2
    return np.fft.fft(formula.columns(data) * factors, axis=0) / len(data)


def harmonics(formula: Formula, data: Array, radius: float, mu_radius: float, lam: Array) -> np.ndarray:
    """f_n(r_j) for all P harmonics."""
    vertices, steps = len(data), data.shape[1] - 1
    spectrum = right_hand_sides(formula, data, mu_radius) / radius
    # A harmonic that holds only rounding error is left as it is, since its matrix takes long to build.
    k = np.flatnonzero(np.abs(spectrum).max(axis=1) > 1e-11 * np.abs(spectrum).max())
    n = np.minimum(k, vertices - k)
    weights = np.exp(formula.log_lam) * formula.lam_of(lam, k, n) + formula.lam_added
    # The harmonics ±n have conjugate solutions, unless a mistake gives them different systems.
    turn = np.where(k > n, -1j, 1j)
    orders = formula.harmonic(k, vertices)
    problems = np.column_stack([n, orders, weights])
    _, distinct, position = np.unique(problems, axis=0, return_index=True, return_inverse=True)
    systems = matrix(formula, orders[distinct, None], steps, mu_radius)
    sides = np.stack([spectrum[n[distinct]].real, spectrum[n[distinct]].imag], axis=-1)
    solutions = formula.solve(systems, weights[distinct, None, None] / radius**2, sides)[position.ravel()]
    spectrum[k] = solutions[..., 0] + turn[:, None] * solutions[..., 1]
    return formula.spectrum(spectrum)


def synthesise(formula: Formula, spectrum: np.ndarray) -> Array:
    return formula.polar(np.fft.ifft(spectrum, axis=0, norm="forward")).real


def places(model: Model, points: Array) -> np.ndarray:
    """Where the model takes pixels to lie, as complex numbers."""
    x, y = model.warp.linear @ points.T + model.warp.shift[:, None]
    return x + 1j * y


def polar_coordinates(model: Model, points: np.ndarray, vertices: int, steps: int) -> tuple[Array, Array]:
    """The fractional ring and spoke at which each point is read."""
    radial = np.abs(points) * (steps + model.radial_stretch) - 0.5 + model.radial_shift
    # Rounding must not carry a point of the positive x axis across the seam.
    turn = np.maximum((model.angle(points) / (2 * np.pi) + 1e-14) % 1 - 1e-14, 0)
    return model.snap(radial, turn * (vertices + model.angular_stretch) + model.angular_shift)


def resample(model: Model, polar: Array, points: np.ndarray) -> Array:
    vertices, steps = polar.shape
    radial, angular = polar_coordinates(model, points, vertices, steps)
    radial = np.clip(radial, 0, steps - 1)
    table = np.zeros((vertices + 1, steps + 1))
    table[:-1, :-1], table[-1, :-1] = polar, model.seam(polar)
    p, j, u, v = np.floor(angular).astype(int) % vertices, radial.astype(int), angular % 1, radial % 1
    this = (1 - v) * table[p, j] + v * table[p, j + 1]
    following = (1 - v) * table[p + 1, j] + v * table[p + 1, j + 1]
    return (1 - u) * this + u * following
