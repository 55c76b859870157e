"""Section 5: the numerical results."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import map_coordinates

import vline_verify as production

from .. import phantoms
from .._base import plots
from .._base.arguments import Array
from .._base.records import Record, at_least, at_most
from .setting import LAMBDAS, Experiment, experiments
from .study import MU, PHOTONS, RADIUS, SIZE, Evidence, Exhibit, Section, relative_error, slope, worst_of

SECTION = Section("Section 5: numerical results")

_ORACLE = "phantoms with closed-form data"
_UNPUBLISHED = "The paper's phantom is unpublished."


def _sampled_rays(half_width: int, count: int, weight: float) -> float:
    """The error of (5.1) with `count` samples on [0, 2R], each weighted by `weight` pixels."""
    phantom, vertices, steps = phantoms.bumps(RADIUS), 12, 12
    phi, psi = (
        2 * np.pi * np.arange(vertices)[:, None, None] / vertices,
        np.arcsin(np.arange(steps + 1) / steps)[:, None],
    )
    along, image = np.linspace(0, 2, count), phantoms.sample(phantom, RADIUS, half_width)
    points = half_width * (
        np.array([np.exp(1j * phi) - along * np.exp(1j * (phi - b * psi)) for b in (1, -1)]) + 1 + 1j
    )
    sums = (map_coordinates(image, [points.real, points.imag], order=1) @ np.exp(-MU * RADIUS * along)).sum(
        axis=0
    )
    return relative_error(
        sums * weight * RADIUS / half_width, phantoms.transform(phantom, RADIUS, MU, vertices, steps)
    )


@SECTION.study(
    "samples", "Section 5.1, (5.1)", "Each branch is sampled at 2M+1 points, with the weight 2R/M."
)
def _samples(seed: int) -> Evidence:
    sizes = (25, 50, 100, 200)
    readings = {"M+1 samples, weight 2R/M": 2, "2M+1 samples, weight R/M": 1}
    orders = {
        name: -slope(sizes, [_sampled_rays(m, 2 * m // step + 1, step) for m in sizes])
        for name, step in readings.items()
    }
    gaps = {f"{name}: order {order:.2f}": abs(order - 2) for name, order in orders.items()}
    return Evidence(
        [
            worst_of(
                "either reading alone converges at order 2",
                gaps,
                0.25,
                unit="distance from order 2",
                oracle=_ORACLE,
                reason="Half way to order 3/2.",
            )
        ],
        [
            at_least(
                "the text's count with the formula's weight doubles the data",
                _sampled_rays(SIZE, 2 * SIZE + 1, 2),
                0.5,
                unit="relative ℓ²",
                cases=1,
                oracle=_ORACLE,
                reason="Either reading is within 1e-3.",
            )
        ],
        "The text says 2M+1 samples, but (5.1) takes M+1. Either converges with its own step as the weight.",
    )


@SECTION.study("attenuation-effects", "Section 5.1", "Attenuation lowers the data, and does so unevenly.")
def _attenuation_effects(seed: int) -> Evidence:
    attenuated = experiments(seed)[0]["discs"].data
    plain = phantoms.transform(phantoms.discs(RADIUS), RADIUS, 0, SIZE, SIZE)
    ratios = attenuated[plain > 0] / plain[plain > 0]
    details = {"unit": "ratio", "cases": ratios.size, "oracle": _ORACLE}
    return Evidence(
        [
            at_most(
                "every value is lowered",
                ratios.max(),
                1,
                reason="A ratio of 1 would be no change.",
                **details,
            ),
            at_least(
                "the factor varies over the data",
                ratios.max() / ratios.min(),
                1.1,
                reason="No single factor then corrects it to 5%.",
                **details,
            ),
        ],
        finding=f"On the discs, by factors from {ratios.min():.2f} to {ratios.max():.2f}.",
    )


def _singular_values() -> Array:
    return np.array(
        [np.linalg.svdvals(production.abel_matrix(n, SIZE, RADIUS, MU)) for n in range(SIZE // 2 + 1)]
    )


@SECTION.study(
    "condition-numbers", "Section 5.2, Figure 5.1(a)", "The condition numbers are large, except for n = 0."
)
def _condition_numbers(seed: int) -> Evidence:
    values = _singular_values()
    # Singular values below ε times the largest are rounding error.
    floor = np.finfo(float).eps * values[:, :1]
    conditions = values[:, 0] / np.maximum(values, floor)[:, -1]
    panels = [
        plots.lines(
            "Condition numbers",
            "n",
            "κ, capped at 1/ε",
            [plots.series("", range(len(values)), conditions, "o")],
            "y",
        ),
        plots.lines(
            "Singular values",
            "index",
            "σ, capped below at εσ₁",
            [
                plots.series(f"n = {n}", range(1, SIZE + 1), np.maximum(values, floor)[n])
                for n in (0, 1, 2, 5, 20, 50)
            ],
            "y",
        ),
        plots.lines(
            "Singular values above 1e-3",
            "index",
            "σ",
            [
                plots.series(f"n = {n}", np.flatnonzero(values[n] > 1e-3) + 1, values[n][values[n] > 1e-3])
                for n in (0, 1, 2, 5, 20, 50)
            ],
            "y",
        ),
    ]
    reason = "An Abel matrix without zeros on its diagonal has κ of the order of Q."
    return Evidence(
        [
            at_most(
                "n = 0 is well conditioned",
                conditions[0],
                10 * SIZE,
                unit="κ",
                cases=1,
                oracle="SVD",
                reason=reason,
            ),
            at_least(
                "no other harmonic is",
                conditions[1:].min(),
                10 * SIZE,
                unit="κ",
                cases=len(values) - 1,
                oracle="SVD",
                reason=reason,
            ),
        ],
        finding=", ".join(f"{conditions[n]:.1e} for n = {n}" for n in (0, 1, 2, 5)) + ".",
        exhibits=[Exhibit("Conditioning", "The matrices of (4.2) at Q = 100, R = 8 and μ = 0.15.", panels)],
    )


@SECTION.study(
    "singular-values",
    "Section 5.2, Figure 5.1(c)",
    "The singular values behave alike for all n ≠ 0, so one λ serves them.",
)
def _alike(seed: int) -> Evidence:
    medians = np.median(_singular_values()[1:], axis=1)
    record = at_most(
        "their medians are of one order of magnitude",
        medians.max() / medians.min(),
        10,
        unit="ratio",
        cases=len(medians),
        oracle="SVD",
        reason="One order of magnitude.",
    )
    return Evidence(
        [record],
        finding="True of the bulk. The few smallest ones differ by many orders.",
    )


def _semi_convergence(cases: Iterable[Experiment]) -> Record:
    shares = {case.name: case.sweep.min() / min(case.sweep[0], case.sweep[-1]) for case in cases}
    reason = "A dip of a tenth is beyond what the spacing of λ or the noise explains."
    return worst_of(
        "the error is least between λ = 1e-6 and 1e2",
        shares,
        0.9,
        unit="best over the better end",
        oracle=_ORACLE,
        reason=reason,
    )


@SECTION.study(
    "semi-convergence", "Section 5.2, Figure 5.1(b)", "As λ falls, the error first falls and then rises."
)
def _dip(seed: int) -> Evidence:
    exact, noisy = experiments(seed)
    panels = [
        plots.lines(
            title,
            "λ",
            "relative ℓ² error",
            [plots.series(name, LAMBDAS, case.sweep) for name, case in group.items()],
            "xy",
        )
        for title, group in (("Exact data", exact), ("1.9 million photons", noisy))
    ]
    return Evidence(
        [_semi_convergence([exact["discs"], exact["head"]])],
        finding=(
            "On phantoms with edges. On exact data of smooth bumps the rise is slight: "
            f"{exact['bumps'].sweep[0] / exact['bumps'].sweep.min() - 1:.0%} at λ = 1e-6."
        ),
        exhibits=[
            Exhibit(
                "Semi-convergence",
                "Algorithm 4.1 with λ₀ = 0 and one λ for the other harmonics, at P = Q = M = 100.",
                panels,
            )
        ],
    )


@SECTION.study("best-lambda", "Section 5.2", "The best λ is about 0.0008.")
def _best_lambda(seed: int) -> Evidence:
    found = ", ".join(f"{case.best_lambda:.1g} for the {name}" for name, case in experiments(seed)[0].items())
    return Evidence(
        obstacle=f"{_UNPUBLISHED} The best λ depends on it, and has the unit of length². Here it is {found}."
    )


@SECTION.study("lambda-range", "Section 5.2, Figure 5.2", "A wide range of λ gives good images.")
def _lambda_range(seed: int) -> Evidence:
    widths = {
        name: np.ptp(np.log10(LAMBDAS[case.sweep < 1.5 * case.sweep.min()]))
        for name, case in experiments(seed)[0].items()
    }
    reason = "A factor of 10 either way."
    return Evidence(
        [
            at_least(
                "the error stays within 1.5 times the best",
                min(widths.values()),
                2,
                unit="decades of λ",
                cases=len(widths),
                oracle=_ORACLE,
                reason=reason,
            )
        ]
    )


@SECTION.study(
    "photons",
    "Section 5.3, Figure 5.3",
    "With 1.9 million photons the behaviour is the same, with a larger best λ and a larger error.",
)
def _photons(seed: int) -> Evidence:
    exact, noisy = experiments(seed)
    total = production.poisson_noise(exact["discs"].data, PHOTONS, seed=seed, counts=True).sum()
    details = {
        "unit": "noisy over exact",
        "cases": len(exact),
        "oracle": _ORACLE,
        "reason": "A ratio of 1 would be no change.",
    }
    figures = []
    for case in exact["head"], noisy["discs"]:
        image = case.inverted(case.best_lambda)
        panels = [
            plots.image("Phantom", case.truth, RADIUS),
            plots.data("Data", case.data),
            plots.image("Reconstruction", image, RADIUS),
            plots.image("Error", image - case.truth, RADIUS, signed=True),
        ]
        figures.append(
            Exhibit(
                f"Algorithm 4.1: {case.name}",
                f"At its best λ = {case.best_lambda:.2g}, with a relative ℓ² error of {case.error(image):.3f}.",
                panels,
            )
        )
    return Evidence(
        [
            at_most(
                "the simulated count is the paper's",
                abs(total - PHOTONS) / np.sqrt(PHOTONS),
                6,
                unit="standard deviations",
                cases=1,
                reason="Exceeded once in 5e8 seeds.",
            ),
            _semi_convergence(noisy.values()),
            at_least(
                "the best λ is larger",
                min(noisy[k].best_lambda / exact[k].best_lambda for k in exact),
                1.1,
                **details,
            ),
            at_least(
                "the error is larger",
                min(noisy[k].sweep.min() / exact[k].sweep.min() for k in exact),
                1.1,
                **details,
            ),
        ],
        exhibits=figures,
    )


@SECTION.study("peak-count", "Section 5.3", "The brightest V-line holds 573 photons.")
def _peak_count(seed: int) -> Evidence:
    peaks = [
        production.poisson_noise(case.data, PHOTONS, seed=seed, counts=True).max()
        for case in experiments(seed)[0].values()
    ]
    return Evidence(obstacle=f"{_UNPUBLISHED} Ours give {min(peaks):.0f} to {max(peaks):.0f}.")


@SECTION.study(
    "wrong-mu",
    "Section 5.3, Figure 5.4",
    "A slightly wrong μ does little harm, but ignoring μ ruins the image.",
)
def _wrong_mu(seed: int) -> Evidence:
    (exact, noisy), lam = experiments(seed), 0.03
    # On exact data, because noise can make a slightly low μ score better than the true one.
    bias = {
        (name, mu): relative_error(case.inverted(lam, mu), case.inverted(lam))
        for name, case in exact.items()
        for mu in (0, 0.125, 0.175)
    }
    near = {f"{name}, mu={mu}": value for (name, mu), value in bias.items() if mu}
    ignored = min(value for (_, mu), value in bias.items() if not mu)
    panels = [
        plots.image(f"Assuming μ = {mu:g}", noisy["discs"].inverted(lam, mu), RADIUS)
        | {"range": (0, noisy["discs"].truth.max())}
        for mu in (0, 0.125, 0.175)
    ]
    return Evidence(
        [
            worst_of(
                "μ = 0.125 or 0.175 changes the image moderately",
                near,
                np.expm1(2 * RADIUS * 0.025),
                unit="relative ℓ²",
                oracle=_ORACLE,
                reason="No ray's weight changes by more than e^(2R·0.025) − 1.",
            ),
            at_least(
                "μ = 0 changes it by more than half",
                ignored,
                0.5,
                unit="relative ℓ²",
                cases=len(exact),
                oracle=_ORACLE,
                reason="An image that is half wrong is unacceptable.",
            ),
        ],
        finding=f"An error of a sixth in μ changes the image by up to {max(near.values()):.0%}, and μ = 0 by at least {ignored:.0%}.",
        exhibits=[
            Exhibit(
                "Wrong attenuation",
                "Noisy data of the discs with the true μ = 0.15, inverted with λ = 0.03. The colour scale is the phantom's.",
                panels,
            )
        ],
    )


@SECTION.study("run-time", "Sections 1.3 and 4.4", "40,000 unknowns take about 1/40 s on a standard PC.")
def _run_time(seed: int) -> Evidence:
    return Evidence(
        obstacle="The hardware and the code are unpublished. The comparison of methods below gives ours."
    )
