"""Plots as plain data, so that results can be stored and drawn later."""

from collections.abc import Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from .records import finite_or_none

Panel = dict[str, Any]


def series(label: str, x: Iterable[float], y: Iterable[float], style: str = "-") -> dict[str, Any]:
    """`style` is a matplotlib format string without a colour."""
    return {"label": label, "x": _rounded(x), "y": _rounded(y), "style": style}


def lines(title: str, xlabel: str, ylabel: str, curves: Iterable[dict[str, Any]], log: str = "") -> Panel:
    """`log` names the logarithmic axes, such as "xy"."""
    return {
        "kind": "lines",
        "title": title,
        "xlabel": xlabel,
        "ylabel": ylabel,
        "log": log,
        "series": list(curves),
    }


def picture(
    title: str, xlabel: str, ylabel: str, values: ArrayLike, extent: Sequence[float], *, signed: bool = False
) -> Panel:
    """The first index runs along the horizontal axis; `extent` holds the first and last centres on each axis.

    Optional keys: "range" and "legend" of the colour scale, and "marks", the x and the y of white dots.
    Here and in `lines`, "classes" names the values 0, 1 and 2.
    """
    return {
        "kind": "picture",
        "title": title,
        "xlabel": xlabel,
        "ylabel": ylabel,
        "values": values,
        "extent": list(extent),
        "signed": signed,
    }


def image(title: str, values: ArrayLike, radius: float, *, signed: bool = False) -> Panel:
    return picture(title, "x", "y", values, (-radius, radius, -radius, radius), signed=signed)


def data(title: str, values: Any, *, signed: bool = False) -> Panel:
    extent = 0, 360 * (1 - 1 / len(values)), 0, 1
    return picture(title, "vertex angle φ (degrees)", "sin ψ = q/Q", values, extent, signed=signed)


def _rounded(values: Iterable[float]) -> list[float | None]:
    return [finite_or_none(float(f"{value:.5g}")) for value in values]
