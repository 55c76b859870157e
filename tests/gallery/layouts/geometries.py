"""Cameras in the plane and in space. Each geometry takes `size` and returns a Scene."""

from dataclasses import replace

import numpy as np

from .scene import Scene, centred, heading, make_grid, turn, unit

ROWS_DOWN = [[0, -1], [1, 0]]
YX = [[0, 1], [1, 0]]
ZYX = np.eye(3)[::-1]


def full_turn(count, first=0.0):
    return first + 2 * np.pi * np.arange(count) / count


def klein_nishina(angle, energy=364.0):
    ratio = 1 / (1 + energy / 511 * (1 - np.cos(angle)))
    return ratio**2 * (ratio + 1 / ratio - np.sin(angle) ** 2) / 2


def parallel(grid, views, bins, distance):
    across, travel = heading(views)[:, None], heading(views + np.pi / 2)[:, None]
    vertex = grid.centre + bins[:, None] * across + distance * travel
    return Scene(grid, vertex, -travel, views=views, bins=bins, distance=distance)


def with_sampling(scene, views=None, bins=None):
    """A parallel camera with other views or bins."""
    views, bins = scene.views if views is None else views, scene.bins if bins is None else bins
    moved = parallel(scene.grid, views, bins, scene.distance)
    return replace(scene, vertex=moved.vertex, axis=moved.axis, views=views, bins=bins)


def gamma_camera(size):
    """A field of 40 cm, with one bin for each pixel."""
    grid = make_grid((size, size), 40 / size)
    return parallel(grid, full_turn(12), centred(size) * grid.pitch, 30.0)


def pixel_camera(size):
    """Lengths in pixels, and an odd number of views."""
    return parallel(make_grid((size, size), 1.0), full_turn(9, 0.2), centred(size), 0.75 * size)


def wide_bin_camera(size):
    grid = make_grid((size, size), 2 / size, frame=YX)
    return parallel(grid, full_turn(11, 0.23), centred(3 * size // 4) * 1.5 * grid.pitch, 1.5)


def coarse_camera(size):
    """Millimetres, the first row on top, and the origin in a corner."""
    grid = make_grid((size, size), 300 / size, 150.0, ROWS_DOWN)
    return parallel(grid, full_turn(17, 0.13), centred(23) * 11.7, 230.0)


def oblong_camera(size):
    grid = make_grid((size, size + 2 * (size // 8)), 0.25, (1.0, -2.0), YX)
    return parallel(grid, full_turn(15, 0.31), centred(20) * grid.radius / 11, 1.8 * grid.radius)


def pinhole_fan(size):
    """Equiangular fans that meet in a pinhole."""
    grid = make_grid((size, size), 24 / size)
    views, bins = full_turn(10, 0.17), centred(size) * 1.0 / size
    vertex = 28 * heading(views)[:, None]
    return Scene(grid, vertex, -heading(views[:, None] + bins), views=views, bins=bins, distance=28.0)


def converging_fan(size):
    """A flat detector whose holes look at a focus behind the patient."""
    grid = make_grid((size, size), 32 / size, frame=ROWS_DOWN)
    views = full_turn(14, 0.09)[:, None]
    vertex = 24 * heading(views) + 1.9 * centred(25)[:, None] * heading(views + np.pi / 2)
    return Scene(grid, vertex, -40 * heading(views) - vertex)


def circle_vlines(size):
    half = size // 2
    grid = make_grid((2 * half + 1,) * 2, 8 / half)
    outward = heading(full_turn(21))[:, None]
    return Scene(grid, 8 * outward, -outward, np.arcsin(np.arange(13) / 12), attenuation="constant")


def tilted_vlines(size):
    """Vertices on a ring, each with three axes."""
    grid = make_grid((size, size), 20 / size, frame=YX)
    where = full_turn(13, 0.11)[:, None, None]
    axis = -heading(where + np.array([-0.3, 0.08, 0.25])[:, None])
    return Scene(grid, 16 * heading(where), axis, np.linspace(0.22, 0.64, 7))


def strip_vlines(size):
    """Vertices along three sides of a square, with slanted axes."""
    grid = make_grid((size, size), 1 / size, 0.5)
    side = np.array([0, 0.5, 1.0])[:, None, None] * np.pi
    strip = np.stack([0.093 * centred(11), np.full(11, -0.62)], axis=-1)[:, None]
    axis = heading(side + np.pi / 2 + 0.19)
    return Scene(grid, 0.5 + turn(strip, side), axis, np.linspace(0.1, 0.85, 9))


def broken_rays(size):
    """Vertices inside the object."""
    rng = np.random.default_rng(4)
    vertex = 4 * np.sqrt(rng.random((300, 1))) * heading(rng.uniform(0, 2 * np.pi, 300))
    axis = heading(rng.uniform(0, 2 * np.pi, 300))
    return Scene(make_grid((size, size), 10 / size), vertex, axis, rng.uniform(0.3, 2.4, 300))


def events(grid, vertex, rng, widest=1.3):
    """Photons from random points of the object, scattered at the vertices."""
    count = len(vertex)
    reach = 0.7 * grid.radius * rng.random((count, 1)) ** (1 / grid.ndim)
    sight = unit(grid.centre + reach * unit(rng.normal(size=vertex.shape)) - vertex)
    aside = rng.normal(size=vertex.shape)
    aside = unit(aside - sight * np.sum(aside * sight, axis=-1, keepdims=True))
    angle = rng.uniform(0.35, widest, count)
    axis = np.cos(angle)[:, None] * sight + np.sin(angle)[:, None] * aside
    return Scene(grid, vertex, axis * rng.uniform(0.6, 1.8, (count, 1)), angle)


def plane_events(size):
    """A flat image, and events with Klein-Nishina weights."""
    rng = np.random.default_rng(11)
    grid = make_grid((size, size), 120 / size, (10.0, 95.0), YX)
    vertex = grid.centre + rng.uniform(95, 115, (240, 1)) * heading(rng.uniform(0, 2 * np.pi, 240))
    scene = events(grid, vertex, rng)
    return replace(scene, weight=klein_nishina(scene.angle), stored=(size * size,))


def single_slice(size):
    """Random chords through an image that is stored as one slice of a volume."""
    rng = np.random.default_rng(23)
    where = rng.uniform(0, 2 * np.pi, 500)
    axis = -heading(where + rng.uniform(-0.55, 0.55, 500))
    return Scene(make_grid((size, size), 0.36 / size), 0.3 * heading(where), axis, stored=(1, size, size))


def sphere(count):
    height = (2 * np.arange(count) + 1) / count - 1
    around = heading(np.arange(count) * np.pi * (3 - np.sqrt(5)) + 0.3)
    return np.column_stack([np.sqrt(1 - height**2)[:, None] * around, height])


def facing(count, across):
    """Outward normals, and a square of offsets in [-1, 1] across each."""
    outward = sphere(count)
    first = unit(np.cross(outward, [0.2, 0.1, 1.0]))
    second = np.cross(outward, first)
    steps = np.linspace(-1, 1, across)
    offsets = steps[:, None, None] * first[:, None, None] + steps[:, None] * second[:, None, None]
    return outward[:, None, None], offsets


def multi_pinhole(size):
    outward, offsets = facing(10, 8)
    return Scene(make_grid((size,) * 3, 30 / size, frame=ZYX), 33 * outward, 0.33 * offsets - outward)


def oblique_beams(size):
    grid = make_grid((size,) * 3, 1.0, (size - 1) / 2)
    outward, offsets = facing(12, 7)
    return Scene(grid, grid.centre + size * (0.9 * outward + 0.32 * offsets), -outward)


def cone_array(size):
    """Vertices on a sphere, with axes that miss the centre, and six angles each."""
    outward = sphere(20)[:, None]
    axis = 0.2 * np.roll(outward, 7, axis=0) - outward
    return Scene(make_grid((size,) * 3, 2 / size), 1.9 * outward, axis, np.linspace(0.22, 0.52, 6))


def compton_heads(size):
    """Events from four flat heads around the object."""
    rng = np.random.default_rng(5)
    grid = make_grid((size,) * 3, 100 / size, (0.0, 0.0, 80.0), ZYX)
    local = np.column_stack([rng.uniform(-35, 35, (120, 2)), rng.uniform(75, 85, 120)])
    heads = [np.roll(part, k, axis=1) * (-1) ** (k + 1) for k, part in enumerate(np.split(local, 4))]
    scene = events(grid, grid.centre + np.concatenate(heads), rng, 1.1)
    return replace(scene, weight=klein_nishina(scene.angle))


def backscatter_events(size):
    """A flat image, and scattering angles beyond a right angle."""
    grid = make_grid((size,) * 3, 16 / size)
    return replace(events(grid, 15 * sphere(120), np.random.default_rng(8), 2.5), stored=(size**3,))
