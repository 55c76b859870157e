"""Our own methods: the spline solver, the rules for λ and MLEM, against Algorithm 4.1 at its best."""

import time
import warnings
from collections.abc import Callable
from functools import partial

import vline_verify as production

from .._base import plots
from .._base.arguments import Array
from .._base.records import at_most
from .._transform.lambda_rules import RULES, Rule
from .setting import Experiment, experiments
from .study import MU, RADIUS, SIZE, Evidence, Exhibit, Section, target, worst_of

SECTION = Section("Reconstruction methods")

_ORACLE = "phantoms with closed-form data"
_ITERATIONS = (5, 10, 20, 40, 80)


def _timed(method: Callable[[], Array]) -> tuple[Array, float]:
    """The image, and the time of a call on a repeated geometry. Times are shown, never checked."""
    start = time.perf_counter()
    image = method()
    elapsed = time.perf_counter() - start
    for _ in range(3 if elapsed < 0.1 else 0):
        start = time.perf_counter()
        method()
        elapsed = min(elapsed, time.perf_counter() - start)
    return image, 1e3 * elapsed


def _by_rule(case: Experiment, rule: Rule) -> float:
    # The study shows how far off an unclear answer is.
    with warnings.catch_warnings(action="ignore", category=production.DataWarning):
        return production.choose_lambda(
            case.data, RADIUS, MU, rule, noise=case.noise if rule == "discrepancy" else None
        )


def _against_time(case: Experiment) -> plots.Panel:
    methods: dict[str, list[Callable[[], Array]]] = {
        "reconstruct": [partial(production.reconstruct, case.data, RADIUS, MU, SIZE)],
        "Algorithm 4.1, best λ": [partial(case.inverted, case.best_lambda)],
        "Algorithm 4.1, GCV": [lambda: case.inverted(_by_rule(case, "gcv"))],
        "MLEM, 5 to 80 iterations": [
            partial(production.mlem, case.data, RADIUS, MU, SIZE, iterations=k) for k in _ITERATIONS
        ],
    }
    curves = []
    for (name, calls), style in zip(methods.items(), ("D", "s", "^", "o-"), strict=True):
        calls[0]()
        images, times = zip(*map(_timed, calls), strict=True)
        curves.append(plots.series(name, times, map(case.error, images), style))
    return plots.lines(case.name, "milliseconds", "relative ℓ² error", curves, "xy")


@SECTION.study(
    "methods/accuracy",
    "On Algorithm 4.1",
    "On our three phantoms reconstruct, which needs no λ, beats Algorithm 4.1 at its best λ.",
)
def _accuracy(seed: int) -> Evidence:
    exact, noisy = experiments(seed)
    cases = [*exact.values(), *noisy.values()]
    images = {case: production.reconstruct(case.data, RADIUS, MU, SIZE) for case in cases}
    errors = {case: case.error(image) for case, image in images.items()}
    shares = {case: errors[case] / case.sweep.min() for case in cases}
    iterated = {
        case: case.error(production.mlem(case.data, RADIUS, MU, SIZE, iterations=50)) for case in cases
    }
    rows = [
        [case.name, f"{case.sweep.min():.3g}", f"{errors[case]:.2g}", f"{iterated[case]:.3g}"]
        for case in cases
    ]
    shown = noisy["discs"]
    details = {"oracle": _ORACLE, "reason": target("what reconstruct was designed to reach.")}
    return Evidence(
        [
            at_most(
                "reconstruct on smooth bumps, exact data",
                errors[exact["bumps"]],
                1e-6,
                unit="relative ℓ²",
                cases=1,
                **details,
            ),
            at_most(
                "reconstruct on smooth bumps, 1.9 million photons",
                shares[noisy["bumps"]],
                0.25,
                unit="of Algorithm 4.1's error",
                cases=1,
                **details,
            ),
            worst_of(
                "reconstruct on phantoms with edges",
                {c.name: shares[c] for c in cases if "bumps" not in c.name},
                1,
                unit="of Algorithm 4.1's error",
                **details,
            ),
            worst_of(
                "50 iterations of MLEM leave less than half of each phantom as error",
                {c.name: iterated[c] for c in cases},
                0.5,
                unit="relative ℓ²",
                oracle=_ORACLE,
                reason=target("a weak one, which only rules out a gross fault."),
            ),
        ],
        exhibits=[
            Exhibit(
                "Accuracy",
                "Relative ℓ² error at R = 8, μ = 0.15 and P = Q = M = 100.",
                head=["Data", "Algorithm 4.1, best λ", "reconstruct", "MLEM, 50 iterations"],
                rows=rows,
            ),
            Exhibit(
                "Accuracy against time",
                "Times are for a repeated geometry on the machine that made this report.",
                [_against_time(c) for c in (exact["bumps"], noisy["bumps"], noisy["discs"])],
            ),
            Exhibit(
                f"reconstruct: {shown.name}",
                f"With its defaults, the relative ℓ² error is {errors[shown]:.3f}.",
                [
                    plots.image("Reconstruction", images[shown], RADIUS),
                    plots.image("Error", images[shown] - shown.truth, RADIUS, signed=True),
                ],
            ),
        ],
    )


@SECTION.study(
    "methods/lambda-rules",
    "Section 5.2, left open",
    "GCV and the discrepancy principle stay within twice the best error. So does the L-curve, on noisy data only.",
)
def _rules(seed: int) -> Evidence:
    exact, noisy = experiments(seed)
    cases = [*exact.values(), *noisy.values()]
    chosen = {(rule, case): _by_rule(case, rule) for rule in RULES for case in cases}
    shares = {
        (rule, case): case.error(case.inverted(lam)) / case.sweep.min()
        for (rule, case), lam in chosen.items()
    }
    claimed = {
        "GCV, on exact and on noisy data": {case.name: shares["gcv", case] for case in cases},
        "the discrepancy principle, on both": {case.name: shares["discrepancy", case] for case in cases},
        "the L-curve, on noisy data": {case.name: shares["lcurve", case] for case in noisy.values()},
    }
    details = {
        "unit": "of the best error",
        "oracle": _ORACLE,
        "reason": target("twice the best error. The paper tries no such rule."),
    }
    hardest = max(exact, key=lambda name: shares["lcurve", exact[name]])
    rows = [
        [
            case.name,
            f"{case.best_lambda:.2g}",
            *(f"{chosen[rule, case]:.2g} (×{shares[rule, case]:.2f})" for rule in RULES),
        ]
        for case in cases
    ]
    caption = (
        "Each rule's λ, with its error as a multiple of the best. The problem is only mildly "
        "ill-posed, so the L-curve has no clear corner and is the least reliable."
    )
    return Evidence(
        [worst_of(title, found, 2, **details) for title, found in claimed.items()],
        finding=(
            f"On exact data of the {hardest} the L-curve gives {shares['lcurve', exact[hardest]]:.2f} times the best "
            "error, against our target of 2. Do not use it on data without noise."
        ),
        exhibits=[
            Exhibit(
                "Choice of λ", caption, head=["Data", "Best λ", "GCV", "Discrepancy", "L-curve"], rows=rows
            )
        ],
    )
