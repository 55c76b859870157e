"""Python that changes a layout `d` so that it declares what the code computes.

Each must hold at every size, so it is written from the fits at all of them. One that cannot be is "". The others are
tried before they are printed.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from .._base.arguments import Array
from .._geometry.declaration import PER_DATUM, Declaration
from .hypothesis import Fits

# In pixels: the most that a declaration may differ from a fit. It is half of the limit on a bias.
_CLOSE = 1 / 16
_POINTS = 'p = np.asarray(d["points"], float)\n'
_MIDDLE = "middle = p.reshape(-1, p.shape[-1]).mean(axis=0)\n"


def rounded(value: float, tolerance: float) -> float:
    """With as few digits as the tolerance allows."""
    candidates = (round(value, digits) for digits in range(-9, 17))
    return float(next((each for each in candidates if abs(each - value) <= tolerance), value)) + 0


def linear(matrix: Array) -> str:
    """The code finds at x what was declared at matrix @ x, so the points belong at the inverse of that."""
    inverse = (np.linalg.inv(matrix).T.round(5) + 0).tolist()
    return f'{_POINTS}{_MIDDLE}d["points"] = middle + (p - middle) @ np.array({inverse})'


def zoom(ratios: Mapping[Any, float]) -> str:
    counts = np.array([case.layout.grid.counts[0] for case in ratios])
    factors, tolerance = 1 / np.array(list(ratios.values())), _CLOSE / max(case.half_width for case in ratios)
    constant = rounded(factors[np.argmax(counts)], tolerance / 4)
    forms = {
        f"{constant:g}": constant,
        "len(p) / (len(p) - 1)": counts / (counts - 1),
        "(len(p) - 1) / len(p)": (counts - 1) / counts,
    }
    for text, values in forms.items():
        if (np.abs(values - factors) * counts / 2 < 2 * _CLOSE).all():
            return f'{_POINTS}{_MIDDLE}d["points"] = middle + (p - middle) * {text}'
    return ""


def shift(fits: Fits) -> str:
    """In the unit of length if that fits, else in pixels, which may depend on the count or on its parity."""
    grids = [case.layout.grid for case in fits]
    pixels, finest = -np.array(list(fits.values())), max(range(len(grids)), key=lambda k: grids[k].size)
    # On a coarse grid a method's own error moves the fit, by less the finer it is.
    tolerances = _CLOSE * np.array([[max(grids[finest].counts) / max(grid.counts)] for grid in grids])
    lengths = [
        rounded(each, _CLOSE / 4 * grids[finest].pitch) for each in pixels[finest] @ grids[finest].steps
    ]
    if (np.abs([lengths @ grid.to_index for grid in grids] - pixels) < tolerances).all():
        return f'd["points"] = np.asarray(d["points"]) + {[int(each) if each.is_integer() else each for each in lengths]}'
    if any(grid.shape != grid.counts for grid in grids):
        return ""
    terms = []
    for axis in np.flatnonzero((np.abs(pixels) > tolerances).any(axis=0)).tolist():
        factor = _in_pixels(
            pixels[:, axis],
            np.array([grid.counts[axis] for grid in grids]),
            tolerances[:, 0],
            f"p.shape[{axis}]",
        )
        if not factor:
            return ""
        neighbour = [int(k == axis) for k in range(len(grids[0].counts))]
        terms.append(f"{factor} * (p{neighbour} - p{[0] * len(neighbour)})")
    return f'{_POINTS}d["points"] = p + {" + ".join(terms)}'.replace("+ -", "- ") if terms else ""


def _in_pixels(pixels: Array, counts: np.ndarray, tolerances: Array, count: str) -> str:
    forms = {
        "": np.ones(len(counts)),
        f" * (1 - {count} % 2)": 1 - counts % 2,
        f" * ({count} % 2)": counts % 2,
    }
    forms |= {f" * {count}": counts, f" * ({count} - 1)": counts - 1, f" * ({count} // 2)": counts // 2}
    for text, column in forms.items():
        best = int(np.argmax(column / tolerances))
        factor = rounded(pixels[best] / column[best], _CLOSE / 4 / column[best]) if column[best] else 0.0
        if (np.abs(factor * column - pixels) < tolerances).all():
            return f"{factor:g}{text}"
    return ""


def rearranged(layout: Declaration, axis: int, expression: Callable[[str, int], str]) -> str:
    """Applies `expression` to each key that changes along an axis of the data, with that axis counted from the end."""
    lines = []
    for key, values in layout.as_keys().items():
        if key in PER_DATUM and np.ptp(values, axis=axis).any():
            name = f'd["{key}"]'
            lines.append(f"{name} = {expression(name, axis - values.ndim)}")
    return "\n".join(lines)


def shifted_bins(steps: Mapping[Any, float], axis: int) -> str:
    """By a share of their spacing, which may depend on the parity of their number."""
    counts = np.array([case.layout.data_shape[axis] for case in steps])
    fineness = np.array([case.half_width for case in steps])
    factor = _in_pixels(np.array(list(steps.values())), counts, _CLOSE * fineness.max() / fineness, "{count}")

    def shifted(key: str, k: int) -> str:
        return f"{key} + {factor.format(count=f'np.shape({key})[{k}]')} * np.gradient({key}, axis={k})"

    return rearranged(next(iter(steps)).layout, axis, shifted).replace("+ -", "- ") if factor else ""


def times(key: str, factor: float | str) -> str:
    return f'd["{key}"] = {factor if isinstance(factor, str) else format(factor, ".5g")} * np.asarray(d.get("{key}", 1))'


def gain(gains: Mapping[Any, float], tolerances: Iterable[float]) -> str:
    """As a `weight`, if the gain is a constant times a power of the pixel size."""
    steps = np.array([np.linalg.norm(case.layout.grid.steps[-1]) for case in gains])
    allowed = np.array(list(tolerances))
    for power in 0, -1, 1, -2, 2, -3, 3:
        constants = np.array(list(gains.values())) / steps**power
        best = constants[np.argmin(allowed)]
        if (np.abs(constants / best - 1) <= allowed + allowed.min()).all():
            constant = rounded(best, abs(best) * allowed.min() / 2)
            step = f"{_POINTS}step = np.linalg.norm(np.subtract(*p.reshape(-1, p.shape[-1])[:2]))\n"
            return (
                step + times("weight", f"{constant:.5g} * step ** {power}".removeprefix("1 * "))
                if power
                else times("weight", constant)
            )
    return ""
