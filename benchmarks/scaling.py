"""Processor time and peak memory at the paper's size, at ten times its unknowns, and at P = Q = M = 1000.

A second table gives each projector's memory as a multiple of what it is given and returns.

Run from the checkout: python -m benchmarks.scaling [SIZE...]
"""

import multiprocessing
import os
import resource
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import vline_verify as vv
from vline_verify import layouts

from .speed import compton_events, turning_rays

RADIUS, MU = 8.0, 0.15
MEMORY_LIMIT = 2e9
# A first call that takes longer has tables too large to keep, so a second one would take as long.
_REPEAT_BELOW_SECONDS = 10


def measure(operation: str, size: int) -> tuple[list[float], int]:
    """Runs in a process of its own, so that the peak is this operation's."""
    phantom = vv.phantoms.discs(RADIUS)
    if operation == "forward":
        arguments = vv.phantoms.sample(phantom, RADIUS, size), RADIUS, MU, size, size
    else:
        lam = [(RADIUS / size) ** 2] if operation == "invert" else []
        arguments = vv.phantoms.transform(phantom, RADIUS, MU, size, size), RADIUS, MU, size, *lam
    times: list[float] = []
    while len(times) < 2 and sum(times) < _REPEAT_BELOW_SECONDS:
        start = time.process_time()
        getattr(vv, operation)(*arguments)
        times.append(time.process_time() - start)
    return times, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def projector_calls(sizes: list[int]) -> Iterator[tuple[str, Callable[..., np.ndarray], list[np.ndarray]]]:
    for size in sizes:
        image, data = np.ones((2 * size + 1,) * 2), np.ones((size, size + 1))
        forward = partial(vv.forward, radius=RADIUS, mu=MU, vertices=size, steps=size)
        yield f"`forward` at {size}", forward, [image]
        yield f"`adjoint` at {size}", partial(vv.adjoint, radius=RADIUS, mu=MU, half_width=size), [data]
    rays = layouts.Layout(points=layouts.grid((128,) * 3), **turning_rays(np.arange(30), 128))
    cones = layouts.Layout(**compton_events(64, 1))
    for name, layout, mu in (
        ("128³ with a map, 30 views", rays, np.zeros(rays.image_shape)),
        ("64³, thick cones", cones, np.zeros(())),
    ):
        yield f"`Layout.project`, {name}", layout.project, [np.ones(layout.image_shape), mu]
        yield f"`Layout.backproject`, {name}", layout.backproject, [np.ones(layout.data_shape), mu]


def print_projector_memory(sizes: list[int]) -> None:
    print("\n| Call | Arguments and result, MB | Peak with them, MB | Multiple |\n" + "| --- " * 4 + "|")
    for name, call, arrays in projector_calls(sizes):
        call(*arrays)  # loads the kernels
        tracemalloc.start()
        result = call(*arrays)
        given = sum(array.nbytes for array in arrays)
        least, peak = given + result.nbytes, given + tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"| {name} | {least / 1e6:.3g} | {peak / 1e6:.3g} | {peak / least:.1f}× |", flush=True)


def main() -> int:
    sizes = [int(size) for size in sys.argv[1:]] or [100, 316, 1000]
    print("| Call | P = Q = M | First call, s | Second call, s | Peak, MB |\n" + "| --- " * 5 + "|")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    peaks = []
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for operation in ("forward", "adjoint", "invert", "reconstruct"):
            for size in sizes:
                (first, *second), peak = pool.apply(measure, (operation, size))
                peaks.append(peak)
                again = f"{second[0]:.2g}" if second else "–"
                print(
                    f"| `{operation}` | {size} | {first:.3g} | {again} | {peak / 1e6:.0f} |",
                    flush=True,
                )
    print_projector_memory(sizes)
    return int(max(peaks) > MEMORY_LIMIT)


if __name__ == "__main__":
    sys.exit(main())
