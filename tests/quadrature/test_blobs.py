"""The judge's fixed rules against the refined quadrature of `phantoms.project`."""

import numpy as np
import pytest

from tests.certify import tiny
from tests.verdict import scenes
from vline_verify import layouts, phantoms
from vline_verify._geometry.declaration import Declaration
from vline_verify._phantoms.blobs import Blobs
from vline_verify._quadrature import Terms, blob_data
from vline_verify._verdict.projection.smooth import DRAFT, EXACT

BLUR, MAP = [0.0004, 0.0012, 0.0009], {"attenuation": "map"}
LAYOUTS = {
    "rays": tiny.rays(16, **MAP),
    "V-lines": tiny.events(16, 30, distance=0.5, power=1, **MAP),
    "thick V-lines": tiny.events(16, 20, spread=0.05, attenuation="constant"),
    "profile and normal": tiny.events(16, 20, spread=0.05, profile=scenes.PROFILE, normal=[1, 0.3], cosine=2),
    "blur": tiny.events(16, 12, angle=None, blur=BLUR, **MAP),
    "rays in a slab": tiny.events(16, 30, 3, angle=None, points=layouts.grid((16, 16, 5), 1 / 8), **MAP),
    "blur in space": tiny.events(16, 4, 3, angle=None, blur=BLUR, attenuation="constant"),
    "cones": tiny.events(16, 8, 3, power=-1, normal=[1, 0.3, 0], **MAP),
    "thick cones": tiny.events(16, 3, 3, spread=0.05, profile=scenes.PROFILE),
    "one plane": scenes.plane(16) | {"spread": 0, "attenuation": "constant"},
    "thick cones on one plane": scenes.plane(16),
}


@pytest.mark.parametrize("keys", LAYOUTS.values(), ids=LAYOUTS)
def test_the_fixed_rules_agree_with_refined_quadrature(keys):
    case = scenes.projection(keys)
    mu = case.scene.attenuation_map if case.has_map else case.named["mu"]
    due = phantoms.project(case.scene.source, keys, mu, tolerance=1e-5).ravel()[case.rows]
    exact, draft = (np.linalg.norm(each.expected - due) / np.linalg.norm(due) for each in (case, case.draft))
    # A fifth of the smallest limit, a gain of 1/(8·128). The kink of |n̂·ω|, and the outlines on one plane, cost more,
    # but those grids stop at M = 32 or have a declared response, where an error may stall at 1e-3.
    kinked = "normal" in keys or (case.layout.grid.is_plane_in_space and case.layout.spread.any())
    assert exact < (1e-3 if kinked else 2e-4)
    # The draft only serves the search for a cause.
    assert draft < 1e-2


@pytest.mark.parametrize("rule", [EXACT, DRAFT])
@pytest.mark.parametrize(
    ("start", "stop", "share"), [(0, np.inf, 1), (3, np.inf, 0.5), (0, 3, 0.5), (4, 9, 0)]
)
def test_a_ray_through_a_bump_has_the_closed_form(rule, start, stop, share):
    layout = Declaration.of({"points": tiny.box(4), "vertex": [[-3, 0.3]], "axis": [1, 0], "weight": 2})
    source, nothing = (
        Blobs.of(each, 2) for each in (phantoms.bump((0, 0), 0.5, amplitude=3, power=2), phantoms.Phantom())
    )
    found = blob_data(layout, source, nothing, Terms(0, 0.0), rule, (start, stop, 1.0))
    # ∫ (1 − r²/a²)² along a chord of half-length c is 16c⁵/(15a⁴).
    assert found.item() == pytest.approx(share * 2 * 3 * 16 * 0.4**5 / (15 * 0.5**4))
