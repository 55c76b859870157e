"""The experiments of section 5, on phantoms with closed-form data in place of the paper's unpublished one."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

import vline_verify as production

from .. import phantoms
from .._base.arguments import Array
from .study import MU, PHOTONS, RADIUS, SIZE, relative_error

LAMBDAS = 10 ** np.linspace(-6, 2, 41)


@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    truth: Array
    data: Array
    # The standard deviation of each datum, as estimated from the data.
    noise: Array

    def inverted(self, lam: float, mu: float = MU) -> Array:
        return production.invert(self.data, RADIUS, mu, SIZE, lam)

    def error(self, image: Array) -> float:
        return relative_error(image, self.truth)

    @cached_property
    def sweep(self) -> Array:
        """The error of Algorithm 4.1 at each of LAMBDAS."""
        return np.array([self.error(self.inverted(lam)) for lam in LAMBDAS])

    @property
    def best_lambda(self) -> float:
        return float(LAMBDAS[self.sweep.argmin()])


@lru_cache(maxsize=2)
def experiments(seed: int) -> tuple[dict[str, Experiment], dict[str, Experiment]]:
    """By phantom: those on exact data, and those on the paper's number of photons."""
    exact, noisy = {}, {}
    for name in ("bumps", "discs", "head"):
        phantom = getattr(phantoms, name)(RADIUS)
        truth, data = (
            phantoms.sample(phantom, RADIUS, SIZE),
            phantoms.transform(phantom, RADIUS, MU, SIZE, SIZE),
        )
        counted = production.poisson_noise(data, PHOTONS, seed=seed)
        exact[name] = Experiment(f"{name}, exact", truth, data, np.zeros_like(data))
        noisy[name] = Experiment(f"{name}, noisy", truth, counted, np.sqrt(counted * data.sum() / PHOTONS))
    return exact, noisy
