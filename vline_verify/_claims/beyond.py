"""What the paper leaves to future work: other geometries, attenuation maps and three dimensions."""

import time
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from .. import layouts, oracles, phantoms
from .._oracles import layout_datum
from .._oracles.agreement import context
from .._oracles.datum import Datum
from .._oracles.enclosures import precision
from .._oracles.spherical_harmonic import Cone
from .._reference import layout_cases, store
from .._reference.draws import Draw
from .study import MU, RADIUS, Evidence, Exhibit, Section, worst_of

SECTION = Section("Beyond the paper")

# The digits asked for. They fall as the integrals nest, to keep the report quick.
_DIGITS = {"ray": 40, "thin V-line": 40, "thick V-line": 20, "thin cone": 20, "thick cone": 7}
_OF_THE_DATUM = "of the datum"
_TOLERANCE = "The tolerance that phantoms.project is asked for."
_PLACE = "Section 6, left open"


@dataclass(frozen=True)
class _Trial:
    kind: str
    label: str
    arguments: dict[str, Any]
    value: float
    # Between the two routes, relative to the value.
    gap: float


@cache
def _trials(seed: int) -> list[_Trial]:
    """Fresh data of every kind, in scenes where the map's edge crosses the source."""
    draw = Draw("beyond the paper", seed)
    scenes = [
        (
            phantoms.ellipse((0.2, 0.1), (0.55, 0.4), angle=0.4, power=6),
            phantoms.ellipse((-0.1, 0), (0.6, 0.5), angle=-0.3, amplitude=1.2, power=4),
        ),
        (
            phantoms.ellipsoid((0.2, 0.1, -0.1), (0.55, 0.4, 0.45), angles=(0.4, 0.7, -0.5), power=6),
            phantoms.ellipsoid(
                (-0.1, 0, 0.1), (0.6, 0.5, 0.55), angles=(-0.3, 0.2, 1), amplitude=1.2, power=4
            ),
        ),
    ]
    trials = []
    for (source, body), opening, inside, mapped in product(scenes, ("ray", "thin", "thick"), (0, 1), (0, 1)):
        size = source.dimension
        if (size, opening) == (3, "thick") and (inside or mapped):
            continue  # these take several seconds each, and the reference vectors have them
        arguments: dict[str, Any] = {
            "phantom": source,
            "vertex": [0.1 if inside else -1.5, 0.15, -0.05][:size],
            "axis": [1, *(0.08 * draw.signed_array(size - 1))],
            "mu": body if mapped else draw.uniform(-1, 1),
            "angle": None if opening == "ray" else draw.uniform(0.1, 2.5 if inside else 0.15),
            "spread": draw.uniform(0.1, 0.2) if opening == "thick" else 0.0,
            "power": draw.integer(0 if inside else -2, 2),
        }
        datum = Datum.read(**arguments)
        deadline = time.thread_time() + layout_datum.MAX_SECONDS
        first, second = layout_datum.by_each_route(datum, _DIGITS[datum.kind] + 3, deadline)
        with precision(400):
            gap = float(abs(second / first - 1))
        label = f"{size}-D, vertex {('outside', 'inside')[inside]}, {('constant mu', 'map')[mapped]}, power={datum.power}"
        trials.append(_Trial(datum.kind, label, arguments, float(first), gap))
    return trials


def _binary64(phantom: phantoms.Phantom, mu: float | phantoms.Phantom, **keys: Any) -> float:
    layout = {"points": layouts.grid((2,) * phantom.dimension), **keys}
    return float(phantoms.project(phantom, layout, mu, tolerance=1e-9))


@SECTION.study(
    "layout-oracles", _PLACE, "The two routes to a layout's datum agree, and give what is known otherwise."
)
def _oracles(seed: int) -> Evidence:
    records = [
        worst_of(
            f"{kind}: the routes by unit balls and by quadrics agree to {digits} digits",
            {trial.label: trial.gap for trial in _trials(seed) if trial.kind == kind},
            10.0**-digits,
            unit="relative",
            oracle="the other route",
            reason="The digits asked for, with three more carried through the quadratures.",
        )
        for kind, digits in _DIGITS.items()
    ]
    ctx, head, errors = context(60), phantoms.head(RADIUS), {}
    # The vertices lie exactly on the circle.
    for turn, (x, y), sine in (
        (Fraction(0), (1, 0), Fraction(1, 5)),
        (Fraction(3, 4), (0, -1), Fraction(1, 2)),
    ):
        angle = ctx.asin(ctx.mpf(sine.numerator) / sine.denominator)
        found = oracles.layout_datum(head, (RADIUS * x, RADIUS * y), (-x, -y), MU, angle=angle)
        exact = oracles.phantom_data(head, RADIUS, MU, turn, sine)
        errors[f"head, turn={turn}, sine={sine}"] = float(abs(ctx.mpf(found) / exact - 1))
    special_case = worst_of(
        "the paper's transform is one layout",
        errors,
        2e-40,
        unit="relative",
        oracle="phantom_data",
        reason="Both values have 40 digits.",
    )
    return Evidence([*records, special_case])


@SECTION.study("layout-forms", _PLACE, "phantoms.project gives the oracles' data in binary64.")
def _forms(seed: int) -> Evidence:
    stored: dict[str, dict[str, float]] = defaultdict(dict)
    fresh: dict[str, dict[str, float]] = defaultdict(dict)
    for vector in store.load("layout_datum"):
        arguments, exact = layout_cases.arguments(**vector.inputs), float(vector.values[0])
        error = abs(_binary64(**arguments) - exact) / (abs(exact) or 1)
        stored[Datum.read(**arguments).kind][vector.id] = error
    for trial in _trials(seed):
        fresh[trial.kind][trial.label] = abs(_binary64(**trial.arguments) / trial.value - 1)
    records = [
        worst_of(
            "phantoms.project matches the reference vectors of every kind",
            {name: error for errors in stored.values() for name, error in errors.items()},
            1e-9,
            unit=_OF_THE_DATUM,
            oracle="layout_datum.json",
            reason=_TOLERANCE,
        ),
        worst_of(
            "phantoms.project matches the oracle on fresh cases, some with a map whose edge crosses the source",
            {f"{kind}, {name}": error for kind, errors in fresh.items() for name, error in errors.items()},
            1e-9,
            unit=_OF_THE_DATUM,
            oracle="layout_datum",
            reason=_TOLERANCE,
        ),
    ]
    rows = [
        [
            kind,
            f"{max(trial.gap for trial in _trials(seed) if trial.kind == kind):.0e}",
            str(len(stored[kind])),
            *(f"{np.max(list(errors[kind].values())):.0e}" for errors in (stored, fresh)),
        ]
        for kind in _DIGITS
    ]
    table = Exhibit(
        "Data in any layout",
        "The largest relative differences, observed numerically. Arb rigorously encloses each reference vector "
        "to 40 digits. The fresh cases ask the oracle for fewer digits where the integrals nest.",
        head=[
            "Datum",
            "Between the routes",
            "Reference vectors",
            "binary64, on those",
            "binary64, on fresh cases",
        ],
        rows=rows,
    )
    return Evidence(records, exhibits=[table])


@SECTION.study("abel-3d", _PLACE, "For cones with radial axes, g_n is a generalised Abel transform of f_n.")
def _abel_relation(seed: int) -> Evidence:
    ctx = context(50)
    along: dict[str, float] = {}
    abel: dict[str, float] = {}
    media = ("-1.2", "0.15", 0), ("0", "0.65", 1), ("1.2", "0.4", 2), ("1.2", "0.8", -1)
    for n, (mu, s, power) in product((0, 1, 2, 5), media):
        cone, label = (
            Cone(n, Fraction(s), Fraction(mu), power),
            f"n={n}, mu={mu}, s={s}, power={power}, radius=1",
        )
        exact = cone.by_definition(ctx)
        along[label] = float(abs(cone.along_a_generator(ctx) / exact - 1))
        abel[label] = float(abs(cone.as_abel_transform(ctx) / exact - 1))
    titles = {
        "for f = f_n(r)·Y_n, a cone with its vertex on the sphere and a radial axis gives "
        "2π sin ψ·Y_n ∫ f_n(r) P_n((R − ℓ cos ψ)/r) w(ℓ) dℓ, where w(ℓ) = ℓ^power exp(−μℓ)": along,
        "as in (2.8), that is 2π sin ψ·Y_n ∫ f_n(r) r K(s, r)/√(r² − s²) dr, with "
        "K = Σ σⁿ w(R cos ψ − σ√(r² − s²)) P_n(cos(arcsin(s/r) − σψ)) over σ = ±1": abel,
    }
    details = {
        "unit": "relative",
        "oracle": "mpmath quadrature over the cone",
        "reason": "40 digits, with 10 more carried through the quadrature.",
    }
    return Evidence([worst_of(title, errors, 1e-40, **details) for title, errors in titles.items()])
