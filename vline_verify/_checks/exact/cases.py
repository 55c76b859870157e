"""Calls that have one right answer, and what rounding may do to it."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..._base import plots
from ..._base.arguments import Array
from ..._base.plots import Panel
from ..._geometry import ready
from ..._geometry.grid import Grid
from ..._oracles import enclosures
from ..._oracles.layout import specified_pixels
from ..case import Case
from ..check import DOUBLE
from ..pictures import thinned
from ..placement import Frame
from . import envelopes, textbook
from .textbook import Formula, Model, leg

_BITS = 192


class ExactCase(Case):
    @cached_property
    def expected(self) -> Array:
        plain = [value.tolist() if isinstance(value, np.ndarray) else value for value in self.arguments]
        with enclosures.precision(_BITS):
            return np.array(enclosures.nearest_floats(getattr(enclosures, self.operation)(*plain)))

    @cached_property
    def envelope(self) -> Array:
        """A first-order bound on the rounding error of each observed value, in units of ε."""
        raise NotImplementedError

    @property
    def contract(self) -> Model:
        return Model()

    @cached_property
    def emphasis(self) -> Array | float:
        return 1 / self.envelope

    def noise(self, epsilon: float) -> float:
        # A mistaken formula has a conditioning of its own, so double precision gets far more than its rounding.
        rounding = (
            epsilon * np.sqrt(len(self.expected)) / (np.linalg.norm(self.expected * self.emphasis) or 1)
        )
        return float(max(4 * rounding, 1e-6))

    @property
    def obscurity(self) -> float:
        """Low harmonics with a moderate μ tell the most, and keep a fit from locking on to the wrong oscillation."""
        order, size = abs(self.scalars.get("n", 3)), len(self.expected)
        flaws = (not 0.2 < abs(self.scalars["mu_radius"]) < 4, not 2 <= order <= 20, not 8 <= size <= 2000)
        return sum(flaws) + (order % 2 == 0) / 2 + 1 / (1 + size)

    def replay(self) -> dict[str, Any]:
        return {"expected": self.expected.reshape(self.shape)}

    def edge_distances(self) -> Array:
        """Of each value from the edge of its domain, relative to the domain's size."""
        return np.ones(len(self.expected))


class KernelCase(ExactCase):
    @property
    def shape(self) -> tuple[int, ...]:
        return self.arguments[1].shape

    @cached_property
    def envelope(self) -> Array:
        return 2 * envelopes.kernel(self.named["n"], *self._legs, self.scalars["mu_radius"])

    @cached_property
    def _legs(self) -> tuple[Array, Array, Array]:
        _, s, r, radius, _ = self.arguments
        return s / radius, leg(r, s) / radius, leg(radius, s) / radius

    def predict(self, model: Model) -> Array:
        s, depth, rim = self._legs
        unit = model.formula.length_factor
        if unit != 1:
            # s and r are given, so another R changes only ψ.
            s, depth = s / unit, depth / unit
            rim = leg(1.0, s)
        return textbook.kernel(model.formula, self.named["n"], s, depth, rim, self.scalars["mu_radius"])

    def edge_distances(self) -> Array:
        s, r = self.named["s"] / self.named["radius"], self.named["r"] / self.named["radius"]
        return np.minimum.reduce([s, r - s, 1 - r])

    def locate(self, index: int) -> str:
        return f"s={float(self.named['s'][index])!r}, r={float(self.named['r'][index])!r}"


class KernelHatCase(ExactCase):
    @property
    def shape(self) -> tuple[int, ...]:
        return self.arguments[1].shape

    @cached_property
    def envelope(self) -> Array:
        return envelopes.kernel_hat(*self.arguments)

    def judged(self, epsilon: float) -> np.ndarray:
        # A ρ that rounds to 1 in the working precision has left the domain.
        return 1 - self.named["rho"] > epsilon / 4

    def predict(self, model: Model) -> Array:
        n, t, rho, mu_radius = self.arguments
        return textbook.kernel(model.formula, n, np.sqrt(1 - t), np.sqrt(t - rho), np.sqrt(t), mu_radius) / 2

    def edge_distances(self) -> Array:
        t, rho = self.named["t"], self.named["rho"]
        return np.minimum.reduce([rho, t - rho, 1 - t])

    def locate(self, index: int) -> str:
        return f"t={float(self.named['t'][index])!r}, rho={float(self.named['rho'][index])!r}"


class GradientCase(ExactCase):
    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.named["t0"]), 2

    @cached_property
    def envelope(self) -> Array:
        return np.repeat(envelopes.gradient(*self.arguments), 2)

    def predict(self, model: Model) -> Array:
        return textbook.gradient(model.formula, *self.arguments).ravel()

    def locate(self, index: int) -> str:
        return f"β{'₁₂'[index % 2]} at t0={float(self.named['t0'][index // 2])!r}"


class MatrixCase(ExactCase):
    @property
    def shape(self) -> tuple[int, ...]:
        return (self.named["steps"],) * 2

    @cached_property
    def envelope(self) -> Array:
        return envelopes.matrix(*self.arguments).ravel()

    @cached_property
    def emphasis(self) -> Array | float:
        return np.ones(len(self.expected)) / self.envelope.mean()

    def predict(self, model: Model) -> Array:
        n, steps, radius, mu = self.arguments
        return radius * textbook.matrix(model.formula, n, steps, mu * radius).ravel()

    def show(self, title: str, vector: Array, *, signed: bool = False) -> Panel:
        extent = (0, self.shape[0] - 1) * 2
        return plots.picture(title, "q", "j", thinned(vector.reshape(self.shape)), extent, signed=signed)


class SolverCase(Case):
    """An image from the paper's data, compared only at r₀ < ‖x‖ < r_{Q−1}."""

    def sizes(self) -> dict[str, Any]:
        vertices, columns = self.named["data"].shape
        return {"vertices": vertices, "steps": columns - 1}

    @property
    def shape(self) -> tuple[int, ...]:
        return (2 * self.named["half_width"] + 1,) * 2

    @cached_property
    def mask(self) -> np.ndarray:
        return _mask(self.scalars["half_width"], self.scalars["steps"])

    @cached_property
    def points(self) -> Array:
        """The compared pixels, in units of R."""
        return self.frame.grid.points()[self.mask]

    @cached_property
    def frame(self) -> Frame:
        return Frame(Grid.through(ready.grid(self.shape, 1 / self.named["half_width"])))

    @property
    def contract(self) -> Model:
        return Model()

    @cached_property
    def harmonics(self) -> Callable[[Formula], np.ndarray]:
        """Algorithm 4.1 up to f_n(r_j). Most mistakes that are tried leave the formula alone, so it is kept."""
        data, radius, mu = self.arguments[:3]
        return lru_cache(maxsize=64)(
            lambda formula: textbook.harmonics(formula, data, radius, mu * radius, self.lam)
        )

    @property
    def lam(self) -> Array:
        raise NotImplementedError

    @cached_property
    def orders(self) -> np.ndarray:
        """|n| of each row of a spectrum."""
        vertices = self.scalars["vertices"]
        return np.minimum(np.arange(vertices), vertices - np.arange(vertices))

    def by_algorithm(self, model: Model, kept: np.ndarray | bool = True) -> Array:
        """`kept` selects harmonics."""
        spectrum = self.harmonics(model.formula) * (kept & (self.orders <= model.highest))[:, None]
        return textbook.resample(
            model, textbook.synthesise(model.formula, spectrum), textbook.places(model, self.points)
        )

    @cached_property
    def distances(self) -> Array:
        """Of the compared pixels from the centre, in units of R."""
        return np.hypot(*self.points.T)

    def weighted(self, model: Model, image: Array) -> Array:
        return image * self.distances**model.radial_power * (self.distances < model.mask)

    def observe(self, answer: Array) -> Array:
        return answer[self.mask]

    def spread(self, vector: Array, elsewhere: float = 0.0) -> Array:
        """The inverse of `observe`."""
        image = np.full(self.shape, elsewhere)
        image[self.mask] = vector
        return image

    def locate(self, index: int) -> str:
        return f"pixel {np.argwhere(self.mask)[index].tolist()}"

    def show(self, title: str, vector: Array, *, signed: bool = False) -> Panel:
        return plots.image(title, thinned(self.spread(vector)), self.named["radius"], signed=signed)

    def replay(self) -> dict[str, Any]:
        return {"expected": self.spread(self.expected, np.nan)}


class InvertCase(SolverCase, ExactCase):
    @cached_property
    def envelope(self) -> Array:
        data, radius, mu, _, lam = self.arguments
        return np.full(self.mask.sum(), envelopes.invert(data, radius, mu, lam))

    @property
    def lam(self) -> Array:
        return self.named["lam"]

    @property
    def weakly_regularised(self) -> bool:
        return bool(self.lam.max() < 1e-6 * self.named["radius"] ** 2)

    def judged(self, epsilon: float) -> np.ndarray:
        # A tiny λ is too ill-conditioned to ask of single precision.
        return self.mask & (epsilon == DOUBLE or not self.weakly_regularised)

    @cached_property
    def emphasis(self) -> Array | float:
        """A misplaced pixel next to r₀ or r_{Q−1} lands where the contract leaves the value open."""
        margin = 1.5 / self.scalars["half_width"] + 1.0 / self.scalars["steps"]
        return (np.abs(self.distances - 0.5) < 0.5 - margin) / self.envelope

    @property
    def obscurity(self) -> float:
        sparse = np.count_nonzero(self.emphasis) < 80 or self.scalars["vertices"] > 30
        return super().obscurity + 2 * self.weakly_regularised + 2 * sparse

    def predict(self, model: Model) -> Array:
        return model.finish(self.weighted(model, self.by_algorithm(model)))


@lru_cache(maxsize=32)
def _mask(half_width: int, steps: int) -> np.ndarray:
    mask = np.zeros((2 * half_width + 1,) * 2, dtype=bool)
    mask[tuple(np.array(specified_pixels(half_width, steps)).T + half_width)] = True
    return mask
