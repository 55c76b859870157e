"""Production's speed as ratios within one run, on all cores and on one thread. Prints the table of docs/speed.md.

Run from the checkout, with the extra `peers` installed: python -m benchmarks.speed [GROUP...]
The exit status is 1 if a row's first ratio misses its target. A rival that is not installed is reported as skipped.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import vline_verify as vv
from vline_verify import layouts, phantoms
from vline_verify._base.blas import single_blas_thread
from vline_verify._transform.cache import STORE
from vline_verify._transform.threads import in_parallel, thread_count

from . import rivals
from .rivals import Task

RADIUS, MU, LAM = 8.0, 0.15, 8e-4
CORES = thread_count()
MOST_ROUNDS, SECONDS_PER_ROW = 21, 3.0
SPREADS, USUAL_SPREAD = (0.002, 0.005, 0.01, 0.02, 0.04, 0.06, 0.2, 1), 0.06

# Does the work on this many threads, and returns the seconds that it took.
Timer = Callable[[int], float]


@dataclass
class Row:
    call: str
    ours: Timer
    rival: str
    theirs: Timer
    target: float | None
    # The others have no threads, or run slower with them.
    threaded_rival: bool = False
    # The ratio is our cost in units of the other side's, and the target is its limit.
    is_cost: bool = False


def timer(task: Task, share: float = 1, *, repeated: bool = False) -> Timer:
    """`task` does this share of the work. On one thread it is timed by processor time, which other jobs hardly move."""

    def seconds(threads: int) -> float:
        os.environ["VLINE_VERIFY_THREADS"] = str(threads)
        with threadpool_limits(threads):
            if repeated:
                task()
            clock = time.process_time if threads == 1 else time.perf_counter
            start = clock()
            task()
            return (clock() - start) / share

    return seconds


def forgetful(task: Task) -> Task:
    return lambda: (STORE.clear(), task())


def discs(size: int) -> np.ndarray:
    """Edges make `reconstruct` take its longest path."""
    return phantoms.transform(phantoms.discs(RADIUS), RADIUS, MU, size, size)


def require_agreement(ours: np.ndarray, theirs: np.ndarray, tolerance: float) -> None:
    difference = np.abs(ours - theirs).max() / np.abs(ours).max()
    assert difference < tolerance, f"the two sides must compute the same, but differ by {difference:.2g}"


def projectors() -> Iterator[Row]:
    """They keep nothing, so every call is on a new geometry. Odd P has the fewest symmetries."""
    for name, algorithm, target in ("forward", "FP", 5), ("adjoint", "BP", 4):
        for size in 100, 316, 1000:
            image, views = phantoms.sample(phantoms.discs(RADIUS), RADIUS, size), min(size, 100)
            for vertices in size, size - 1:
                if name == "forward":
                    ours = partial(vv.forward, image, RADIUS, MU, vertices, size)
                else:
                    ours = partial(vv.adjoint, np.ones((vertices, size + 1)), RADIUS, MU, size)
                call = f"`{name}` at {size}" + ("" if vertices == size else f", P = {vertices}")
                theirs = timer(rivals.astra_algorithm(algorithm, image, views), views / vertices)
                yield Row(call, timer(ours), "ASTRA `linear`", theirs, target if vertices == size else None)


def scene(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Unit voxels, a source and a map."""
    points, size = layouts.grid(shape)[..., ::-1], shape[0]
    source = phantoms.bump((0.08 * size, 0.04 * size, -0.06 * size)[: len(shape)], 0.25 * size)
    medium = phantoms.bump(
        (-0.04 * size, 0.04 * size, 0.02 * size)[: len(shape)], 0.44 * size, amplitude=4 / size
    )
    return points, phantoms.values(source, points), phantoms.values(medium, points)


def plane_rays() -> Iterator[Row]:
    points, image, mu = scene((255, 255))
    angles = np.arange(180) * np.pi / 90
    keys = layouts.parallel_beam(points, -angles, np.arange(-127, 128))

    def ours() -> np.ndarray:
        return layouts.Layout(**keys).project(image, mu)

    require_agreement(ours()[::45], rivals.corrct_projection(image, mu, angles[::45], 1), 1e-3)
    yield Row(
        "`Layout.project`, 255² with a map, 180 views",
        timer(ours),
        "corrct",
        lambda threads: timer(partial(rivals.corrct_projection, image, mu, angles, threads))(threads),
        10,
        threaded_rival=True,
    )


def turning_rays(angles: np.ndarray, size: int) -> dict:
    """Parallel rays from a square detector that turns about y."""
    bins = np.arange(size) - (size - 1) / 2
    cos, sin = np.cos(angles).reshape(-1, 1, 1, 1), np.sin(angles).reshape(-1, 1, 1, 1)
    x, y, z = np.eye(3)
    axis = sin * x + cos * z
    return {
        "vertex": bins[:, None] * (cos * x - sin * z) + bins[:, None, None] * y - size * axis,
        "axis": axis,
    }


def space_rays() -> Iterator[Row]:
    points, image, mu = scene((128, 128, 128))
    angles = np.arange(120) * np.pi / 60
    keys = turning_rays(angles, 128)

    def ours() -> np.ndarray:
        return layouts.Layout(points=points, **keys).project(image, mu)

    tasks = {threads: rivals.rtk_projection(image, mu, angles[::7], threads) for threads in (1, CORES)}
    require_agreement(ours()[::7], tasks[CORES](), 1e-3)
    yield Row(
        "`Layout.project`, 128³ with a map, 120 views",
        timer(ours),
        "RTK's attenuated Joseph",
        lambda threads: timer(tasks[threads], len(angles[::7]) / len(angles))(threads),
        2,
        threaded_rival=True,
    )


def collimator(python: str) -> Iterator[Row]:
    """A field of 30 cm. PyTomography does every fifth view, and leaves the voxel's length out."""
    pitch, radius, blur, degrees = 30 / 128, 25.0, (0.02, 0.1), np.arange(30) * 12.0
    _, image, mu = scene((128, 128, 128))
    offsets, mu = (np.arange(128) - 63.5) * pitch, mu / pitch
    points = layouts.grid(image.shape, pitch)
    keys = layouts.spect_camera(points, np.pi - np.radians(degrees), offsets, -offsets, radius, blur)
    theirs = partial(
        rivals.pytomography_projection,
        python,
        image=image,
        mu=mu,
        pitch=pitch,
        radius=radius,
        collimator=blur,
        degrees=degrees[::5],
    )

    def ours() -> np.ndarray:
        return layouts.Layout(**keys).project(image, mu)

    require_agreement(pitch * theirs(1)[0], ours()[::5].swapaxes(1, 2), 3e-3)
    call = "`Layout.project`, 128³ with a map and blur, 30 views"
    yield Row(
        call, timer(ours), "PyTomography", lambda threads: 5 * theirs(threads)[1], 5, threaded_rival=True
    )


def compton_events(size: int, copies: int) -> dict:
    """The layout of the NumPy example, with its events repeated."""
    keys = rivals.compton_example().layout(size)
    return keys | {"weight": np.tile(keys["weight"], (copies, 1))}


def cones() -> Iterator[Row]:
    size, copies, mu = 64, 10, 0.01
    keys, image = compton_events(size, copies), np.random.default_rng(0).random((size,) * 3)

    def ours() -> np.ndarray:
        return layouts.Layout(**keys).project(image, mu)

    theirs = partial(rivals.compton_example().project, image, mu, size)
    require_agreement(ours(), theirs(), 1e-5)
    call = f"`Layout.project`, {size}³, {keys['weight'].size} thick cones"
    yield Row(call, timer(ours), "NumPy example", timer(theirs, 1 / copies), 20)


def spreads() -> Iterator[Row]:
    """The example's cameras, where they are and nearer. A first round finds the spreads that do worst."""
    size, example = 64, rivals.compton_example()
    pitch, (_, _, mu) = example.WIDTH / size, scene((size,) * 3)
    image, keys = np.random.default_rng(0).random(mu.shape), example.layout(size) | {"attenuation": "map"}
    for gap in 45, 16:
        nearer = keys | {"vertex": keys["vertex"] * (size / 2 + gap) * pitch / example.SCATTERER}
        cameras = {spread: layouts.Layout(**nearer | {"spread": spread}) for spread in SPREADS}
        plain, mapped = (
            {spread: timer(partial(camera.project, image, medium)) for spread, camera in cameras.items()}
            for medium in (0, mu / pitch)
        )
        mapped[USUAL_SPREAD](1)
        seconds = {spread: plain[spread](1) for spread in SPREADS}
        slowest = max((spread for spread in SPREADS if spread != USUAL_SPREAD), key=seconds.get)
        dearest = max(SPREADS, key=lambda spread: mapped[spread](1) / seconds[spread])
        call, cost = (
            f"300 cones, {gap} voxels from {size}³, spread",
            partial(Row, threaded_rival=True, is_cost=True),
        )
        yield cost(f"{call} {slowest}", plain[slowest], f"spread {USUAL_SPREAD}", plain[USUAL_SPREAD], 2.5)
        yield cost(f"{call} {dearest}, with a map", mapped[dearest], "no map", plain[dearest], 8)


def solvers() -> Iterator[Row]:
    data = discs(100)
    invert, loop = (
        partial(vv.invert, data, RADIUS, MU, 100, LAM),
        partial(rivals.plain_loop, data, RADIUS, MU, LAM),
    )
    middle = np.s_[35:-35, 35:99]
    require_agreement(invert()[middle], loop()[middle], 1e-8)
    plain = timer(loop)
    yield Row("`invert` at 100", timer(forgetful(invert)), "plain loop", plain, 2)
    yield Row("`invert` at 100, repeated", timer(invert, repeated=True), "plain loop", plain, 30)
    large = forgetful(partial(vv.invert, discs(1000), RADIUS, MU, 1000, LAM))
    theirs = timer(rivals.lapack_factorisations(1000, 50), 50 / 501)
    yield Row("`invert` at 1000", timer(large), "LAPACK's part alone", theirs, 0.5, threaded_rival=True)
    ours = timer(partial(vv.reconstruct, data, RADIUS, MU, 100), repeated=True)
    theirs = timer(rivals.astra_algorithm("FBP", np.ones((201, 201)), 100), repeated=True)
    yield Row("`reconstruct` at 100, repeated", ours, "ASTRA FBP", theirs, 1)


def in_new_process(threads: int) -> float:
    code = f"""
import time, vline_verify as vv
data = vv.phantoms.transform(vv.phantoms.discs({RADIUS}), {RADIUS}, {MU}, 100, 100)
clock = time.process_time if {threads} == 1 else time.perf_counter
start = clock()
vv.reconstruct(data, {RADIUS}, {MU}, 100)
print(clock() - start)
"""
    environment = os.environ | dict.fromkeys(["VLINE_VERIFY_THREADS", "OPENBLAS_NUM_THREADS"], str(threads))
    return float(subprocess.check_output([sys.executable, "-c", code], cwd=rivals.ROOT, env=environment))


def shared_out(tasks: list[Task]) -> None:
    """As production does it, with one BLAS thread in each of its own."""
    with single_blas_thread():
        in_parallel(lambda task: task(), tasks, len(tasks))


def first_reconstructions() -> Iterator[Row]:
    # 7 has no factor in common with the number of decompositions for a harmonic.
    for size, every in (100, 1), (316, 7):
        ours = forgetful(partial(vv.reconstruct, discs(size), RADIUS, MU, size))
        theirs = timer(partial(shared_out, rivals.decompositions_in(ours, every)), 1 / every)
        against = partial(Row, rival="LAPACK's part alone", theirs=theirs, target=None, threaded_rival=True)
        if size == 100:
            yield against("`reconstruct` at 100, first in its process", in_new_process)
        yield against(f"`reconstruct` at {size}", timer(ours))


GROUPS = {
    group.__name__: group
    for group in (
        projectors,
        plane_rays,
        space_rays,
        collimator,
        cones,
        spreads,
        solvers,
        first_reconstructions,
    )
}


def medians(row: Row, cores: int) -> list[float]:
    """Ours and theirs on these cores, then on one thread. They take turns, so that a busy moment slows all alike."""
    rounds, start = [], time.perf_counter()
    while len(rounds) < MOST_ROUNDS and time.perf_counter() - start < SECONDS_PER_ROW:
        ours = ours_alone = row.ours(1)
        theirs = theirs_alone = row.theirs(1)
        if cores > 1:
            ours, theirs = row.ours(cores), row.theirs(cores) if row.threaded_rival else theirs
        rounds.append((ours, theirs, ours_alone, theirs_alone))
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def report(row: Row, cores: int) -> bool:
    """Prints the row, and returns whether it meets its target."""
    ours, theirs, ours_alone, theirs_alone = medians(row, cores)
    ratio, alone = theirs / ours, theirs_alone / ours_alone
    if row.is_cost:
        ratio, alone = 1 / ratio, 1 / alone
    met = row.target is None or (ratio <= row.target if row.is_cost else ratio >= row.target)
    unit, sign = ("× the cost", "≤") if row.is_cost else ("×", "≥")
    target = "" if row.target is None else f"{sign} {row.target:g}×" + ", **missed**" * (not met)
    times = [np.format_float_positional(1e3 * t, 3, fractional=False, trim="-") for t in (ours, theirs)]
    cells = row.call, times[0], row.rival, times[1], f"{ratio:.3g}{unit}", target, f"{alone:.3g}{unit}"
    print("|", " | ".join(cells), "|", flush=True)
    return met


def load_kernels() -> None:
    for vertices in 3, 4:
        vv.adjoint(vv.forward(np.ones((3, 3)), RADIUS, MU, vertices, 2), RADIUS, MU, 1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    parser.add_argument(
        "--one-thread", action="store_true", help="measure processor time only, as on a busy machine"
    )
    parser.add_argument(
        "--pytomography", default=sys.executable, metavar="PYTHON", help="an interpreter that has it"
    )
    options = parser.parse_args()
    names, cores = options.groups or list(GROUPS), 1 if options.one_thread else CORES
    if not shutil.which(options.pytomography):
        parser.error(f"--pytomography {options.pytomography} is no program")
    groups = GROUPS | {"collimator": partial(collimator, options.pytomography)}
    if not set(names) <= set(GROUPS):
        parser.error(f"the groups are {', '.join(GROUPS)}")
    load_kernels()
    print(
        f"| Call | ms | Against | ms | Ratio, {cores} core{'s' * (cores > 1)} | Target | Ratio, one thread |\n"
        + "| --- " * 7
        + "|"
    )
    missed = False
    for name in names:
        try:
            for row in groups[name]():
                missed |= not report(row, cores)
        except ImportError as error:
            print(f"| {name} | | **skipped**: needs {error.name} | | | | |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
