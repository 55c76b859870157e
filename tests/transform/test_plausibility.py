"""`Layout.mlem` names a wrong map or width by its cause, and is quiet on good ones."""

import numpy as np
import pytest

import vline_verify as vv
from vline_verify import layouts, phantoms

pytestmark = pytest.mark.filterwarnings("error")

# A head in mm, and a body of the same shape whose radius has the optical depth 0.4, as a rat's has.
KEYS = layouts.parallel_beam(
    layouts.grid((24, 24), 9), np.arange(24) * np.pi / 12, np.linspace(-108, 108, 25)
)
LAYOUT = layouts.Layout(**KEYS)
SOURCE, WATER = phantoms.bumps(90), phantoms.disc((0, 0), 90, amplitude=0.015)
MU = phantoms.values(WATER, KEYS["points"])
COUNTS = vv.poisson_noise(phantoms.project(SOURCE, KEYS, WATER), 1e6, seed=0, counts=True)
HOUNSFIELD = 1000 * (MU / 0.015 - 1)
CORNERS = np.linalg.norm(KEYS["points"], axis=-1) > 108


@pytest.mark.parametrize(
    ("mu", "cause"),
    [
        (10 * MU, r"typically 0.15, lets only .* 0.15/cm is 0.015"),
        (9 * MU, "Check the units"),
        (MU / 10, "fit 10 times mu better"),
        (-MU, "negative in 316 pixels, down to -0.015"),
        (np.where(CORNERS, -0.03, MU), "set air and padding to 0"),
    ],
    ids=["per cm", "per pixel", "a tenth", "negative", "padded"],
)
@pytest.mark.parametrize("iterations", [None, 1])
def test_a_wrong_map_warns(mu, cause, iterations):
    with pytest.warns(vv.DataWarning, match=cause) as caught:
        LAYOUT.mlem(COUNTS, mu, iterations=iterations)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("mu", "cause"),
    [
        (HOUNSFIELD, "from -1000 to 0, as Hounsfield units do"),
        (np.where(MU, 40, -90).astype(np.int16), "Hounsfield"),
        ((HOUNSFIELD + 1024).astype(np.uint16), "whole numbers"),
        (np.round(1e4 * MU).astype(np.uint8), "whole numbers"),
        (MU > 0, "as a mask"),
        (1000 * MU + 1e-3, "one pixel of 9 has the optical depth 135"),
    ],
)
def test_a_senseless_map_is_refused(mu, cause):
    with pytest.raises(vv.InputError, match=cause):
        LAYOUT.mlem(COUNTS, mu)


def test_the_projector_names_hounsfield_units_too():
    with pytest.raises(vv.InputError, match="Hounsfield"):
        LAYOUT.project(MU, HOUNSFIELD)


def test_the_data_show_a_wrong_unit_in_a_small_object():
    counts = phantoms.project(SOURCE, KEYS, 0.3 * WATER)
    LAYOUT.mlem(counts, 0.3 * MU, iterations=2)
    with pytest.warns(vv.DataWarning, match=r"fit 0\.1 times mu better"):
        LAYOUT.mlem(counts, 3 * MU, iterations=2)


@pytest.mark.parametrize(("mu", "cause"), [(0.15, "Check the units"), (-0.015, "negative: -0.015")])
def test_a_wrong_constant_warns(mu, cause):
    counts = phantoms.transform(SOURCE, 90, 0.015, 16, 12)
    layout = layouts.Layout(**layouts.circle(90, 16, 12, 12))
    layout.mlem(counts, 0.015, iterations=1)
    with pytest.warns(vv.DataWarning, match=cause):
        layout.mlem(counts, mu, iterations=1)


@pytest.mark.parametrize(
    ("body", "noise"),
    [
        (WATER, 0),
        (WATER, 30),
        (3 * WATER, 0),
        (WATER + phantoms.disc((30, 0), 12, amplitude=0.2), 0),
        (0 * WATER, 0),
    ],
    ids=["head", "noisy CT", "large patient", "implant", "air"],
)
@pytest.mark.parametrize("unit", [1, 1e-3], ids=["mm", "m"])
def test_good_maps_are_quiet(body, noise, unit):
    """In 1/m, water is the whole number 15."""
    mu = phantoms.values(body, KEYS["points"]) + np.random.default_rng(0).normal(0, 15e-6 * noise, MU.shape)
    counts = vv.poisson_noise(phantoms.project(SOURCE, KEYS, body), 1e5, seed=0)
    layout = layouts.Layout(**KEYS | {key: unit * KEYS[key] for key in ("points", "vertex")})
    image = layout.mlem(counts, mu / unit, iterations=10)
    # Pixels of a tenth of the radius misplace the body's edge by a few hundredths of its depth.
    assert unit * image.sum() == pytest.approx(phantoms.values(SOURCE, KEYS["points"]).sum(), rel=0.1)


V_LINES = layouts.circle(8, 6, 5, 4, attenuation="none")
TOP_HAT = np.array([[-1, 1], [1, 1]])


@pytest.mark.parametrize(
    ("good", "wrong", "cause"),
    [
        ({"spread": np.radians(2)}, {"spread": 2.0}, r"2 radians, or 115°.* π/180"),
        ({"spread": 0.25}, {"spread": np.linspace(0.4, 1, 6)}, "typically 0.7 radians"),
        (
            {"spread": 1, "profile": TOP_HAT * (0.1, 1)},
            {"spread": 1, "profile": TOP_HAT * (3, 1)},
            "and profile",
        ),
        ({"angle": None, "blur": (0.2, 0, 0)}, {"angle": None, "blur": (20, 0, 0)}, "σ = 4.47"),
    ],
)
def test_a_width_in_the_wrong_unit_warns(good, wrong, cause):
    def reconstruct(keys):
        layout = layouts.Layout(**V_LINES | keys)
        layout.mlem(np.full(layout.data_shape, 2), iterations=1)

    reconstruct(good)
    with pytest.warns(vv.DataWarning, match=cause):
        reconstruct(wrong)
