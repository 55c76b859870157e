"""Small layouts of every kind, and the judge's calls in them. Their grids are far coarser than a candidate's."""

from functools import cache

import numpy as np

from tests.certify import tiny
from vline_verify import layouts
from vline_verify._geometry.declaration import Declaration
from vline_verify._phantoms.blobs import plane_rotation
from vline_verify._verdict.operation import Setup
from vline_verify._verdict.operations import OPERATIONS
from vline_verify._verdict.plan import Plan
from vline_verify._verdict.projection import layout_calls, regions

PROFILE = [[-3, 0], [-1, 0.1], [-1, 0.3], [0, 0.5], [2, 0.1]]
TILT = plane_rotation(3, 0, 1, 0.3) @ plane_rotation(3, 1, 2, 0.2)


def rays(n):
    """On oblong pixels, off the origin, with uneven weights."""
    points = layouts.grid((n, n + n // 2), (3 / n, 2.4 / n), (0.1, -0.05))
    weight = 2 + np.sin(np.arange(30))
    views, bins = 0.03 + 2 * np.pi * np.arange(7) / 7, np.linspace(-1.9, 2, 30)
    return layouts.parallel_beam(points, views, bins, weight=weight)


def aligned(n):
    """Rays through the centres, along the rows and the diagonals."""
    views, bins = np.pi * np.array([0, 0.25, 0.5, 0.6, 1, 1.3, 1.5]), (np.arange(n + 8) - (n + 7) / 2) * 2 / n
    return tiny.rays(n, views, bins, attenuation="map", support="grid", transpose=True)


def blurred(n):
    return tiny.rays(n, bins=np.linspace(-1, 1, 14), blur=[0.004, 0.002, 0.001], support="grid")


def fan(n):
    """With a support that lies off the middle."""
    turns, bins = np.arange(6)[:, None] + 0.1, np.linspace(-0.35, 0.35, 26)
    points = tiny.box(n)
    return {
        "points": points,
        "vertex": -3 * np.stack([np.cos(turns), np.sin(turns)], axis=-1),
        "axis": np.stack([np.cos(turns + bins), np.sin(turns + bins)], axis=-1),
        "weight": -3.0,
        "power": 1,
        "attenuation": "constant",
        "support": np.linalg.norm((points - [0.15, -0.1]) / [0.75, 0.9], axis=-1) < 1,
    }


def circle(n):
    return layouts.circle(2.0, 7, 25, n // 2 - 1, attenuation="map", support="grid")


def v_lines(n):
    """A list, with some vertices in the corners of the grid."""
    weight = np.cos(np.arange(60)) * (np.arange(60) != 7)
    keys = {"spread": 0.08, "profile": PROFILE, "weight": weight, "power": -1, "attenuation": "constant"}
    return tiny.events(n, 60, distance=1.3, support="grid", **keys)


def camera(n, slices=6, rows=6, bins=9, **keys):
    """It turns about the grid's first axis, which does not grow, and its rows lie in the slices."""
    turns = 0.2 + 1.3 * np.arange(5)[:, None, None]
    heading = np.stack([0 * turns, np.cos(turns), np.sin(turns)], axis=-1)
    across = np.cross([1, 0, 0], heading) * np.linspace(-0.9, 0.9, bins)[:, None]
    height = (np.arange(rows) - (rows - 1) / 2)[:, None, None] * [0.2, 0, 0]
    points = layouts.grid((slices, n, n), (0.2, 2 / n, 2 / n))
    return {"points": points, "vertex": across + height - 1.7 * heading, "axis": heading} | keys


def between(n):
    """Its slices grow with the size, and its rows do not."""
    return camera(n, rows=7, bins=6, points=tiny.box(n, 3) + 0.013, attenuation="none", support="grid")


def collimator(n):
    return camera(n, rows=2, bins=5, blur=[0.01, 0.004, 0.002], attenuation="none", support="grid")


def cones(n):
    keys = tiny.events(n, 30, 3, 2.2, normal=[1, 0.3, 0.2], attenuation="constant", support="grid")
    return keys | {"points": layouts.grid((n, n, n + 2), 2 / n) @ TILT}


def plane(n):
    points = np.pad(tiny.box(n), [(0, 0), (0, 0), (0, 1)]) @ TILT
    return tiny.events(2, 60, 3, 1.2, points=points, spread=0.04, power=-1, support="grid")


LAYOUTS = {
    each.__name__: each
    for each in (rays, aligned, blurred, fan, circle, v_lines, camera, between, collimator, cones, plane)
}


@cache
def setup(name, seed=0, size=None):
    rank = len(Declaration.of(LAYOUTS[name](8)).grid.counts)
    sizes = [*layout_calls.sizes(rank), *([size] if size else [])]
    # With these counts no centre lies exactly on an edge of the torso, where rounding would decide.
    pixels = {n: n // 4 + n % 2 if rank == 2 else (n + 2) // 3 for n in sizes}
    return Setup(seed, {n: Declaration.of(LAYOUTS[name](pixels[n])) for n in sizes}, size)


@cache
def plan_in(name, operation="project", seed=0, size=None):
    return Plan.drawn(OPERATIONS[operation], setup(name, seed, size))


def group(name, check, operation="project", index=0):
    return plan_in(name, operation).groups[check][index].cases


def drawer(keys, seed=0):
    """Its calls have this layout at every size, and no axis counts as fixed."""
    layout = Declaration.of(keys)
    sizes = layout_calls.sizes(len(layout.grid.counts))
    found = layout_calls.Drawer(Setup(seed, dict.fromkeys(sizes, layout)), "test")
    found.usual = scanner(keys)
    found.scanners = dict.fromkeys(sizes, found.usual)
    return found


def scanner(keys):
    layout = Declaration.of(keys)
    # Only the counts of the coarsest grid are read.
    coarsest = Declaration.of(keys | {"points": _corners(layout.grid), "support": None, "blur": None})
    return regions.scanners({0: coarsest, 1: layout}, 1)[1]


def _corners(grid):
    return grid.origin + np.moveaxis(np.indices([2] * len(grid.counts)), 0, -1) @ grid.steps


def projection(keys, strength=1.0, seed=0):
    calls = drawer(keys, seed)
    return calls.projection(calls.phantoms("test", strength), calls.even[0])


def backprojection(keys, strength=1.0):
    calls = drawer(keys)
    return calls.backprojection(calls.phantoms("test", strength), calls.even[0], calls.probes())
