"""Blurred rays, as integrals over the lines that run parallel to the axis, on circles about it."""

from functools import partial

import numpy as np

from ..._base.arguments import Array
from ..._base.compiling import compiled
from ..._geometry.declaration import Declaration
from ..._geometry.response import variance
from ..chords import mix, vector
from . import lines, outlines
from .lines import Gaussian, Scene
from .refinement import CROWDED_NODES, CROWDED_WEIGHTS, Quadrature

# Lines within this many of the source's largest σ count. 1e-14 of a Gaussian in space lies beyond them.
_TAILS = 8.0
# Intervals are cut wherever σ falls by a factor of 3, and a σ below the last of these shares is raised to it.
# That adds 4e-13 of the largest variance.
_SHARES = 3.0 ** -np.arange(14)
# A σ of this many semi-axes gives the plain ray to rounding.
_SHARP = 1e-30
# Parallel lines are the rays of a vertex this far behind, whose polar angles are their offsets over it.
_FAR = 2.0**100


def quadrature(scene: Scene, layout: Declaration) -> Quadrature:
    assert layout.blur is not None
    frames = outlines.frames(layout.axis)
    # The plane ℓ = 0 gives an edge to each blob that it cuts.
    cut_off = outlines.sections(scene, layout.vertex, layout.axis, np.zeros(len(frames)))
    curves = outlines.in_frames(np.concatenate([_silhouettes(scene, layout), cut_off], axis=1), frames)
    curves[..., 0] = _FAR, 0, 0
    traced = outlines.traced(curves, scene.dimension)

    least, largest = _deviations(scene, layout.vertex, layout.axis, layout.blur)
    levels = largest * _SHARES
    floors = np.maximum(levels[:, -1], least[:, 0]) ** 2
    levels[levels < least] = np.nan
    # The outermost interval holds the tail of the widest Gaussian, and each further one that of a narrower one.
    edges = np.hstack([0 * largest, _TAILS * largest, 3 * levels, _FAR * outlines.touching(traced)])
    edges = np.sort(np.fmin(edges, _TAILS * largest))
    cuts = _distances(layout.blur, levels[:, 1:] ** 2)
    cuts = np.ascontiguousarray(cuts[:, np.isfinite(cuts).any(axis=0)])
    facing = np.ones(len(frames))
    if layout.normal is not None:
        facing = np.abs((layout.normal * layout.axis).sum(axis=1)) ** layout.cosine
    blurred = partial(_blurred, scene, layout.vertex, frames, traced, edges, layout.blur, floors, cuts)
    return lambda rows, along, across: facing[rows] * blurred(rows, along, across)


def _silhouettes(scene: Scene, layout: Declaration) -> Array:
    """The points of each blob that a line along the axis grazes."""
    sight = outlines.in_balls(scene, layout.axis[:, None])
    curves = outlines.from_balls(scene, outlines.frames(sight / np.linalg.norm(sight, axis=-1)[..., None]))
    curves[..., 0, :] = outlines.centres(scene, layout.vertex)
    return curves


def _deviations(scene: Scene, vertices: Array, axes: Array, blur: Array) -> tuple[Array, Array]:
    """The least and the largest σ over the depth of the source, as columns."""
    middle = (outlines.centres(scene, vertices)[:, 0] * axes).sum(axis=1)
    reach = np.linalg.norm(axes @ scene.inverses[0].reshape(3, 3), axis=1)
    nearest, farthest = np.maximum(middle - reach, 0), np.maximum(middle + reach, 0)
    turning = np.fmin(np.fmax(-blur[:, 1] / (2 * blur[:, 2]), nearest), farthest)
    deviations = np.sqrt(np.maximum(variance(blur, np.array([nearest, turning, farthest])), _SHARP**2))
    return deviations.min(axis=0)[:, None], deviations.max(axis=0)[:, None]


def _distances(blur: Array, variances: Array) -> Array:
    """Both ℓ at which σ²(ℓ) takes each of these values. Where there is none, it is not finite."""
    c0, c1, c2 = blur.T[..., None]
    q = -(c1 + np.copysign(np.sqrt(c1**2 - 4 * c2 * (c0 - variances)), c1)) / 2
    return np.hstack([q / c2, (c0 - variances) / q])


@compiled()
def _blurred(
    scene: Scene,
    vertices: Array,
    frames: Array,
    traced: Array,
    edges: Array,
    blur: Array,
    floors: Array,
    cuts: Array,
    rows: np.ndarray,
    along: Array,
    across: Array,
) -> Array:
    sums, crossed = np.zeros((2, len(rows))), lines.workspace(scene)
    for k, i in enumerate(rows):
        vertex, frame = vector(vertices[i], 0), frames[i]
        for piece in range(edges.shape[1] - 1):
            width = edges[i, piece + 1] - edges[i, piece]
            for j in range(across.shape[1] if width > 0 else 0):
                offset = edges[i, piece] + width * across[CROWDED_NODES, j]
                measure = width * across[CROWDED_WEIGHTS, j] * (offset if scene.dimension == 3 else 1.0)
                gaussian = Gaussian(offset, vector(blur[i], 0), floors[i], cuts[i])
                ring = outlines.around(traced[i], offset / _FAR, scene.dimension, across)
                for node in range(len(ring)):
                    start = mix(1.0, vertex, offset, outlines.spoke(frame, ring[node, 0]))
                    value, fragile = lines.integral(
                        scene, start, vector(frame[0], 0), gaussian, along, crossed
                    )
                    sums[0, k] += measure * ring[node, 1] * value
                    sums[1, k] += measure * ring[node, 1] * fragile
    return sums
