"""How often the inspection of data warns on good data, and how often it names a planted fault.

Run as `python -m benchmarks.false_alarms [TRIALS]`.
"""

import sys
from collections import Counter
from collections.abc import Callable

import numpy as np

from vline_verify import phantoms
from vline_verify._base.arguments import Array
from vline_verify._transform.faults import describe_faults

SIZES = [2, 3, 4, 5, 6, 8, 11, 12, 16, 17, 24, 32, 33, 48, 64, 100, 128]
SOURCES = ["preset", "blobs", "signed", "points", "points on a body", "centred", "harmonic", "mirrored"]
NOISES = ["exact", "single precision", "counts", "counts", "scaled counts", "normal", "clipped normal"]
PHOTONS = (1e4, 1e6, np.inf)


def blob(draw: np.random.Generator, smallest: float, largest: float, amplitude: float) -> phantoms.Phantom:
    size = np.exp(draw.uniform(np.log(smallest), np.log(largest)))
    # Users put sources on the axes, where they line up with the vertices.
    angle = draw.choice([draw.uniform(0, 2 * np.pi), draw.integers(8) * np.pi / 4])
    distance = (1 - size) * np.sqrt(draw.uniform())
    centre = distance * np.cos(angle), distance * np.sin(angle)
    axes = size, size * draw.choice([1, draw.uniform(0.3, 1)])
    return phantoms.ellipse(
        centre, axes, angle=draw.uniform(0, 3), amplitude=amplitude, power=int(draw.choice([0, 0, 1, 3]))
    )


def source(draw: np.random.Generator, kind: str) -> phantoms.Phantom:
    several = range(draw.integers(1, 5))
    match kind:
        case "preset":
            parts = [(phantoms.bumps, phantoms.discs, phantoms.head)[draw.integers(3)](draw.choice([1, 0.7]))]
        case "blobs":
            parts = [blob(draw, 0.08, 0.95, draw.uniform(0.2, 2)) for _ in several]
        case "signed":
            parts = [blob(draw, 0.08, 0.95, sign * draw.uniform(0.2, 2)) for _ in several for sign in (1, -1)]
        case "points":
            parts = [blob(draw, 0.01, 0.06, draw.uniform(0.2, 2)) for _ in several]
        case "points on a body":
            parts = [
                blob(draw, 0.5, 0.95, 1),
                *(blob(draw, 0.02, 0.06, draw.uniform(2, 30)) for _ in several),
            ]
        case "centred":
            outer = draw.uniform(0.02, 1)
            inner = phantoms.disc((0, 0), outer * draw.uniform(0.05, 0.97))
            parts = [phantoms.disc((0, 0), outer), float(draw.choice([0, 3, -1, -0.8])) * inner]
        case "harmonic":
            parts = [phantoms.harmonic(int(draw.integers(12)), draw.uniform(0.4, 1))]
        case _:
            x, y, size = draw.uniform(0.1, 0.5, 3) * [1, 1, 0.55]
            parts = [phantoms.disc((x, y), size), float(draw.choice([1, -1])) * phantoms.disc((x, -y), size)]
    return sum(parts, phantoms.Phantom())


def good_data(seed: int) -> tuple[Array, float, str]:
    """Data for R = 1, μ, and a description."""
    draw = np.random.default_rng(seed)
    kind, noise = draw.choice(SOURCES), draw.choice(NOISES)
    vertices, steps = draw.choice(SIZES, 2) if draw.integers(2) else draw.choice(SIZES[8:], 2)
    mu = float(draw.choice([0, 1.2, 1.2, draw.uniform(-1.5, 4)]))
    data = phantoms.transform(source(draw, kind), 1, mu, vertices, steps)
    if noise == "single precision":
        data = data.astype(np.float32).astype(float)
    elif "counts" in noise and data.min() > -1e-12 and data.max() > 1e-12:
        data = counted(draw, data, 10 ** draw.uniform(2, 8)) * (0.37 if "scaled" in noise else 1)
    elif "normal" in noise:
        positive = data.min() >= 0
        data = data + np.abs(data).max() * 10 ** draw.uniform(-4, 0) * draw.standard_normal(data.shape)
        data = np.maximum(data, 0) if "clipped" in noise and positive else data
    return data, mu, f"{kind}, {noise}, P = {vertices}, Q = {steps}, μR = {mu:.2g}"


def counted(draw: np.random.Generator, data: Array, photons: float) -> Array:
    return data if np.isinf(photons) else draw.poisson(np.abs(data) * photons / data.sum()).astype(float)


def scaled(data: Array, place: object, gain: float) -> Array:
    gains = np.ones(data.shape)
    gains[place] = gain
    return data * gains


# The word that the warning must hold, and the fault as a function of the data and a line's number.
FAULTS: dict[str, tuple[str, Callable[[Array, int], Array]]] = {
    "A dead column": ("dead", lambda data, k: scaled(data, np.s_[:, k], 0)),
    "A dead row": ("dead", lambda data, k: scaled(data, k, 0)),
    "Half the vertices zero": ("missing", lambda data, k: scaled(data, np.s_[k : k + 50], 0)),
    "The last columns zero": ("dead", lambda data, k: scaled(data, np.s_[:, k + 10 :], 0)),
    "A column at half its gain": ("weak", lambda data, k: scaled(data, np.s_[:, k], 0.5)),
    "A row at three times its gain": ("hot", lambda data, k: scaled(data, k, 3)),
    "A stuck column": ("stuck", lambda data, k: np.where(np.arange(101) == k, data.max(), data)),
    "Saturated at 70% of the peak": ("saturated", lambda data, _: np.minimum(data, 0.7 * data.max())),
    "Columns reversed": ("reversed", lambda data, _: data[:, ::-1]),
    "Transposed": ("transposed", lambda data, _: data.T),
    "0° and 360°, copied": ("360°", lambda data, _: np.vstack([data, data[:1]])),
    "Only 180°": ("span", lambda data, _: data[:50]),
}


def main(trials: int) -> None:
    alarms = 0
    for seed in range(trials):
        data, mu, description = good_data(seed)
        if messages := describe_faults(data, None, mu):
            alarms += 1
            print(f"seed {seed} ({description}): {messages[0][:90]}")
    print(f"\n{alarms} false alarms in {trials} good data sets\n")

    named: Counter[tuple[str, float]] = Counter()
    rounds = 50
    for seed in range(rounds):
        draw = np.random.default_rng(seed)
        phantom = blob(draw, 0.6, 0.8, 1) + source(draw, "blobs")
        exact = phantoms.transform(phantom, 1, 1.2, 100, 100)
        for photons in PHOTONS:
            data = counted(draw, exact, photons)
            for name, (word, plant) in FAULTS.items():
                messages = describe_faults(plant(data, draw.integers(1, 30)), None, 1.2)
                named[name, photons] += any(word in message for message in messages)
    print("| Fault | 10⁴ photons | 10⁶ photons | Exact |\n| --- | --- | --- | --- |")
    for name in FAULTS:
        print(f"| {name} |", *(f"{named[name, photons] / rounds:.0%} |" for photons in PHOTONS))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20_000)
