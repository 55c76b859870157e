"""Draw the panels of `_base.plots` with matplotlib."""

import base64
import io
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.rcsetup import cycler
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter
from PIL import Image

from .._base.plots import Panel
from .._base.text import printable

_STYLE: Any = {
    # Okabe and Ito's colours, which readers with colour blindness can tell apart.
    "axes.prop_cycle": cycler(
        color=["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
    ),
    "font.size": 9,
    "axes.titlesize": 10,
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "axes.formatter.limits": (-3, 4),
    "svg.hashsalt": "vline-verify",
}
_CLASSES = "#e6e8eb", "#9ccbe8", "#d55e00"
_WIDTH, _HEIGHT = 4.1, 3.3


def embedded(panel: Panel) -> str:
    """A data URI: vectors for curves, pixels for pictures."""
    if panel["kind"] != "picture":
        return _uri("svg+xml", draw([panel], "svg"))
    # A palette makes the picture a third of the size, and one colour map needs no more colours.
    smaller = io.BytesIO()
    Image.open(io.BytesIO(draw([panel], "png", dpi=108))).convert("RGB").quantize(256).save(smaller, "png")
    return _uri("png", smaller.getvalue())


def _uri(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def draw(panels: Sequence[Panel], suffix: str, dpi: int = 170) -> bytes:
    columns = min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    with matplotlib.rc_context(_STYLE), np.errstate(all="ignore"):
        figure = Figure(figsize=(_WIDTH * columns, _HEIGHT * rows), layout="constrained")
        for number, panel in enumerate(panels, 1):
            axes = figure.add_subplot(rows, columns, number)
            axes.set(**{key: _literal(panel[key]) for key in ("title", "xlabel", "ylabel")})
            (_picture if panel["kind"] == "picture" else _lines)(axes, panel)
        output = io.BytesIO()
        figure.savefig(
            output,
            format=suffix,
            dpi=dpi,
            metadata={"Date": None, "Creator": None} if suffix == "svg" else {"Software": None},
        )
    return output.getvalue()


def formula(latex: str) -> dict[str, Any]:
    """Typeset as outlines, so that it looks the same without any font. The width is in em."""
    with matplotlib.rc_context({"mathtext.fontset": "cm", "svg.hashsalt": "vline-verify"}):
        figure = Figure(figsize=(0.01, 0.01))
        text = figure.text(0, 0, f"${latex}$", fontsize=12)
        output = io.BytesIO()
        figure.savefig(
            output,
            format="svg",
            bbox_inches="tight",
            pad_inches=0.02,
            transparent=True,
            metadata={"Date": None, "Creator": None},
        )
        points = text.get_window_extent().width * 72 / figure.dpi
    return {
        "uri": _uri("svg+xml", output.getvalue()),
        "width": round(points / 9 + 0.3, 1),
    }


def _lines(axes: Any, panel: Panel) -> None:
    for curve in panel["series"]:
        x, y = (np.array(curve[key], dtype=float) for key in "xy")
        shown = np.where(y > 0, y, np.nan) if "y" in panel["log"] else y
        axes.plot(x, shown, str(curve["style"]), label=_literal(curve["label"]))
    for name, axis in ("x", axes.xaxis), ("y", axes.yaxis):
        low, high = axis.get_data_interval()
        if name in panel["log"] and 0 < low <= high:
            axes.set(**{f"{name}scale": "log"})
            axis.set_minor_formatter(NullFormatter())
            if high < 40 * low:
                axis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7) if high < 6 * low else (1, 2, 5)))
                axis.set_major_formatter("{x:g}" if low > 1e-5 else ScalarFormatter())
    axes.grid(alpha=0.25)
    if names := panel.get("classes"):
        axes.set_yticks(range(len(names)), map(_literal, names))
        axes.set_ylim(-0.5, len(names) - 0.5)
    if panel.get("to_scale"):
        # A drawing has no empty corner for a legend.
        axes.set_aspect("equal", "datalim")
        axes.figure.legend(loc="outside lower center", ncols=3, frameon=False)
    elif any(curve["label"] for curve in panel["series"]):
        axes.legend(framealpha=0.8)


def _picture(axes: Any, panel: Panel) -> None:
    values = np.array(panel["values"], dtype=float)
    extent = []
    for (first, last), count in zip((panel["extent"][:2], panel["extent"][2:]), values.shape, strict=True):
        half_cell = (last - first) / max(count - 1, 1) / 2 or 0.5
        extent += [first - half_cell, last + half_cell]
    peak = np.nanmax(np.abs(values)) or 1.0
    colours = {"cmap": "RdBu_r", "vmin": -peak, "vmax": peak} if panel["signed"] else {"cmap": "magma"}
    colours |= {"vmin": panel["range"][0], "vmax": panel["range"][1]} if "range" in panel else {}
    aspect = "equal" if panel.get("to_scale") or extent[:2] == extent[2:] else "auto"
    show = partial(axes.imshow, values.T, origin="lower", extent=extent, aspect=aspect)
    if names := panel.get("classes"):
        show(
            cmap=ListedColormap(_CLASSES[: len(names)]),
            vmin=-0.5,
            vmax=len(names) - 0.5,
            interpolation="nearest",
        )
        present = [
            Patch(color=_CLASSES[k], label=_literal(name)) for k, name in enumerate(names) if k in values
        ]
        axes.figure.legend(handles=present, loc="outside lower center", ncols=3, frameon=False)
        return
    axes.figure.colorbar(
        show(**colours),
        ax=axes,
        extend="both" if "range" in panel else "neither",
        label=_literal(panel.get("legend", "")),
    )
    if "marks" in panel:
        axes.plot(*panel["marks"], "w.", markersize=2.5, scalex=False, scaley=False)


def _literal(text: object) -> str:
    return printable(str(text)).replace("$", r"\$")
