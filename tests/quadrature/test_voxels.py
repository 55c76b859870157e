"""The tracer through voxels against plain sums over many samples."""

import numpy as np
import pytest
from scipy.special import ndtr

from tests.certify import tiny
from tests.verdict import scenes
from tests.verdict.answers import ripple
from vline_verify import layouts
from vline_verify._geometry.declaration import Declaration
from vline_verify._geometry.grid import Grid
from vline_verify._quadrature import Voxels, backward, forward
from vline_verify._verdict.projection.sampling import on_grid

from .test_blobs import LAYOUTS

STEP = 1e-4


def by_samples(layout, image, mu):
    grid, lengths = layout.grid, np.arange(STEP / 2, 4, STEP)
    data = []
    for vertex, axis in zip(layout.vertex, layout.axis, strict=True):
        index = np.rint(
            np.linalg.solve(grid.steps.T, (vertex + lengths[:, None] * axis - grid.origin).T)
        ).astype(int)
        inside = ((index >= 0) & (index < np.array(grid.counts)[:, None])).all(axis=0)
        entries = tuple(index * inside)
        depths = STEP * np.cumsum(mu[entries] * inside) if np.ndim(mu) else mu * lengths
        data.append(STEP * np.sum(image[entries] * inside * np.exp(-depths) * lengths**layout.power))
    return layout.weight * np.array(data)


@pytest.mark.parametrize(
    "points",
    [layouts.grid((5, 7), (0.3, 0.2), 0.1), layouts.grid((4, 5, 6), 0.3) @ scenes.TILT],
    ids=["plane", "space"],
)
@pytest.mark.parametrize(("distance", "has_map"), [(1.6, True), (0.2, True), (1.6, False)])
def test_rays_see_each_voxel_by_their_path_through_it(points, distance, has_map):
    layout = Declaration.of(
        tiny.events(4, 6, points.shape[-1], distance, points=points, angle=None, weight=ripple(6))
    )
    image = 2 + ripple(*layout.grid.counts)
    mu = 2 * np.abs(ripple(*layout.grid.counts)) if has_map else 0.7
    # Each of about ten faces on a ray misplaces half a step, in random directions.
    assert forward(layout, Voxels(layout.grid, mu, 0.2), image) == pytest.approx(
        by_samples(layout, image, mu), abs=5 * STEP
    )


@pytest.mark.parametrize("keys", LAYOUTS.values(), ids=LAYOUTS)
def test_backward_is_the_transpose(keys):
    layout = Declaration.of(keys)
    image, data = ripple(*layout.grid.counts), ripple(len(layout.axis))
    voxels = Voxels(layout.grid, np.abs(image) if layout.attenuation == "map" else 0.3, layout.grid.pitch)
    assert data @ forward(layout, voxels, image) == pytest.approx(
        np.sum(image * backward(layout, voxels, data)), rel=1e-10
    )


@pytest.mark.parametrize("keys", LAYOUTS.values(), ids=LAYOUTS)
def test_on_fine_voxels_every_kind_of_beam_gives_the_data_of_the_blobs(keys):
    case = scenes.projection(keys)
    grid = case.layout.grid
    counts, steps = tuple(3 * count for count in grid.counts), grid.steps / 3
    fine = Grid(counts, counts, grid.origin - steps.sum(axis=0), steps)
    mu = on_grid(case.map_blobs, fine) if case.has_map else case.named["mu"]
    found = forward(case.sample.layout, Voxels(fine, mu, fine.pitch), on_grid(case.blobs, fine))
    # First order, on bumps whose radius is six of these voxels. The checks that rest on it allow 10% and more.
    assert np.linalg.norm(found - case.expected) < 0.05 * np.linalg.norm(case.expected)


def test_what_lies_behind_the_deepest_depth_is_left_out():
    layout = Declaration.of({"points": layouts.grid((10, 2)), "vertex": [[-5, 0.5]], "axis": [1, 0]})
    found = forward(layout, Voxels(layout.grid, np.ones((10, 2)), 1.0, deepest=2.999), np.ones((10, 2)))
    # The mean over a voxel is right to fourth order, τ⁴/1920.
    assert found.item() == pytest.approx(1 - np.exp(-3), rel=1 / 1920)


def test_blurred_rays_along_a_thin_slice_do_not_alias_with_it():
    """Level rows of rays would meet this slice at some heights and miss it at others."""
    heights = np.linspace(0, 2, 9)
    vertex = np.stack(np.broadcast_arrays(-20.0, 0.0, heights), axis=-1)
    points = layouts.grid((15, 15, 15))
    layout = Declaration.of({"points": points, "vertex": vertex, "axis": [1, 0, 0], "blur": [2.25, 0, 0]})
    data = forward(layout, Voxels(layout.grid, 0.0, 2.0), 1.0 * (points[..., 2] == 0))
    exact = 15 * (ndtr((0.5 - heights) / 1.5) - ndtr((-0.5 - heights) / 1.5))
    # Level rows, two pixels apart, give 0 or twice the due, which is an error of 1.
    assert np.linalg.norm(data - exact) / np.linalg.norm(exact) < 0.5
