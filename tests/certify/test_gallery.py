"""A part of the gallery, with one seed. benchmarks/gallery.py judges all of it."""

from collections import Counter
from pathlib import Path

import pytest

import vline_verify
from tests.gallery import faulty
from tests.gallery.catalogue import Entry, entries, examine
from vline_verify.certify import certify

GALLERY = entries()
SAMPLES = Path(__file__).parents[1] / "gallery" / "samples"
CORRECT = [
    *(name for name in GALLERY if name.startswith("c_")),
    *("printed-formulas", "three-term-recurrence", "float32-returned-as-float64", "algorithm-4.1-heavy"),
    *("rotate_nearest", "parallel_siddon", "parallel_unmatched", "tilted_siddon", "cone_thin_voxels"),
    *(name for name in GALLERY if name.startswith("scanners/c_")),
    *("collimators/contour_cut", "responses/vline_march_map"),
]
# With words that the diagnoses must hold.
FAULTY = {name: "" for name in GALLERY if name.startswith(("f_", "p_"))} | {
    "kernel-doubled": "multiplied by 2.",
    "kernel-mu-magnitude": "only in calls where μ < 0",
    "kernel-order-signed-in-one-sine": "where n is negative",
    "reconstruct-lam-of-section-5": "fixed in absolute units",
    "thick_vline_pixels_gaussian_cut": "off by -1",
    "kernel_hat-guarded-clip": "Digits are lost",
    "kernel_gradient-equation-3.5": "misprint in equation (3.5)",
    "abel_matrix-section-4.2": "Section 4.2 of the paper misprints",
    "abel_matrix-rounded-key": "a new process",
    "invert-step-S1": "(S1) of the paper misprints",
    "invert-lam-squared": "λ² is used",
    "forward-quarter-pixel": "0.25 pixel towards higher x",
    "forward-mu-one-percent": "μ is off by +1.0%",
    "forward-no-step-length": "pixel size",
    "forward-last-vertex-copied": "along p (the last of",
    "f_fwd_ray_R": "The rays end at ℓ = 1·R",
    "f_inv_nyquist": "n = P/2 is doubled",
    "rotate_single_traced_from_far_side": "from the wrong end",
    "parallel_pixel_driven_bins_at_left_edges": "the bins or the centre of rotation",
    "thick_vline_rays_spread_read_as_fwhm": "full width at half maximum",
    "pinhole_siddon_3d_map_flipped": "The map is mirrored",
    "tilted_siddon_one_branch_and_mu_sign": "is lost",
    "scanners/f_blur": "a blur that the layout does not declare",
    "scanners/f_border_back": "entries along index",
    "scanners/f_bp_twice": "multiplied by 2",
    "scanners/f_br_wrap": "",
    "scanners/f_ell_obliq": "cos of its angle to coordinate 2",
    "scanners/f_even_half": "even",
    "scanners/f_first_bin": "bin 0",
    "scanners/f_first_view": "view 0 (the first of 12",
    "scanners/f_last_events": "the last",
    "scanners/f_lm_sigshift": "`spread` is that of the",
    "scanners/f_map_turn": "views 1 to 5 and 7 to 11",
    "scanners/f_morv_clamp": "",
    "scanners/f_origin": "The image is read",
    "scanners/f_pin_chunk": "to 1175 (the last",
    "scanners/f_rot_bone": "capped",
    "scanners/f_rot_crop": "corners",
    "scanners/f_sid_eps": "",
    "scanners/f_slab_last": "the last entries",
    "scanners/f_slab_outer": "",
    "scanners/f_view_shift": "",
    "scanners/p_fp_area_lastview": "view 19 (the last of 20",
    "scanners/p_rot_alias_bp": "",
    "scanners/p_shift_map_flip": "The map is mirrored in index 0",
    "collimators/contour_cut_cut_at_half_width": "another blur than the declared one",
    "collimators/fan_siddon_early_exit": "a deep source",
    "collimators/fan_siddon_last_view_repeats_first": "view 23",
    "cameras/cone_joseph_first_plane_skipped": "count 0% in the beams that run towards",
    "cameras/rotate_sum_reflected_tails": "do not mirror",
    "spect/fan_siddon_gantry_angle_and_plain_back": "μ is ignored",
    "spect/pinhole_march_opaque_rays_stopped": "a deep source",
    "compton/vline_siddon_air_emits_nothing": "a source in air gives a result that is 0",
}
ON_LARGE_GRIDS = {"forward", "adjoint", "reconstruct", "project"}


def marked(names):
    return [
        pytest.param(name, marks=pytest.mark.long)
        if ON_LARGE_GRIDS & GALLERY[name].functions.keys()
        else name
        for name in names
    ]


@pytest.mark.parametrize("name", marked(CORRECT))
def test_a_correct_candidate_is_certified(name):
    assert examine(GALLERY[name], 0) == (True, [])


@pytest.mark.long
@pytest.mark.parametrize(("name", "seed"), [("product-integration", 2015), ("cone_events_map", 2002)])
def test_an_erratic_method_is_certified_with_an_unlucky_seed(name, seed):
    assert examine(GALLERY[name], seed) == (True, [])


@pytest.mark.parametrize("name", marked(FAULTY))
def test_each_fault_gets_one_right_diagnosis(name):
    entry = GALLERY[name]
    certified, diagnoses = examine(entry, 0)
    messages = "\n".join(diagnosis.message for diagnosis in diagnoses)
    assert not certified
    assert entry.named_by([diagnosis.cause.code for diagnosis in diagnoses]), messages
    assert max(Counter(diagnosis.operation for diagnosis in diagnoses).values()) <= len(entry.faults), (
        messages
    )
    assert FAULTY[name] in messages


def test_a_spawned_pool_in_a_file_with_a_hyphen():
    assert certify(SAMPLES / "c_ker_spawn-pool.py", seed=0)["verdict"] == "certified"


def mu_times(factor):
    return faulty.mu(lambda value: factor * value)


def times(factor):
    return faulty.output(lambda result, _: factor * result)


@pytest.mark.parametrize(
    ("of_kernel", "of_invert", "words"),
    [
        (mu_times(-1), mu_times(0.5), ["wrong sign", "multiplied by 1/2"]),
        (mu_times(1.3), mu_times(1.7), ["1.3", "1.7"]),
        (times(2), times(3), ["by 2.", "by 3."]),
        (mu_times(-1), mu_times(-1), ["The same cause fails invert"]),
    ],
)
def test_faults_of_one_kind_in_two_operations_are_merged_only_if_they_are_the_same(
    of_kernel, of_invert, words
):
    functions = {
        "kernel": of_kernel(vline_verify.kernel, "kernel"),
        "invert": of_invert(vline_verify.invert, "invert"),
    }
    _, diagnoses = examine(Entry("two operations", "", [[]], functions), 0)
    for diagnosis, expected in zip(diagnoses, words, strict=True):
        assert expected in diagnosis.message
