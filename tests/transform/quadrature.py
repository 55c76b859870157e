"""The definitions of docs/layouts.md by brute force, for a source and a map that fill a box to its faces."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from vline_verify.layouts import grid


def gauss(count, low, high):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    low, high = np.asarray(low)[..., None], np.asarray(high)[..., None]
    return low + (high - low) * (nodes + 1) / 2, (high - low) * weights / 2


def midpoints(count, low, high):
    return low + (high - low) * (np.arange(count) + 0.5) / count, (high - low) / count


def unit(vector):
    return vector / np.linalg.norm(vector, axis=-1, keepdims=True)


@dataclass
class Body:
    """It fills |x_k| ≤ half[k]. `mu` is a constant, or "map": a ramp, and `bone` more within a ball."""

    half: tuple
    mu: object
    bone: float = 0.0

    def source(self, x):
        return 1.2 + np.sin(2 * x[..., 0] + 1.5 * x[..., 1] + 1) * np.cos(1.5 * x[..., -1] - 0.4)

    def ramp(self, x):
        return 0.8 + 0.4 * x[..., 0] - 0.3 * x[..., -1]

    def sampled(self, counts):
        """Points, image and mu. A voxel at the edge of the bone has the share that a flat edge would give it."""
        pitch = 2 * np.array(self.half) / counts
        points = grid(counts, pitch)
        within = (0.5 + (0.45 - np.linalg.norm(points - 0.1, axis=-1)) / pitch.max()).clip(0, 1)
        return (
            points,
            self.source(points),
            self.ramp(points) + self.bone * within if self.mu == "map" else self.mu,
        )

    def along(self, start, direction):
        """Which lines meet the box, and for those: values of ℓ, and their weights times the attenuated source."""
        with np.errstate(divide="ignore"):
            ends = (np.multiply.outer([-1, 1], self.half)[:, None] - start) / direction
        entry = ends.min(axis=0).max(axis=-1).clip(0)
        leaving = ends.max(axis=0).min(axis=-1)
        hit = leaving > entry
        start, direction = (each[hit, None] for each in np.broadcast_arrays(start, direction))
        entry, leaving = entry[hit, None], leaving[hit, None]
        nearest = ((0.1 - start) * direction).sum(axis=-1)
        half = np.sqrt((0.45**2 - ((0.1 - start) ** 2).sum(axis=-1) + nearest**2).clip(0))
        bone = np.hstack([nearest - half, nearest + half]).clip(entry, leaving)
        knots = np.hstack([entry, bone, leaving] if self.bone else [entry, leaving])
        length, weights = (
            each.reshape(len(knots), knots[:1, 1:].size * 10)
            for each in gauss(10, knots[:, :-1], knots[:, 1:])
        )
        if self.mu == "map":
            depth = (length - entry) * self.ramp(start + ((length + entry) / 2)[..., None] * direction)
            depth += self.bone * (np.minimum(length, bone[:, 1:]) - bone[:, :1]).clip(0)
        else:
            depth = self.mu * length
        return hit, length, weights * np.exp(-depth) * self.source(start + length[..., None] * direction)


def each_datum(keys):
    for k in range(len(keys["vertex"])):
        own = {name: value[k] for name, value in keys.items() if np.ndim(value) and name != "profile"}
        yield {"weight": 1, "power": 0, "spread": 0} | keys | own | {"axis": unit(keys["axis"][k])}


def response(datum, delta):
    u = (delta - datum["angle"]) / datum["spread"]
    h = np.interp(u, *np.transpose(datum["profile"]), 0, 0) if "profile" in datum else stats.norm.pdf(u)
    return h / datum["spread"]


def obliquity(datum, directions):
    return np.abs(directions @ unit(datum["normal"])) ** datum.get("cosine", 1) if "normal" in datum else 1


def across(axis):
    return np.linalg.svd(axis[None])[2][1:]


def cone_directions(datum, around):
    """Directions and their weights, in the plane or in space."""
    delta, mass = np.array([datum["angle"]]), np.ones(1)
    if datum["spread"]:
        knots = np.transpose(datum["profile"])[0] if "profile" in datum else np.linspace(-6, 6, 7)
        knots = (datum["angle"] + datum["spread"] * knots).clip(0, np.pi)
        # Short pieces, since the box's edges leave kinks.
        knots = np.union1d(knots, np.arange(knots[0], knots[-1], 0.1 if len(datum["axis"]) == 3 else 0.005))
        delta, mass = map(np.ravel, gauss(4, knots[:-1], knots[1:]))
        mass = mass * response(datum, delta)
    sides = across(datum["axis"])
    if len(sides) == 1:
        radial = np.vstack([sides, -sides])
    else:
        theta, step = midpoints(around, 0, 2 * np.pi)
        radial, mass = np.column_stack([np.cos(theta), np.sin(theta)]) @ sides, mass * np.sin(delta) * step
    directions = np.cos(delta)[:, None, None] * datum["axis"] + np.sin(delta)[:, None, None] * radial
    return directions.reshape(-1, len(datum["axis"])), np.repeat(mass, len(radial))


def cone(body, datum):
    directions, mass = np.array([datum["axis"]]), np.ones(1)
    if "angle" in datum:
        directions, mass = cone_directions(datum, 300 if datum["spread"] else 2000)
    hit, length, values = body.along(datum["vertex"][None], directions)
    return (mass * obliquity(datum, directions))[hit] @ (values * length ** datum["power"]).sum(axis=1)


def blurred(body, datum):
    def variance(length):
        return np.polynomial.polynomial.polyval(length, datum["blur"])

    sides, centre = across(datum["axis"]), -datum["vertex"] @ datum["axis"]
    reach = 4.5 * np.sqrt(variance(np.linspace(max(centre - 1.5, 0), centre + 1.5)).max())
    lines = [
        midpoints(600 if len(sides) == 1 else 70, max(-reach, -1.8 - s), min(reach, 1.8 - s))
        for s in sides @ datum["vertex"]
    ]
    p = np.stack(np.meshgrid(*(nodes for nodes, _ in lines)), axis=-1).reshape(-1, len(sides))
    hit, length, values = body.along(datum["vertex"] + p @ sides, datum["axis"][None])
    density = np.exp(-(p[hit] ** 2).sum(axis=1)[:, None] / (2 * variance(length)))
    density /= (2 * np.pi * variance(length)) ** (len(sides) / 2)
    area = np.prod([step for _, step in lines])
    return area * obliquity(datum, datum["axis"]) * np.sum(values * density * length ** datum["power"])


def on_plane(body, datum):
    """The plane z = 0. A thin cone is followed ray by ray, and a thick one is summed over the area."""
    if datum["spread"]:
        (x, dx), (y, dy) = (midpoints(400, -half, half) for half in body.half)
        offset = np.stack(np.meshgrid(x, y, [0]), axis=-1).reshape(-1, 3) - datum["vertex"]
        length, directions = np.linalg.norm(offset, axis=-1), unit(offset)
        mass = response(datum, np.arccos((directions @ datum["axis"]).clip(-1, 1))) * dx * dy / length**2
    else:
        directions, mass = cone_directions(datum, 50_000)
        length, mass = -datum["vertex"][2] / directions[:, 2], mass / np.abs(directions[:, 2])
    x = (datum["vertex"] + length[:, None] * directions)[:, :2]
    inside = (np.abs(x) <= body.half).all(axis=1) & (length > 0)
    factors = (mass * obliquity(datum, directions))[inside] * length[inside] ** datum["power"]
    return np.sum(factors * np.exp(-body.mu * length[inside]) * body.source(x[inside]))


def data(body, keys):
    """For a flat list of data."""
    rule = blurred if "blur" in keys else on_plane if len(body.half) < keys["vertex"].shape[1] else cone
    return np.array([datum["weight"] * rule(body, datum) for datum in each_datum(keys)])
