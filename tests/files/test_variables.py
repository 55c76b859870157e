"""All variables of a file, and arrays of other dimensions."""

import re
import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

from vline_verify import layouts
from vline_verify._base.errors import DataWarning, InputError
from vline_verify._files import encode_array, read_array, read_variables
from vline_verify._files.layouts import read_layout
from vline_verify._geometry.declaration import Declaration

pytestmark = pytest.mark.usefixtures("in_process")
STORED = Path(__file__).parent / "stored"
LAYOUT = {
    "points": np.arange(48.0).reshape(2, 3, 4, 2),
    "spread": 0.25,
    "power": -1,
    "transpose": True,
    "attenuation": "constant",
}


def save_hdf5(path, variables):
    with h5py.File(path, "w") as file:
        file.attrs["power"] = variables.pop("power")
        file.update(variables)


@pytest.mark.parametrize("save", [lambda path, named: np.savez(path, **named), scipy.io.savemat, save_hdf5])
def test_a_layout_comes_back_whole(tmp_path, save):
    with (tmp_path / "layout").open("w+b") as stream:
        save(stream, LAYOUT | {"essay": "x" * 5000})
    variables = read_variables(tmp_path / "layout")
    assert variables.keys() == LAYOUT.keys() and type(variables["attenuation"]) is str
    for name, value in LAYOUT.items():
        np.testing.assert_array_equal(variables[name], value, strict=True)


def save_group(path, variables):
    with h5py.File(path, "w") as file:
        file["counts"], group = variables["counts"], file.create_group("scan")
        group.update({name: value for name, value in variables["scan"].items() if name != "power"})
        group.attrs.update(power=variables["scan"]["power"], NX_class="NXcollection")


@pytest.mark.parametrize("save", [scipy.io.savemat, save_group])
def test_a_layout_inside_one_group_or_struct(tmp_path, save):
    path, said = tmp_path / "a.mat", []
    save(path, {"scan": LAYOUT, "counts": np.ones((2, 3))})
    np.testing.assert_equal(read_layout(path, said.append), LAYOUT)
    assert said == [f"Read from {path}: the variables in 'scan', and passed over 'counts' (2×3)"]
    scipy.io.savemat(path, {"a": LAYOUT, "b": LAYOUT})
    with pytest.raises(InputError, match="several groups hold 'points': 'a', 'b'"):
        read_layout(path)


@pytest.mark.parametrize("save", [lambda path, named: np.savez(path, **named), scipy.io.savemat, save_hdf5])
def test_no_array_is_passed_over_in_silence(tmp_path, save):
    def read(**others):
        with (tmp_path / "a").open("w+b") as stream:
            save(stream, {"flat": np.ones((3, 4)), "power": 0, "note": "text", **others})
        said = []
        read_array(tmp_path / "a", say=said.append)
        return said[0].partition(": ")[2]

    with warnings.catch_warnings(action="error"):
        assert read() == "'flat' (3×4)"
        assert re.fullmatch(r"'flat' \(3×4\), and passed over 'angles' \((1×)?3\)", read(angles=np.ones(3)))
    with pytest.raises(InputError, match=r"several arrays.*'counts' \(2×2×3×4\).*--variable"):
        read(counts=np.ones((2, 2, 3, 4)))
    for counts in np.ones(12), np.ones(2, [("x", float), ("y", float)]):
        with pytest.warns(DataWarning, match="took 'flat'.*may be in 'counts'"):
            read(counts=counts)


def test_variables_pass_through_the_child_process(tmp_path, monkeypatch):
    monkeypatch.undo()
    test_a_layout_comes_back_whole(tmp_path, scipy.io.savemat)


def test_octave_text_agrees_with_binary():
    with pytest.warns(DataWarning, match="cannot read 'cells'"):
        text, binary = (read_variables(STORED / f"many_{kind}.mat") for kind in ("text", "v7"))
    assert isinstance(text["note"], str)
    for name in "note", "stack", "mask", "angles", "scan.inner.A":
        np.testing.assert_array_equal(text[name], binary[name])


def test_the_limit_holds_for_all_variables_together(tmp_path, monkeypatch):
    monkeypatch.setattr("vline_verify._files.limits.MAX_VALUES", 10)
    np.savez(tmp_path / "a.npz", a=np.ones(6), b=np.ones(6))
    with pytest.raises(InputError, match="too large"):
        read_variables(tmp_path / "a.npz")


def test_a_file_without_names():
    with pytest.raises(InputError, match="no named variables"):
        read_variables(STORED / "one_ascii.mat")


@pytest.mark.filterwarnings("ignore:.*the data may be in")
def test_the_dimensions_choose_the_variable(tmp_path):
    np.savez(tmp_path / "a.npz", mu=0.1, events=np.ones(5), image=np.ones((2, 7)), volume=np.ones((2, 3, 4)))
    for shape in (5,), (2, 7), (2, 3, 4):
        assert read_array(tmp_path / "a.npz", ndim=len(shape), size=np.prod(shape)).shape == shape
    with pytest.raises(InputError, match=r"shape is \(2, 3\).*1-D list"):
        read_array(STORED / "one_ascii.mat", ndim=1)


@pytest.mark.parametrize("suffix", [".npy", ".mat", ".csv"])
def test_a_list_reads_back(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    path.write_bytes(encode_array(path, np.arange(5.0), "data"))
    assert read_array(path, ndim=1).tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_a_layout_that_release_1_1_read_is_the_same_today(suffix):
    points, bins = layouts.grid((8, 10), 0.25), np.linspace(-0.9, 0.9, 14)
    due = Declaration.of(layouts.parallel_beam(points, 0.7 * np.arange(9), bins))
    found = Declaration.of(read_layout(STORED / f"layout-1.{suffix}"))
    assert (found.data_shape, found.attenuation, found.transpose) == ((9, 14), "map", True)
    assert found.grid.points() == pytest.approx(points)
    assert np.hstack([found.vertex, found.axis]) == pytest.approx(np.hstack([due.vertex, due.axis]))
