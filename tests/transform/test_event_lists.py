"""Lists of events: columns, impossible events and the sensitivity, in the library and on the command line."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import vline_verify as vv
from vline_verify import layouts, phantoms
from vline_verify._geometry.declaration import Declaration
from vline_verify._transform.sensitivity import checked_sensitivity

EXAMPLES = Path(__file__).parents[2] / "examples" / "python"
SIMULATION = runpy.run_path(EXAMPLES / "simulate_compton_events.py")

TURN = np.arange(30.0)
OUTWARD = np.stack([np.cos(TURN), np.sin(TURN)], axis=-1)
RING = {
    "points": layouts.grid((9, 9)),
    "vertex": 14 * OUTWARD,
    "axis": -OUTWARD,
    "angle": TURN / 100,
    "spread": np.full(30, 0.05),
    "attenuation": "none",
}
GOOD = ~np.isin(TURN, (3, 7, 8, 20))


def image_of(keys):
    return layouts.Layout(**keys).mlem(sensitivity=1, iterations=3)


def only(kept):
    return RING | {name: RING[name][kept] for name in ("vertex", "axis", "angle", "spread")}


def spoilt():
    keys = only(np.ones(30, bool))
    keys["angle"][[3, 7]], keys["axis"][8], keys["spread"][20] = np.nan, 0, np.inf
    return keys


@pytest.mark.parametrize(
    "keys",
    [
        {"angle": RING["angle"][:, None]},
        {"weight": 1 + TURN[:, None]},
        {"spread": RING["spread"][:, None]},
        {"vertex": RING["vertex"][:, None], "axis": RING["axis"][:, None]},
    ],
    ids=["angle", "weight", "equal spreads", "vectors"],
)
@pytest.mark.parametrize("arguments", [{"sensitivity": 1}, {"counts": 1 + TURN}])
def test_a_column_is_refused(keys, arguments):
    with pytest.raises(vv.InputError, match=r"30 × 30 data.* the shape \(30,\), not that of a column"):
        layouts.Layout(**RING | keys).mlem(**arguments)


def test_a_long_column_is_named_at_once():
    with pytest.raises(vv.InputError, match=r"angle must have the shape \(5000,\), not \(5000, 1\)"):
        layouts.Layout(
            points=RING["points"], vertex=np.ones((5000, 2)), axis=(1, 0), angle=np.ones((5000, 1))
        )


@pytest.mark.filterwarnings("error")
def test_as_many_angles_as_vertices_may_be_binned():
    keys = layouts.circle(8, 9, 8, 4, attenuation="none")
    assert layouts.Layout(**keys).mlem(phantoms.project(phantoms.bumps(8), keys, 0), iterations=1).any()


def test_impossible_events_are_refused_or_left_out_and_counted():
    with pytest.raises(vv.InputError, match=r"2 with no finite angle, first at index 3.*usable_events"):
        layouts.Layout(**spoilt())
    with pytest.warns(vv.DataWarning, match=r"4 of 30 events.*1 with both hits in one place") as caught:
        keys = layouts.usable_events(spoilt())
    assert [warning.filename for warning in caught] == [__file__]
    assert np.array_equal(image_of(keys), image_of(only(GOOD)))


def test_a_missing_position_is_an_impossible_event():
    absorbed = np.where(GOOD[:, None], 15 * OUTWARD, np.nan)
    keys = layouts.event_list(RING["points"], RING["vertex"], absorbed, RING["angle"])
    with pytest.warns(vv.DataWarning, match="4 with no finite axis"):
        assert layouts.Layout(**layouts.usable_events(keys)).data_shape == (26,)


@pytest.mark.filterwarnings("error")
def test_events_that_are_not_valid_may_hold_anything():
    keys = spoilt()
    keys["angle"][0] = -999
    valid = GOOD & (TURN > 0)
    assert np.array_equal(image_of(layouts.usable_events(keys, valid)), image_of(only(valid)))


@pytest.mark.parametrize(
    ("keys", "valid", "cause"),
    [
        ({"angle": np.full(30, np.nan)}, None, "no event is left"),
        ({"angle": TURN}, None, "in radians"),
        ({"angle": TURN[:5]}, None, "a list of N events"),
        ({}, GOOD[:5], "valid must have the shape"),
    ],
)
def test_what_leaving_out_does_not_mend(keys, valid, cause):
    with pytest.raises(vv.InputError, match=cause):
        layouts.Layout(**layouts.usable_events(RING | keys, valid))


@pytest.mark.parametrize(
    ("words", "kept", "count"),
    [
        ("events.npz --nan-is-missing", GOOD, "Left out 4 of 30 events: 2 with no finite angle"),
        ("events.mat --nan-is-missing", GOOD, "Left out 4 of 30 events"),
        (
            "events.npz --valid late.npy",
            GOOD & (TURN > 4),
            "Left out 8 of 30 events: 5 marked as not valid; 1 with",
        ),
        ("events.npz ones.npy --nan-is-missing", GOOD, "Left out 4 of 30"),
        ("column.npz", TURN >= 0, "Wrote"),
    ],
)
def test_the_command_leaves_impossible_events_out(command, words, kept, count):
    np.savez("events", **spoilt())
    savemat("events.mat", spoilt(), oned_as="column")
    np.savez("column", **RING | {"angle": RING["angle"][:, None]})
    np.save("late", TURN > 4)
    np.save("ones", np.ones(30))
    status, output, errors = command(
        *f"reconstruct --sensitivity 1 --iterations 3 --out a.npy --layout {words}".split()
    )
    assert (status, count in output, "warning" in errors) == (0, True, False)
    assert np.array_equal(np.load("a.npy"), image_of(only(kept)))


@pytest.mark.parametrize(
    ("keys", "words", "status", "cause"),
    [
        (spoilt(), "--sensitivity 1", 2, "--nan-is-missing"),
        (RING | {"spread": 2.0}, "--sensitivity 1", 0, "π/180"),
        (only(OUTWARD[:, 0] > 0.7), "--sensitivity 1", 0, "--sensitivity solid-angle"),
        (
            RING | {"attenuation": "map"},
            "--sensitivity solid-angle --mu-map ct.npy",
            2,
            "ct.npy: mu runs from -1000",
        ),
        (RING | {"attenuation": "constant"}, "--sensitivity solid-angle --mu 1.5", 0, "Check the units"),
    ],
)
def test_the_command_names_the_cause(command, keys, words, status, cause):
    np.savez("events", **keys)
    np.save("ct", np.pad(np.zeros((5, 5)), 2, constant_values=-1000))
    found, _, errors = command(*f"reconstruct --layout events.npz --iterations 1 --out a.npy {words}".split())
    assert (found, cause in errors, Path("a.npy").exists()) == (status, True, not status), errors


def modelled(keys, mu=0.0):
    return checked_sensitivity("solid-angle", Declaration.of(keys), np.array(mu))


def test_the_model_is_the_solid_angle_of_a_square_however_the_events_crowd():
    vertex = SIMULATION["simulate"](30_000)[:, :3]
    points, side = layouts.grid((5, 4, 6), 20, (10, 0, 90)), SIMULATION["HALF_SIDE"]
    x, y, z = np.moveaxis(points, -1, 0)
    exact = sum(
        np.arctan(u * v / (z * np.sqrt(u**2 + v**2 + z**2)))
        for u in (side - x, side + x)
        for v in (side - y, side + y)
    )
    found = modelled({"points": points, "vertex": vertex, "axis": (0, 0, 1), "angle": 1, "normal": (0, 0, 1)})
    # The parts at the rim are smaller than the others, by up to a half. Over this grid the angle varies eightfold.
    assert found == pytest.approx(exact / exact.mean(), rel=0.1)


def test_the_model_raises_the_cosine_to_its_power():
    points = layouts.grid((6, 6))
    keys = {"points": points, "vertex": (-5, 0), "axis": (1, 0), "angle": 0.1, "normal": (1, 0), "cosine": 3}
    offsets = points - (-5, 0)
    exact = offsets[..., 0] ** 3 / np.linalg.norm(offsets, axis=-1) ** 4
    assert modelled(keys) == pytest.approx(exact / exact.mean())


@pytest.mark.parametrize("power", [0, 1])
@pytest.mark.parametrize("attenuation", ["constant", "map"])
def test_the_model_follows_power_and_attenuation(attenuation, power):
    points = layouts.grid((16, 16), 0.5)
    keys = {"points": points, "vertex": (-12, 0), "axis": (1, 0), "angle": 0.1, "power": power}
    distance = np.linalg.norm(points - (-12, 0), axis=-1)
    path = distance if attenuation == "constant" else distance * (points[..., 0] + 4) / (points[..., 0] + 12)
    found = modelled(
        keys | {"attenuation": attenuation}, 0.2 if attenuation == "constant" else np.full((16, 16), 0.2)
    )
    ratio = (found / (distance ** (power - 1) * np.exp(-0.2 * path)))[1:-1, 3:-3]
    # Attenuation changes by a tenth across a pixel, and the rays sample it to a part of that.
    assert ratio == pytest.approx(ratio.mean(), rel=0.03)


@pytest.mark.parametrize(
    ("keys", "name", "cause"),
    [({"angle": None, "spread": 0}, "solid-angle", "has rays"), ({}, "solid", "must be 'solid-angle'")],
)
def test_sensitivities_that_do_not_exist(keys, name, cause):
    with pytest.raises(vv.InputError, match=cause):
        layouts.Layout(**RING | keys).mlem(sensitivity=name)


@pytest.mark.filterwarnings("ignore:Left out")
def test_the_example_finds_sources_of_two_to_one_and_uniform_does_not(tmp_path, monkeypatch):
    path = tmp_path / "events.csv"
    monkeypatch.setattr("sys.argv", ["", str(path)])
    runpy.run_path(EXAMPLES / "simulate_compton_events.py", run_name="__main__")
    lines = path.read_text().splitlines()[:900]
    path.write_text("\n".join([*lines, "1,2,0,600,1,2,-20,61.7", "1,,0,100,1,2,-20,561.7"]))
    example = runpy.run_path(EXAMPLES / "compton_from_csv.py")

    def ratio(image):
        near, far = (
            image[np.linalg.norm(example["POINTS"] - at, axis=-1) < 25].sum() for at in SIMULATION["SOURCES"]
        )
        assert near + far > 0.9 * image.sum()
        return near / far

    # The far source gives about 200 events, so the ratio has a standard error of 8%.
    assert ratio(example["reconstruct"](path)) == pytest.approx(2, rel=0.24)
    mlem = layouts.Layout.mlem
    monkeypatch.setattr(layouts.Layout, "mlem", lambda self, **_: mlem(self, sensitivity=1, iterations=10))
    with pytest.warns(vv.DataWarning, match="sensitivity is uniform"):
        assert ratio(example["reconstruct"](path)) > 3.5
