"""Times PyTomography's SPECT projector for benchmarks.speed, in an environment that need not have vline-verify.

python pytomography_rival.py SCENE.npz DATA.npy THREADS prints the seconds that one projection took.
"""

import sys
import time

import numpy as np
import torch
from pytomography.metadata.SPECT import SPECTObjectMeta, SPECTProjMeta, SPECTPSFMeta
from pytomography.projectors.SPECT import SPECTSystemMatrix
from pytomography.transforms.SPECT import SPECTAttenuationTransform, SPECTPSFTransform


def system(scene, degrees: np.ndarray) -> SPECTSystemMatrix:
    shape, pitch = scene["image"].shape, float(scene["pitch"])
    transforms = [
        SPECTAttenuationTransform(torch.tensor(scene["mu"], dtype=torch.float32)),
        SPECTPSFTransform(SPECTPSFMeta(scene["collimator"].tolist())),
    ]
    views = SPECTProjMeta(shape[1:], [pitch] * 2, degrees, np.full(len(degrees), scene["radius"]))
    return SPECTSystemMatrix(transforms, [], SPECTObjectMeta([pitch] * 3, shape), views)


def main() -> None:
    scene, threads = dict(np.load(sys.argv[1])), int(sys.argv[3])
    torch.set_num_threads(threads)
    image = torch.tensor(scene["image"], dtype=torch.float32)
    # Its first call loads libraries.
    system(scene, scene["degrees"][:1]).forward(image)
    ready, clock = system(scene, scene["degrees"]), time.process_time if threads == 1 else time.perf_counter
    start = clock()
    data = ready.forward(image)
    print(clock() - start)
    np.save(sys.argv[2], data.numpy())


if __name__ == "__main__":
    main()
