"""Challenges of format 1, which hold only their calls and a seed. Frozen: it redraws their phantoms as release 1.0 did."""

import cmath
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._phantoms.shapes import Phantom
from .._reference.draws import Draw
from .._verdict.case import Case, Scene
from .._verdict.check import Group
from .._verdict.operations import OPERATIONS
from .._verdict.phantoms import Ball, magnified
from .._verdict.plan import Plan
from ..phantoms import bumps, ellipse, harmonic, sample, transform
from .challenge import Challenge, digest
from .stored_calls import read_arguments

# How many calls each operation has, in the order that numbers them.
_CALLS = {
    "kernel": 74,
    "kernel_hat": 71,
    "kernel_gradient": 61,
    "abel_matrix": 52,
    "forward": 27,
    "adjoint": 32,
    "invert": 20,
    "reconstruct": 25,
}
# For each check its groups, as numbers of calls. A lone number is a group of one.
_SERVED: dict[str, dict[str, Iterable[Any]]] = {
    "kernel": {"reference": range(42), "fresh": range(42, 73), "purity": [(66, 73)]},
    "kernel_hat": {"reference": range(42), "fresh": range(42, 70), "purity": [(66, 70)]},
    "kernel_gradient": {"reference": range(33), "fresh": range(33, 60), "purity": [(56, 60)]},
    "abel_matrix": {"reference": range(18), "fresh": range(18, 51), "purity": [(44, 51)]},
    "invert": {"reference": range(3), "fresh": [*range(3, 18), 19], "purity": [(10, 18)]},
    "forward": {
        "convergence": [(0, 1, 2), (3, 4, 5)],
        "bias": [(0, 1, 2), (3, 4, 5), 6, 7],
        "peak": [2, 5, 6, 7],
        "lines": [2, 5],
        "rim": [(9, 8), (11, 10)],
        "grazing": [12],
        "arguments": range(13, 23),
        "purity": [(13, 23)],
    },
    "adjoint": {
        "convergence": [(0, 1, 2), (4, 5, 6)],
        "bias": [(0, 1, 2), 3, (4, 5, 6), 7, 8, 9],
        "peak": [2, 3, 6, 7, 8, 9, 15, 16, 17],
        "rim": [(11, 10), (13, 12)],
        "grazing": [14],
        "arguments": range(18, 28),
        "purity": [(18, 28)],
    },
    "reconstruct": {
        "accuracy": [2, 6, 7, 9, 11, 12],
        "angular": [3, 4],
        "convergence": [(1, 2), (5, 6)],
        "shrinkage": [(1, 2)],
        "bias": [6, 7],
        "centred": [13],
        "gain": [(8, 9)],
        "parity": [(8, 10)],
        "arguments": [(8, 11), (8, 12), (8, 13)],
        "detail": [15],
        "rim": [14],
        "local": [6, 7],
        "lines": [2, 6, 9],
        "centre": [9],
        "signs": [2],
        "bounds": [2, 9],
        "echo": [(18, 21), (19, 22), (20, 23)],
        "purity": [(0, 24)],
    },
}
_DISC = Ball.disc(1.0)
_RING = _DISC.ring(0.87, 0.99, 2)


def identity(description: Mapping[str, Any]) -> str:
    return digest(1, description["seed"], tuple(description["operations"]))[:16]


def challenge(folder: Path, challenge_id: str, description: Mapping[str, Any]) -> Challenge:
    found = Challenge(int(description["seed"]), tuple(description["operations"]), challenge_id)
    cases: dict[str, list[Case]] = {}
    for name in found.operations:
        stems = [f"{list(_CALLS).index(name)}{number:03}" for number in range(_CALLS[name])]
        truths = _TRUTHS[name](found.seed) if name in _TRUTHS else []
        truths += [Phantom()] * (len(stems) - len(truths))
        cases[name] = [
            _case(folder, challenge_id, stem, name, scene) for stem, scene in zip(stems, truths, strict=True)
        ]
        found.names |= dict(zip(cases[name], stems, strict=True))
        found.plans[name], found.probes[name] = _plan(name, cases), []
    return found


def _case(folder: Path, challenge_id: str, stem: str, name: str, scene: Any) -> Case:
    """`scene` is a phantom, or the probes of an adjoint, for R = 1."""
    arguments = read_arguments(folder, challenge_id, stem, name)
    if isinstance(scene, tuple):
        return OPERATIONS[name].kinds[0](
            name,
            f"call {stem}",
            arguments,
            Scene(probes=tuple(magnified(probe, arguments[1]) for probe in scene)),
        )
    if scene.shapes:
        given, radius, mu, *_ = arguments
        scene = magnified(scene, radius)
        due = (
            sample(scene, radius, len(given) // 2)
            if name == "forward"
            else transform(scene, radius, mu, len(given), given.shape[1] - 1)
        )
        # The one noisy call is only graded.
        if stem != "7016" and not np.abs(given - due).max() <= 1e-8 * np.abs(due).max():
            raise InputError(
                f"{folder / stem}.in is damaged: it is not the call that the challenge's seed makes"
            )
    return OPERATIONS[name].kinds[0](name, f"call {stem}", arguments, Scene(scene))


def _plan(name: str, cases: Mapping[str, Sequence[Case]]) -> Plan:
    own = cases[name]
    groups = {
        check: [Group([own[k] for k in np.atleast_1d(numbers)]) for numbers in listed]
        for check, listed in _SERVED[name].items()
    }
    if name == "adjoint":
        groups["dot"] = [Group(pair) for pair in zip(cases["forward"][-3:], own[-3:], strict=True)]
    return Plan(OPERATIONS[name], groups, graded=own[16:17] if name == "reconstruct" else ())


def _spot(distance: float, angle: float, size: float, amplitude: float = 1.0) -> Phantom:
    return _DISC.spot(distance * np.array([math.cos(angle), math.sin(angle)]), size, amplitude)


def _scatter(draw: Draw, smallest: float, reach: float) -> Phantom:
    start = draw.uniform(0, 2 * math.pi)
    centre = cmath.rect(draw.uniform(0.12, 0.2), start)
    axes = draw.uniform(0.66, 0.74), draw.uniform(0.48, 0.56)
    phantom = ellipse(
        (centre.real, centre.imag), axes, angle=draw.uniform(0, math.pi), amplitude=0.7, power=4
    )
    for k, sign in enumerate((1, -1, 1, 1, -1)):
        size, angle = smallest + 0.025 * k, start + (k + draw.uniform(0.3, 0.7)) * 2 * math.pi / 5
        distance = reach - size - (draw.uniform(0.1, 0.2) if k % 2 else 0)
        phantom += _spot(distance, angle, size, sign * draw.uniform(0.7, 1.3))
    return phantom


def _skip(draw: Draw, count: int) -> Draw:
    """Past draws whose results are in the calls themselves."""
    draw.signed_array(count)
    return draw


def _forward(seed: int) -> list[Any]:
    draw, phantoms = Draw(seed, "forward"), []
    for amplitude, count in (1.0, 3), (2.0**-40, 3), (1000.0, 1), (-1.0, 1):
        phantoms += [amplitude * _scatter(_skip(draw, 2), 0.24, 0.97)] * count
    base = _scatter(Draw(seed, "base"), 0.3, 0.95)
    return [*phantoms, *[_RING] * 5, *[base] * 6, _scatter(_skip(draw, 6), 0.3, 0.95), *[base] * 4]


def _adjoint(seed: int) -> list[Any]:
    draw, spots = Draw(seed, "adjoint"), []
    for k in range(40):
        size = draw.uniform(0.2, 0.26)
        spots.append(
            _spot(
                (0.97 - size) * math.sqrt(k / 39),
                k * math.pi * (3 - math.sqrt(5)) + draw.uniform(0, 0.3),
                size,
            )
        )
    return [*[tuple(spots)] * 10, *[(_RING,)] * 5, *[tuple(spots)] * 14]


def _reconstruct(seed: int) -> list[Any]:
    draw = Draw(seed, "reconstruct")
    scattered = _scatter(_skip(draw, 2), 0.33, 0.88)
    _skip(draw, 2)
    bands = (0.12, 0.5, 1.0), (0.38, 0.76, -0.9), (0.66, 0.98, 0.8)
    rings = sum(
        (height * _DISC.ring(inner + draw.uniform(0, 0.02), outer, 3) for inner, outer, height in bands),
        Phantom(),
    )
    rings += harmonic(4, 0.92, angle=math.pi / 8, amplitude=45, power=4)
    broad = 2.0**-20 * (_spot(0, 0, 0.95) - _spot(0, 0, 0.6, 1.5))
    ripple = harmonic(20, 0.97, angle=_skip(draw, 1).uniform(), amplitude=1e3)
    return [*[scattered] * 5, *[rings] * 3, *[broad] * 6, _RING, ripple, bumps(1)]


_TRUTHS: dict[str, Callable[[int], list[Any]]] = {
    "forward": _forward,
    "adjoint": _adjoint,
    "reconstruct": _reconstruct,
}
