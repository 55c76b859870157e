"""Compiled kernels that integrate along any rays through a 2-D or 3-D grid, by Joseph's method.

A ray takes one sample on each grid plane across its steepest axis, interpolated linearly within that plane.
The sample stands for the part of the ray that lies within half a step of the plane and ahead of the vertex.
Positions are indices into an image with one zero before each axis and two after, and ℓ is measured in pitches.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.arguments import Array
from .._base.compiling import inlined, kernel
from .._geometry.grid import Grid
from . import handover

# Zeros before and after each axis. The second one after it takes a neighbour of weight 0.
BORDER = (1, 2)
_EXP = tuple(1 / math.factorial(k) for k in range(8))


class Medium(NamedTuple):
    counts: np.ndarray
    strides: np.ndarray
    # Takes a direction in space to its change of index per pitch.
    to_index: Array
    # Per pitch. The map is flat and bordered, or empty if the constant holds.
    mu_map: Array
    mu: float
    power: int

    @classmethod
    def of(cls, grid: Grid, mu_map: Array, mu: float, power: int) -> "Medium":
        counts = np.array(grid.counts)
        strides = np.append(np.cumprod(counts[:0:-1] + sum(BORDER))[::-1], 1)
        inverse = np.linalg.pinv if grid.is_plane_in_space else np.linalg.inv
        return cls(counts, strides, np.ascontiguousarray(inverse(grid.steps / grid.pitch)), mu_map, mu, power)


class Samples(NamedTuple):
    """Room for one ray: each sample's lowest neighbour, its distances from there, and its weight."""

    heading: Array
    place: np.ndarray
    u: Array
    v: Array
    weight: Array

    @classmethod
    def room(cls, length: int) -> "Samples":
        return cls(np.zeros(3), np.zeros(length, np.uint32), *np.zeros((3, length)))


@kernel
def trace(
    transpose: bool,
    image: Array,
    values: Array,
    starts: Array,
    handovers: Array,
    bounds: np.ndarray,
    directions: Array,
    shares: Array,
    medium: Medium,
    samples: Samples,
) -> None:
    """values[b] = the sum of the rays from starts[b] along directions[bounds[b]:bounds[b+1]], or the transpose.

    Each ray counts with its share, and fades out from the distance handovers[b] on.
    """
    dimension, heading = len(medium.counts), samples.heading
    for bundle in range(len(values)):
        if transpose and values[bundle] == 0:
            continue
        for ray in range(bounds[bundle], bounds[bundle + 1]):
            major = 0
            for k in range(dimension):
                heading[k] = 0
                for j in range(dimension):
                    heading[k] += directions[ray, j] * medium.to_index[j, k]
                if abs(heading[k]) > abs(heading[major]):
                    major = k
            count, _, du, dv = walk(starts[bundle], major, handovers[bundle], medium, samples)
            if transpose:
                scatter(image, shares[ray] * values[bundle], count, du, dv, samples)
            else:
                values[bundle] += shares[ray] * _gather(image, count, du, dv, samples)


@inlined
def walk(
    start: Array, major: int, fading: float, medium: Medium, samples: Samples
) -> tuple[int, float, int, int]:
    """Place and weigh the samples along `samples.heading`, which fade out from the distance `fading` on.

    Returns their number, the steps from the vertex to the first, and the strides of u and v.
    """
    step = 1 / abs(samples.heading[major])
    count, ahead, du, dv = _locate(start, major, (fading + handover.LENGTH) / step, medium, samples)
    if count:
        _weigh(count, ahead, step, du, dv, medium, samples)
        for k in range(int(min(max(fading / step - ahead, 0.0), count)), count):
            samples.weight[k] *= handover.near_share(step * (ahead + np.int32(k)), fading)
    return count, ahead, du, dv


@inlined
def _locate(
    start: Array, major: int, far: float, medium: Medium, samples: Samples
) -> tuple[int, float, int, int]:
    heading, counts, strides = samples.heading, medium.counts, medium.strides
    sign, step = math.copysign(1.0, heading[major]), 1 / abs(heading[major])
    u_axis = 1 if major == 0 else 0
    u_start, u_slope, du = start[u_axis], heading[u_axis] * step, strides[u_axis]
    near, far = _within(-0.5, far, start[major] - 0.5, sign, counts[major])
    near, far = _within(near, far, u_start, u_slope, counts[u_axis] + 1)
    v_start, v_slope, dv = 0.0, 0.0, 0
    if len(counts) == 3:
        v_axis = 3 - major - u_axis
        v_start, v_slope, dv = start[v_axis], heading[v_axis] * step, strides[v_axis]
        near, far = _within(near, far, v_start, v_slope, counts[v_axis] + 1)
    plane = sign * np.ceil(sign * start[major] + near)
    ahead = sign * (plane - start[major])
    if not ahead <= far:
        return 0, 0.0, 0, 0
    count = int(far - ahead) + 1
    u_start += ahead * u_slope
    v_start += ahead * v_slope
    origin, stride = plane * strides[major], sign * strides[major]
    for k in range(count):
        along = float(np.int32(k))
        u, v = max(u_start + along * u_slope, 0.0), max(v_start + along * v_slope, 0.0)
        samples.place[k] = np.int32(origin + along * stride + np.floor(u) * du + np.floor(v) * dv)
        samples.u[k] = u - np.floor(u)
        samples.v[k] = v - np.floor(v)
    return count, ahead, du, dv


@inlined
def _within(near: float, far: float, start: float, slope: float, end: float) -> tuple[float, float]:
    """The part of near ≤ t ≤ far on which 0 ≤ start + t·slope ≤ end."""
    if slope == 0:
        return near, (far if 0 <= start <= end else -math.inf)
    first, second = -start / slope, (end - start) / slope
    return max(near, min(first, second)), min(far, max(first, second))


@inlined
def _weigh(count: int, ahead: float, step: float, du: int, dv: int, medium: Medium, samples: Samples) -> None:
    """Each sample's length of ray, times ℓ^power and the attenuation at the middle of that length."""
    weight = samples.weight
    first_length = step * min(ahead + 0.5, 1.0)
    first_middle = step * (ahead + 0.5) - first_length / 2
    if len(medium.mu_map):
        depth, length = 0.0, first_length
        for k in range(count):
            layer = sample(medium.mu_map, k, du, dv, samples) * length
            weight[k] = depth + layer / 2
            depth, length = depth + layer, step
    else:
        for k in range(count):
            weight[k] = medium.mu * step * (ahead + np.int32(k))
        weight[0] = medium.mu * first_middle
    for k in range(count):
        weight[k] = step * exp(-weight[k])
    weight[0] *= first_length / step
    for _ in range(medium.power):
        weight[0] *= first_middle
        for k in range(1, count):
            weight[k] *= step * (ahead + np.int32(k))
    for _ in range(-medium.power):
        # The integral diverges at the vertex, so the grid's resolution cuts it off.
        for k in range(count):
            weight[k] /= step * max(ahead + np.int32(k), 0.5)


@inlined
def exp(x: float) -> float:
    """Good to 1e-8, and free of calls and branches, so that the compiler can treat several samples at once."""
    twos = min(max(x * (1 / math.log(2)), -1023.0), 1024.0)
    whole = np.floor(twos + 0.5)
    rest = (twos - whole) * math.log(2)
    low = _EXP[0] + rest * (_EXP[1] + rest * (_EXP[2] + rest * _EXP[3]))
    high = _EXP[4] + rest * (_EXP[5] + rest * (_EXP[6] + rest * _EXP[7]))
    # 2^whole, written into the exponent's bits. Their two ends give 0 and infinity.
    return np.int64((np.int32(whole) + 1023) << 52).view(np.float64) * (low + high * rest**4)


@inlined
def sample(image: Array, k: int, du: int, dv: int, samples: Samples) -> float:
    place, u = np.uint64(samples.place[k]), samples.u[k]
    low = image[place] + u * (image[place + np.uint64(du)] - image[place])
    if dv == 0:
        return low
    place += np.uint64(dv)
    high = image[place] + u * (image[place + np.uint64(du)] - image[place])
    return low + samples.v[k] * (high - low)


@inlined
def _gather(image: Array, count: int, du: int, dv: int, samples: Samples) -> float:
    total = 0.0
    for k in range(count):
        total += samples.weight[k] * sample(image, k, du, dv, samples)
    return total


@inlined
def scatter(image: Array, value: float, count: int, du: int, dv: int, samples: Samples) -> None:
    for k in range(count):
        place, u, share = np.uint64(samples.place[k]), samples.u[k], value * samples.weight[k]
        if dv:
            high, beyond = share * samples.v[k], place + np.uint64(dv)
            image[beyond] += high * (1 - u)
            image[beyond + np.uint64(du)] += high * u
            share *= 1 - samples.v[k]
        image[place] += share * (1 - u)
        image[place + np.uint64(du)] += share * u


@kernel
def fill_arcs(
    middle: Array, toward: Array, across: Array, half_arc: Array, bounds: np.ndarray, directions: Array
) -> None:
    """middle + toward·cos θ + across·sin θ, at the midpoints of equal parts of each arc |θ| ≤ half_arc."""
    for arc in range(len(half_arc)):
        step = 2 * half_arc[arc] / (bounds[arc + 1] - bounds[arc])
        cos, sin = math.cos(step / 2 - half_arc[arc]), math.sin(step / 2 - half_arc[arc])
        step_cos, step_sin = math.cos(step), math.sin(step)
        for ray in range(bounds[arc], bounds[arc + 1]):
            for k in range(3):
                directions[ray, k] = middle[arc, k] + toward[arc, k] * cos + across[arc, k] * sin
            cos, sin = cos * step_cos - sin * step_sin, sin * step_cos + cos * step_sin
