"""NumPy, MATLAB and Octave files. Most tests call a reader directly, to save starting a process."""

import contextlib
import io
import pickle
import struct
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from vline_verify._base.errors import InputError
from vline_verify._files import ReadOptions, read_array
from vline_verify._files.containers import read_container
from vline_verify._files.octave_text import octave_variables
from vline_verify._files.variables import Contents, Wanted, taken_from

# Cells lie beside some of the stored matrices.
pytestmark = pytest.mark.filterwarnings("ignore:.*the data may be in")
STORED = Path(__file__).parent / "stored"
OCTAVE_TEXT = (STORED / "many_text.mat").read_text()
A = np.array([[1.5, -2, 0], [4, 0.1, 0]])
STACK = np.arange(1, 13).reshape((2, 3, 2), order="F")
MATRICES = {
    "A": A,
    "counts": np.array([[7, 2, 0], [4, 9, 0]]),
    "mask": A > 2,
    "thin": A,
    "rounded": A.astype(np.float32),
    "stack": STACK,
    "diagonal": np.diag([2, 3]),
    "order": np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]]),
    "scan.inner.A": A,
}
both_readers = pytest.mark.parametrize(
    "read",
    [lambda name: read_octave_text(OCTAVE_TEXT, name), lambda name: read_mat5(STORED / "many_v7.mat", name)],
    ids=["text", "v7"],
)


def read_mat5(path, name):
    return read_container("mat5", path, Wanted(name)).values[""]


def read_mat73(path, name):
    return read_container("hdf5", path, Wanted(name)).values[""]


def read_octave_text(text, name):
    return taken_from(Contents(octave_variables(text), origin=1), Wanted(name)).values[""]


def saved(save, *arrays, **named):
    content = io.BytesIO()
    save(content, *arrays, **named)
    return content.getvalue()


def huge_header():
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    return saved(np.lib.format.write_array_header_1_0, header)


def zipped(name, member):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo(name), member)
    return content.getvalue()


@contextlib.contextmanager
def mat73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        yield file
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@both_readers
@pytest.mark.parametrize("name", MATRICES)
def test_variables_that_octave_wrote(read, name):
    assert read(name).tolist() == MATRICES[name].tolist()


@both_readers
@pytest.mark.parametrize(
    ("name", "message"),
    [
        (None, r"'A' \(2×3\).*--variable"),
        ("waves", r"'waves': entry \(1, 1\).*real"),
        ("note", "not a numeric array"),
        ("nothing", "non-empty"),
        ("B", "--variable 'B' is not in the file"),
    ],
)
def test_unusable_variables(read, name, message):
    with pytest.raises(InputError, match=message):
        read(name)


@pytest.mark.parametrize("name", ["one_text", "one_v6", "one_v4", "one_ascii"])
def test_the_only_matrix_is_taken(name):
    assert read_array(STORED / f"{name}.mat").tolist() == A.tolist()


@pytest.mark.parametrize(
    "content",
    [
        saved(np.save, np.asfortranarray(A).astype(">f8")),
        saved(np.save, A + 0j),
        saved(np.savez_compressed, mu=0.15, data=A, angles=np.arange(2), extra=np.array([{}])),
    ],
    ids=["big-endian", "complex", "npz"],
)
def test_numpy_files_under_a_wrong_extension(tmp_path, content):
    (tmp_path / "a.csv").write_bytes(content)
    array = read_array(tmp_path / "a.csv")
    assert array.tolist() == A.tolist() and array.dtype == np.float64 and array.flags.c_contiguous


REFUSED = {
    "empty": b"",
    "raw binary": bytes(range(256)),
    "gzip": (STORED / "zipped.mat").read_bytes(),
    "Octave's own binary": (STORED / "binary.mat").read_bytes(),
    "a pickle": pickle.dumps(A),
    "pickled objects": saved(np.save, A.astype(object)),
    r"entry \[1, 0\] is nan": saved(np.save, np.where(A == 4, np.nan, A)),
    r"shape is \(3,\)": saved(np.save, A[0]),
    "npy file is damaged": saved(np.save, A)[:-1],
    "npz file is damaged": saved(np.savez, A)[:-30],
    "holds several arrays": saved(np.save, A) * 2,
    "--variable": saved(np.savez, A, A),
    "too large": huge_header(),
    "'big': too large": zipped("big.npy", huge_header()),
    "zip archive": zipped("a.csv", b""),
    "cut short": (STORED / "one_text.mat").read_bytes().rstrip(),
    "expected 4 numbers, found 3": b"# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n1 2\n3\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_file(tmp_path, message):
    (tmp_path / "input.mat").write_bytes(REFUSED[message])
    with pytest.raises(InputError, match=rf"input\.mat: .*{message}"):
        read_array(tmp_path / "input.mat")


def test_paths_that_are_no_usable_file(tmp_path):
    with (tmp_path / "big").open("wb") as stream:
        stream.truncate(2**28 + 1)
    for name, message in ("", "directory"), ("absent", "No such"), ("a\0", "valid"), ("big", "256 MiB"):
        with pytest.raises(InputError, match=message):
            read_array(tmp_path / name)


def test_a_skip_is_not_ignored():
    with pytest.raises(InputError, match="--skip-rows applies only"):
        read_array(STORED / "one_v6.mat", ReadOptions(skip_rows=1))


def test_a_mat_file_that_crashes_scipy(tmp_path):
    content = bytearray(saved(scipy.io.savemat, {"A": A}))
    content[176:178] = b"\xff\x7f"  # the type of the values, which SciPy uses as an index unchecked
    (tmp_path / "a.mat").write_bytes(content)
    with pytest.raises(InputError, match=r"a\.mat: .*damaged"):
        read_array(tmp_path / "a.mat")


def test_a_mat_file_that_declares_a_huge_matrix(tmp_path):
    content = bytearray(saved(scipy.io.savemat, {"A": A}))
    content[160:168] = struct.pack("<2i", 10**6, 10**6)
    (tmp_path / "a.mat").write_bytes(content)
    with pytest.raises(InputError, match="'A': too large"):
        read_mat5(tmp_path / "a.mat", None)


@pytest.mark.parametrize("name", ["A", "scan.counts"])
def test_a_character_beyond_the_basic_plane_elsewhere_in_the_file(name):
    assert read_mat5(STORED / "emoji_v7.mat", name).tolist() == A.tolist()
    variables = read_container("mat5", STORED / "emoji_v7.mat", Wanted(beside="")).values
    assert variables["note"] == variables["scan.note"] == "ok 😀 é"


def test_such_a_character_stored_as_uint16(tmp_path):
    content = saved(scipy.io.savemat, {"scan": {"note": "12345678", "counts": A}})
    content = content.replace(
        struct.pack("<2i", 1, 8) + b"\1\0\0\0\0", struct.pack("<2i", 1, 4) + b"\1\0\0\0\0"
    )
    content = content.replace(
        b"\x10\0\0\0\x08\0\0\x0012345678", b"\4\0\0\0\x08\0\0\0" + "a😀b".encode("utf-16-le")
    )
    (tmp_path / "a.mat").write_bytes(content)
    assert read_container("mat5", tmp_path / "a.mat", Wanted(beside="")).values["scan.note"] == "a😀b"


def test_version_73_is_transposed(tmp_path):
    with mat73(tmp_path / "a.mat") as file:
        file["scan/stack"] = STACK.T
        file["#refs#/a"] = A
        file["names"] = np.ones((4, 2), np.uint16)
        file["names"].attrs["MATLAB_class"] = np.bytes_("char")
    assert read_array(tmp_path / "a.mat").tolist() == STACK.tolist()


def test_version_73_sparse_huge_and_linked(tmp_path):
    with h5py.File(tmp_path / "plain.h5", "w") as file:
        file["A"] = A
    with mat73(tmp_path / "a.mat") as file:
        file["thin/data"], file["thin/ir"], file["thin/jc"] = [5.0, 6.0], [1, 0], [0, 1, 1, 2]
        file["thin"].attrs["MATLAB_sparse"] = 2
        file["link"] = h5py.ExternalLink("plain.h5", "A")
        file.create_dataset("outside", (2, 2), "f8", external=[(str(tmp_path / "plain.h5"), 0, 32)])
        file.create_dataset("huge", (10**6, 10**6), "f8", chunks=(9, 9))
    assert read_mat73(tmp_path / "a.mat", "thin").tolist() == [[0, 0, 6], [5, 0, 0]]
    for name, message in ("link", "another file"), ("outside", "another file"), ("huge", "too large"):
        with pytest.raises(InputError, match=message):
            read_mat73(tmp_path / "a.mat", name)


LINES = OCTAVE_TEXT.splitlines()
ODD_LINES = ["", "NA", "(1,2,3)", "1e99", "0 9 1", "# rows: -1", "# ndims: 3", "# nnz: 99999999999"]


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(
    st.dictionaries(st.integers(0, len(LINES)), st.sampled_from(LINES + ODD_LINES) | st.text(), max_size=4),
    st.sampled_from([None, "waves", *MATRICES]),
)
def test_damaged_octave_text_gives_an_array_or_an_input_error(changes, name):
    text = "".join(changes.get(number, line) + "\n" for number, line in enumerate(LINES))
    with contextlib.suppress(InputError):
        assert np.isfinite(read_octave_text(text, name)).all()
