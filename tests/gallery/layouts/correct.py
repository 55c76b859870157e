"""Consistent projectors."""

import numpy as np

from . import geometries as g
from .cones import Bundle
from .rays import GaussLegendre, Joseph, Marching, Sampled, Siddon, SiddonExponential, Trapezoid
from .rotation import RotateAndSum, ThreeShears
from .scene import Projector
from .voxels import FourierSlice, PixelFan, PixelParallel, VoxelCones, VoxelThinCones

CONSTANT = {"attenuation": "constant"}
NONE = {"attenuation": "none"}


def matched(geometry, method, options=None):
    return Projector(geometry, method, options or {}, back="matched", transpose=True)


PROJECTORS = {
    # Single rays in the plane
    "rotate_bilinear": Projector(g.gamma_camera, RotateAndSum(), back=RotateAndSum()),
    "rotate_cubic": Projector(g.pixel_camera, RotateAndSum(order=3), CONSTANT),
    "rotate_nearest": Projector(g.pixel_camera, RotateAndSum(order=0)),
    "rotate_single": Projector(g.pixel_camera, RotateAndSum(dtype=np.float32)),
    "rotate_shears": Projector(g.gamma_camera, ThreeShears()),
    "parallel_siddon": matched(g.coarse_camera, SiddonExponential()),
    "parallel_joseph": matched(g.oblong_camera, Joseph()),
    "parallel_nearest": Projector(g.coarse_camera, Marching(order=0, density=2), CONSTANT),
    "parallel_pixel_driven": matched(g.wide_bin_camera, PixelParallel(), CONSTANT),
    "parallel_unmatched": Projector(g.gamma_camera, Joseph(), NONE, back=PixelParallel()),
    "parallel_fourier": Projector(g.oblong_camera, FourierSlice(), NONE),
    "fan_siddon": Projector(g.converging_fan, Siddon()),
    "fan_trapezoid": matched(g.converging_fan, Trapezoid(density=1.5)),
    "fan_unmatched": Projector(g.pinhole_fan, Sampled(), CONSTANT, back=PixelFan()),
    "fan_inverse_distance": Projector(g.pinhole_fan, Marching(), {"power": -1}),
    "chords_unmatched": Projector(g.single_slice, Joseph(), back=Siddon()),
    # V-lines
    "circle_marching": matched(g.circle_vlines, Marching(density=2)),
    "tilted_gauss_spline": Projector(g.tilted_vlines, GaussLegendre(order=3)),
    "tilted_siddon": matched(g.tilted_vlines, Siddon(), CONSTANT),
    "strip_nearest": matched(g.strip_vlines, Sampled(order=0, density=3), NONE),
    "strip_joseph": Projector(g.strip_vlines, Joseph(), {"power": 1}),
    "broken_trapezoid": Projector(g.broken_rays, Trapezoid()),
    "events_single": Projector(g.plane_events, Sampled(dtype=np.float32)),
    "thick_vline_rays": Projector(g.plane_events, Sampled(), CONSTANT | {"spread": 0.04}),
    "thick_vline_pixels": matched(g.plane_events, VoxelCones(), NONE | {"spread": 0.05}),
    "thick_vline_polar_map": Projector(g.tilted_vlines, VoxelCones(), {"spread": 0.045}),
    # In space
    "pinhole_siddon_3d": matched(g.multi_pinhole, SiddonExponential()),
    "pinhole_inverse_square_3d": Projector(g.multi_pinhole, Trapezoid(), CONSTANT | {"power": -2}),
    "beams_joseph_3d": matched(g.oblique_beams, Joseph()),
    "beams_nearest_3d": Projector(g.oblique_beams, Marching(order=0, density=2), NONE),
    "beams_unmatched_3d": Projector(g.oblique_beams, Marching(), back=Siddon()),
    "cone_surface": Projector(g.cone_array, Sampled(bundle=Bundle(2)), NONE | {"power": 1}),
    "cone_events_map": Projector(g.compton_heads, Sampled()),
    "cone_backscatter": matched(g.backscatter_events, Joseph(), CONSTANT),
    "cone_thin_voxels": Projector(g.cone_array, VoxelThinCones(), CONSTANT),
    "thick_cone_rays": Projector(g.compton_heads, Sampled(bundle=Bundle(2)), NONE | {"spread": 0.03}),
    "thick_cone_voxels": matched(g.cone_array, VoxelCones(), CONSTANT | {"spread": 0.055}),
    "thick_cone_single": Projector(
        g.compton_heads, VoxelCones(np.float32), NONE | {"spread": 0.07, "power": 1}
    ),
}
