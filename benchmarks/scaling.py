"""Processor time and peak memory at the paper's size, at ten times its unknowns, and at P = Q = M = 1000.

Run from the checkout: python -m benchmarks.scaling [SIZE...]
"""

import multiprocessing
import os
import resource
import sys
import time

import vline_verify as vv

RADIUS, MU = 8.0, 0.15
MEMORY_LIMIT = 2e9
# A second call is timed only where the first is quick enough to have kept its tables.
_REPEAT_BELOW_SECONDS = 5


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


def main() -> int:
    print(
        "| Call | P = Q = M | First call, s | Relative to the smallest | Second call, s | Peak, MB |\n"
        + "| --- " * 6
        + "|"
    )
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    peaks = []
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for operation in ("forward", "adjoint", "invert", "reconstruct"):
            firsts = []
            for size in map(int, sys.argv[1:] or (100, 316, 1000)):
                (first, *second), peak = pool.apply(measure, (operation, size))
                firsts.append(first)
                peaks.append(peak)
                again = f"{second[0]:.2g}" if second else "–"
                print(
                    f"| `{operation}` | {size} | {first:.3g} | {first / firsts[0]:.0f}× | {again} | {peak / 1e6:.0f} |",
                    flush=True,
                )
    return int(max(peaks) > MEMORY_LIMIT)


if __name__ == "__main__":
    sys.exit(main())
