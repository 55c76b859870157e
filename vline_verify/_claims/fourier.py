"""Section 2: the transform and its circular harmonics."""

from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np
import sympy

import vline_verify as production

from .. import oracles, phantoms
from .._base import plots
from .._base.records import Record
from .._oracles.abel_relation import Problem
from .._oracles.agreement import context, integrate
from .proofs import formulas, integrals
from .proofs.algebra import Expression, as_cosine, latex, summed
from .study import MU, RADIUS, Evidence, Exhibit, Section, proved, target, worst_of

SECTION = Section("Section 2: the transform and its harmonics")

_DIGITS = 50
_FORTY_DIGITS = {"unit": "relative", "reason": "40 digits, with 10 more carried through the quadrature."}
_ROUNDING = {"unit": "of the peak", "reason": "A few hundred roundings of binary64."}


@cache
def _chain() -> dict[str, dict[str, float]]:
    """How far each formula is from the quadrature of (1.1), for odd, even and negative n and each sign of μ."""
    ctx = context(_DIGITS)
    errors: dict[str, dict[str, float]] = {}
    for n, mu, s in product((0, 1, 2, 5, -1, -4), ("-0.15", "0", "0.15"), ("0.9", "5.3")):
        routes = Problem.read(n, s, 8, mu, (0, 0.5 - 1j, 1 + 0.25j, -0.75j), "7.5").routes()
        values = {name: route(ctx)[0] for name, route in routes.items()}
        exact = values.pop("definition (1.1)")
        for name, value in values.items():
            errors.setdefault(name, {})[f"n={n}, mu={mu}, s={s}, radius=8"] = float(abs(value / exact - 1))
    return errors


def _link(name: str) -> Record:
    title = f"{name} gives the g_n of definition (1.1), for complex f_n"
    return worst_of(title, _chain()[name], 1e-40, oracle="mpmath quadrature of (1.1)", **_FORTY_DIGITS)


def _is_the_oracles(
    name: str, term: Expression, oracle: Callable[..., float], cases: list[dict[Expression, float]]
) -> Record:
    """Ties the expression in the proofs to the kernel that code is judged against."""
    expression, errors = as_cosine(summed(term)), {}
    for case in cases:
        value = expression.xreplace({symbol: sympy.Rational(number) for symbol, number in case.items()})
        exact = sympy.Float(oracle(*case.values(), digits=_DIGITS), _DIGITS)
        where = ", ".join(f"{symbol}={number}" for symbol, number in case.items())
        errors[where] = float(abs(value.evalf(_DIGITS) / exact - 1))
    title = f"the {name} of the proofs is the one that code is judged against"
    reason = "40 digits, with 10 more carried."
    return worst_of(title, errors, 1e-40, unit="relative", oracle=oracle.__name__, reason=reason)


@SECTION.study(
    "fourier-series", "(2.1)–(2.4)", "Harmonic n of the data depends on harmonic n of the image alone."
)
def _series(seed: int) -> Evidence:
    orders, steps, turn = (0, 1, 2, 5), 4, 0.4
    phantom = sum((phantoms.harmonic(n, RADIUS, angle=turn) for n in orders), phantoms.Phantom())
    spectrum = np.fft.rfft(phantoms.transform(phantom, RADIUS, MU, 16, steps), axis=0) / 16
    errors = {}
    for n, q in product(range(9), range(1, steps)):
        exact = (
            float(oracles.harmonic_data(n, RADIUS * q / steps, RADIUS, MU, (0, 0, 0, 1), digits=17))
            if n in orders
            else 0
        )
        errors[f"n={n}, q={q}"] = (
            abs(spectrum[n, q] - exact * np.exp(-1j * n * turn) / (2 if n else 1)) / abs(spectrum).max()
        )
    return Evidence(
        [
            worst_of(
                "the FFT of a mixed phantom's data is g_n of each part",
                errors,
                1e-13,
                oracle="harmonic_data",
                **_ROUNDING,
            )
        ]
    )


@SECTION.study(
    "lemma-2.1",
    "Lemma 2.1, (2.5), (2.6)",
    "The transform is a weighted sum of two exponential Radon transforms.",
)
def _two_transforms(seed: int) -> Evidence:
    phantom, half_width = phantoms.bumps(RADIUS), 128
    phi, sines = 2 * np.pi * np.arange(15)[:, None] / 15, np.arange(13) / 12
    image, errors = phantoms.sample(phantom, RADIUS, half_width), {}
    for mu in (-MU, 0, MU):
        lines = (
            production.exponential_radon(
                image, RADIUS, -mu, np.pi / 2 + phi - b * np.arcsin(sines), b * RADIUS * sines
            )
            for b in (1, -1)
        )
        exact = phantoms.transform(phantom, RADIUS, mu, 15, 12)
        errors[f"mu={mu}"] = (
            np.abs(np.exp(-mu * RADIUS * np.sqrt(1 - sines**2)) * sum(lines) - exact).max() / exact.max()
        )
    reason = target(
        "the relative error h²|f″|/8 of linear interpolation, with |f″| ≤ 12/a² for the narrowest bump, a = 0.44R."
    )
    return Evidence(
        [
            *proved(integrals.two_radon_transforms()),
            _link("Lemma 2.1"),
            worst_of(
                "production's exponential_radon obeys it",
                errors,
                12 / 8 / (0.44 * half_width) ** 2,
                unit="of the peak",
                oracle="closed form",
                reason=reason,
            ),
        ]
    )


@SECTION.study(
    "lemma-2.2",
    "Lemma 2.2, (2.7)",
    "The harmonics of the exponential Radon transform are Abel-type integrals of f_n.",
)
def _radon_harmonics(seed: int) -> Evidence:
    ctx, errors = context(_DIGITS), {}

    def gap(n: int, mu: float, s: float) -> float:
        def profile(u: float) -> complex:
            return ctx.hypot(s, u) ** abs(n) * (1 - s * s - u * u) * ctx.mpc(1, s * s + u * u)

        def printed(u: float) -> complex:
            angle = ctx.acos(s / ctx.hypot(s, u))
            return profile(u) * sum(ctx.exp(ctx.mpc(b * mu * u, -n * b * angle)) for b in (1, -1))

        end = ctx.sqrt(1 - s * s)
        direct = integrate(
            ctx, lambda u: profile(u) * ctx.exp(ctx.mpc(-mu * u, n * ctx.atan2(u, s))), -end, end
        )
        return float(abs(integrate(ctx, printed, 0, end) / direct - 1))

    for n, mu, s in product((0, 1, 2, -3), (-1.25, 0, 1.25), (-0.375, 0.625)):
        errors[f"n={n}, mu={mu}, s={s}, radius=1"] = gap(n, mu, s)
    alone = worst_of(
        "(2.7) equals the line integral, for s of both signs",
        errors,
        1e-40,
        oracle="mpmath quadrature of (2.5)",
        **_FORTY_DIGITS,
    )
    return Evidence([*proved(integrals.radon_harmonics()), alone, _link("Lemma 2.2")])


@SECTION.study(
    "theorem-2.3",
    "Theorem 2.3, (2.8), (2.9)",
    "g_n is a generalised Abel transform of f_n, with the kernel K_n.",
)
def _abel_equation(seed: int) -> Evidence:
    kernel = (
        r"K_n(s,r)=\sum_{\sigma=\pm1}\sigma^n e^{\sigma\mu\sqrt{r^2-s^2}}"
        r"\cos\left(n\left(\arcsin\dfrac{s}{r}-\sigma\,\arcsin\dfrac{s}{R}\right)\right)"
    )
    rho, t = np.meshgrid(*[np.linspace(0, 1, 151)] * 2)
    inside, panels = (rho <= t) & (rho < 1), []
    for n in (1, 2, 5, 16):
        values = np.full(t.shape, np.nan)
        values[inside] = production.kernel_hat(n, t[inside], rho[inside], MU * RADIUS)
        panels.append(plots.picture(f"n = {n}", "t", "ρ", values, (0, 1, 0, 1), signed=True))
    figure = Exhibit(
        "Kernels",
        "K̂_n = K_n/2 at μR = 1.2. The zeros on the diagonal are what makes the inversion hard.",
        panels,
    )
    point = {formulas.s: 2.5, formulas.r: 6.25, formulas.radius: 8, formulas.mu: 0.125}
    cases = [{formulas.n: n, **point} for n in (0, 1, 2, -5)]
    return Evidence(
        [
            *proved(integrals.abel_equation()),
            _link("equation (2.8)"),
            _is_the_oracles("K_n", formulas.KERNEL, oracles.kernel, cases),
        ],
        formulas={"": kernel},
        exhibits=[figure],
    )


@SECTION.study(
    "lemma-2.4",
    "Lemma 2.4, (2.10)",
    "In the variables t and ρ it is an Abel equation on [0, 1], whose kernel is a sum of Chebyshev polynomials.",
)
def _chebyshev_form(seed: int) -> Evidence:
    cases = [{formulas.n: n, formulas.t: 0.625, formulas.rho: 0.25, formulas.m: 1.25} for n in (0, 1, 2, -5)]
    kernel = (
        r"\hat K_n(t,\rho)=\frac{1}{2}\sum_{\sigma=\pm1}\sigma^n e^{\sigma\mu R\sqrt{t-\rho}}\,T_n(z),\quad "
        + f"z = {latex(formulas.ARGUMENT)}"
    )
    return Evidence(
        [
            *proved(integrals.chebyshev_equation()),
            _link("equation (2.10)"),
            _is_the_oracles("K̂_n", formulas.KERNEL_HAT, oracles.kernel_hat, cases),
        ],
        formulas={"": kernel},
    )
