"""Calls that have one right answer, and what rounding may do to it."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..._base.arguments import Array
from ..._geometry import ready
from ..._geometry.grid import Grid
from ..._oracles import enclosures
from ..._oracles.layout import specified_pixels
from ..case import Case
from ..check import DOUBLE
from ..warps import Frame
from . import envelopes
from .envelopes import leg

# Of the enclosures. The worst case, a tiny λ, loses about half of them.
_BITS = 192
# Below this λ/R², the normal equations are too ill-conditioned to ask of single precision.
_TINY_LAM = 1e-6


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

    def edge_distances(self) -> Array:
        """Of each value from the edge of its domain, relative to the domain's size."""
        return np.ones(len(self.expected))


class KernelCase(ExactCase):
    @property
    def shape(self) -> tuple[int, ...]:
        return self.arguments[1].shape

    @cached_property
    def envelope(self) -> Array:
        return 2 * envelopes.kernel(self.named["n"], *self.legs, self.scalars["mu_radius"])

    @cached_property
    def legs(self) -> tuple[Array, Array, Array]:
        """s, √(r² − s²) and √(R² − s²), in units of R."""
        _, s, r, radius, _ = self.arguments
        return s / radius, leg(r, s) / radius, leg(radius, s) / radius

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

    def locate(self, index: int) -> str:
        return f"β{'₁₂'[index % 2]} at t0={float(self.named['t0'][index // 2])!r}"


class MatrixCase(ExactCase):
    @property
    def shape(self) -> tuple[int, ...]:
        return (self.named["steps"],) * 2

    @cached_property
    def envelope(self) -> Array:
        return envelopes.matrix(*self.arguments).ravel()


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
    def frame(self) -> Frame:
        half_width = self.named["half_width"]
        return Frame(Grid.through(ready.grid(self.shape, 1 / half_width)), half_width)

    @cached_property
    def points(self) -> Array:
        """The compared pixels, in units of R."""
        return self.frame.grid.points()[self.mask]

    @cached_property
    def distances(self) -> Array:
        """Of the compared pixels from the centre, in units of R."""
        return np.hypot(*self.points.T)

    def observe(self, answer: Array) -> Array:
        return answer[self.mask]

    def as_image(self, vector: Array, elsewhere: float = 0.0) -> Array:
        """The inverse of `observe`."""
        image = np.full(self.shape, elsewhere)
        image[self.mask] = vector
        return image

    def locate(self, index: int) -> str:
        return f"pixel {np.argwhere(self.mask)[index].tolist()}"


class InvertCase(SolverCase, ExactCase):
    @cached_property
    def envelope(self) -> Array:
        data, radius, mu, _, lam = self.arguments
        return np.full(self.mask.sum(), envelopes.invert(data, radius, mu, lam))

    @property
    def weakly_regularised(self) -> bool:
        return bool(self.named["lam"].max() < _TINY_LAM * self.named["radius"] ** 2)

    def judged(self, epsilon: float) -> np.ndarray:
        return self.mask & (epsilon == DOUBLE or not self.weakly_regularised)


@lru_cache(maxsize=32)
def _mask(half_width: int, steps: int) -> np.ndarray:
    mask = np.zeros((2 * half_width + 1,) * 2, dtype=bool)
    mask[tuple(np.array(specified_pixels(half_width, steps)).T + half_width)] = True
    return mask
