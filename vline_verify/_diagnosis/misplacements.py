"""An image that is read or written in the wrong place: turned, mirrored, shifted or distorted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations, product
from typing import Any

import numpy as np

from .._base.arguments import Array
from .._verdict.warps import Frame, Warp
from . import declarations, wording
from .hypothesis import Cause, Fits, Hypothesis, firsts


@dataclass(frozen=True)
class Subject:
    """The thing that is misplaced, and the words for it."""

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
    # Misplacements of one kind exclude each other for subjects that share this.
    aspect: str = "image"


Move = Callable[[Any, Warp], Any]
PAPER_ORIENTATION = (
    "The first index is x and the second is y, both ascending. φ runs anticlockwise from the x axis."
)
PAPER_OFFSET = "Pixel (M, M) is the origin, and pixels are R/M apart: x = (i − M)·R/M."


def _symmetries(rank: int) -> list[Array]:
    """Of the square or the cube, without the identity, the simplest first."""
    identity = np.eye(rank)
    matrices = [
        identity[list(order)] * signs
        for order in permutations(range(rank))
        for signs in product((1, -1), repeat=rank)
    ]
    return sorted(matrices, key=lambda matrix: np.abs(matrix - identity).sum())[1:]


def _frame(case: Any) -> Frame:
    return case.scanner.frame if hasattr(case, "scanner") else case.frame


def turns(frame: Frame, subject: Subject, move: Move) -> Iterator[Hypothesis]:
    def turned(warp: Warp, model: Any) -> Any:
        return move(model, warp)

    def fixed(cause: Cause, fits: Fits) -> Cause:
        return cause

    for matrix in _symmetries(frame.rank):
        warp = frame.linear(matrix)
        what = f"{subject.thing} is {_symmetry_in_words(matrix, subject.axes)}."
        cause = Cause(
            subject.code or "orientation",
            what,
            subject.orientation_fix,
            declarations.linear(warp.linear) * subject.declarable,
        )
        yield Hypothesis(what, f"turn of {subject.aspect}", partial(turned, warp), partial(fixed, cause))


def shift(frame: Frame, subject: Subject, move: Move) -> Hypothesis:
    def describe(fits: Fits) -> Cause:
        pixels = np.array(list(fits.values())) * subject.direction
        large = np.flatnonzero(np.abs(pixels).max(axis=0) > np.abs(pixels).max() / 5)
        parts = [wording.displacement(pixels[:, k].tolist(), subject.axes[k]) for k in large.tolist()]
        what = f"{subject.thing} is {subject.verb} {' and '.join(parts)}."
        declaration = declarations.shift(fits) if subject.declarable else ""
        return Cause(subject.code or "offset", what, subject.offset_fix, declaration)

    grid = frame.grid
    to_origin = grid.centre @ grid.to_index
    gross = [
        sign * pixels for pixels in (to_origin, np.array(grid.counts) / 2) if pixels.any() for sign in (1, -1)
    ]
    guesses = [np.zeros(frame.rank), *gross]
    return Hypothesis(
        f"shift of {subject.thing}",
        f"shift of {subject.aspect}",
        lambda model, *pixels: move(model, frame.shift(*pixels)),
        describe,
        [tuple(guess.tolist()) for guess in guesses],
    )


def distortions(frame: Frame, subject: Subject, move: Move) -> Iterator[Hypothesis]:
    def ratio(case: Any, pixels: float) -> float:
        return float(1 + pixels / _frame(case).half_width)

    def zoomed(fits: Fits) -> Cause:
        pixels = firsts(fits)
        ratios = {case: ratio(case, amount) for case, amount in pixels.items()}
        what = f"Pixel coordinates are {wording.factor(ratios)}, or {wording.span(list(pixels.values()), '+.2f')} pixel at the rim."
        declaration = declarations.zoom(ratios) if subject.declarable else ""
        return Cause("offset", what, subject.offset_fix, declaration)

    def stretched(fits: Fits) -> Cause:
        case, pixels = next(iter(fits.items()))
        parts = [
            f"{ratio(case, amount):.4g} along {axis}"
            for amount, axis in zip(pixels, subject.axes, strict=True)
        ]
        return Cause(
            "offset", f"Pixel coordinates are multiplied by {' and '.join(parts)}.", subject.offset_fix
        )

    def cornered(fits: Fits) -> Cause:
        what = (
            f"Pixel coordinates are {wording.factor({case: ratio(case, p) for case, p in firsts(fits).items()})}, "
            "counted from the first pixel."
        )
        return Cause("offset", what, subject.offset_fix)

    def rotated(fits: Fits) -> Cause:
        degrees = [
            np.degrees(max(pixels, key=abs) / _frame(case).half_width) for case, pixels in fits.items()
        ]
        return Cause(
            "orientation",
            f"{subject.thing} is turned by {wording.span(degrees, '+.3g')}°.",
            subject.orientation_fix,
        )

    def from_corner(model: Any, pixels: float) -> Any:
        return move(model, frame.zoom(pixels).then(frame.shift(*[pixels] * frame.rank)))

    none, size = (0.0,) * frame.rank, frame.half_width
    pitches = [1, 0.5, 2, frame.grid.pitch, 1 / frame.grid.pitch]
    yield Hypothesis(
        "zoom", "zoom", lambda m, p: move(m, frame.zoom(p)), zoomed, [((k - 1) * size,) for k in pitches]
    )
    yield Hypothesis("zoom from a corner", "zoom", from_corner, cornered, [(0.0,)])
    yield Hypothesis("stretch", "zoom", lambda m, *p: move(m, frame.stretch(*p)), stretched, [none])
    planes = len(frame.planes())
    yield Hypothesis(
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
    if len({*moved, *mirrored}) == 2 and np.linalg.det(matrix) > 0:
        return f"turned by {90 if moved else 180}°: {words}"
    return words
