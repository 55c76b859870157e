"""From a phantom's exact data to an image, in layouts other than the paper's.

The data come from `phantoms.project`, which knows no pixels. They are also reconstructed with a wrong model, to show
that the limit tells the two apart.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import vline_verify as production

from .. import layouts, phantoms
from .._base.arguments import Array
from .._base.records import at_least, at_most
from .._geometry.grid import Grid
from .._geometry.pictures import image_panels
from .study import Evidence, Exhibit, Section, relative_error, target

SECTION = Section("Phantom tests in other layouts")

_PHOTONS = 1e6
_LIMIT = 0.25
_IN_THE_PLANE = phantoms.bump((-1, -0.5), 5, power=2) + phantoms.bump((2.5, 2), 2, amplitude=1.5, power=2)
_IN_SPACE = phantoms.bump((-1, -0.5, 0), 4.5, power=2) + phantoms.bump((2, 2, 1.5), 3, amplitude=1.5, power=2)


@SECTION.study("layouts/uneven-map", "", "Layout.mlem recovers a phantom through an uneven attenuation map.")
def _uneven_map(seed: int) -> Evidence:
    keys = layouts.circle(8, 48, 24, 24, attenuation="map")
    body = phantoms.bump((0, 0), 7.5, amplitude=0.15, power=1)
    medium = (
        body + phantoms.bump((3, -2), 3, amplitude=0.8, power=2) - phantoms.bump((-3, 1), 2.5, amplitude=0.1)
    )
    counts, truth = _measured(_IN_THE_PLANE, keys, medium, seed)
    mu, outline = (phantoms.values(each, keys["points"]) for each in (medium, body))
    layout = layouts.Layout(**keys)
    return _evidence(
        "An uneven attenuation map",
        "48 × 25 V-lines on a circle and 49² pixels. The body holds a dense region and a light one",
        keys,
        truth,
        layout.mlem(counts, mu),
        "the dense and light regions left out of the map",
        lambda: layout.mlem(counts, outline),
        shown={"Attenuation": mu},
    )


@SECTION.study("layouts/tilted-axes", "", "Layout.mlem recovers a phantom from V-lines with tilted axes.")
def _tilted_axes(seed: int) -> Evidence:
    radial = layouts.circle(8, 48, 24, 24)
    phi = 2 * np.pi * np.arange(48)[:, None] / 48
    direction = phi + np.pi + 0.25 + 0.15 * np.sin(3 * phi)
    keys = radial | {"axis": np.stack([np.cos(direction), np.sin(direction)], axis=-1)}
    counts, truth = _measured(_IN_THE_PLANE, keys, 0.15, seed)
    return _evidence(
        "Tilted axes",
        "48 × 25 V-lines on a circle and 49² pixels, with μ = 0.15. The axes miss the centre by 6° to 23°",
        keys,
        truth,
        layouts.Layout(**keys).mlem(counts, 0.15),
        "the axes taken as radial",
        lambda: layouts.Layout(**radial).mlem(counts, 0.15),
    )


@SECTION.study("layouts/cones", "", "Layout.mlem recovers a phantom in space from Compton cones.")
def _cones(seed: int) -> Evidence:
    # Fibonacci's spiral spreads the vertices evenly over a sphere.
    turn, height = np.pi * (3 - 5**0.5) * np.arange(60), np.linspace(59, -59, 60) / 60
    ring = np.sqrt(1 - height**2)
    outward = np.stack([ring * np.cos(turn), ring * np.sin(turn), height], axis=-1)[:, None]
    keys: dict[str, Any] = {
        "points": layouts.grid((13, 13, 13), 1.0),
        "vertex": 10 * outward,
        "axis": -outward,
        "angle": np.linspace(0.05, 0.6, 8),
        "power": 1,
        "attenuation": "constant",
    }
    counts, truth = _measured(_IN_SPACE, keys, 0.1, seed)
    return _evidence(
        "Cones in space",
        "60 × 8 cones with vertices on a sphere and 13³ voxels, with μ = 0.1",
        keys,
        truth,
        layouts.Layout(**keys).mlem(counts, 0.1),
        "the cones taken as a fifth too wide",
        lambda: layouts.Layout(**keys | {"angle": 1.2 * keys["angle"]}).mlem(counts, 0.1, iterations=100),
    )


@SECTION.study(
    "layouts/collimator", "", "Layout.mlem recovers a phantom in space through a collimator's blur."
)
def _collimator(seed: int) -> Evidence:
    angles, offsets = np.arange(7) * 2 * np.pi / 7, np.linspace(-7, 7, 8)
    camera = layouts.grid((13, 13, 13), 1.0), angles, offsets[1:-1], offsets, 11 + 2 * np.cos(2 * angles)
    keys = layouts.spect_camera(*camera, collimator=(0.07, 0.5), attenuation="constant")
    counts, truth = _measured(_IN_SPACE, keys, 0.1, seed)
    return _evidence(
        "A SPECT camera with a collimator",
        "7 views of 6 × 8 bins on an oval orbit and 13³ voxels, with μ = 0.1 and σ = 0.07ℓ + 0.5 voxels",
        keys,
        truth,
        layouts.Layout(**keys).mlem(counts, 0.1),
        "the blur taken as half as wide",
        lambda: layouts.Layout(**keys | {"blur": keys["blur"] / 4}).mlem(counts, 0.1, iterations=100),
    )


def _measured(
    phantom: phantoms.Phantom, keys: dict[str, Any], mu: float | phantoms.Phantom, seed: int
) -> tuple[Array, Array]:
    """Photon counts in the unit of the phantom, and its values on the grid."""
    exact = phantoms.project(phantom, keys, mu)
    return production.poisson_noise(exact, _PHOTONS, seed=seed), phantoms.values(phantom, keys["points"])


def _evidence(
    title: str,
    setting: str,
    keys: dict[str, Any],
    truth: Array,
    image: Array,
    mistake: str,
    mistaken: Callable[[], Array],
    shown: dict[str, Array] | None = None,
) -> Evidence:
    with warnings.catch_warnings(action="ignore", category=production.DataWarning):
        error, wrong = relative_error(image, truth), relative_error(mistaken(), truth)
    details = {"unit": "relative ℓ²", "cases": 1, "oracle": "phantoms.project"}
    grid, images = Grid.through(keys["points"]), {"Phantom": truth, "Reconstruction": image} | (shown or {})
    return Evidence(
        [
            at_most(
                f"{title}: the error",
                error,
                _LIMIT,
                reason=target("a quarter of a blank image's error."),
                **details,
            ),
            at_least(
                f"{title}: the error with {mistake}",
                wrong,
                _LIMIT,
                reason="A wrong model must miss the limit.",
                **details,
            ),
        ],
        exhibits=[
            Exhibit(
                title,
                f"{setting}. With {_PHOTONS:,.0f} photons and no number of iterations given, the relative ℓ² error is "
                f"{error:.2f}. With {mistake} it is {wrong:.2f}.",
                [panel for name, values in images.items() for panel in image_panels(name, grid, values)],
            )
        ],
    )
