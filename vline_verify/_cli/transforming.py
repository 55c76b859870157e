"""The commands that work on people's own files."""

import json
from pathlib import Path
from typing import Any

import click
import numpy as np

from .. import phantoms
from .._base import arguments, plots
from .._base.arguments import Array
from .._base.errors import InputError
from .._base.plots import Panel
from .._files import ReadOptions, check_writable, encode_array, read_array, write_together
from .._phantoms.closed_forms import pixel_centres
from .._phantoms.shapes import Phantom, rebuild
from .._transform.algorithm import invert
from .._transform.lambda_rules import RULES, choose_lambda
from .._transform.photons import mlem, poisson_noise
from .._transform.projector import forward
from .._transform.reconstruction import reconstruct as by_splines
from .options import PATH, together
from .terminal import say, warn

PHANTOMS = {"bumps": phantoms.bumps, "discs": phantoms.discs, "head": phantoms.head}
_PHANTOM_FORMAT = 1
_LARGEST_PHANTOM_FILE = 2**20
_MOST_PANELS = 12

_common = together(
    click.option("--radius", type=float, required=True, help="R, the radius of the detector circle."),
    click.option("--mu", type=float, required=True, help="Attenuation, in 1/(unit of R)."),
    click.option(
        "--out",
        type=PATH,
        required=True,
        multiple=True,
        help="A .npy, .npz, .mat, .csv or .png file; may be repeated.",
    ),
)
_reading = together(
    click.option("--variable", help="Which matrix of a .mat or .npz file."),
    click.option("--delimiter", help="comma, semicolon, tab, space or one character."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark."),
    click.option("--skip-rows", type=int, help="Leading rows that are not data."),
    click.option("--skip-columns", type=int, help="Leading columns that are not data."),
    click.option("--skip-footer", type=int, help="Trailing rows that are not data."),
    click.option("--transpose", is_flag=True, help="Swap the rows and columns of the input."),
)


@click.command()
@click.argument("source")
@_common
@click.option("--vertices", type=int, default=100, help="P.")
@click.option("--steps", type=int, default=100, help="Q.")
@click.option("--photons", type=float, help="Add Poisson noise for this expected total count.")
@click.option("--counts", is_flag=True, help="Write the photon counts, not data in the unit of the source.")
@click.option("--seed", type=int, default=0, help="Seeds the noise.")
@_reading
def simulate(
    source: str,
    radius: float,
    mu: float,
    out: tuple[Path, ...],
    vertices: int,
    steps: int,
    photons: float | None,
    counts: bool,
    seed: int,
    **reading: Any,
) -> None:
    """Compute the data of a phantom or an image.

    SOURCE is bumps, discs, head, a phantom in a .json file, or an image file of shape (2M+1, 2M+1).
    """
    arguments.medium(radius, mu)
    if counts and photons is None:
        raise click.UsageError("--counts needs --photons")
    if source in PHANTOMS or source.lower().endswith(".json"):
        _check_outputs(out, Path(source), ())
        data = phantoms.transform(read_phantom(source, radius), radius, mu, vertices, steps)
    else:
        if not Path(source).suffix and not Path(source).exists():
            raise InputError(f"{source!r} is neither a file nor one of the phantoms {', '.join(PHANTOMS)}")
        image, half_width = arguments.images(_read(Path(source), **reading))
        _check_outputs(out, Path(source), image.shape[:-2])
        if image[..., np.abs(pixel_centres(half_width, half_width)) > half_width + 1e-9].any():
            warn("the image is not zero outside the circle; those pixels are ignored")
        data = forward(image, radius, mu, vertices, steps)
    if photons is not None:
        data = poisson_noise(data, photons, seed=seed, counts=counts)
    _write(out, data, "data", [plots.data(f"Data, μ = {mu:g}", part) for part in arguments.slices(data)])


@click.command()
@click.argument("data", type=PATH)
@_common
@click.option("--half-width", type=int, help="M: the image has 2M+1 pixels a side.  [default: Q]")
@click.option(
    "--method",
    type=click.Choice(["spline", "tikhonov", "mlem"]),
    default="spline",
    help="tikhonov is Algorithm 4.1 of the paper.",
)
@click.option("--lam", help=f"For tikhonov: a number, or {', '.join(RULES)}.  [default: gcv]")
@click.option(
    "--noise", type=float, help="For --lam discrepancy: the standard deviation, unless the data are counts."
)
@click.option("--iterations", type=int, help="For mlem.  [default: 50]")
@_reading
def reconstruct(
    data: Path,
    radius: float,
    mu: float,
    out: tuple[Path, ...],
    half_width: int | None,
    method: str,
    lam: str | None,
    noise: float | None,
    iterations: int | None,
    **reading: Any,
) -> None:
    """Reconstruct an image from a data file of shape (P, Q+1)."""
    arguments.medium(radius, mu)
    needs = [
        (lam, method == "tikhonov", "--lam needs --method tikhonov"),
        (noise, lam == "discrepancy", "--noise needs --lam discrepancy"),
        (iterations, method == "mlem", "--iterations needs --method mlem"),
    ]
    for value, applies, message in needs:
        if value is not None and not applies:
            raise click.UsageError(message)
    values, _, steps = arguments.datasets(_read(data, **reading))
    _check_outputs(out, data, values.shape[:-2])
    size = arguments.grid_size("--half-width", steps if half_width is None else half_width)
    # The last column holds tangents to the circle, which meet nothing.
    if np.abs(values[..., -1]).max() > np.abs(values).max() / 20 > np.abs(values[..., -1, :]).max():
        warn(
            "the last row is nearly zero and the last column is not; if the rows are opening angles, pass --transpose"
        )
    if method == "tikhonov":
        image = invert(values, radius, mu, size, _lambda(values, radius, mu, lam or "gcv", noise))
    elif method == "mlem":
        image = mlem(values, radius, mu, size, **({} if iterations is None else {"iterations": iterations}))
    else:
        image = by_splines(values, radius, mu, size)
    _write(
        out,
        image,
        "image",
        [
            plots.image(f"Reconstruction ({method}), μ = {mu:g}", part, radius)
            for part in arguments.slices(image)
        ],
    )


def read_phantom(source: str, radius: float) -> Phantom:
    if source in PHANTOMS:
        return PHANTOMS[source](radius)
    try:
        with open(source, "rb") as file:
            content = file.read(_LARGEST_PHANTOM_FILE + 1)
        if len(content) > _LARGEST_PHANTOM_FILE:
            raise InputError("it is larger than the limit of 1 MiB")
        document = json.loads(content)
        if not isinstance(document, dict) or document.get("format") != _PHANTOM_FORMAT:
            raise InputError(f'a phantom file must hold {{"format": {_PHANTOM_FORMAT}, "shapes": [...]}}')
        return rebuild(document.get("shapes"))
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: {error}") from error


def _read(path: Path, *, transpose: bool, **options: Any) -> Array:
    array = read_array(path, ReadOptions(**options))
    return array.mT if transpose else array


def _lambda(values: Array, radius: float, mu: float, lam: Any, noise: float | None) -> float:
    if lam in RULES:
        chosen = choose_lambda(values, radius, mu, lam, noise=noise)
        say(f"{lam} chose lam = {chosen:.4g}")
        return chosen
    try:
        return float(lam)
    except ValueError as error:
        raise InputError(f"--lam must be a number or one of {', '.join(RULES)}, not {lam!r}") from error


def _check_outputs(targets: tuple[Path, ...], source: Path, stack: tuple[int, ...]) -> None:
    for target in targets:
        check_writable(target, 2 + len(stack), (".png",))
        if target.exists() and source.exists() and target.samefile(source):
            raise InputError(f"--out {target} would replace the input")
        if target.suffix.lower() == ".png" and sum(stack) > _MOST_PANELS:
            raise InputError(f"{target} can show at most {_MOST_PANELS} slices, not {sum(stack)}")


def _write(targets: tuple[Path, ...], array: Array, name: str, panels: list[Panel]) -> None:
    if not np.isfinite(array).all():
        raise InputError(f"the {name} overflows; scale the input or check the units")
    for number, panel in enumerate(panels if array.ndim == 3 else []):
        panel["title"] += f", slice {number}"
    files = {}
    for target in targets:
        if target.suffix.lower() == ".png":
            from .._pages.drawing import draw

            files[target] = draw(panels, "png")
        else:
            files[target] = encode_array(target, array, name)
    write_together(files)
    for target in files:
        say(f"Wrote {target}: {name} of shape {array.shape}")


COMMANDS = (simulate, reconstruct)
