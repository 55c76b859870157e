"""The command that turns data into an image."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

from .._base import arguments, plots
from .._base.arguments import Array, Mask
from .._base.errors import InputError
from .._base.progress import CHOICES
from .._files.layouts import read_layout
from .._geometry.events import Events
from .._geometry.pictures import image_panels
from .._transform.algorithm import invert
from .._transform.faults.sheet import listed
from .._transform.lambda_rules import RULES, choose_lambda
from .._transform.layout_counts import layout_mlem
from .._transform.photons import mlem
from .._transform.reconstruction import reconstruct as by_splines
from .._transform.sensitivity import SOLID_ANGLE
from . import arrays
from .arrays import Companion, Reader, Shape
from .options import PATH
from .scenes import Scene, circle_medium, refuse_unused, scene_options
from .terminal import say


def _sensitivity(text: str) -> float | str | Companion:
    try:
        return float(text)
    except ValueError:
        return text if text == SOLID_ANGLE else Companion.of(text)


@click.command(epilog=arrays.FORMATS)
@click.argument("data", type=PATH, required=False)
@scene_options
@arrays.out_option
@click.option("--half-width", type=int, help="M: the image has 2M+1 pixels a side.  [default: Q]")
@click.option(
    "--method",
    type=click.Choice(["spline", "tikhonov", "mlem"]),
    help="tikhonov is Algorithm 4.1 of the paper.  [default: spline, or mlem for --layout]",
)
@click.option("--lam", help=f"For tikhonov: a number, or {', '.join(RULES)}.  [default: gcv]")
@click.option(
    "--noise", type=float, help="For --lam discrepancy: the standard deviation, unless the data are counts."
)
@click.option("--iterations", type=int, help="For mlem.  [default: chosen by cross-validation]")
@click.option("--clip-negative", is_flag=True, help="For mlem: set negative data to 0.")
@click.option(
    "--valid",
    type=Companion.of,
    metavar="FILE[:VARIABLE]",
    help="A mask like the data: 1 where they were measured, and 0 where not.",
)
@click.option(
    "--sensitivity",
    type=_sensitivity,
    metavar=f"{SOLID_ANGLE}|1|FILE[:VARIABLE]",
    help=f"The layout is a list of events, recorded with this chance from each pixel. {SOLID_ANGLE} models the "
    "detector that the vertices fill, and 1 means uniform, which suits only a distant or surrounding detector.",
)
@arrays.reading_options
def reconstruct(
    data: Path | None,
    radius: float | None,
    mu: float | None,
    layout: Path | None,
    mu_map: Companion | None,
    out: tuple[Path, ...],
    half_width: int | None,
    method: str | None,
    lam: str | None,
    noise: float | None,
    iterations: int | None,
    clip_negative: bool,
    valid: Companion | None,
    sensitivity: float | str | Companion | None,
    **reading: Any,
) -> None:
    """Reconstruct an image from a data file.

    DATA has the shape (P, Q+1), is a stack of such slices, or holds the photon counts of --layout. A layout that is a
    list of events needs --sensitivity, and no DATA. With --nan-is-missing or --valid, its impossible events are
    left out and counted.
    """
    method = method or ("mlem" if layout else "spline")
    refuse_unused(
        (layout, method == "mlem", "--layout needs --method mlem"),
        (radius, not layout, "--radius does not apply to --layout"),
        (half_width, not layout, "--half-width does not apply to --layout"),
        (sensitivity, bool(layout), "--sensitivity needs --layout"),
        (lam, method == "tikhonov", "--lam needs --method tikhonov"),
        (noise, lam == "discrepancy", "--noise needs --lam discrepancy"),
        (iterations, method == "mlem", "--iterations needs --method mlem"),
        (clip_negative, method == "mlem", "--clip-negative needs --method mlem"),
    )
    if data is None and sensitivity is None:
        raise click.UsageError(
            "Missing argument 'DATA'." + " A list of events needs --sensitivity." * bool(layout)
        )
    chances = sensitivity if isinstance(sensitivity, Companion) else None
    arrays.check_outputs(out, data, layout, mu_map, valid, chances)
    reader = Reader.of(**reading)

    if layout:
        keys = read_layout(layout, say)
        events = None if sensitivity is None else Events.of(keys)
        if events and (valid or reader.options.missing):
            keys, values = _usable(events, *_measured(reader, data, valid, (len(events),)))
            scene, mask = Scene.of(layout, keys, mu, mu_map), None
        else:
            scene = Scene.of(layout, events.keys if events and not data else keys, mu, mu_map)
            values, mask = _measured(reader, data, valid, scene.layout.data_shape)
        grid = scene.layout.grid
        arrays.check_room(out, len(grid.shape))
        counts = arrays.as_photons(values, clip_negative)
        seen: Any = chances.read(grid.shape) if chances else sensitivity
        with _choices_shown():
            image = layout_mlem(scene.projector, scene.mu, counts, seen, mask, iterations)
        arrays.write(out, image, "image", lambda: image_panels("Reconstruction", grid, image))
        return

    radius, mu = circle_medium(radius, mu, mu_map)
    values, mask = _measured(reader, data, valid, None)
    values, _, steps = arguments.datasets(values)
    arrays.check_room(out, values.ndim, len(arguments.slices(values)))
    size = arguments.grid_size("--half-width", steps if half_width is None else half_width)
    with _choices_shown():
        if method == "mlem":
            counts = arrays.as_photons(values, clip_negative)
            image = mlem(counts, radius, mu, size, iterations=iterations, valid=mask)
        elif method == "spline":
            image = by_splines(values, radius, mu, size, valid=mask)
        elif mask is None:
            image = invert(values, radius, mu, size, _lambda(values, radius, mu, lam or "gcv", noise))
        else:
            raise InputError(
                "Algorithm 4.1 needs complete data; with gaps, use --method spline or --method mlem"
            )
    panel, title = partial(plots.image, radius=radius), f"Reconstruction ({method}), μ = {mu:g}"
    arrays.write(out, image, "image", lambda: arrays.slice_panels(panel, title, image))


def _measured(
    reader: Reader, data: Path | None, valid: Companion | None, shape: Shape | None
) -> tuple[Array, Mask | None]:
    """The data with 0 in their gaps, and the mask if there are any. Without a file, each datum is one event."""
    # What a mask leaves out may be NaN.
    lenient = reader.allowing_nan() if valid else reader
    values = lenient.read(data, shape) if data else np.ones(shape or ())
    flags = reader.read_alike(valid, shape) if valid else None
    if not reader.options.missing:
        return arguments.measured("data", values, flags)
    if np.isnan(values).all():
        raise InputError(f"{data}: every value is missing")
    if np.isnan(values).any():
        say(_gaps_named(np.isnan(values)))
    return arguments.measured(
        "data", np.ma.masked_invalid(values), np.ones(values.shape) if flags is None else flags
    )


def _usable(events: Events, values: Array, mask: Mask | None) -> tuple[dict[str, Any], Array]:
    kept, count = events.usable(mask)
    if count:
        say(count)
    return events.only(kept), values[kept]


def _gaps_named(missing: Mask) -> str:
    """A spreadsheet's empty margin reads as missing data too, and would shift the angles unseen."""
    lines = []
    for noun, axis in (("row", -2), ("column", -1)) if missing.ndim > 1 else ():
        whole = np.moveaxis(missing, axis, 0).reshape(missing.shape[axis], -1).all(axis=1)
        if whole.any():
            lines.append(listed(noun, np.flatnonzero(whole)))
    summary = f"Missing: {missing.sum()} values in data of shape {missing.shape}"
    if not lines:
        return summary
    return f"{summary}, with all of {' and '.join(lines)} (counting from 0). --skip-empty drops mere spacing in a table."


def _lambda(values: Array, radius: float, mu: float, lam: Any, noise: float | None) -> float:
    if lam in RULES:
        chosen = choose_lambda(values, radius, mu, lam, noise=noise)
        say(f"{lam} chose lam = {chosen:.4g}")
        return chosen
    try:
        return float(lam)
    except ValueError as error:
        raise InputError(f"--lam must be a number or one of {', '.join(RULES)}, not {lam!r}") from error


class _Saying(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def _choices_shown() -> Iterator[None]:
    handler, level = _Saying(), CHOICES.level
    CHOICES.addHandler(handler)
    CHOICES.setLevel(logging.INFO)
    try:
        yield
    finally:
        CHOICES.setLevel(level)
        CHOICES.removeHandler(handler)


COMMANDS = (reconstruct,)
