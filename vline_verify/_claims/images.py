"""The paper's pictures, made again with one of our phantoms and its closed-form data."""

import numpy as np

from .._base import plots
from .._base.arguments import Array
from .setting import LAMBDAS, Experiment
from .study import MU, PHOTONS, RADIUS, SIZE, Exhibit

_SCALE = "The colour scale is the phantom's."


def phantom_and_data(case: Experiment, unattenuated: Array) -> Exhibit:
    angles = 2 * np.pi * np.arange(SIZE) / SIZE
    vertices = {"marks": [RADIUS * np.cos(angles), RADIUS * np.sin(angles)]}
    shared = {"range": (0, unattenuated.max())}
    return Exhibit(
        "Phantom and data, after the paper's Figure 4.1",
        "The paper's phantom is unpublished, so this is our own. The white dots are the 100 vertices. Both sets "
        "of data are exact and share one colour scale; the paper computes its data with (5.1).",
        [
            plots.image("(a) Phantom", case.truth, RADIUS) | vertices,
            plots.data(f"(b) Data, μ = {MU}", case.data) | shared,
            plots.data("(c) Data, μ = 0", unattenuated) | shared,
        ],
    )


def choices_of_lambda(case: Experiment) -> Exhibit:
    factors = {
        "(a) Best": 1,
        "(b) Very small": 1e-5,
        "(c) Small": 0.1,
        "(d) Large": 10,
        "(e) Very large": 1e3,
    }
    return Exhibit(
        "Reconstructions from exact data, after the paper's Figure 5.2",
        f"Algorithm 4.1, with each image's relative ℓ² error. The paper states only its best λ, so the "
        f"others are our choice. {_SCALE}",
        [_with_lambda(case, name, factor) for name, factor in factors.items()],
    )


def noisy_data(case: Experiment) -> Exhibit:
    factors = {"(a) Best": 1, "(b) Too small": 1e-3, "(c) Too large": 100}
    curve = plots.series("", LAMBDAS, case.sweep)
    return Exhibit(
        "Reconstructions from noisy data, after the paper's Figure 5.3",
        f"Algorithm 4.1 on about {PHOTONS:,} photons, with each image's relative ℓ² error. {_SCALE}",
        [
            *(_with_lambda(case, name, factor) for name, factor in factors.items()),
            plots.lines("(d) Error", "λ", "relative ℓ² error", [curve], "xy"),
            plots.data("(e) Photons counted", case.data * PHOTONS / case.data.sum()),
        ],
    )


def wrong_attenuation(case: Experiment, lam: float) -> Exhibit:
    assumed = {"(a)": 0, "(b)": 0.125, "(c)": 0.175}
    return Exhibit(
        "Wrong attenuation, after the paper's Figure 5.4",
        f"The noisy data with the true μ = {MU}, inverted with the paper's λ = {lam}. Our phantom's best λ is "
        f"{case.best_lambda:.2g}, hence the noise. {_SCALE}",
        [_shown(case, f"{name} Assuming μ = {mu:g}", case.inverted(lam, mu)) for name, mu in assumed.items()],
    )


def _with_lambda(case: Experiment, name: str, factor: float) -> plots.Panel:
    lam = factor * case.best_lambda
    image = case.inverted(lam)
    return _shown(case, f"{name}: λ = {lam:.3g}, error {case.error(image):.2f}", image)


def _shown(case: Experiment, title: str, image: Array) -> plots.Panel:
    return plots.image(title, image, RADIUS) | {"range": (0, case.truth.max())}
