"""What the paper leaves to future work: other geometries, attenuation maps and three dimensions."""

from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from .. import oracles, phantoms
from .._oracles.agreement import context
from .._oracles.datum import Datum
from .._oracles.spherical_harmonic import Cone
from .._reference import layout_cases
from .._reference.draws import Draw
from .layout_trials import SCENES, Trial, agreement, stored_errors, within_tolerance
from .study import MU, RADIUS, Evidence, Exhibit, Section, worst_of

SECTION = Section("Beyond the paper")

# The digits asked for. They fall as the integrals nest, to keep the report quick.
_DIGITS = {"ray": 40, "thin V-line": 40, "thick V-line": 20, "thin cone": 20, "thick cone": 7}
_PLACE = "Section 6, left open"


@cache
def _trials(seed: int) -> list[Trial]:
    """Fresh data of every kind, in scenes where the map's edge crosses the source."""
    draw = Draw("beyond the paper", seed)
    trials = []
    for (source, body), opening, inside, mapped in product(
        SCENES.values(), ("ray", "thin", "thick"), (0, 1), (0, 1)
    ):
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
        label = f"{size}-D, vertex {('outside', 'inside')[inside]}, {('constant mu', 'map')[mapped]}, power={datum.power}"
        trials.append(Trial.run(datum.kind, label, arguments, _DIGITS[datum.kind]))
    return trials


@SECTION.study(
    "layout-oracles", _PLACE, "The two routes to a layout's datum agree, and give what is known otherwise."
)
def _oracles(seed: int) -> Evidence:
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
    return Evidence([*agreement(_trials(seed), _DIGITS), special_case])


@SECTION.study("layout-forms", _PLACE, "phantoms.project gives the oracles' data in binary64.")
def _forms(seed: int) -> Evidence:
    stored: dict[str, dict[str, float]] = defaultdict(dict)
    fresh: dict[str, dict[str, float]] = defaultdict(dict)
    for vector, error in stored_errors("layout_datum"):
        stored[layout_cases.datum(**vector.inputs).kind][vector.id] = error
    for trial in _trials(seed):
        fresh[trial.kind][trial.label] = trial.binary64_error()
    records = [
        within_tolerance(
            "phantoms.project matches the reference vectors of every kind",
            {name: error for errors in stored.values() for name, error in errors.items()},
            "layout_datum.json",
        ),
        within_tolerance(
            "phantoms.project matches the oracle on fresh cases, some with a map whose edge crosses the source",
            {f"{kind}, {name}": error for kind, errors in fresh.items() for name, error in errors.items()},
            "layout_datum",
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
