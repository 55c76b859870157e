"""Section 5: the numerical results."""

import time
from collections.abc import Iterable

import numpy as np
from scipy.ndimage import map_coordinates

import vline_verify as production

from .. import phantoms
from .._base import plots
from .._base.arguments import Array
from .._base.records import Record, at_least, at_most
from . import images
from .setting import LAMBDAS, Experiment, experiments
from .study import (
    MU,
    PHOTONS,
    RADIUS,
    SIZE,
    Evidence,
    Exhibit,
    Section,
    relative_error,
    slope,
    target,
    worst_of,
)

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
                reason=target("half way to order 3/2."),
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
                reason="Half way between the right data and twice those.",
            )
        ],
        "The text says 2M+1 samples, but (5.1) takes M+1. Either converges with its own step as the weight.",
    )


@SECTION.study(
    "attenuation-effects", "Section 5.1, Figure 4.1", "Attenuation lowers the data, and does so unevenly."
)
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
                np.exp(-0.2 * MU * RADIUS),
                reason="The discs lie at least 0.2R from the circle, so no weight exceeds e^(−0.2μR).",
                **details,
            ),
            at_least(
                "the factor varies over the data",
                ratios.max() / ratios.min(),
                1.1,
                reason=target("so uneven that no single factor corrects every value to 4%."),
                **details,
            ),
        ],
        finding=f"On the discs, by factors from {ratios.min():.2f} to {ratios.max():.2f}.",
        exhibits=[images.phantom_and_data(experiments(seed)[0]["discs"], plain)],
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
    reason = target("10Q parts small from large, since κ grows about like Q where the diagonal has no zero.")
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
        exhibits=[
            Exhibit(
                "Conditioning, after the paper's Figure 5.1(a) and (c)",
                "The matrices of (4.2) at Q = 100, R = 8 and μ = 0.15.",
                panels,
            )
        ],
    )


@SECTION.study(
    "singular-values",
    "Section 5.2, Figure 5.1(c)",
    "The singular values behave quite alike for all n ≠ 0.",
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
        reason=target("one order of magnitude. The paper gives no figure."),
    )
    return Evidence(
        [record],
        finding="Only the medians are compared, which is a weak test. The few smallest ones differ by many orders.",
    )


def _semi_convergence(cases: Iterable[Experiment]) -> Record:
    shares = {case.name: case.sweep.min() / min(case.sweep[0], case.sweep[-1]) for case in cases}
    reason = target("a dip of at least a tenth. The paper gives no figure.")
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
                "Semi-convergence, after the paper's Figure 5.1(b)",
                "Algorithm 4.1 with λ₀ = 0 and one λ for the other harmonics, at P = Q = M = 100.",
                panels,
            )
        ],
    )


@SECTION.study("best-lambda", "Section 5.2", "The best λ is about 0.0008.")
def _best_lambda(seed: int) -> Evidence:
    found = ", ".join(f"{case.best_lambda:.1g} for the {name}" for name, case in experiments(seed)[0].items())
    return Evidence(
        obstacle=f"{_UNPUBLISHED} The best λ depends on it, and has the unit of length². Here it is {found}.",
        obstacle_kind="phantom unpublished",
    )


@SECTION.study("lambda-range", "Section 5.2, Figure 5.2", "A wide range of λ gives good images.")
def _lambda_range(seed: int) -> Evidence:
    widths = {
        name: np.ptp(np.log10(LAMBDAS[case.sweep < 1.5 * case.sweep.min()]))
        for name, case in experiments(seed)[0].items()
    }
    reason = target(
        "a range of 100 to 1 for “wide”, and 1.5 times the best error for “good”. The paper gives no figures."
    )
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
        ],
        exhibits=[images.choices_of_lambda(experiments(seed)[0]["discs"])],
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
        "reason": target("larger by at least a tenth. The paper gives no figure."),
    }
    return Evidence(
        [
            at_most(
                "we simulate as many photons as the paper",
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
        exhibits=[images.noisy_data(noisy["discs"])],
    )


@SECTION.study("peak-count", "Section 5.3", "The brightest V-line holds 573 photons.")
def _peak_count(seed: int) -> Evidence:
    peaks = [
        production.poisson_noise(case.data, PHOTONS, seed=seed, counts=True).max()
        for case in experiments(seed)[0].values()
    ]
    return Evidence(
        obstacle=f"{_UNPUBLISHED} Ours give {min(peaks):.0f} to {max(peaks):.0f}.",
        obstacle_kind="phantom unpublished",
    )


@SECTION.study(
    "wrong-mu",
    "Section 5.3, Figure 5.4",
    "The image is quite stable if 0.125 or 0.175 is assumed for μ = 0.15, but unacceptable if μ is ignored.",
)
def _wrong_mu(seed: int) -> Evidence:
    (exact, noisy), lam = experiments(seed), 0.03
    cases = [*exact.values(), *noisy.values()]
    # Against the image with the true μ, because on noisy data a low μ can come closer to the phantom.
    right = {case: case.inverted(lam) for case in cases}

    def pairs(*assumed: float) -> dict[str, tuple[Array, Array]]:
        return {
            f"{case.name}, mu={mu}": (case.inverted(lam, mu), right[case]) for mu in assumed for case in cases
        }

    slightly_wrong = pairs(0.125, 0.175)
    near = {name: relative_error(*pair) for name, pair in slightly_wrong.items()}
    rescaled = [relative_error(a * np.vdot(a, b) / np.vdot(a, a), b) for a, b in slightly_wrong.values()]
    doubled, ignored = ([relative_error(*pair) for pair in pairs(*mus).values()] for mus in ((0.1,), (0,)))
    details = {"unit": "relative ℓ²", "oracle": "the image with the true μ"}
    stable = target(
        "a quarter. At the centre, R from every vertex, an error of 0.025 in μ alone changes the brightness "
        "by 22%. The paper gives no figure."
    )
    return Evidence(
        [
            worst_of(
                "μ = 0.125 or 0.175 changes the image by less than a quarter",
                near,
                0.25,
                reason=stable,
                **details,
            ),
            at_least(
                "μ = 0.1, which is twice as far off, changes it by more",
                np.min(doubled),
                0.25,
                cases=len(doubled),
                reason="The limit above, which is thus shown to discriminate.",
                **details,
            ),
            at_least(
                "μ = 0 changes the image by more than half",
                np.min(ignored),
                0.5,
                cases=len(ignored),
                reason=target("an image that is half wrong is unacceptable."),
                **details,
            ),
        ],
        finding=(
            f"An error of a sixth in μ changes the image by {min(near.values()):.0%} to {max(near.values()):.0%}, "
            f"so it is stable but not quantitative. With the brightness refitted, {min(rescaled):.0%} to "
            f"{max(rescaled):.0%} remains. μ = 0 changes it by at least {min(ignored):.0%}."
        ),
        exhibits=[images.wrong_attenuation(noisy["discs"], lam)],
    )


@SECTION.study("run-time", "Sections 1.3 and 4.4", "40,000 unknowns take about 1/40 s on a standard PC.")
def _run_time(seed: int) -> Evidence:
    case, times = experiments(seed)[0]["discs"], []
    for k in range(1, 4):
        start = time.process_time()
        # With a μ that no earlier call had, the matrices are built and factorised anew.
        case.inverted(8e-4, MU + k * 1e-9)
        times.append(time.process_time() - start)
    # Times are shown, never checked.
    remark = "That is of the paper's order, and supports it." if min(times) < 10 / 40 else "That is slower."
    return Evidence(
        obstacle=(
            f"Our Algorithm 4.1 took {1e3 * min(times):.0f} ms for 201 × 201 pixels on the machine that made this "
            f"report, with its matrices built anew, against the paper's 25 ms. {remark}"
        ),
        obstacle_kind="machine-dependent",
    )
