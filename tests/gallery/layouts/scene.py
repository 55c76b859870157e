"""Grids, measurement geometries, and the operations that a projector offers."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np


def unit(vector):
    return vector / np.linalg.norm(vector, axis=-1, keepdims=True)


def heading(angle):
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


def turn(vector, angle):
    x, y = vector[..., 0], vector[..., 1]
    cos, sin = np.cos(angle), np.sin(angle)
    return np.stack([cos * x - sin * y, sin * x + cos * y], axis=-1)


def centred(count):
    return np.arange(count) - (count - 1) / 2


@dataclass(frozen=True)
class Grid:
    """Square cells. Row k of `frame` is the direction in which index k runs."""

    shape: tuple
    pitch: float
    centre: np.ndarray
    frame: np.ndarray

    @property
    def ndim(self):
        return len(self.shape)

    @property
    def radius(self):
        return min(self.shape) * self.pitch / 2

    def points(self):
        offsets = np.stack(np.meshgrid(*map(centred, self.shape), indexing="ij"), axis=-1)
        return self.centre + self.pitch * offsets @ self.frame

    def index(self, position):
        return self.rate(position - self.centre) + (np.array(self.shape) - 1) / 2

    def rate(self, direction):
        return direction @ self.frame.T / self.pitch


def make_grid(shape, pitch, centre=0.0, frame=None):
    frame = np.eye(len(shape)) if frame is None else np.array(frame, float)
    return Grid(tuple(shape), pitch, np.zeros(len(shape)) + centre, frame)


@dataclass(frozen=True)
class Scene:
    grid: Grid
    vertex: np.ndarray
    axis: np.ndarray
    angle: np.ndarray | None = None
    spread: float = 0.0
    weight: np.ndarray | float = 1.0
    power: int = 0
    attenuation: str = "map"
    stored: tuple | None = None  # the caller's image shape, if it is not the grid's
    views: np.ndarray | None = None  # views, bins and distance describe rotating cameras
    bins: np.ndarray | None = None
    distance: float = 0.0

    @property
    def image_shape(self):
        return self.stored or self.grid.shape

    @property
    def data_shape(self):
        return np.broadcast_shapes(self.vertex.shape[:-1], self.axis.shape[:-1], np.shape(self.angle))

    def listed(self):
        """Vertices, axes and angles, one row for each datum."""
        shape, ndim = self.data_shape, self.grid.ndim
        vertex = np.broadcast_to(self.vertex, (*shape, ndim)).reshape(-1, ndim)
        axis = np.broadcast_to(self.axis, (*shape, ndim)).reshape(-1, ndim)
        return vertex, axis, None if self.angle is None else np.broadcast_to(self.angle, shape).ravel()


def unchanged(value):
    return value


@dataclass(frozen=True)
class Projector:
    """A geometry, a method, and the steps that prepare the method's input and output."""

    geometry: Callable
    method: object
    options: dict = field(default_factory=dict)
    back: object = None  # "matched", another method, or nothing
    transpose: bool = False
    prepare_scene: Callable = unchanged
    prepare_image: Callable = unchanged
    prepare_mu: Callable = unchanged
    finish: Callable = unchanged

    def scene(self, size):
        return replace(self.geometry(size), **self.options)

    def layout(self, size):
        scene = self.scene(size)
        layout = {
            "points": scene.grid.points().reshape(*scene.image_shape, scene.grid.ndim),
            "vertex": scene.vertex,
            "axis": scene.axis,
            "attenuation": scene.attenuation,
        }
        if scene.angle is not None:
            layout["angle"] = scene.angle
        if np.ndim(scene.weight):
            layout["weight"] = scene.weight
        optional = {"spread": scene.spread, "power": scene.power, "transpose": self.transpose}
        return layout | {key: value for key, value in optional.items() if value}

    def setup(self, mu, size):
        scene = self.prepare_scene(self.scene(size))
        mu = np.asarray(mu, float).reshape(scene.grid.shape) if scene.attenuation == "map" else float(mu)
        return scene, self.prepare_mu(mu)

    def project(self, image, mu, size):
        scene, mu = self.setup(mu, size)
        image = self.prepare_image(np.asarray(image, float).reshape(scene.grid.shape))
        data = self.method.project(scene, image, mu).reshape(scene.data_shape)
        return self.finish((data * scene.weight).astype(data.dtype))

    def backproject(self, data, mu, size):
        scene, mu = self.setup(mu, size)
        method = self.method if self.back == "matched" else self.back
        return method.backproject(scene, np.asarray(data) * scene.weight, mu).reshape(scene.image_shape)

    def operations(self):
        offered = {"layout": self.layout, "project": self.project}
        return offered if self.back is None else offered | {"backproject": self.backproject}
