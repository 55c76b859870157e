"""Production's speed as ratios within one run, against a plain loop and against ASTRA's CPU code.

Run from the checkout, with the extra `peers` installed: python -m benchmarks.speed
"""

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial

import astra
import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.ndimage import map_coordinates
from threadpoolctl import threadpool_limits

import vline_verify as vv
from vline_verify._transform.cache import STORE

RADIUS, MU, SIZE, LAM = 8.0, 0.15, 100, 8e-4
ROUNDS = 21

Task = Callable[[], object]


def plain_loop(data: np.ndarray, harmonics: range) -> np.ndarray:
    """Algorithm 4.1 as one would first write it: for each harmonic, build the matrix and solve by Cholesky."""
    edges = np.linspace(0, RADIUS, SIZE + 1)
    s, r = edges[:-1, None], (edges[1:] + edges[:-1]) / 2
    spectrum = np.fft.fft(data[:, :-1] * np.exp(MU * np.sqrt(RADIUS**2 - edges[:-1] ** 2)) / 2, axis=0)
    for n in harmonics:
        weights = np.diff(np.sqrt(np.maximum(edges**2 - s**2, 0)), axis=1)
        depth, alpha, psi = (
            np.sqrt(np.maximum(r**2 - s**2, 0)),
            np.arcsin(np.minimum(s / r, 1)),
            np.arcsin(s / RADIUS),
        )
        matrix = weights * sum(
            b ** abs(n) * np.exp(b * MU * depth) * np.cos(n * (alpha - b * psi)) for b in (1, -1)
        )
        normal = matrix.T @ matrix + LAM * (n != 0) * np.eye(SIZE)
        spectrum[n] = cho_solve(cho_factor(normal), matrix.T @ spectrum[n])
    polar = np.fft.irfft(spectrum[: SIZE // 2 + 1], SIZE, axis=0)
    x = np.arange(-SIZE, SIZE + 1) / SIZE
    where = [np.arctan2(x, x[:, None]) / (2 * np.pi) % 1 * SIZE, np.hypot(x, x[:, None]) * SIZE - 0.5]
    return map_coordinates(np.vstack([polar, polar[:1]]), where, order=1)


def astra_tasks(image: np.ndarray) -> dict[str, Task]:
    """The same grid, and 2P(Q+1) rays across its width. Only the algorithms' own runs are timed."""
    volume = astra.create_vol_geom(*image.shape)
    rays = astra.create_proj_geom(
        "parallel", len(image) / (2 * SIZE + 2), 2 * SIZE + 2, np.linspace(0, np.pi, SIZE, endpoint=False)
    )
    shared = {
        "ProjectorId": astra.create_projector("linear", rays, volume),
        "ProjectionDataId": astra.data2d.create("-sino", rays, 1),
    }
    tasks = {}
    for name, key in ("FP", "VolumeDataId"), ("BP", "ReconstructionDataId"), ("FBP", "ReconstructionDataId"):
        algorithm = astra.algorithm.create(
            astra.astra_dict(name) | shared | {key: astra.data2d.create("-vol", volume, image)}
        )
        tasks[name] = partial(astra.algorithm.run, algorithm)
    return tasks


def medians(*tasks: Task) -> list[float]:
    """In milliseconds. The tasks take turns, so that a busy moment slows all alike."""
    times: list[list[float]] = [[] for _ in tasks]
    for _ in range(ROUNDS):
        for task, own in zip(tasks, times, strict=True):
            task()  # a repeated call finds the processor's caches as the last one left them
            start = time.perf_counter()
            task()
            own.append(1e3 * (time.perf_counter() - start))
    return [statistics.median(own) for own in times]


def main() -> int:
    phantom = vv.phantoms.discs(RADIUS)  # edges make reconstruct take its longest path
    image, data = (
        vv.phantoms.sample(phantom, RADIUS, SIZE),
        vv.phantoms.transform(phantom, RADIUS, MU, SIZE, SIZE),
    )
    invert, outside = partial(vv.invert, data, RADIUS, MU, SIZE, LAM), astra_tasks(image)
    loop, half_loop = (partial(plain_loop, data, range(first, SIZE // 2 + 1)) for first in (1 - SIZE // 2, 0))
    middle = np.s_[35:-35, 35:99]
    assert np.allclose(loop()[middle], invert()[middle]), "the plain loop must compute the same image"

    def first_invert() -> None:
        STORE.clear()
        invert()

    comparisons: list[tuple[str, Task, str, Task, float | None]] = [
        ("`invert`, repeated geometry", invert, "plain loop", loop, 30),
        ("`invert`, first call", first_invert, "plain loop", loop, 2),
        ("`invert`, repeated geometry", invert, "plain loop over n ≥ 0 only", half_loop, None),
        ("`invert`, first call", first_invert, "plain loop over n ≥ 0 only", half_loop, None),
        (
            "`forward`, repeated geometry",
            partial(vv.forward, image, RADIUS, MU, SIZE, SIZE),
            "ASTRA `linear`",
            outside["FP"],
            3,
        ),
        (
            "`adjoint`, repeated geometry",
            partial(vv.adjoint, data, RADIUS, MU, SIZE),
            "ASTRA `linear`",
            outside["BP"],
            3,
        ),
        (
            "`reconstruct`, repeated geometry",
            partial(vv.reconstruct, data, RADIUS, MU, SIZE),
            "ASTRA FBP",
            outside["FBP"],
            1,
        ),
    ]
    print("| Call | ms | Against | ms | Ratio | Target |\n| --- | --- | --- | --- | --- | --- |")
    missed = False
    for name, ours, rival, theirs, target in comparisons:
        with threadpool_limits(1):
            own, other = medians(ours, theirs)
        missed |= target is not None and other / own < target
        print(
            f"| {name} | {own:.3g} | {rival} | {other:.3g} | {other / own:.1f}× | {f'≥ {target}×' if target else ''} |"
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
