"""The geometry, the attenuation and the phantom, from options and files."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from .. import phantoms
from .._base import arguments
from .._base.arguments import Array
from .._base.errors import InputError
from .._files.messages import naming
from .._geometry.declaration import Declaration
from .._geometry.events import declared
from .._phantoms.shapes import Phantom, rebuild
from .._transform.layout_projector import LayoutProjector, check_reach
from .._transform.plausibility import refuse_hounsfield
from .arrays import Companion
from .options import PATH, together

PHANTOMS = {"bumps": phantoms.bumps, "discs": phantoms.discs, "head": phantoms.head}
_PHANTOM_FORMAT = 1
_LARGEST_PHANTOM_FILE = 2**20

scene_options = together(
    click.option("--radius", type=float, help="R, the radius of the detector circle."),
    click.option("--mu", type=float, help="Constant attenuation, in 1/(unit of length)."),
    click.option(
        "--layout",
        type=PATH,
        help="Another geometry than the circle: an .npz, .mat or HDF5 file with the keys of a layout.",
    ),
    click.option(
        "--mu-map",
        type=Companion.of,
        metavar="FILE[:VARIABLE]",
        help="For --layout: attenuation as an array like the image, or as a phantom in a .json file.",
    ),
)


def refuse_unused(*rules: tuple[object, bool, str]) -> None:
    """Each rule is an option's value, whether the option applies, and what to say if not."""
    for value, applies, message in rules:
        if value is not None and value is not False and not applies:
            raise click.UsageError(message)


def circle_medium(radius: float | None, mu: float | None, mu_map: Companion | None) -> tuple[float, float]:
    refuse_unused((mu_map, False, "--mu-map needs --layout"))
    for option, value in ("--radius", radius), ("--mu", mu):
        if value is None:
            raise click.UsageError(f"Missing option '{option}'.")
    return arguments.medium(radius, mu)


@dataclass(frozen=True)
class Scene:
    """A layout with its attenuation."""

    keys: dict[str, Any]
    projector: LayoutProjector
    mu: float | Array
    # None for a map of pixels.
    exact_mu: float | Phantom | None

    @classmethod
    def of(cls, path: Path, keys: dict[str, Any], mu: float | None, mu_map: Companion | None) -> "Scene":
        """`keys` come from the file `path`."""
        refuse_unused((mu, mu_map is None, "give --mu or --mu-map, not both"))
        keys = {"attenuation": "map" if mu_map else "constant"} | keys
        with naming(path):
            layout = declared(keys, "reconstruct --sensitivity leaves them out if you add --nan-is-missing")
            check_reach(layout)
        needed = {"map": "--mu-map FILE", "constant": "--mu NUMBER", "none": "neither --mu nor --mu-map"}
        given = "map" if mu_map else "none" if mu is None else "constant"
        if given != layout.attenuation and mu != 0:
            if given == "none":
                raise click.UsageError(
                    "give the attenuation with --mu or --mu-map; --mu 0 means that there is none"
                )
            raise InputError(
                f"{path} declares attenuation = {layout.attenuation!r}, which takes {needed[layout.attenuation]}"
            )
        if mu_map is None:
            return cls(keys, LayoutProjector(layout, mu), mu or 0.0, mu or 0.0)
        shapes = _phantom_file(mu_map.path) if is_phantom_file(mu_map.path) else None
        pixels = mu_map.read(layout.grid.shape) if shapes is None else _sampled(shapes, layout)
        with naming(mu_map.path):
            refuse_hounsfield(layout.grid, pixels)
        return cls(keys, LayoutProjector(layout, pixels), pixels, shapes)

    @property
    def layout(self) -> Declaration:
        return self.projector.layout

    def sampled(self, phantom: Phantom) -> Array:
        return _sampled(phantom, self.layout)


def _sampled(phantom: Phantom, layout: Declaration) -> Array:
    return phantoms.values(phantom, layout.grid.points())


def is_phantom_file(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def read_phantom(source: str, radius: float) -> Phantom:
    return PHANTOMS[source](radius) if source in PHANTOMS else _phantom_file(Path(source))


def _phantom_file(path: Path) -> Phantom:
    try:
        with open(path, "rb") as file:
            content = file.read(_LARGEST_PHANTOM_FILE + 1)
        if len(content) > _LARGEST_PHANTOM_FILE:
            raise InputError("it is larger than the limit of 1 MiB")
        document = json.loads(content)
        if not isinstance(document, dict) or document.get("format") != _PHANTOM_FORMAT:
            raise InputError(f'a phantom file must hold {{"format": {_PHANTOM_FORMAT}, "shapes": [...]}}')
        return rebuild(document.get("shapes"))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from error
