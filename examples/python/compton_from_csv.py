"""From a CSV file of a Compton camera's events to an image. Lengths are in mm, and energies in keV.

The file has the columns x1, y1, z1, e1, where the photon was scattered and the energy that it left there, and
x2, y2, z2, e2, where it was absorbed and the energy that it had left. Set the constants below for your camera.

    python examples/python/simulate_compton_events.py events.csv
    python examples/python/compton_from_csv.py events.csv image.npy
"""

import sys

import numpy as np
from numpy.typing import NDArray

from vline_verify import layouts

Array = NDArray[np.float64]

ENERGY, WINDOW = 661.7, 40.0  # the source's line, and how far e1 + e2 may be from it
REST_ENERGY = 511.0  # of an electron
SPREAD = np.radians(4)  # the standard deviation of the angle: the camera's angular FWHM over 2.355
POINTS = layouts.grid((15, 7, 17), pitch=5, centre=(0, 0, 100))  # the image is indexed [x, y, z]
ITERATIONS = 30


def reconstruct(path: str) -> Array:
    """Return the activity of each voxel, up to one factor."""
    table = np.genfromtxt(path, delimiter=",", names=True, encoding="utf-8-sig")
    scattered, absorbed = (np.column_stack([table[name + hit] for name in "xyz"]) for hit in "12")
    # Compton's formula. An energy past the Compton edge, or an empty cell, gives the angle NaN.
    with np.errstate(invalid="ignore", divide="ignore"):
        angle = np.arccos(1 - REST_ENERGY * (1 / (ENERGY - table["e1"]) - 1 / ENERGY))
    # This scatterer stops a fixed share of the photons that cross its face, so its slant counts. Leave out
    # `normal` for a thin one, in which a slanted path is longer and makes up for that.
    keys = layouts.event_list(
        POINTS, scattered, absorbed, angle, spread=SPREAD, normal=(0, 0, 1), attenuation="none"
    )
    in_window = np.abs(table["e1"] + table["e2"] - ENERGY) < WINDOW
    camera = layouts.Layout(**layouts.usable_events(keys, valid=in_window))
    return camera.mlem(sensitivity="solid-angle", iterations=ITERATIONS)


if __name__ == "__main__":
    events, out = sys.argv[1:]
    image = reconstruct(events)
    np.save(out, image)
    brightest = POINTS.reshape(-1, 3)[image.argmax()]
    print(f"Wrote {out}; the brightest voxel is at {brightest.tolist()} mm")
