"""Plain binary64 formulas that can be bent by a `Variant`. They explain answers; the oracles judge them."""

import numpy as np

from .._base.arguments import Array
from .variant import CONTRACT, Variant


def leg(hypotenuse: Array | float, other: Array | float) -> Array:
    return np.sqrt(np.maximum((hypotenuse - other) * (hypotenuse + other), 0))


def kernel(n: int, s: Array, depth: Array, rim: Array, mu: float, variant: Variant) -> Array:
    """(2.9) from s, √(r² − s²) and √(R² − s²)."""
    slip = variant.slip
    alpha, psi = np.arctan2(s, depth), np.arctan2(s, rim)
    if slip == "arccos":
        alpha, psi = np.pi / 2 - alpha, np.pi / 2 - psi
    if slip == "arccos-alpha":
        alpha = np.pi / 2 - alpha
    order = abs(n) + {"n+1": 1, "n-1": -1}.get(slip, 0) * (1 if n >= 0 else -1)
    total = np.zeros(np.broadcast(s, depth).shape)
    for sigma in {"only-plus": (1,), "only-minus": (-1,)}.get(slip, (1, -1)):
        sign = {"no-sign": 1, "plain-sign": sigma, "negated-sign": (-sigma) ** abs(order)}.get(
            slip, sigma ** abs(order)
        )
        growth = np.exp((1 if slip == "one-exponent" else sigma) * mu * depth)
        turn = -sigma if slip == "swapped-branches" else sigma
        total += (1 + sigma * variant.imbalance) * sign * growth * np.cos(order * (alpha - turn * psi))
    return total


def gradient(n: int, t0: Array, mu_radius: float, variant: Variant) -> Array:
    root, x = np.sqrt(t0), np.sqrt(1 - t0)
    slope = n * np.sin(n * np.arctan2(root, x)) / (root * x) * (x if variant.slip == "no-chain-rule" else 1)
    decay = mu_radius * (t0 if variant.slip == "no-root" else root)
    first, second = (decay - 0.5) * slope, -decay * slope
    columns = {
        "printed-beta": (2 * first, second),
        "swapped-betas": (second, first),
        "beta2-sign": (first, -second),
    }
    return np.stack(columns.get(variant.slip, (first, second)), axis=1)


def matrix(n: int, steps: int, radius: float, mu: float, variant: Variant = CONTRACT) -> Array:
    slip = variant.slip
    edges = radius * (np.arange(steps + 1) * (1 + variant.q_stretch / steps) + variant.q_shift) / steps
    s, inner, outer = edges[:-1, None], edges[:-1], edges[1:]
    rim = leg(radius, s)

    def at(fraction: float) -> Array:
        return kernel(n, s, leg(inner + fraction * (outer - inner), s), rim, mu, variant)

    weights = leg(outer, s) - leg(inner, s)
    if slip == "midpoint-weights":
        middle = (inner + outer) / 2
        weights = (outer - inner) * middle / np.where(middle > s, leg(middle, s), np.inf)
    if slip == "plain-weights":
        weights = np.broadcast_to(outer - inner, weights.shape)
    values = (
        (at(0) + at(1)) / 2
        if slip == "trapezoid"
        else at({"inner-nodes": 0, "outer-nodes": 1}.get(slip, 0.5))
    )
    entries = np.triu(weights * values, 1 if slip == "no-diagonal" else 0)
    if slip == "decay-in-matrix":
        entries *= np.exp(-mu * rim)
    return entries.T if slip == "transposed-matrix" else entries


def right_hand_sides(data: Array, radius: float, mu: float, variant: Variant = CONTRACT) -> np.ndarray:
    """g̃_n for n = 0 … P//2."""
    steps = data.shape[1] - 1
    kept = {"dropped-first-column": data[:, 1:], "reversed-q": data[:, :0:-1]}.get(variant.slip, data[:, :-1])
    sign = {"no-compensation": 0, "inverse-compensation": -1}.get(variant.slip, 1)
    s = radius * (np.arange(steps) + 0.5 * (variant.slip == "midpoint-compensation")) / steps
    factors = np.exp(sign * mu * leg(radius, s)) / 2
    factors[0] *= {"axis-once": 2, "axis-halved": 0.5}.get(variant.slip, 1)
    return np.fft.rfft(kept, axis=0) / len(data) * factors


def polar_image(data: Array, radius: float, mu: float, lam: Array, variant: Variant) -> Array:
    vertices, steps = len(data), data.shape[1] - 1
    weights = np.exp(variant.log_lam) * _misread(lam, variant.slip) + variant.lam_offset * radius**2
    spectrum = right_hand_sides(data, radius, mu, variant)
    # A harmonic that holds only rounding error is left as it is, since its matrix takes long to build.
    for n in np.flatnonzero(np.abs(spectrum).max(axis=1) > 1e-11 * np.abs(spectrum).max()).tolist():
        weight = weights[n]
        system = matrix(n, steps, radius, mu, variant)
        if not np.isfinite(system).all():
            spectrum[n] = np.nan
        elif weight:
            spectrum[n] = np.linalg.solve(system.T @ system + weight * np.eye(steps), system.T @ spectrum[n])
        else:
            spectrum[n] = np.linalg.lstsq(system, spectrum[n])[0]
    if variant.slip == "no-nyquist" and vertices % 2 == 0:
        spectrum[-1] = 0
    if variant.slip == "one-sided":
        spectrum[1 : (vertices + 1) // 2] /= 2
    length = vertices - vertices % 2 * (variant.slip == "even-length")
    return (
        np.fft.irfft(spectrum.real if variant.slip == "real-harmonics" else spectrum, length, axis=0)
        * vertices
    )


def resample(polar: Array, points: np.ndarray, variant: Variant) -> Array:
    """Step (N4) at points given in units of R."""
    vertices, steps = polar.shape
    radial = np.clip(np.abs(points) * steps - 0.5, 0, steps - 1)
    # Rounding must not carry a point of the positive x axis across the seam.
    angular = np.maximum((np.angle(points) / (2 * np.pi) + 1e-14) % 1 - 1e-14, 0) * vertices
    angular = angular / (1 + variant.p_stretch / vertices)
    if variant.slip in ("nearest-polar", "nearest-radius"):
        radial = np.rint(radial)
    if variant.slip in ("nearest-polar", "nearest-angle"):
        angular = np.rint(angular)
    beyond = {"held-seam": polar[-1], "faded-seam": 0 * polar[0]}.get(variant.slip, polar[0])
    table = np.pad(np.vstack([polar, beyond]), ((0, 0), (0, 1)))
    p, j = angular.astype(int) % vertices, radial.astype(int)
    u, v = angular % 1, radial % 1
    values = (1 - u) * ((1 - v) * table[p, j] + v * table[p, j + 1]) + u * (
        (1 - v) * table[p + 1, j] + v * table[p + 1, j + 1]
    )
    return values * (angular <= vertices - 1) if variant.slip == "empty-seam" else values


def _misread(lam: Array, slip: str) -> Array:
    n = np.arange(len(lam))
    readings = {
        "lam-squared": lam**2,
        "lam-root": np.sqrt(lam),
        "lam-first": lam[0 * n],
        "lam-second": lam[0 * n + 1],
        "lam-last": lam[0 * n - 1],
        "lam-mean": 0 * lam + lam.mean(),
        "lam-largest": 0 * lam + lam.max(),
        "lam-scalar": lam[np.minimum(n, 1)],
        "lam-scalar-undamped": lam[1] * (n > 0),
        "lam-undamped": lam * (n > 0),
        "lam-reversed": lam[::-1],
        "lam-previous": lam[np.maximum(n - 1, 0)],
        "lam-next": lam[np.minimum(n + 1, n[-1])],
        "lam-ignored": 0 * lam,
        "lam-constant": 1.0 * (n >= 0),
        "lam-constant-undamped": 1.0 * (n > 0),
    }
    return readings.get(slip, lam)
