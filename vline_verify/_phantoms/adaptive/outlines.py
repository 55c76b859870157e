"""Curves of directions across which an integrand is not smooth, such as the outline of a blob seen from a vertex.

A direction has the polar angle δ from a datum's axis, and in space also an azimuth about it. A frame holds the
axis and two unit vectors across it, as rows. All vectors have three coordinates, and the plane is z = 0.
"""

import math

import numpy as np

from ..._base.arguments import Array
from ..._base.compiling import compiled
from ..chords import CENTRE, MATRIX, Vector, mix, part, vector
from .lines import Scene
from .refinement import CROWDED_NODES, CROWDED_WEIGHTS

# A curve is c + a cos t + b sin t, held as the rows c, a and b, which are NaN where there is no such curve.
# An outline holds those in the frame, then the number of its turns, and their t and δ. At a turn δ has an
# extreme, of which an elliptic cone has at most four, or else it nearly stands still.
MAX_TURNS = 8
_C, _A, _B, TURNS, _T, _POLAR, _COLUMNS = 0, 3, 6, 9, 10, 10 + MAX_TURNS, 10 + 2 * MAX_TURNS
_SAMPLES = 128
# The share of its largest slope below which δ nearly stands still.
_STALL = 0.3
_BISECTIONS = 50


def frames(axes: Array) -> Array:
    """Completes each unit vector to a basis. For an axis in the plane, the second row is in the plane too."""
    first = np.cross(np.where(np.abs(axes[..., 2:]) < 0.7, (0, 0, 1), (1, 0, 0)), axes)
    first /= np.linalg.norm(first, axis=-1, keepdims=True)
    return np.stack([axes, first, np.cross(axes, first)], axis=-2)


def in_balls(scene: Scene, vectors: Array) -> Array:
    """Vectors of shape (data, blobs or 1, 3), after the map that takes each blob to the unit ball."""
    return (scene.blobs[:, MATRIX : MATRIX + 9].reshape(-1, 3, 3) @ vectors[..., None])[..., 0]


def from_balls(scene: Scene, curves: Array) -> Array:
    return curves @ scene.inverses.reshape(-1, 3, 3).swapaxes(1, 2)


def centres(scene: Scene, vertices: Array) -> Array:
    """As seen from each vertex."""
    return scene.blobs[:, CENTRE : CENTRE + 3] - vertices[:, None]


def tangents(scene: Scene, vertices: Array) -> Array:
    """The directions that graze each blob. From inside, the plane that these become as the vertex leaves."""
    # Where the blob is the unit ball, they form a round cone about the line of sight.
    sight = in_balls(scene, centres(scene, vertices))
    distance = np.linalg.norm(sight, axis=-1, keepdims=True)
    curves = frames(np.where(distance > 1e-100, sight / distance, (1, 0, 0)))
    curves[..., 0, :] *= np.sqrt(np.maximum(distance**2 - 1, 0))
    return from_balls(scene, curves)


def horizons(normals: Array) -> Array:
    """The directions across each normal, with the shape (data, 1, 3, 3)."""
    return frames(normals)[:, None] * np.array([[0], [1], [1]])


def sections(scene: Scene, vertices: Array, normals: Array, heights: Array) -> Array:
    """The edge of each blob on the plane normal·(x − vertex) = height. It starts at the side of the vertex."""
    centre = centres(scene, vertices)
    pole = (normals[:, None, None] @ scene.inverses.reshape(-1, 3, 3))[:, :, 0]
    extent = np.linalg.norm(pole, axis=-1, keepdims=True)
    level = (heights[:, None] - (centre * normals[:, None]).sum(axis=-1))[..., None] / extent
    pole, first, second = np.moveaxis(frames(pole / extent), -2, 0)
    back = -in_balls(scene, centre)
    turn = np.arctan2((back * second).sum(axis=-1), (back * first).sum(axis=-1))[..., None]
    first, radius = np.cos(turn) * first + np.sin(turn) * second, np.sqrt(1 - level**2)
    curves = from_balls(scene, np.stack([level * pole, radius * first, radius * np.cross(pole, first)], -2))
    curves[..., 0, :] += centre
    return curves


def in_frames(curves: Array, basis: Array) -> Array:
    return curves @ basis.swapaxes(1, 2)[:, None]


def traced(curves: Array, dimension: int) -> Array:
    """The outlines of curves that are given in their frames."""
    outlines = np.full((*curves.shape[:2], _COLUMNS), np.nan)
    outlines[..., :TURNS], outlines[..., TURNS] = curves.reshape(*curves.shape[:2], 9), 0
    if dimension == 2:
        ends = curves[..., :1, :] + np.array([[1], [-1]]) * curves[..., 1:2, :]
        outlines[..., _POLAR : _POLAR + 2] = polar_angles(ends)
    else:
        _find_turns(outlines.reshape(-1, _COLUMNS))
    return outlines


def polar_angles(directions: Array) -> Array:
    return np.arctan2(np.hypot(directions[..., 1], directions[..., 2]), directions[..., 0])


def touching(outlines: Array) -> Array:
    """For each datum, the δ at which a cone touches an outline. NaN stands for none."""
    return outlines[..., _POLAR:].reshape(len(outlines), -1)


@part
def spoke(frame: Array, azimuth: float) -> Vector:
    return mix(math.cos(azimuth), vector(frame[1], 0), math.sin(azimuth), vector(frame[2], 0))


@part
def _point(outline: Array, t: float) -> Vector:
    swing = mix(math.cos(t), vector(outline, _A), math.sin(t), vector(outline, _B))
    return mix(1.0, vector(outline, _C), 1.0, swing)


@part
def _slope(outline: Array, t: float) -> float:
    """dδ/dt"""
    x, y, z = _point(outline, t)
    dx, dy, dz = mix(-math.sin(t), vector(outline, _A), math.cos(t), vector(outline, _B))
    square = y * y + z * z
    return (x * (y * dy + z * dz) - dx * square) / (math.sqrt(square) * (x * x + square)) if square else 0.0


@compiled()
def _find_turns(outlines: Array) -> None:
    step, slopes = 2 * math.pi / _SAMPLES, np.empty(_SAMPLES)
    for outline in outlines:
        if math.isnan(outline[_A]):
            continue
        count, outline[_T], steepest = 0, 0.0, 0.0
        for k in range(_SAMPLES):
            slopes[k] = _slope(outline, k * step)
            steepest = max(steepest, abs(slopes[k]))
        for k in range(_SAMPLES):
            before, here, after = slopes[k - 1], slopes[k], slopes[(k + 1) % _SAMPLES]
            if count == MAX_TURNS:
                break
            if (here > 0) != (after > 0):
                lower, upper = k * step, (k + 1) * step
                for _ in range(_BISECTIONS):
                    middle = (lower + upper) / 2
                    same = (_slope(outline, middle) > 0) == (here > 0)
                    lower, upper = (middle, upper) if same else (lower, middle)
                outline[_T + count], count = lower, count + 1
            elif before * here > 0 and abs(here) < min(abs(before), abs(after), _STALL * steepest):
                vertex = (before - after) / (2 * (before - 2 * here + after))  # of a parabola
                outline[_T + count], count = (k + vertex) * step, count + 1
        # A round outline about the axis never turns, and any one point stands for it.
        outline[TURNS] = max(count, 1)
        for k in range(max(count, 1)):
            x, y, z = _point(outline, outline[_T + k])
            outline[_POLAR + k] = math.atan2(math.hypot(y, z), x)


@part
def crossing(outline: Array, k: int, delta: float) -> tuple[bool, Vector]:
    """Whether the cone of angle `delta` crosses the outline between turn k and the next, and at which point."""
    following = (k + 1) % int(outline[TURNS])
    begins_outside = outline[_POLAR + k] > delta
    if begins_outside == (outline[_POLAR + following] > delta):
        return False, (0.0, 0.0, 0.0)
    cosine, sine = math.cos(delta), math.sin(delta)
    lower, upper = outline[_T + k], outline[_T + following] + (0 if following else 2 * math.pi)
    for _ in range(_BISECTIONS):
        middle = (lower + upper) / 2
        x, y, z = _point(outline, middle)
        outside = math.sqrt(y * y + z * z) * cosine > x * sine
        lower, upper = (middle, upper) if outside == begins_outside else (lower, middle)
    return True, _point(outline, lower)


@part
def around(outlines: Array, delta: float, dimension: int, rule: Array) -> Array:
    """Azimuths and their weights, cut where the cone of angle `delta` crosses or nearly touches an outline."""
    if dimension == 2:
        return np.array(((0.0, 1.0), (math.pi, 1.0)))
    cuts, count = np.empty(2 * MAX_TURNS * len(outlines) + 1), 0
    for outline in outlines:
        turns = int(outline[TURNS])
        for k in range(turns):
            if 4 * abs(outline[_POLAR + k] - delta) < abs(outline[_POLAR + (k + 1) % turns] - delta):
                _, y, z = _point(outline, outline[_T + k])
                count = insert(cuts, count, math.atan2(z, y))
            crosses, (_, y, z) = crossing(outline, k, delta)
            if crosses:
                count = insert(cuts, count, math.atan2(z, y))
    size = rule.shape[1]
    nodes = np.empty((max(count, 1) * size, 2))
    cuts[count] = cuts[0] + 2 * math.pi
    for node in range(size):
        # Equal steps are best for a whole circle.
        nodes[node, 0], nodes[node, 1] = 2 * math.pi * node / size, 2 * math.pi / size
        for k in range(count):
            width = cuts[k + 1] - cuts[k]
            nodes[k * size + node, 0] = cuts[k] + width * rule[CROWDED_NODES, node]
            nodes[k * size + node, 1] = width * rule[CROWDED_WEIGHTS, node]
    return nodes


@part
def insert(values: Array, count: int, value: float) -> int:
    """Keeps the first `count` values in order. The lists are short, and numba's own sort takes seconds to compile."""
    place = count
    while place and values[place - 1] > value:
        values[place], place = values[place - 1], place - 1
    values[place] = value
    return count + 1
