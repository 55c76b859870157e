"""The data of real scanners: a collimator's blur, a measured response, a detector's normal, and one plane."""

from functools import cache
from typing import Any

from .. import oracles, phantoms
from .._oracles.agreement import context
from .._reference.draws import Draw
from .layout_trials import SCENES, TOLERANCE, Trial, agreement, stored_errors, within_tolerance
from .study import Evidence, Section, worst_of

SECTION = Section("Real scanners")

_PLACE = "Section 6, left open"
# The digits asked for. They fall as the integrals nest, to keep the report quick.
_DIGITS = {"normal": 15, "profile": 10, "one plane": 10, "blur in the plane": 10, "blur in space": 4}
# Each reference vector's id begins with one of these.
_KEYS = {"normal": "a normal", "profile": "a profile", "plane": "one plane", "blur": "a blur"}

# The kind, a label, and the arguments of the oracle.
_Case = tuple[str, str, dict[str, Any]]


@cache
def _trials(seed: int, kind: str) -> list[Trial]:
    return [Trial.run(*case, _DIGITS[kind]) for case in _cases(seed) if case[0] == kind]


def _cases(seed: int) -> list[_Case]:
    draw = Draw("real scanners", seed)

    def case(kind: str, label: str, size: int, **keys: Any) -> _Case:
        arguments = {
            "phantom": SCENES[size][0],
            "vertex": [-1.5, 0.15, -0.05][:size],
            "axis": [1, *(0.05 * draw.signed_array(size - 1))],
            "mu": draw.uniform(-1, 1),
            "angle": None,
            "spread": 0,
            "power": draw.integer(-2, 2),
        } | keys
        return kind, f"{label}, power={arguments['power']}", arguments

    thin = {"angle": draw.uniform(0.1, 0.15)}
    thick = thin | {"spread": draw.uniform(0.1, 0.2)}
    # The source lies on both sides of this detector.
    normal, cosine = [0.05 * draw.uniform(-1, 1), 1, 0.3], 2 * draw.integer(0, 1) + 1
    profile = [(-2, draw.uniform(0, 1)), (-0.25, 1), (0.5, draw.uniform(0, 1)), (0.5, 0.2), (3, 0)]
    above = {
        "vertex": (-0.9, 0.2, 1),
        "axis": (1, -0.1, -1),
        "plane": (0.1, draw.uniform(-0.2, 0.2), 1, -0.1),
    }
    slope, width = draw.uniform(0.02, 0.06), draw.uniform(0.08, 0.12)
    blur, body = (width**2, 2 * slope * width, slope**2), SCENES[2][1]
    return [
        case("normal", "thick V-line, map", 2, **thick, normal=normal[:2], cosine=cosine, mu=body),
        case("normal", "thin cone", 3, **thin, normal=normal, cosine=cosine),
        case("profile", "thick V-line, map", 2, **thick, profile=profile, mu=body),
        case("one plane", "thin cone, normal", 3, **thin, **above, normal=normal, cosine=cosine),
        case("one plane", "thick cone, profile", 3, **thick, **above, profile=profile),
        case("blur in the plane", "constant mu", 2, blur=blur),
        case("blur in the plane", "vertex inside, map", 2, blur=blur, mu=body, vertex=(0.1, 0.15), power=1),
        case("blur in space", "constant mu", 3, blur=blur),
    ]


@SECTION.study(
    "scanner-oracles",
    _PLACE,
    "With a scanner's keys, the two routes to a datum agree, and give closed forms.",
)
def _oracles(seed: int) -> Evidence:
    ctx, disc, ball = context(30), phantoms.disc((0, 0), 1), phantoms.disc((0, 0, 0), 1)
    # The chord 2√(1 − p²) under the Gaussian of variance 1/4, and three data whose rays are all alike.
    known = {
        "blur through a disc": (
            oracles.layout_datum(disc, (-2, 0), (1, 0), 0, blur=("1/4", 0, 0), digits=15),
            ctx.sqrt(2 * ctx.pi) * (ctx.besseli(0, 1) + ctx.besseli(1, 1)) / ctx.e,
        ),
        "profile of area 3 from a disc's centre": (
            oracles.layout_datum(
                disc, (0, 0), (1, 0), 0, angle=1, spread="0.1", profile=[(0, 1), (2, 2)], digits=15
            ),
            6,
        ),
        "normal across the axis, from a ball's centre": (
            oracles.layout_datum(ball, (0, 0, 0), (1, 0, 0), 0, angle=1, normal=(0, 3, 4), digits=15),
            4 * ctx.sin(1) ** 2,
        ),
        "circle on one plane": (
            oracles.layout_datum(disc, (0, 0, 1), (0, 0, -1), 0, angle="0.5", plane=(0, 0, 1, 0), digits=15),
            2 * ctx.pi * ctx.tan(0.5),
        ),
    }
    closed_forms = worst_of(
        "each key gives the closed form on a uniform disc or ball",
        {name: float(abs(ctx.mpf(found) / exact - 1)) for name, (found, exact) in known.items()},
        1e-15,
        unit="relative",
        oracle="closed forms in mpmath",
        reason="The digits asked for.",
    )
    trials = [trial for kind in _DIGITS for trial in _trials(seed, kind)]
    return Evidence([*agreement(trials, _DIGITS), closed_forms])


@SECTION.study("scanner-forms", _PLACE, "With a scanner's keys, phantoms.project gives the oracles' data.")
def _forms(seed: int) -> Evidence:
    stored = stored_errors("scanner_datum")
    records = [
        within_tolerance(
            f"phantoms.project matches the reference vectors with {words}",
            {vector.id: error for vector, error in stored if vector.id.split("/")[1] == key},
            "scanner_datum.json",
        )
        for key, words in _KEYS.items()
    ]
    exact = [trial for kind in _DIGITS if 10.0 ** -_DIGITS[kind] < TOLERANCE for trial in _trials(seed, kind)]
    fresh = within_tolerance(
        "phantoms.project matches the oracle on the fresh cases that have ten digits or more",
        {f"{trial.kind}, {trial.label}": trial.binary64_error() for trial in exact},
        "layout_datum",
    )
    return Evidence([*records, fresh])
