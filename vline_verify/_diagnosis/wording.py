"""Put fitted numbers into words: recognise factors, and say which calls fail."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import Array
from .._verdict.case import Case

Formula = Callable[[Mapping[str, float]], float]

_SYMBOLS: dict[str, Formula] = {
    "R": lambda v: v["radius"],
    "M": lambda v: v["half_width"],
    "P": lambda v: v["vertices"],
    "Q": lambda v: v["steps"],
    "pitch": lambda v: v["pitch"],
    "N": lambda v: v["pixels"],
    "views": lambda v: v["views"],
    "n": lambda v: v["n"],
    "|n|": lambda v: abs(v["n"]),
    "√P": lambda v: math.sqrt(v["vertices"]),
    "e^(μR)": lambda v: math.exp(v["mu_radius"]),
}
_CONSTANTS = {
    "": 1.0,
    "2": 2.0,
    "4": 4.0,
    "8": 8.0,
    "10": 10.0,
    "100": 100.0,
    "π": math.pi,
    "2π": 2 * math.pi,
    "4π": 4 * math.pi,
    "√2": math.sqrt(2),
    "√(2π)": math.sqrt(2 * math.pi),
    "(180/π)": 180 / math.pi,
}
_CELL_RATIO = {"R": -1, "M": 2, "P": -1, "Q": -1}
_MEANINGS = {
    "R/M": "the pixel size",
    "M/R": "the inverse of the pixel size",
    "pitch": "the pixel size",
    "1/pitch": "the inverse of the pixel size",
    "R²/M²": "the area of a pixel",
    "R/Q": "the radial step",
    "2π/P": "the angular step",
    "2π·R/(P·Q)": "the area of a cell of the data",
    "2π·M²/(R·P·Q)": "the area of a cell of the data over that of a pixel",
}


class _Match(NamedTuple):
    factors: int
    misfit: float
    negative: bool
    text: str

    def __str__(self) -> str:
        meaning = f" ({_MEANINGS[self.text]})" if self.text in _MEANINGS else ""
        return "−" * self.negative + self.text + meaning


def recognise(measured: Mapping[Case, float], tolerance: float = 0.01) -> str:
    """Of the simplest products of a constant and the calls' sizes that match in every call, the closest, or ""."""
    values = np.array(list(measured.values()))
    symbols = {}
    for name, formula in _SYMBOLS.items():
        try:
            symbols[name] = np.array([formula(case.scalars) for case in measured], dtype=float)
        except KeyError:
            continue
    # A size that is the same in all calls could match by chance, so each further factor needs a further value.
    distinct = len(np.unique(np.round(np.log(np.abs(values) + 1e-300), 1)))
    constants = list(product(_CONSTANTS, (1, -1)))
    sizes = np.array([_CONSTANTS[name] ** power for name, power in constants])
    matches = []
    for powers in _monomials(list(symbols)):
        rest = values / math.prod(symbols[name] ** power for name, power in powers.items())
        sign = np.sign(rest[0])
        misfits = np.abs(sign * rest / sizes[:, None] - 1).max(axis=1)
        for k in np.flatnonzero(misfits <= tolerance):
            name, power = constants[k]
            factors = len(powers) + bool(name)
            if factors <= 1 + distinct + (len(powers) > 2):
                matches.append(
                    _Match(factors, round(misfits[k], 9), bool(sign < 0), _written({name: power} | powers))
                )
    if not matches:
        return ""
    best, *others = sorted(matches, key=lambda match: (match.factors, match.misfit))
    # A size that never changes, such as a fixed pitch, cannot be told from a constant of about its value.
    rivals = [match for match in others if match.factors == best.factors == 1]
    return " or ".join(dict.fromkeys(map(str, [best, *rivals])))


def _monomials(names: Sequence[str]) -> Iterator[dict[str, int]]:
    yield {}
    for count in (1, 2):
        for powers in product((1, -1, 2, -2, 3, -3)[: 8 - 2 * count], repeat=count):
            for chosen in combinations(names, count):
                yield dict(zip(chosen, powers, strict=True))
    if set(_CELL_RATIO) <= set(names):
        yield {"R": 1, "P": -1, "Q": -1}
        yield _CELL_RATIO


def _written(powers: Mapping[str, int]) -> str:
    marks = {1: "", 2: "²", 3: "³"}
    above = [name + marks[power] for name, power in powers.items() if name and power > 0]
    below = [name + marks[-power] for name, power in powers.items() if name and power < 0]
    numerator, denominator = "·".join(above) or "1", "·".join(below)
    if len(below) > 1 or denominator in ("2π", "4π"):
        denominator = f"({denominator})"
    return f"{numerator}/{denominator}" if below else numerator


def steady(values: Sequence[float], tolerance: float = 0.06) -> bool:
    return max(values) - min(values) <= tolerance * max(map(abs, values))


def span(values: Sequence[float], form: str) -> str:
    """One figure if they agree, else their range."""
    low, high = format(min(values), form), format(max(values), form)
    return format(float(np.median(values)), form) if low == high or steady(values) else f"{low} to {high}"


def displacement(pixels: Sequence[float], axis: str) -> str:
    """Such as "0.50 pixel towards lower x"."""
    if min(pixels) < 0 < max(pixels):
        return f"{span(pixels, '+.2f')} pixel along {axis}"
    return f"{span([abs(each) for each in pixels], '.2f')} pixel towards {'lower' if max(pixels) < 0 else 'higher'} {axis}"


def joined(items: Sequence[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def continued(sentence: str) -> str:
    """To follow a comma."""
    return sentence[0].lower() + sentence[1:]


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:] if text[:1].isascii() else text


def factor(measured: Mapping[Any, float]) -> str:
    """Completes "… is"."""
    values = list(measured.values())
    if max(abs(value - 1) for value in values) < 0.2:
        percent = [100 * (value - 1) for value in values]
        return f"off by {span(percent, '+.1f' if max(map(abs, percent)) >= 0.95 else '+.2g')}%"
    return f"multiplied by {recognise(measured) or span(values, '.4g')}"


def profile(name: str, positions: Array, weights: Array) -> str:
    """A few measured weights, such as "1.0 at ℓ/R = 0.2, 0.5 at 1.1"."""
    shown = np.unique(np.linspace(0, len(positions) - 1, 5).round().astype(int))
    first, *others = (f"{positions[k]:.3g}" for k in shown)
    places = [f"{name} = {first}", *others]
    return ", ".join(
        f"{round(weights[k], 3) + 0:.3g} at {place}" for k, place in zip(shown, places, strict=True)
    )


def outliers(weights: Array) -> np.ndarray:
    """The few parts whose weights differ from the others', which agree. Empty if there are no such."""
    deviation = np.abs(weights - np.median(weights))
    odd = np.flatnonzero(deviation > deviation.max() / 4)
    usual = np.delete(deviation, odd)
    return odd if len(odd) <= len(weights) / 3 and np.median(usual) < deviation.max() / 12 else odd[:0]


def listed(values: np.ndarray) -> str:
    return ", ".join(f"{value:.3g}" for value in values[:6]) + ", …" * (len(values) > 6)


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
    "M > Q": lambda v: v["half_width"] > v["steps"],
    "the number of pixels across is odd": lambda v: v["pixels"] % 2 == 1,
    "the number of pixels across is even": lambda v: v["pixels"] % 2 == 0,
}


def conditions(failing: Sequence[Case], passing: Sequence[Case]) -> list[str]:
    """What all failing calls have in common, and few of the passing ones. The best first."""
    exceptions: dict[str, int] = {}
    for name, holds in _CONDITIONS.items():
        try:
            if all(holds(case.scalars) for case in failing):
                exceptions[name] = sum(bool(holds(case.scalars)) for case in passing)
        except KeyError:
            continue
    fewest = min(exceptions.values(), default=0)
    if len(failing) < 2 or fewest > len(failing) / 2 or fewest == len(passing):
        return []
    return [name for name, count in exceptions.items() if count == fewest]


def only_when(names: Sequence[str]) -> str:
    return f"It shows only in calls where {' and '.join(names)}." if names else ""
