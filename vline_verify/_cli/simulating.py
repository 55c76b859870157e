"""The command that computes data."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from .. import layouts, phantoms
from .._base import arguments, plots
from .._base.arguments import Array
from .._base.errors import InputError
from .._files.layouts import read_layout
from .._geometry.pictures import data_panel
from .._transform.photons import checked_photons, poisson_noise
from .._transform.projector import forward
from .._transform.units import rescale
from . import arrays
from .arrays import Companion, Reader
from .scenes import (
    PHANTOMS,
    Scene,
    circle_medium,
    is_phantom_file,
    read_phantom,
    refuse_unused,
    scene_options,
)
from .terminal import say, warn

_DEFAULT_SIZE = 100


@click.command(epilog=arrays.FORMATS)
@click.argument("source")
@scene_options
@arrays.out_option
@click.option("--vertices", type=int, help=f"P.  [default: {_DEFAULT_SIZE}]")
@click.option("--steps", type=int, help=f"Q.  [default: {_DEFAULT_SIZE}]")
@click.option("--photons", type=float, help="Add Poisson noise for this expected total count.")
@click.option("--counts", is_flag=True, help="Write the photon counts, not data in the unit of the source.")
@click.option("--clip-negative", is_flag=True, help="For --photons: set negative data to 0.")
@click.option("--seed", type=int, default=0, help="Seeds the noise.")
@arrays.reading_options
def simulate(
    source: str,
    radius: float | None,
    mu: float | None,
    layout: Path | None,
    mu_map: Companion | None,
    out: tuple[Path, ...],
    vertices: int | None,
    steps: int | None,
    photons: float | None,
    counts: bool,
    clip_negative: bool,
    seed: int,
    **reading: Any,
) -> None:
    """Compute the data of a phantom or an image.

    SOURCE is bumps, discs, head, a phantom in a .json file, or an image file. The image is square, with its outermost
    pixel centres at ±R, or has the shape of the layout's grid.
    """
    refuse_unused(
        (counts, photons is not None, "--counts needs --photons"),
        (clip_negative, photons is not None, "--clip-negative needs --photons"),
        (vertices, not layout, "--vertices does not apply to --layout"),
        (steps, not layout, "--steps does not apply to --layout"),
        (
            radius,
            not layout or source in PHANTOMS,
            "with --layout, --radius only scales bumps, discs or head",
        ),
    )
    if source not in PHANTOMS and not Path(source).suffix and not Path(source).exists():
        raise InputError(f"{source!r} is neither a file nor one of the phantoms {', '.join(PHANTOMS)}")
    if photons is not None:
        checked_photons(photons, seed)
    arrays.check_outputs(out, Path(source), layout, mu_map)
    reader = Reader.of(**reading)
    if layout:
        scene = Scene.of(layout, read_layout(layout, say), mu, mu_map)
        arrays.check_room(out, len(scene.layout.data_shape))
        data = _in_layout(source, reader, scene, radius)
    else:
        radius, mu = circle_medium(radius, mu, mu_map)
        sizes = [_DEFAULT_SIZE if size is None else size for size in (vertices, steps)]
        data = _in_circle(source, reader, out, radius, mu, *sizes)
    if photons is not None:
        data = poisson_noise(arrays.as_photons(data, clip_negative), photons, seed=seed, counts=counts)
    if layout:
        arrays.write(out, data, "data", lambda: [data_panel("Data", data)])
    else:
        arrays.write(out, data, "data", lambda: arrays.slice_panels(plots.data, f"Data, μ = {mu:g}", data))


def _is_phantom(source: str) -> bool:
    return source in PHANTOMS or is_phantom_file(Path(source))


def _in_layout(source: str, reader: Reader, scene: Scene, radius: float | None) -> Array:
    grid = scene.layout.grid
    if not _is_phantom(source):
        return scene.projector.project(np.nan_to_num(reader.read(Path(source), grid.shape)))
    phantom = read_phantom(source, grid.radius if radius is None else radius)
    image = scene.sampled(phantom)
    inner = image.reshape(grid.counts)[(slice(1, -1),) * len(grid.counts)]
    if not inner.any() or np.count_nonzero(inner) < np.count_nonzero(image):
        warn("the phantom reaches the edge of the layout's grid, or covers none of its points")
    if scene.exact_mu is not None:
        return phantoms.project(phantom, scene.keys, scene.exact_mu)
    say("The map has pixels, so the phantom is sampled on them too; a map in a .json file gives exact data")
    return scene.projector.project(image)


def _in_circle(
    source: str, reader: Reader, out: tuple[Path, ...], radius: float, mu: float, vertices: int, steps: int
) -> Array:
    if _is_phantom(source):
        return phantoms.transform(read_phantom(source, radius), radius, mu, vertices, steps)
    image = np.nan_to_num(reader.read(Path(source)))
    size = image.shape[-1]
    if image.shape[-2] != size or size < 3:
        hint = "; if the slice is the last axis, pass --slices-last" if image.ndim == 3 else ""
        raise InputError(
            f"{source}: an image must be square and at least 3×3, but the shape is {image.shape}{hint}"
        )
    arguments.grid_size("the half_width M of image", size // 2)
    arrays.check_room(out, image.ndim, len(arguments.slices(image)))
    outside = np.hypot(*np.indices((size, size)) - (size - 1) / 2) > (size - 1) / 2 + 1e-9
    if image[..., outside].any():
        warn("the image is not zero outside the circle; those pixels are ignored")
    if size % 2:
        return forward(image, radius, mu, vertices, steps)
    return _of_even_image(np.where(outside, 0, image), radius, mu, vertices, steps)


def _of_even_image(image: Array, radius: float, mu: float, vertices: int, steps: int) -> Array:
    """`forward` needs a pixel at the centre, and the projector of layouts does not."""
    points = layouts.grid(image.shape[-2:], 2 / (image.shape[-1] - 1))
    unit_circle = layouts.Layout(**layouts.circle(1, vertices, steps, 1, points=points))
    data = arguments.output_like(image, (vertices, steps + 1))
    for part, result in zip(arguments.slices(image), arguments.slices(data), strict=True):
        # The tangents meet nothing.
        result[:, :-1] = unit_circle.project(part, mu * radius)[:, :-1]
    return rescale(data, radius)


COMMANDS = (simulate,)
