"""An image that is read or written in the wrong place: turned, mirrored, shifted or distorted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, permutations, product
from typing import Any

import numpy as np

from .._base.arguments import Array
from .._geometry.grid import Grid
from .._phantoms.blobs import plane_rotation
from . import wording
from .suspect import Cause, Fits, Suspect, firsts


@dataclass(frozen=True, eq=False)
class Warp:
    """The value that belongs at x is taken from linear @ x + shift."""

    linear: Array
    shift: Array

    @classmethod
    def none(cls, dimension: int) -> "Warp":
        return cls(np.eye(dimension), np.zeros(dimension))

    def then(self, other: "Warp") -> "Warp":
        return Warp(other.linear @ self.linear, other.linear @ self.shift + other.shift)


class Frame:
    """Warps about the middle of a grid. Lengths are in pixels; a distortion is measured at the rim."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.dimension = grid, grid.dimension
        self.half_width = grid.radius / grid.pitch
        left, _, right = np.linalg.svd(grid.steps)
        # Row k is the direction of index k.
        self.directions = left @ right

    def linear(self, along_indices: Array) -> Warp:
        matrix = self.directions.T @ along_indices @ self.directions
        return Warp(matrix, self.grid.centre - matrix @ self.grid.centre)

    def shift(self, *pixels: float) -> Warp:
        return Warp(np.eye(self.dimension), np.array(pixels) @ self.grid.steps)

    def stretch(self, *pixels: float) -> Warp:
        return self.linear(np.diag(1 + np.array(pixels) / self.half_width))

    def zoom(self, pixels: float) -> Warp:
        return self.stretch(*[pixels] * self.dimension)

    def rotation(self, *pixels: float) -> Warp:
        """One amount for each pair of axes."""
        matrix = np.eye(self.dimension)
        for (first, second), amount in zip(self.planes(), pixels, strict=True):
            matrix = plane_rotation(self.dimension, first, second, amount / self.half_width) @ matrix
        return self.linear(matrix)

    def shear(self, *pixels: float) -> Warp:
        matrix = np.eye(self.dimension)
        for (first, second), amount in zip(self.planes(), pixels, strict=True):
            matrix[first, second] = matrix[second, first] = amount / self.half_width
        return self.linear(matrix)

    def planes(self) -> list[tuple[int, int]]:
        return list(combinations(range(self.dimension), 2))

    def symmetries(self) -> Iterator[Array]:
        """Of the square or the cube, without the identity, the simplest first."""
        identity = np.eye(self.dimension)
        matrices = [
            identity[list(order)] * signs
            for order in permutations(range(self.dimension))
            for signs in product((1, -1), repeat=self.dimension)
        ]
        yield from sorted(matrices, key=lambda matrix: np.abs(matrix - identity).sum())[1:]


def one_at_a_time(warp: Callable[..., Warp], count: int) -> list[Callable[[float], Warp]]:
    """For each of a warp's amounts, the warp by that one alone."""
    return [partial(lambda unit, pixels: warp(*pixels * unit), unit) for unit in np.eye(count)]


@dataclass(frozen=True)
class Voice:
    """How to speak of one misplaced thing."""

    thing: str
    verb: str
    axes: Sequence[str]
    orientation_fix: str
    offset_fix: str
    # A misplaced map is a fault of the attenuation, whichever way it lies.
    code: str = ""
    # Whether a layout's `points` could declare the misplacement.
    declarable: bool = False
    # −1 where the warp is applied to an image that is written: f(x + d) at x puts the image at −d.
    direction: int = 1


Move = Callable[[Any, Warp], Any]
PAPER_ORIENTATION = (
    "The first index is x and the second is y, both ascending. φ runs anticlockwise from the x axis."
)
PAPER_OFFSET = "Pixel (M, M) is the origin, and pixels are R/M apart: x = (i − M)·R/M."
_MIDDLE = 'middle = np.reshape(d["points"], (-1, {})).mean(axis=0)\n'


def turns(frame: Frame, voice: Voice, move: Move) -> Iterator[Suspect]:
    def turned(warp: Warp, model: Any) -> Any:
        return move(model, warp)

    def fixed(cause: Cause, fits: Fits) -> Cause:
        return cause

    for matrix in frame.symmetries():
        warp = frame.linear(matrix)
        what = f"{voice.thing} is {_symmetry_in_words(matrix, voice.axes)}."
        cause = Cause(voice.code or "orientation", what, voice.orientation_fix, _declared(voice, warp.linear))
        yield Suspect(what, f"turn of {voice.thing}", partial(turned, warp), partial(fixed, cause))


def shift(frame: Frame, voice: Voice, move: Move) -> Suspect:
    def describe(fits: Fits) -> Cause:
        pixels = np.array(list(fits.values())) * voice.direction
        large = np.flatnonzero(np.abs(pixels).max(axis=0) > np.abs(pixels).max() / 5)
        parts = [
            f"{wording.span(pixels[:, k].tolist(), '.2f')} pixel too far along {voice.axes[k]}"
            for k in large.tolist()
        ]
        what = f"{voice.thing} is {voice.verb} {' and '.join(parts)}."
        declaration = _declared_shift(frame.grid, np.median(pixels, axis=0), large) * voice.declarable
        return Cause(voice.code or "offset", what, voice.offset_fix, declaration)

    grid = frame.grid
    to_origin = np.linalg.solve(grid.steps.T, grid.centre)
    gross = [
        sign * pixels for pixels in (to_origin, np.array(grid.counts) / 2) if pixels.any() for sign in (1, -1)
    ]
    guesses = [np.zeros(frame.dimension), *gross]
    return Suspect(
        f"shift of {voice.thing}",
        f"shift of {voice.thing}",
        lambda model, *pixels: move(model, frame.shift(*pixels)),
        describe,
        [tuple(guess.tolist()) for guess in guesses],
    )


def distortions(frame: Frame, voice: Voice, move: Move) -> Iterator[Suspect]:
    def ratio(case: Any, pixels: float) -> float:
        return float(1 + pixels / case.frame.half_width)

    def zoomed(fits: Fits) -> Cause:
        pixels = firsts(fits)
        ratios = {case: ratio(case, amount) for case, amount in pixels.items()}
        what = f"Pixel coordinates are {wording.factor(ratios)}, or {wording.span(list(pixels.values()), '+.2f')} pixel at the rim."
        steady = wording.steady([value - 1 for value in ratios.values()])
        declaration = _declared(voice, next(iter(ratios.values())) * np.eye(frame.dimension)) * steady
        return Cause("offset", what, voice.offset_fix, declaration)

    def stretched(fits: Fits) -> Cause:
        case, pixels = next(iter(fits.items()))
        parts = [
            f"{ratio(case, amount):.4g} along {axis}" for amount, axis in zip(pixels, voice.axes, strict=True)
        ]
        return Cause(
            "offset", f"Pixel coordinates are multiplied by {' and '.join(parts)}.", voice.offset_fix
        )

    def cornered(fits: Fits) -> Cause:
        what = (
            f"The pixel pitch is {wording.factor({case: ratio(case, p) for case, p in firsts(fits).items()})}, "
            "counted from the first pixel."
        )
        return Cause("offset", what, voice.offset_fix)

    def rotated(fits: Fits) -> Cause:
        degrees = [np.degrees(max(pixels, key=abs) / case.frame.half_width) for case, pixels in fits.items()]
        return Cause(
            "orientation",
            f"{voice.thing} is turned by {wording.span(degrees, '+.3g')}°.",
            voice.orientation_fix,
        )

    def from_corner(model: Any, pixels: float) -> Any:
        return move(model, frame.zoom(pixels).then(frame.shift(*[pixels] * frame.dimension)))

    none, size = (0.0,) * frame.dimension, frame.half_width
    pitches = [1, 0.5, 2, frame.grid.pitch, 1 / frame.grid.pitch]
    yield Suspect(
        "zoom", "zoom", lambda m, p: move(m, frame.zoom(p)), zoomed, [((k - 1) * size,) for k in pitches]
    )
    yield Suspect("zoom from a corner", "zoom", from_corner, cornered, [(0.0,)])
    yield Suspect("stretch", "zoom", lambda m, *p: move(m, frame.stretch(*p)), stretched, [none])
    planes = len(frame.planes())
    yield Suspect(
        "rotation", "rotation", lambda m, *p: move(m, frame.rotation(*p)), rotated, [(0.0,) * planes]
    )


def moving(*fields: str) -> Move:
    """For a model that holds warps in these fields."""
    return lambda model, warp: replace(model, **{name: getattr(model, name).then(warp) for name in fields})


def _symmetry_in_words(matrix: Array, axes: Sequence[str]) -> str:
    order = np.abs(matrix).argmax(axis=1)
    moved = [axes[k] for k in range(len(axes)) if order[k] != k]
    mirrored = [axes[k] for k in range(len(axes)) if matrix[k, order[k]] < 0]
    steps = []
    if len(moved) == 2:
        steps.append(f"transposed ({moved[0]} and {moved[1]} are swapped)")
    elif moved:
        steps.append(f"indexed in the order {', '.join(axes[k] for k in order)}")
    if mirrored:
        steps.append(f"mirrored in {' and '.join(mirrored)}")
    words = " and ".join(steps)
    if len(axes) == 2 and np.linalg.det(matrix) > 0:
        return f"turned by {90 if moved else 180}°: {words}"
    return words


def _declared(voice: Voice, linear: Array) -> str:
    """The code finds at x what was declared at linear @ x, so the points belong at the inverse of that."""
    if not voice.declarable:
        return ""
    inverse = (np.linalg.inv(linear).T.round(5) + 0).tolist()
    return (
        _MIDDLE.format(len(linear)) + f'd["points"] = middle + (d["points"] - middle) @ np.array({inverse})'
    )


def _declared_shift(grid: Grid, pixels: Array, axes: np.ndarray) -> str:
    strides = np.cumprod([1, *grid.counts[:0:-1]])[::-1]
    terms = []
    for k in axes:
        neighbour = [int(i) for i in np.unravel_index(strides[k], grid.shape)]
        terms.append(f"{-pixels[k]:+.2f} * (p{neighbour} - p{[0] * len(neighbour)})")
    return f'p = np.asarray(d["points"])\nd["points"] = p {" ".join(terms)}'
