"""Rays, V-lines and cones through an image that fills the plane or space."""

import math
from functools import partial

import numpy as np

from ..._base.arguments import Array
from ..._base.compiling import compiled
from ..._geometry.declaration import Declaration
from ..chords import mix, vector
from . import lines, outlines, responses
from .lines import Scene
from .refinement import Quadrature
from .responses import Response


def quadrature(scene: Scene, layout: Declaration) -> Quadrature:
    if layout.angle is None:
        return partial(_rays, scene, layout.vertex, layout.axis, responses.of(layout, layout.axis[:, :0]))
    frames, curves = outlines.frames(layout.axis), outlines.tangents(scene, layout.vertex)
    traced, cuts = responses.traced(layout, frames, curves, scene.dimension)
    return partial(_cones, scene, layout.vertex, frames, traced, responses.of(layout, cuts))


@compiled()
def _rays(
    scene: Scene, vertices: Array, axes: Array, response: Response, rows: np.ndarray, along: Array, _: Array
) -> Array:
    sums, crossed = np.zeros((2, len(rows))), lines.workspace(scene)
    for k, i in enumerate(rows):
        axis = vector(axes[i], 0)
        value, fragile = lines.integral(scene, vector(vertices[i], 0), axis, None, along, crossed)
        sums[0, k], sums[1, k] = responses.obliquity(response, i, axis) * value, fragile
    return sums


@compiled()
def _cones(
    scene: Scene,
    vertices: Array,
    frames: Array,
    traced: Array,
    response: Response,
    rows: np.ndarray,
    along: Array,
    across: Array,
) -> Array:
    sums, crossed = np.zeros((2, len(rows))), lines.workspace(scene)
    for k, i in enumerate(rows):
        vertex, frame, polar = vector(vertices[i], 0), frames[i], responses.across(response, i, across)
        for j in range(len(polar)):
            cosine, sine = math.cos(polar[j, 0]), math.sin(polar[j, 0])
            ring = outlines.around(traced[i], polar[j, 0], scene.dimension, across)
            for node in range(len(ring)):
                heading = mix(cosine, vector(frame[0], 0), sine, outlines.spoke(frame, ring[node, 0]))
                value, fragile = lines.integral(scene, vertex, heading, None, along, crossed)
                weight = polar[j, 1] * ring[node, 1] * (sine if scene.dimension == 3 else 1.0)
                sums[0, k] += weight * responses.obliquity(response, i, heading) * value
                sums[1, k] += abs(weight) * fragile
    return sums
