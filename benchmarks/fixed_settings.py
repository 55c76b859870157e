"""How fine a fixed setting must be to pass. docs/limits.md lists the results under "What still passes".

Run from the checkout: python -m benchmarks.fixed_settings
"""

from dataclasses import replace
from functools import partial

import numpy as np

from tests.gallery import parts
from tests.gallery.catalogue import Entry, entries, examine
from tests.gallery.layouts.broken import CutGaussian, FixedSamples
from tests.gallery.layouts.correct import PROJECTORS

SEEDS = 1, 2, 3


def forward_with_samples(count):
    return {"forward": lambda image, *rest: parts.forward(image, *rest, spacing=(len(image) - 1) / count)}


def forward_with_threshold(least):
    def forward(image, radius, mu, *sizes):
        return parts.forward(image, radius, mu if abs(mu) > least else 0.0, *sizes)

    return {"forward": forward}


def layout_with_samples(count):
    return replace(PROJECTORS["fan_siddon"], method=FixedSamples(samples_per_ray=count)).operations()


def layout_with_cut(deviations):
    projector = replace(PROJECTORS["thick_vline_pixels"], back=None, transpose=False)
    return replace(projector, method=CutGaussian(deviations=deviations)).operations()


def layout_with_cap(most):
    """On μ in 1/cm, in a field 40 cm wide."""
    right = entries()["collimators/fan_siddon"].functions
    project = right["project"]
    return {
        "layout": right["layout"],
        "project": lambda image, mu, size: project(image, np.minimum(mu, 100 * most), size),
    }


def reconstruct_with_harmonics(highest):
    return {"reconstruct": partial(parts.reconstruct, highest=highest)}


SETTINGS = {
    "Samples along a ray, `forward`": (forward_with_samples, (48, 64, 96, 128, 192, 256)),
    "Samples along a ray, a fan beam": (layout_with_samples, (16, 24, 32, 48, 64, 96)),
    "Deviations at which a Gaussian is cut": (layout_with_cut, (2, 2.5, 3, 3.5, 4)),
    "Cap on μ in 1/cm, a fan beam": (layout_with_cap, (0.2, 0.3, 0.4, 0.6, 0.8, 1.0)),
    "Highest harmonic of `reconstruct`": (reconstruct_with_harmonics, (24, 33, 34)),
    "Threshold on |μ|, `forward`": (forward_with_threshold, (1e-3, 1e-4, 1e-5, 1e-6)),
}


def main():
    for name, (build, values) in SETTINGS.items():
        for value in values:
            entry = Entry(name, "", [], build(value))
            passes = sum(examine(entry, seed, diagnose=False)[0] for seed in SEEDS)
            print(f"{name} = {value:g}: certified with {passes} of {len(SEEDS)} seeds", flush=True)
            if passes == len(SEEDS):
                break


if __name__ == "__main__":
    main()
