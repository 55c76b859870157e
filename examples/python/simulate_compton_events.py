"""Write the events of a small Compton camera to a CSV file, by following single photons. Lengths are in mm.

Two caesium-137 sources stand at different distances from the camera, and the nearer one is twice as active.

    python examples/python/simulate_compton_events.py events.csv
"""

import sys

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ENERGY, REST_ENERGY = 661.7, 511.0  # in keV, of the photons and of an electron
SOURCES = {(-20.0, 0.0, 70.0): 2.0, (20.0, 0.0, 120.0): 1.0}  # the activity at each place
HALF_SIDE, GAP = 90.0, 20.0  # the scatterer is a square at z = 0, and a wide absorber lies at z = −GAP
RESOLUTION = 8.0  # in keV, the standard deviation of each measured energy
PHOTONS = 15_000


def simulate(photons: int = PHOTONS, seed: int = 0) -> Array:
    """Return a row x1, y1, z1, e1, x2, y2, z2, e2 for each photon that leaves energy in both layers."""
    rng = np.random.default_rng(seed)
    activities = np.array(list(SOURCES.values()))
    start = rng.choice(np.array(list(SOURCES)), photons, p=activities / activities.sum())
    before, after = _directions(rng, photons), _directions(rng, photons)
    first = start - before * (start[:, 2] / before[:, 2])[:, None]
    second = first - after * (GAP / after[:, 2])[:, None]
    cosine = (before * after).sum(axis=1)
    kept = 1 / (1 + ENERGY / REST_ENERGY * (1 - cosine))
    klein_nishina = kept**2 * (kept + 1 / kept - 1 + cosine**2) / 2
    seen = (np.abs(first[:, :2]) < HALF_SIDE).all(axis=1) & (rng.random(photons) < klein_nishina)
    e1, e2 = ENERGY * np.array([1 - kept, kept]) + rng.normal(0, RESOLUTION, (2, photons))
    return np.column_stack([first, e1, second, e2])[seen]


def _directions(rng: np.random.Generator, count: int) -> Array:
    """Return unit vectors, spread evenly over the half of all directions that point down."""
    vectors = rng.standard_normal((count, 3))
    vectors[:, 2] = -np.abs(vectors[:, 2])
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


if __name__ == "__main__":
    np.savetxt(sys.argv[1], simulate(), "%.2f", ",", header="x1,y1,z1,e1,x2,y2,z2,e2", comments="")
