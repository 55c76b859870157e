"""What benchmarks.speed measures production against. Each function returns work that is ready to be timed."""

import importlib.util
import itertools
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from types import ModuleType
from unittest import mock

import numpy as np
from scipy.linalg import cho_factor, cho_solve, lapack
from scipy.ndimage import map_coordinates

ROOT = Path(__file__).resolve().parents[1]

Task = Callable[[], object]


def plain_loop(data: np.ndarray, radius: float, mu: float, lam: float) -> np.ndarray:
    """Algorithm 4.1 as one would first write it: for each harmonic, build the matrix and solve by Cholesky."""
    size = len(data)
    edges = np.linspace(0, radius, size + 1)
    s, r = edges[:-1, None], (edges[1:] + edges[:-1]) / 2
    spectrum = np.fft.fft(data[:, :-1] * np.exp(mu * np.sqrt(radius**2 - edges[:-1] ** 2)) / 2, axis=0)
    for n in range(1 - size // 2, size // 2 + 1):
        weights = np.diff(np.sqrt(np.maximum(edges**2 - s**2, 0)), axis=1)
        depth = np.sqrt(np.maximum(r**2 - s**2, 0))
        alpha, psi = np.arcsin(np.minimum(s / r, 1)), np.arcsin(s / radius)
        matrix = weights * sum(
            b ** abs(n) * np.exp(b * mu * depth) * np.cos(n * (alpha - b * psi)) for b in (1, -1)
        )
        normal = matrix.T @ matrix + lam * (n != 0) * np.eye(size)
        spectrum[n] = cho_solve(cho_factor(normal), matrix.T @ spectrum[n])
    polar = np.fft.irfft(spectrum[: size // 2 + 1], size, axis=0)
    x = np.arange(-size, size + 1) / size
    where = [np.arctan2(x, x[:, None]) / (2 * np.pi) % 1 * size, np.hypot(x, x[:, None]) * size - 0.5]
    return map_coordinates(np.vstack([polar, polar[:1]]), where, order=1)


def lapack_factorisations(size: int, count: int) -> Task:
    """Triangular products and Cholesky factorisations, in place."""
    matrix = np.asfortranarray(np.triu(np.random.default_rng(0).random((size, size))) + size * np.eye(size))

    def run() -> None:
        # The factor of a triangle's product is again a triangle, and as well conditioned.
        for _ in range(count):
            lapack.dlauum(matrix, overwrite_c=True)
            assert not lapack.dpotrf(matrix, overwrite_a=True, clean=False)[1]

    return run


def decompositions_in(task: Task, every: int) -> list[Task]:
    """Runs the task, and returns every so many of its calls of NumPy's svd and eigh, on the same matrices."""
    kept, numbers = [], itertools.count()

    def noting(decompose: Callable) -> Callable:
        def call(matrix: np.ndarray, **options: object) -> object:
            if next(numbers) % every == 0:
                kept.append(partial(decompose, matrix.copy(order="K"), **options))
            return decompose(matrix, **options)

        return call

    with mock.patch.multiple(np.linalg, svd=noting(np.linalg.svd), eigh=noting(np.linalg.eigh)):
        task()
    return kept


def astra_algorithm(name: str, image: np.ndarray, views: int) -> Task:
    """FP, BP or FBP on the same grid, with 2(M+1) rays across its width in each view."""
    import astra

    volume, bins = astra.create_vol_geom(*image.shape), len(image) + 1
    angles = np.linspace(0, np.pi, views, endpoint=False)
    rays = astra.create_proj_geom("parallel", len(image) / bins, bins, angles)
    settings = {
        "ProjectorId": astra.create_projector("linear", rays, volume),
        "ProjectionDataId": astra.data2d.create("-sino", rays, 1),
        "VolumeDataId" if name == "FP" else "ReconstructionDataId": astra.data2d.create(
            "-vol", volume, image
        ),
    }
    return partial(astra.algorithm.run, astra.algorithm.create(astra.astra_dict(name) | settings))


def corrct_projection(image: np.ndarray, mu: np.ndarray, angles: np.ndarray, threads: int) -> np.ndarray:
    """On a new geometry, corrct first makes an attenuation factor for each pixel and view."""
    with redirect_stdout(sys.stderr):
        from corrct.projectors import ProjectorAttenuationXRF

    settings = {"backend": "skimage", "use_multithreading": threads > 1, "verbose": False}
    with (
        warnings.catch_warnings(action="ignore"),
        ProjectorAttenuationXRF(
            image.shape, angles, att_out=mu, angles_detectors_rad=0.0, **settings
        ) as projector,
    ):
        return projector.fp(image)


def rtk_projection(
    image: np.ndarray, mu: np.ndarray, angles: np.ndarray, threads: int
) -> Callable[[], np.ndarray]:
    """Parallel rays through a cube of unit voxels, indexed [z, y, x] and turned about y."""
    import itk

    size, kind = len(image), itk.Image[itk.F, 3]
    geometry = itk.RTK.ThreeDCircularProjectionGeometry.New()
    for angle in angles:
        geometry.AddProjection(size, 0, float(np.degrees(angle)))
    projector = itk.RTK.JosephForwardAttenuatedProjectionImageFilter[kind, kind].New()
    for number, array in enumerate([np.zeros((len(angles), size, size)), image, mu]):
        converted = itk.image_from_array(np.ascontiguousarray(array, np.float32))
        converted.SetOrigin([(1 - size) / 2] * 3)
        projector.SetInput(number, converted)
    projector.SetGeometry(geometry)
    projector.InPlaceOff()
    projector.SetNumberOfWorkUnits(threads)

    def run() -> np.ndarray:
        projector.Modified()
        projector.Update()
        return itk.array_from_image(projector.GetOutput())

    return run


def pytomography_projection(python: str, threads: int, **scene: object) -> tuple[np.ndarray, float]:
    """The data and the seconds, from a process of this interpreter. Raises ImportError if it lacks PyTomography."""
    lacking = "import importlib.util, sys; sys.exit(importlib.util.find_spec('pytomography') is None)"
    if subprocess.run([python, "-c", lacking]).returncode:
        raise ImportError(name="pytomography, or --pytomography PYTHON")
    limits = dict.fromkeys(["OMP_NUM_THREADS", "MKL_NUM_THREADS"], str(threads)) | {
        "CUDA_VISIBLE_DEVICES": ""
    }
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "scene.npz"), Path(folder, "data.npy")
        np.savez(given, **scene)
        command = [python, ROOT / "benchmarks" / "pytomography_rival.py", given, found, str(threads)]
        seconds = subprocess.check_output(command, env=os.environ | limits).split()[-1]
        return np.load(found), float(seconds)


def compton_example() -> ModuleType:
    spec = importlib.util.spec_from_file_location(
        "compton_list_mode", ROOT / "examples/python/compton_list_mode.py"
    )
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
