"""`simulate` and `reconstruct` on incomplete data, odd shapes and layouts."""

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.io import savemat

import vline_verify as vv
from vline_verify import layouts, phantoms
from vline_verify._geometry.grid import Grid
from vline_verify._geometry.pictures import data_panel, image_panels
from vline_verify._phantoms.shapes import describe

CIRCLE = "--radius 8 --mu 0.15"
PHANTOM, MAP = phantoms.bumps(8), phantoms.bump((0, 1), 6, amplitude=0.2)
DATA = phantoms.transform(PHANTOM, 8, 0.15, 20, 16)
VALID = np.ones(DATA.shape, dtype=bool)
VALID[:, 5] = VALID[0] = False
KEYS = layouts.parallel_beam(layouts.grid((18, 20), 1), np.arange(12) * np.pi / 6, np.linspace(-8, 8, 15))
LAYOUT = layouts.Layout(**KEYS)
IMAGE, MU = (phantoms.values(each, KEYS["points"]) for each in (PHANTOM, MAP))
COUNTS = phantoms.project(PHANTOM, KEYS, MAP)


@pytest.fixture
def run(command):
    """The result, the output and the errors of a command that must succeed."""
    holed = np.where(VALID, DATA, np.nan)
    arrays = {"data": DATA, "holed": holed, "valid": VALID, "image": IMAGE, "mu": MU, "counts": COUNTS}
    for name, array in arrays.items():
        np.save(name, array)
    np.savez("layout", **KEYS)
    np.savez("scan", data=holed, mask=VALID)
    Path("mu.json").write_text(json.dumps({"format": 1, "shapes": describe(MAP)}))
    Path("holed.csv").write_text(
        "".join(",".join(map(repr, row)).replace("nan", "") + "\n" for row in holed.tolist())
    )

    def call(words):
        status, output, errors = command(*words.split(), "--out", "result.npy")
        assert status == 0, errors
        return np.load("result.npy"), output, errors

    return call


@pytest.mark.parametrize(
    "words",
    [
        "data.npy --valid valid.npy",
        "holed.npy --nan-is-missing",
        "holed.csv --nan-is-missing --keep-empty",
        "scan.npz --variable data --valid scan.npz:mask",
    ],
)
def test_ways_to_mark_missing_data(run, words):
    image, _, errors = run(f"reconstruct {words} {CIRCLE}")
    assert np.array_equal(image, vv.reconstruct(DATA, 8, 0.15, 16, valid=VALID))
    assert not errors


def test_empty_cells_as_spacing(run):
    Path("padded.csv").write_text("".join(",".join(map(repr, row)) + ",\n" for row in DATA.tolist()))
    assert np.array_equal(
        run(f"reconstruct padded.csv --skip-empty {CIRCLE}")[0], vv.reconstruct(DATA, 8, 0.15, 16)
    )


def test_a_delimiter_that_ends_each_line_warns_unless_the_layout_gives_the_shape(run):
    for name, values in ("data", DATA), ("counts", COUNTS.T):
        np.savetxt(f"{name}.csv", values, delimiter=",", newline=",\n")
    image, _, errors = run(f"reconstruct data.csv {CIRCLE}")
    assert np.array_equal(image, vv.reconstruct(DATA, 8, 0.15, 16))
    assert errors.startswith("warning: data.csv: column 18 is empty")
    image, _, errors = run(
        "reconstruct counts.csv --transpose --layout layout.npz --mu-map mu.npy --iterations 9"
    )
    assert np.array_equal(image, LAYOUT.mlem(COUNTS, MU, iterations=9))
    assert "counts.csv" not in errors


def test_each_variable_that_is_taken_is_printed(run):
    output = run(f"reconstruct scan.npz --variable data --valid scan.npz:mask {CIRCLE}")[1]
    assert output.startswith("Read from scan.npz: 'data' (20×17)\nRead from scan.npz: 'mask' (20×17)\n")


def test_mlem_takes_a_mask_and_says_where_it_stopped(run):
    image, output, _ = run(f"reconstruct holed.npy --nan-is-missing --method mlem {CIRCLE}")
    assert np.array_equal(image, vv.mlem(DATA, 8, 0.15, 16, valid=VALID))
    assert "all of row 0 and column 5" in output
    assert output.count("chose iterations = ") == 1


@pytest.mark.parametrize("method", ["spline", "tikhonov", "mlem --iterations 1"])
def test_every_method_warns_once_of_a_dead_column(run, method):
    np.save("dead.npy", DATA * VALID[1])
    errors = run(f"reconstruct dead.npy --method {method} {CIRCLE}")[2]
    assert errors.count("column q = 5") == errors.count("--valid FILE") == 1


def test_the_advice_for_a_stack_with_the_slice_last_is_right(run):
    np.save("stack.npy", np.stack([DATA, 2 * DATA], axis=-1))
    np.save("masks.npy", np.stack([VALID, VALID], axis=-1))
    errors = run(f"reconstruct stack.npy {CIRCLE}")[2]
    assert ("--slices-last" in errors, "--transpose" in errors) == (True, False)
    image, _, errors = run(f"reconstruct stack.npy --slices-last --valid masks.npy {CIRCLE}")
    assert image == pytest.approx(vv.reconstruct([DATA, 2 * DATA], 8, 0.15, 16, valid=VALID), abs=1e-12)
    assert not errors


def test_even_sized_images_converge_at_second_order(run):
    errors = []
    for size in 32, 64:
        np.save("even.npy", [phantoms.values(PHANTOM, layouts.grid((size, size), 16 / (size - 1)))] * 2)
        data = run(f"simulate even.npy --vertices 20 --steps 16 {CIRCLE}")[0]
        errors.append(np.linalg.norm(data - DATA))
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.2)


def test_negative_data_and_the_way_past_them(run, command):
    image = phantoms.sample(PHANTOM, 8, 8) - 0.001 * phantoms.sample(phantoms.disc((0, 0), 8), 8, 8)
    np.save("ringing.npy", image)
    words = f"simulate ringing.npy --photons 1e4 {CIRCLE}"
    status, _, errors = command(*words.split(), "--out", "a.npy")
    assert (status, "--clip-negative" in errors) == (2, True)
    data, output, _ = run(f"{words} --clip-negative")
    assert np.array_equal(
        data, vv.poisson_noise(np.maximum(vv.forward(image, 8, 0.15, 100, 100), 0), 1e4, seed=0)
    )
    assert "negative values to 0" in output


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("bumps --radius 8 --mu-map mu.json", lambda: COUNTS),
        ("bumps --radius 8 --mu-map mu.npy", lambda: LAYOUT.project(IMAGE, MU)),
        ("image.npy --mu-map mu.json", lambda: LAYOUT.project(IMAGE, MU)),
        ("bumps --mu 0.1", lambda: phantoms.project(phantoms.bumps(8.5), KEYS, 0.1)),
    ],
)
def test_simulate_in_a_layout(run, words, expected):
    data, _, errors = run(f"simulate {words} --layout layout.npz")
    assert (data, errors) == (pytest.approx(expected(), abs=1e-12), "")


def test_a_phantom_beyond_the_grid_warns(run):
    assert "edge of the layout's grid" in run("simulate discs --radius 14 --mu 0 --layout layout.npz")[2]


def test_reconstruct_in_a_layout_with_a_picture(run):
    image, _, errors = run("reconstruct counts.npy --layout layout.npz --mu-map mu.npy --out image.png")
    assert np.array_equal(image, LAYOUT.mlem(COUNTS, MU))
    assert (imread("image.png").std() > 0.1, errors) == (True, "")


def test_a_list_of_events_from_matlab(run):
    phi = np.arange(30.0)
    outward = np.stack([np.cos(phi), np.sin(phi)], axis=-1)
    keys = {"points": KEYS["points"], "vertex": 14 * outward, "axis": -outward, "angle": phi / 100}
    savemat("events.mat", keys | {"attenuation": "none", "power": 0}, oned_as="column")
    np.save("chance.npy", 1 + MU)
    image = run("reconstruct --layout events.mat --sensitivity chance.npy --iterations 3")[0]
    assert np.array_equal(image, layouts.Layout(**keys).mlem(mu=0, sensitivity=1 + MU, iterations=3))


OFFSETS = np.linspace(-8, 8, 9)
SCANNERS = {
    "collimator": layouts.spect_camera(
        layouts.grid((10, 10, 8), 2),
        [0, 2],
        OFFSETS[3:5],
        OFFSETS[::2],
        14,
        (0.03, 1),
        support="grid",
        normal=(1, 2, 3),
    ),
    "one plane": {
        "points": layouts.grid((10, 9, 2), 2, (0, 0, 1))[:, :, :1],
        "vertex": np.column_stack([OFFSETS, OFFSETS[::-1] / 2, [12] * 9]),
        "axis": (0.1, 0, -1),
        "angle": np.linspace(0.1, 0.6, 9),
        "spread": 0.1,
        "profile": [(-1, 1), (1, 1)],
        "normal": (0, 0, 1),
        "cosine": 2,
        "support": np.ones((10, 9, 1), bool),
    },
}


@pytest.mark.parametrize("file", ["scanner.npz", "scanner.mat"])
@pytest.mark.parametrize("keys", SCANNERS.values(), ids=SCANNERS)
def test_the_keys_of_real_scanners_come_from_a_file(run, keys, file):
    np.savez("scanner", **keys)
    # MATLAB drops a last axis of length 1.
    savemat("scanner.mat", keys | {"support": np.squeeze(keys["support"])})
    source, layout = phantoms.bump((1, -1, 0), 5), layouts.Layout(**keys, attenuation="constant")
    Path("source.json").write_text(json.dumps({"format": 1, "shapes": describe(source)}))
    np.save("image", image := phantoms.values(source, keys["points"]))
    exact, _, errors = run(f"simulate source.json --layout {file} --mu 0.1")
    assert exact == pytest.approx(phantoms.project(source, keys | {"attenuation": "constant"}, 0.1))
    assert "edge" not in errors
    counts = run(f"simulate image.npy --layout {file} --mu 0.1 --out counts.npy")[0]
    assert counts == pytest.approx(layout.project(image, 0.1))
    found = run(f"reconstruct counts.npy --layout {file} --mu 0.1 --iterations 2 --out image.png")[0]
    assert found == pytest.approx(layout.mlem(counts, 0.1, iterations=2))


def test_one_plane_in_space_is_shown_by_its_own_coordinates():
    (panel,) = image_panels("", Grid.through(layouts.grid((4, 5, 6), (1, 1, -2))[:, 0]), np.ones((4, 6)))
    assert (panel["xlabel"], panel["ylabel"], list(panel["extent"])) == ("x", "z", [-1.5, 1.5, -5, 5])


def test_pictures_follow_the_coordinates():
    points = layouts.grid((4, 5, 6), (1, -2, 3))[..., ::-1]
    image = np.zeros((4, 5, 6))
    image[0, 0, 5] = 1
    assert points[0, 0, 5].tolist() == [7.5, 4, -1.5]
    top = image_panels("f", Grid.through(points), image)[0]
    assert (top["title"], top["extent"], top["values"][5, 4]) == ("f, z = -1.5", [-7.5, 7.5, -4, 4], 1)
    oblique = Grid.through(layouts.grid((3, 4)) @ [[1, 1], [-1, 1]])
    assert image_panels("f", oblique, np.ones((3, 4)))[0]["xlabel"] == "index 0"
    assert data_panel("g", image[:, None])["title"] == "g, index 0 = 2"
    assert data_panel("g", np.ones((1, 3)))["series"][0]["y"] == [1, 1, 1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (f"reconstruct holed.npy {CIRCLE}", "--nan-is-missing"),
        (f"reconstruct holed.npy --nan-is-missing --method tikhonov {CIRCLE}", "complete data"),
        (f"reconstruct data.npy --valid counts.npy {CIRCLE}", "valid must"),
        (f"reconstruct data.npy --valid scan.npz {CIRCLE}", "FILE:VARIABLE"),
        (f"reconstruct data.npy --valid valid.npy --out valid.npy {CIRCLE}", "replace the input valid.npy"),
        (f"reconstruct absent.npy --out a.bmp {CIRCLE}", "extension"),
        (f"reconstruct data.npy --mu-map mu.npy {CIRCLE}", "needs --layout"),
        (f"reconstruct {CIRCLE}", "DATA"),
        ("reconstruct data.npy --mu 0", "--radius"),
        ("reconstruct data.npy --radius 1e308 --mu 0 --out a.png", "cannot be drawn"),
        ("reconstruct data.npy --radius 1e300 --mu 0 --method tikhonov", "change the unit"),
        ("reconstruct counts.npy --layout layout.npz", "--mu or --mu-map"),
        ("reconstruct counts.npy --layout layout.npz --mu 0 --method spline", "--method mlem"),
        ("reconstruct counts.npy --layout layout.npz --mu 0 --out layout.npz", "replace the input"),
        ("reconstruct counts.npy --layout layout.npz --mu-map mu.npy --out mu.npy", "replace the input"),
        ("reconstruct counts.npy --layout layout.npz --mu-map data.npy", "needs (18, 20)"),
        ("reconstruct data.npy --layout layout.npz --mu 0", "needs (12, 15)"),
        ("reconstruct counts.npy --layout scan.npz --mu 0", "scan.npz: the layout has the unknown key"),
        ("reconstruct --layout layout.npz --mu 0", "--sensitivity"),
        ("simulate bumps --layout layout.npz --mu 0 --steps 4", "--steps"),
        ("simulate bumps --layout layout.npz --mu 0 --mu-map mu.npy", "not both"),
        (f"simulate image.npy {CIRCLE}", "square"),
    ],
)
def test_bad_input_names_its_cause_and_loses_nothing(run, command, words, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, _, errors = command(*words.split(), "--out", "new.npy")
    assert (status, cause in errors, "Traceback" in errors) == (2, True, False), errors
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
