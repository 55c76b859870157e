"""Faults, each with its acceptable codes, and the projectors that they are put in."""

from dataclasses import replace

import numpy as np

from . import broken as b
from . import geometries as g
from .correct import PROJECTORS
from .rays import Joseph, Siddon
from .scene import Projector, heading


def method(new):
    return lambda p: replace(p, method=new)


def bundle(kind):
    return lambda p: replace(p, method=replace(p.method, bundle=kind(p.method.bundle.density)))


def backprojector(new):
    return lambda p: replace(p, back=new)


def scene(change):
    return lambda p: replace(p, prepare_scene=lambda s: change(p.prepare_scene(s)))


def setting(name, value):
    return scene(lambda s: replace(s, **{name: value(s)}))


def grid(name, value):
    return setting("grid", lambda s: replace(s.grid, **{name: value(s.grid)}))


def views(value):
    return scene(lambda s: g.with_sampling(s, views=value(s.views)))


def bins(value):
    return scene(lambda s: g.with_sampling(s, bins=value(s)))


def shift(*pixels):
    return grid("centre", lambda cells: cells.centre + cells.pitch * np.array(pixels))


def image(change):
    return lambda p: replace(p, prepare_image=lambda f: change(p.prepare_image(f)), back=None)


def mu(change):
    return lambda p: replace(p, prepare_mu=lambda m: change(p.prepare_mu(m)))


def arrays(change):
    return lambda p: mu(lambda m: change(m) if np.ndim(m) else m)(image(change)(p))


def data(change):
    return lambda p: replace(p, finish=lambda d: change(p.finish(d)), back=None)


def mu_per_pixel(p):
    class PerPixel(type(p.method)):
        def depth(self, values, ell, width):
            return super().depth(values, ell, 1.0)

    return replace(p, method=PerPixel(density=p.method.density))


def corners_aligned(cells):
    return cells.pitch * cells.shape[0] / (cells.shape[0] - 1)


def with_endpoint(angles):
    return angles[0] + np.linspace(0, 2 * np.pi, len(angles))


BASES = PROJECTORS | {
    "backscatter_voxels": replace(PROJECTORS["thick_cone_single"], geometry=g.backscatter_events),
    "broken_plain": Projector(g.broken_rays, Siddon(), {"attenuation": "none"}),
    "camera_siddon": Projector(g.gamma_camera, Siddon()),
    "camera_joseph": Projector(g.gamma_camera, Joseph()),
}

# name: (codes, change)
FAULTS = {
    "branches_averaged": ("scale", setting("weight", lambda s: s.weight / 2)),
    "pixel_size_forgotten": ("scale", setting("weight", lambda s: s.weight / s.grid.pitch)),
    "mean_around_cone": ("scale", bundle(b.MeanAroundCone)),
    "gaussian_not_normalised": ("scale", method(b.PeakOfOne())),
    "back_averages_views": ("scale adjoint", backprojector(b.AveragesViews())),
    "pivot_at_half_count": ("offset", method(b.PivotAtHalfCount())),
    "bins_at_left_edges": ("offset", bins(lambda s: s.bins - (s.bins[1] - s.bins[0]) / 2)),
    "rotation_axis_off": ("offset", bins(lambda s: s.bins + 0.4 * s.grid.pitch)),
    "index_truncated": ("offset", method(b.Truncating(order=0, density=2))),
    "walls_at_centres": ("offset", shift(0.5, -0.5)),
    "origin_off_a_third": ("offset", shift(0.0, 1 / 3)),
    "corners_aligned": ("offset", grid("pitch", corners_aligned)),
    "slices_from_one": ("offset", shift(0.0, 0.0, 1.0)),
    "voxel_corners": ("offset", shift(-0.5, -0.5, -0.5)),
    "axes_swapped": ("orientation", arrays(np.transpose)),
    "rows_upside_down": ("orientation", arrays(np.flipud)),
    "clockwise": ("orientation", views(np.negative)),
    "starts_a_quarter_late": ("orientation", views(lambda v: v + np.pi / 2)),
    "bins_reversed": ("orientation", data(lambda d: d[:, ::-1])),
    "mu_sign": ("attenuation", mu(np.negative)),
    "mu_per_step": ("attenuation", mu_per_pixel),
    "mu_per_centimetre": ("attenuation", mu(lambda m: m / 10)),
    "mu_two_percent_high": ("attenuation", mu(lambda m: m * 1.02)),
    "mu_broad_beam": ("attenuation", mu(lambda m: m * 0.12 / 0.154)),
    "mu_ignored": ("attenuation", mu(lambda m: m * 0)),
    "map_transposed": ("attenuation", mu(np.transpose)),
    "map_flipped": ("attenuation", mu(np.flipud)),
    "map_rolled": ("attenuation", mu(lambda m: np.roll(m, 2, axis=1))),
    "map_not_rotated": ("attenuation", method(b.MapNotRotated())),
    "own_pixel_in_full": ("attenuation", method(b.InclusiveSum())),
    "own_pixel_left_out": ("attenuation", method(b.ExclusiveSum())),
    "traced_from_far_side": ("attenuation", method(b.SumFromFarSide())),
    "whole_chord_attenuation": ("attenuation", method(b.WholeChord())),
    "local_mu_times_distance": ("attenuation", method(b.LocalMu())),
    "depth_from_grid_edge": ("attenuation", method(b.DepthFromGridEdge())),
    "views_include_endpoint": ("sampling", views(with_endpoint)),
    "views_over_half_turn": ("sampling", views(lambda v: v / 2)),
    "radians_converted_twice": ("sampling", setting("angle", lambda s: np.radians(s.angle))),
    "angle_halved": ("sampling", setting("angle", lambda s: s.angle / 2)),
    "angles_evenly_spaced": ("sampling", setting("angle", lambda s: np.linspace(0, np.pi / 2, len(s.angle)))),
    "angles_at_bin_edges": ("sampling", setting("angle", lambda s: s.angle - (s.angle[1] - s.angle[0]) / 2)),
    "fan_read_as_flat": (
        "sampling offset",
        setting("axis", lambda s: -heading(s.views[:, None] + np.arctan(s.bins))),
    ),
    "frame_not_normalised": ("sampling weight", bundle(b.RawFrame)),
    "one_branch": ("branch", bundle(b.OneBranch)),
    "same_branch_twice": ("branch", bundle(b.SameBranchTwice)),
    "once_on_axis": ("branch", bundle(b.OnceOnAxis)),
    "branches_subtracted": ("branch", bundle(b.SignedBranches)),
    "no_slant_factor": ("quadrature weight", method(b.NoSlantFactor())),
    "ten_samples": ("quadrature", method(b.FixedSamples())),
    "cells_counted": ("quadrature weight", method(b.CountsCells())),
    "axis_not_normalised": ("quadrature weight", bundle(b.RawAxis)),
    "sixteen_azimuths": ("quadrature", bundle(b.SixteenAzimuths)),
    "no_sine": ("weight", bundle(b.NoSine)),
    "power_forgotten": ("weight", setting("power", lambda s: 0)),
    "power_one_higher": ("weight", setting("power", lambda s: s.power + 1)),
    "inverse_square_in_plane": ("weight", method(b.InverseSquareInPlane())),
    "no_klein_nishina": ("weight", setting("weight", lambda s: 1.0)),
    "klein_nishina_twice": ("weight", setting("weight", lambda s: s.weight**2)),
    "spread_read_as_fwhm": ("weight", setting("spread", lambda s: s.spread / 2.355)),
    "spread_too_wide": ("weight", setting("spread", lambda s: s.spread * 2**0.5)),
    "gaussian_in_cosine": ("weight", method(b.GaussianInCosine())),
    "gaussian_cut": ("scale weight", method(b.CutGaussian())),
    "cosine_sign_lost": ("weight sampling branch", method(b.UnsignedAngle(np.float32))),
    "rays_too_short": ("weight", method(b.StopsAtOneDiameter())),
    "lines_for_rays": ("weight branch", method(b.WholeLine())),
    "small_mask": ("weight", image(b.small_circle)),
    "stray_obliquity": ("weight", setting("weight", b.obliquity)),
    "image_clipped": ("nonlinear", image(lambda f: np.maximum(f, 0))),
    "faint_voxels_skipped": ("nonlinear", image(lambda f: f * (np.abs(f) > 0.05 * np.abs(f).max()))),
    "data_clipped": ("nonlinear", data(lambda d: np.maximum(d, 0))),
    "integer_counts": ("nonlinear", data(np.trunc)),
    "back_loses_repeats": ("adjoint", backprojector(b.RepeatedIndicesLost(density=2))),
    "back_unattenuated": ("adjoint attenuation", backprojector(b.UnattenuatedBack())),
    "back_rotates_forwards": ("adjoint orientation", backprojector(b.RotatesBackForwards())),
    "back_without_distance": ("adjoint weight", backprojector(b.FanWithoutDistance())),
    "claims_transpose": ("adjoint", lambda p: replace(p, transpose=True)),
    "first_map_cached": ("state", mu(b.remembers_first_map())),
    "buffer_never_cleared": ("state", data(b.never_cleared())),
    "map_scaled_in_place": ("mutation", method(b.ScalesMapInPlace())),
    "divides_by_zero_mu": ("non-finite", method(b.Unguarded())),
    "sinogram_transposed": ("shape", data(np.transpose)),
    "needs_even_size": ("crash", method(b.NeedsEvenSize())),
}

# base: faults that are put in it one at a time
SINGLES = {
    "rotate_bilinear": ["own_pixel_in_full", "back_rotates_forwards", "back_averages_views"],
    "rotate_cubic": ["clockwise", "sinogram_transposed"],
    "rotate_nearest": ["views_over_half_turn"],
    "rotate_single": ["pivot_at_half_count", "traced_from_far_side", "map_not_rotated", "needs_even_size"],
    "rotate_shears": ["pixel_size_forgotten", "map_transposed"],
    "parallel_siddon": ["walls_at_centres", "back_unattenuated", "rows_upside_down"],
    "parallel_joseph": ["no_slant_factor", "views_include_endpoint", "first_map_cached"],
    "parallel_nearest": ["index_truncated", "mu_per_centimetre", "integer_counts"],
    "parallel_pixel_driven": ["bins_at_left_edges", "mu_sign"],
    "parallel_unmatched": ["claims_transpose"],
    "parallel_fourier": ["starts_a_quarter_late", "rotation_axis_off"],
    "camera_siddon": ["divides_by_zero_mu"],
    "camera_joseph": ["map_scaled_in_place"],
    "fan_siddon": ["whole_chord_attenuation", "bins_reversed"],
    "fan_trapezoid": ["corners_aligned", "stray_obliquity"],
    "fan_unmatched": ["back_without_distance"],
    "fan_inverse_distance": ["mu_per_step", "fan_read_as_flat"],
    "circle_marching": ["once_on_axis", "angles_evenly_spaced", "back_loses_repeats"],
    "tilted_gauss_spline": ["origin_off_a_third", "mu_two_percent_high"],
    "tilted_siddon": ["same_branch_twice", "depth_from_grid_edge"],
    "strip_nearest": ["branches_averaged", "small_mask"],
    "strip_joseph": ["own_pixel_left_out", "one_branch"],
    "broken_trapezoid": ["angle_halved", "branches_subtracted"],
    "broken_plain": ["lines_for_rays", "cells_counted"],
    "events_single": ["ten_samples", "no_klein_nishina", "local_mu_times_distance"],
    "thick_vline_rays": ["spread_read_as_fwhm", "rays_too_short"],
    "thick_vline_pixels": ["inverse_square_in_plane", "axes_swapped", "gaussian_cut"],
    "thick_vline_polar_map": ["map_rolled", "data_clipped"],
    "pinhole_siddon_3d": ["axes_swapped", "map_flipped"],
    "pinhole_inverse_square_3d": ["power_one_higher", "axis_not_normalised"],
    "beams_joseph_3d": ["slices_from_one", "own_pixel_left_out"],
    "beams_nearest_3d": ["buffer_never_cleared", "index_truncated"],
    "beams_unmatched_3d": ["claims_transpose"],
    "cone_surface": ["power_forgotten", "mean_around_cone", "frame_not_normalised"],
    "cone_events_map": ["sixteen_azimuths", "mu_broad_beam", "radians_converted_twice"],
    "cone_backscatter": ["no_sine"],
    "cone_thin_voxels": ["angles_at_bin_edges", "mu_ignored"],
    "thick_cone_rays": ["klein_nishina_twice"],
    "thick_cone_voxels": ["gaussian_in_cosine", "gaussian_not_normalised"],
    "thick_cone_single": ["voxel_corners", "spread_too_wide", "faint_voxels_skipped"],
    "backscatter_voxels": ["cosine_sign_lost"],
}

PAIRS = [
    ("rotate_single", "traced_from_far_side", "clockwise"),
    ("rotate_bilinear", "pivot_at_half_count", "mu_broad_beam"),
    ("parallel_joseph", "no_slant_factor", "map_flipped"),
    ("parallel_pixel_driven", "bins_at_left_edges", "views_include_endpoint"),
    ("fan_siddon", "walls_at_centres", "image_clipped"),
    ("tilted_siddon", "one_branch", "mu_sign"),
    ("strip_joseph", "power_forgotten", "rows_upside_down"),
    ("events_single", "no_klein_nishina", "angle_halved"),
    ("circle_marching", "once_on_axis", "corners_aligned"),
    ("pinhole_siddon_3d", "slices_from_one", "mu_broad_beam"),
    ("cone_surface", "no_sine", "axes_swapped"),
    ("thick_cone_voxels", "spread_read_as_fwhm", "mu_ignored"),
]


def spoil(base, *names):
    """The accepted codes of each fault, and the operations of the projector that has them all."""
    projector = BASES[base]
    if len(names) > 1:
        projector = replace(projector, back=None)
    for name in names:
        projector = FAULTS[name][1](projector)
    if projector.back is None:
        projector = replace(projector, transpose=False)
    return [FAULTS[name][0].split() for name in names], projector.operations()
