"""Writing arrays, and leaving old files intact."""

import os
import subprocess
import sys

import numpy as np
import pytest

from vline_verify._base.errors import InputError
from vline_verify._files import check_writable, encode_array, read_array, write_atomically, write_together

pytestmark = pytest.mark.usefixtures("in_process")
AWKWARD = np.array([[0.1, -0.0, 5e-324], [1.7976931348623157e308, 1 / 3, 1.234]])


def write_array(path, array, name):
    write_atomically(path, encode_array(path, array, name))


def assert_round_trip(path, array):
    write_array(path, array, "data")
    result = read_array(path)
    assert (result.shape, result.tobytes()) == (array.shape, array.tobytes())


@pytest.mark.parametrize("suffix", [".npy", ".NPZ", ".mat", ".Csv", ".tiff"])
def test_round_trip(tmp_path, suffix):
    assert_round_trip(tmp_path / f"a{suffix}", AWKWARD)


@pytest.mark.parametrize("suffix", [".npy", ".npz", ".mat", ".tif"])
def test_stack_round_trip(tmp_path, suffix):
    assert_round_trip(tmp_path / f"a{suffix}", np.arange(24.0).reshape(2, 3, 4))


@pytest.mark.parametrize(
    "rows", [[[0, 1, 2], [1, 5, 0], [2, 7, 0]], [[4, 1], [9, 2], [1, 8], [14, 11]], [[1.234]], [[0], [1]]]
)
def test_csv_that_looks_labelled(tmp_path, rows):
    assert_round_trip(tmp_path / "a.csv", np.array(rows, float))
    assert np.loadtxt(tmp_path / "a.csv", delimiter=",", ndmin=2).tolist() == rows


def test_ordinary_csv_is_bare_numbers(tmp_path):
    write_array(tmp_path / "a.csv", np.array([[3, 0], [2.5, 0]]), "data")
    assert (tmp_path / "a.csv").read_text() == "3.0,0.0\n2.5,0.0\n"


@pytest.mark.parametrize(
    ("name", "ndim", "message"),
    [("a.png", 2, "extension"), ("a.csv", 3, "stack"), ("", 2, "directory"), ("file/a.npy", 2, "not a dir")],
)
def test_bad_targets(tmp_path, name, ndim, message):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=message):
        check_writable(tmp_path / name, ndim)


def test_checking_creates_nothing(tmp_path):
    check_writable(tmp_path / "new" / "a.PNG", 2, (".png",))
    assert not list(tmp_path.iterdir())


def test_failures_leave_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    target = tmp_path / "a.npy"
    target.write_bytes(b"old")
    with pytest.raises(InputError, match="finite"):
        write_array(target, np.full((2, 2), np.inf), "data")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match=r"a\.npy.*No space"):
        write_array(target, AWKWARD, "data")
    assert target.read_bytes() == b"old" and list(tmp_path.iterdir()) == [target]


def test_a_failure_in_the_second_file_leaves_the_first(tmp_path, monkeypatch):
    def nearly_full_disk(descriptor):
        if os.fstat(descriptor).st_size > 3:
            raise OSError(28, "No space left on device")

    first = tmp_path / "first"
    first.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", nearly_full_disk)
    with pytest.raises(InputError, match="second: cannot write"):
        write_together({first: b"new", tmp_path / "second": b"too long"})
    assert first.read_bytes() == b"old" and list(tmp_path.iterdir()) == [first]


def test_folders_links_and_permissions(tmp_path):
    target, link, ordinary = tmp_path / "new" / "a", tmp_path / "link", tmp_path / "ordinary"
    ordinary.touch()
    write_atomically(target, b"old")
    assert target.stat().st_mode == ordinary.stat().st_mode
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert link.is_symlink() and target.read_bytes() == b"new" and target.stat().st_mode & 0o777 == 0o640


def test_import_leaves_out_the_formats_libraries():
    code = "import sys, vline_verify._files; assert not {'h5py', 'scipy.io', 'tifffile', 'openpyxl', 'PIL'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
