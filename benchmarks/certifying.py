"""How long a certification takes, in processor time: the judge's own part, and a failure against its correct twin.

Run from the checkout: python -m benchmarks.certifying
"""

import os
import time

from tests.gallery.catalogue import entries
from tests.running.local import Local
from vline_verify._certify.assessment import Assessment
from vline_verify._certify.challenge import Challenge
from vline_verify._diagnosis.pipeline import STRICT

# A correct candidate of the gallery, and the same with one fault.
TWINS = {
    "Fan beam in the plane": ("collimators/fan_siddon", "collimators/fan_siddon_last_view_repeats_first"),
    "Blur in the plane": ("collimators/contour_cut", "collimators/contour_cut_cut_at_half_width"),
    "Slices in space": ("collimators/joseph_slices", "collimators/joseph_slices_map_without_obliquity"),
    "Blur in space": ("collimators/fourier_3d", "collimators/fourier_3d_first_heads_distance"),
    "List mode in space": ("responses/cone_voxel_list", "responses/cone_voxel_list_tilt_from_axis"),
}


def seconds(name: str) -> tuple[float, float]:
    """In all, and inside the candidate."""
    inside = []

    def timed(function):
        def call(*arguments):
            start = time.process_time()
            result = function(*arguments)
            inside.append(time.process_time() - start)
            return result

        return call

    entry, start = entries()[name], time.process_time()
    assessment = Assessment(
        Challenge.new(1), Local({key: timed(each) for key, each in entry.functions.items()})
    )
    if bool(assessment.diagnoses) != bool(entry.faults):
        raise SystemExit(f"{name} got a false verdict")
    return time.process_time() - start, sum(inside)


def main() -> None:
    os.environ.update({"VLINE_VERIFY_THREADS": "1", STRICT: "1"})
    # The first call loads the judge's kernels.
    seconds("collimators/fan_siddon")
    print("| Candidate | Passing, s | The judge's part, s | Failing, s | Ratio |")
    for kind, (correct, faulty) in TWINS.items():
        (passing, own), (failing, _) = seconds(correct), seconds(faulty)
        print(
            f"| {kind} | {passing:.1f} | {passing - own:.1f} | {failing:.1f} | {failing / passing:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
