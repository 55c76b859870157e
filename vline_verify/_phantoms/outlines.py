"""The outline of a blob as seen from a vertex. Across it the blob's ray integral is not smooth.

A direction has the polar angle δ from the beam's axis, and in space also an azimuth about it. A frame holds
the axis and two unit vectors across it, as rows.
"""

import math

from .._base.arguments import Array
from .chords import CENTRE, MATRIX, Vector, cross, dot, mix, part, vector

# An outline is the curve of directions c + a cos t + b sin t. Its row holds c, a and b in the frame, then the
# number of points at which δ turns, and their t and δ. An elliptic cone has at most four such points.
_C, _A, _B, TURNS, _T, POLAR, COLUMNS = 0, 3, 6, 9, 10, 14, 18
MAX_TURNS = 4
# Two turning points that are closer than one sample differ so little in δ that refinement copes with them.
_SAMPLES = 128
_BISECTIONS = 40


@part
def across(axis: Vector) -> tuple[Vector, Vector]:
    """Two unit vectors that complete a basis. For an axis in the plane, the first is in the plane too."""
    first = cross((0.0, 0.0, 1.0) if abs(axis[2]) < 0.7 else (1.0, 0.0, 0.0), axis)
    first = mix(1 / math.sqrt(dot(first, first)), first, 0.0, first)
    return first, cross(axis, first)


@part
def _times(matrix: Array, first: int, v: Vector) -> Vector:
    return dot(vector(matrix, first), v), dot(vector(matrix, first + 3), v), dot(vector(matrix, first + 6), v)


@part
def trace(blob: Array, inverse: Array, vertex: Vector, frame: Array, plane: bool, outline: Array) -> None:
    """Fills `outline`. From inside a blob it is the plane that becomes the outline as the vertex leaves."""
    # Where the blob is the unit ball, the outline is a round cone about the line of sight.
    sight = _times(blob, MATRIX, mix(1.0, vector(blob, CENTRE), -1.0, vertex))
    distance = math.sqrt(dot(sight, sight))
    sight = mix(1 / distance, sight, 0.0, sight) if distance > 1e-100 else (1.0, 0.0, 0.0)
    first, second = across(sight)
    length = math.sqrt(max(distance * distance - 1, 0.0))
    for column, direction in (_C, mix(length, sight, 0.0, sight)), (_A, first), (_B, second):
        outline[column], outline[column + 1], outline[column + 2] = _times(
            frame, 0, _times(inverse, 0, direction)
        )
    if plane:
        outline[TURNS] = 2
        for k in range(2):
            x, y, _ = _point(outline, k * math.pi)
            outline[POLAR + k] = math.atan2(y, x)
    else:
        _find_turns(outline)


@part
def _point(outline: Array, t: float) -> Vector:
    swing = mix(math.cos(t), vector(outline, _A), math.sin(t), vector(outline, _B))
    return mix(1.0, vector(outline, _C), 1.0, swing)


@part
def _rises(outline: Array, t: float) -> bool:
    x, y, z = _point(outline, t)
    dx, dy, dz = mix(-math.sin(t), vector(outline, _A), math.cos(t), vector(outline, _B))
    return x * (y * dy + z * dz) > dx * (y * y + z * z)


@part
def _find_turns(outline: Array) -> None:
    count, step = 0, 2 * math.pi / _SAMPLES
    outline[_T], rising = 0.0, _rises(outline, 0.0)
    for k in range(_SAMPLES):
        if count < MAX_TURNS and _rises(outline, (k + 1) % _SAMPLES * step) != rising:
            lower, upper = k * step, (k + 1) * step
            for _ in range(_BISECTIONS):
                middle = (lower + upper) / 2
                lower, upper = (middle, upper) if _rises(outline, middle) == rising else (lower, middle)
            outline[_T + count], count, rising = lower, count + 1, not rising
    # A round outline about the axis never turns, and any one point stands for it.
    outline[TURNS] = max(count, 1)
    for k in range(max(count, 1)):
        x, y, z = _point(outline, outline[_T + k])
        outline[POLAR + k] = math.atan2(math.hypot(y, z), x)


@part
def cuts_around(outlines: Array, delta: float, cuts: Array) -> int:
    """Fills `cuts` with the azimuths at which the cone of angle `delta` crosses or nearly touches an outline."""
    count, cosine, sine = 0, math.cos(delta), math.sin(delta)
    for outline in outlines:
        turns = int(outline[TURNS])
        for k in range(turns):
            following = (k + 1) % turns
            here, there = outline[POLAR + k] - delta, outline[POLAR + following] - delta
            if 4 * abs(here) < abs(there):
                cuts[count], count = _azimuth(outline, outline[_T + k]), count + 1
            if (here > 0) != (there > 0):
                lower, upper = outline[_T + k], outline[_T + following] + (0 if following else 2 * math.pi)
                for _ in range(_BISECTIONS):
                    middle = (lower + upper) / 2
                    x, y, z = _point(outline, middle)
                    outside = math.sqrt(y * y + z * z) * cosine > x * sine
                    lower, upper = (middle, upper) if outside == (here > 0) else (lower, middle)
                cuts[count], count = _azimuth(outline, lower), count + 1
    return count


@part
def _azimuth(outline: Array, t: float) -> float:
    _, y, z = _point(outline, t)
    return math.atan2(z, y)


@part
def sort(values: Array, count: int) -> None:
    """By insertion: the lists are short, and numba's own sort takes seconds to compile."""
    for i in range(1, count):
        while i and values[i - 1] > values[i]:
            values[i - 1], values[i], i = values[i], values[i - 1], i - 1
