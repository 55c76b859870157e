"""The error of `reconstruct` and `mlem` on incomplete data, few photons and a point source.

Run as `python -m benchmarks.real_data`.
"""

import numpy as np

import vline_verify as vv
from vline_verify import phantoms

RADIUS, MU, SIZE, PHOTONS = 8, 0.15, 100, 1_894_918
DISCS, POINT = phantoms.discs(RADIUS), phantoms.bump((6, 1), 0.3)
LINES, HALF = [np.s_[:, [20, 21, 55]], np.s_[[3, 40]]], [np.s_[:50]]
# The phantom, the photons (None for exact data) and what is missing.
CASES = {
    "discs, exact": (DISCS, None, []),
    "discs, exact, three columns and two rows missing": (DISCS, None, LINES),
    "discs, exact, half the vertices missing": (DISCS, None, HALF),
    "discs, noisy": (DISCS, PHOTONS, []),
    "discs, noisy, three columns and two rows missing": (DISCS, PHOTONS, LINES),
    "discs, noisy, half the vertices missing": (DISCS, PHOTONS, HALF),
    "discs, 10⁴ photons": (DISCS, 1e4, []),
    "A bump of radius 0.3 at (6, 1), exact": (POINT, None, []),
    "The same, 10⁴ photons": (POINT, 1e4, []),
}


def main() -> None:
    print("| Data | reconstruct | mlem |\n| --- | --- | --- |")
    for name, (phantom, photons, missing) in CASES.items():
        truth = phantoms.sample(phantom, RADIUS, SIZE)
        data = phantoms.transform(phantom, RADIUS, MU, SIZE, SIZE)
        data = vv.poisson_noise(data, photons, seed=0) if photons else data
        valid = np.ones(data.shape, dtype=bool)
        for place in missing:
            valid[place] = False
        images = [solve(data, RADIUS, MU, SIZE, valid=valid) for solve in (vv.reconstruct, vv.mlem)]
        errors = [np.linalg.norm(image - truth) / np.linalg.norm(truth) for image in images]
        print(f"| {name} |", *(f"{error:#.2g} |" for error in errors), flush=True)


if __name__ == "__main__":
    main()
