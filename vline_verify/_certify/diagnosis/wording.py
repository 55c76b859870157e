"""Put fitted numbers into words: recognise factors, and say which calls and places fail."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..._checks.case import Case
from ..._checks.variant import Variant

Formula = Callable[[Mapping[str, float]], float]
Fits = Mapping[Case, Variant]


@dataclass(frozen=True)
class Cause:
    code: str
    what: str
    fix: str


def _pixel(v: Mapping[str, float]) -> float:
    return v["radius"] / v["half_width"]


def _data_cell(v: Mapping[str, float]) -> float:
    return 2 * math.pi * v["radius"] / (v["vertices"] * v["steps"])


_CONSTANTS = {
    "1": 1.0,
    "2": 2.0,
    "4": 4.0,
    "π": math.pi,
    "2π": 2 * math.pi,
    "√2": math.sqrt(2),
    "√(2π)": math.sqrt(2 * math.pi),
    "10": 10.0,
    "100": 100.0,
}
_FACTORS: dict[str, Formula] = {
    **{name: lambda v, value=value: value for name, value in _CONSTANTS.items()},  # type: ignore[misc]
    "R": lambda v: v["radius"],
    "R²": lambda v: v["radius"] ** 2,
    "R/M, the pixel size": _pixel,
    "2R/M": lambda v: 2 * _pixel(v),
    "R/(2M)": lambda v: _pixel(v) / 2,
    "(R/M)², the cell area of a pixel": lambda v: _pixel(v) ** 2,
    "R/Q, the radial step": lambda v: v["radius"] / v["steps"],
    "2π/P, the angular step": lambda v: 2 * math.pi / v["vertices"],
    "2πR/(PQ), the cell area of the data": _data_cell,
    "the cell area of the data over that of a pixel": lambda v: _data_cell(v) / _pixel(v) ** 2,
    "P": lambda v: v["vertices"],
    "√P": lambda v: math.sqrt(v["vertices"]),
    "Q": lambda v: v["steps"],
    "M": lambda v: v["half_width"],
    "n": lambda v: v["n"],
    "|n|": lambda v: abs(v["n"]),
    "e^(μR)": lambda v: math.exp(v["mu_radius"]),
}


def recognise(measured: Mapping[Case, float], tolerance: float = 0.01) -> str:
    """The name of a factor that matches in every case, or ""."""
    for sign, inverse in (1, False), (1, True), (-1, False), (-1, True):
        for name, formula in _FACTORS.items():
            try:
                due = [sign * formula(case.scalars) ** (-1 if inverse else 1) for case in measured]
            except (KeyError, ZeroDivisionError):
                continue
            if (sign, name) != (1, "1") and np.allclose(list(measured.values()), due, rtol=tolerance, atol=0):
                symbol, comma, meaning = name.partition(",")
                text = f"1/({symbol})" if len(symbol) > 1 else f"1/{symbol}"
                return "−" * (sign < 0) + (
                    f"{text}{', the inverse of' * bool(comma)}{meaning}" if inverse else name
                )
    return ""


def span(values: Sequence[float], form: str) -> str:
    """One figure if they agree as printed, else their range."""
    low, high = format(min(values), form), format(max(values), form)
    close = max(values) - min(values) <= 0.06 * max(map(abs, values))
    return format(float(np.median(values)), form) if low == high or close else f"{low} to {high}"


def factor(measured: Mapping[Case, float]) -> str:
    values = list(measured.values())
    if max(abs(value - 1) for value in values) < 0.2:
        percent = [100 * (value - 1) for value in values]
        return f"off by {span(percent, '+.1f' if max(map(abs, percent)) >= 0.95 else '+.2g')}%"
    return f"multiplied by {recognise(measured) or span(values, '.4g')}"


_CONDITIONS: dict[str, Formula] = {
    "n is odd": lambda v: v["n"] % 2 == 1,
    "n is even": lambda v: v["n"] % 2 == 0,
    "n is negative": lambda v: v["n"] < 0,
    "n is negative and odd": lambda v: v["n"] < 0 and v["n"] % 2 == 1,
    "n = 0": lambda v: v["n"] == 0,
    "μ < 0": lambda v: v["mu_radius"] < 0,
    "μ = 0": lambda v: v["mu_radius"] == 0,
    "P is odd": lambda v: v["vertices"] % 2 == 1,
    "P is even": lambda v: v["vertices"] % 2 == 0,
    "P is a multiple of 4": lambda v: v["vertices"] % 4 == 0,
    "Q is odd": lambda v: v["steps"] % 2 == 1,
    "Q is even": lambda v: v["steps"] % 2 == 0,
    "M is odd": lambda v: v["half_width"] % 2 == 1,
    "M is even": lambda v: v["half_width"] % 2 == 0,
}


def conditions(failing: Sequence[Case], cases: Sequence[Case]) -> list[str]:
    """What all the failing calls have in common, if most of the calls that have it do fail."""
    # Calls in one medium share their parities too, so they cannot show which of these matters.
    if len({(case.scalars.get("radius"), case.scalars["mu_radius"]) for case in failing}) < 2:
        return []
    found: dict[str, float] = {}
    for name, holds in _CONDITIONS.items():
        try:
            matching = [case for case in cases if holds(case.scalars)]
        except KeyError:
            continue
        if (
            set(failing) <= set(matching)
            and len(failing) >= max(2, 0.6 * len(matching))
            and len(matching) < len(cases)
        ):
            found[name] = len(matching)
    return [name for name, count in found.items() if count == min(found.values())]


def only_when(names: Sequence[str]) -> str:
    return f"It shows only in calls where {' and '.join(names)}." if names else ""
