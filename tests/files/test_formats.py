"""TIFF, HDF5 and Matrix Market files, and the formats that are only named."""

import gzip
import io
import zipfile
import zlib

import h5py
import hdf5plugin
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import tifffile
from PIL import Image

from vline_verify._base.errors import InputError
from vline_verify._files import ReadOptions, encode_array, read_array

pytestmark = pytest.mark.usefixtures("in_process")
STACK = np.random.default_rng(2).integers(0, 200, (5, 6, 7))
A = STACK[0]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input.dat"


@pytest.mark.parametrize("dtype", ["u1", "u2", "i4", "f4"])
@pytest.mark.parametrize("compression", [None, "tiff_lzw", "tiff_adobe_deflate", "packbits"])
def test_tiff_stacks_that_pillow_wrote(path, dtype, compression):
    first, *rest = (Image.fromarray(page.astype(dtype)) for page in STACK)
    first.save(path, "TIFF", save_all=True, append_images=rest, compression=compression)
    assert read_array(path).tolist() == STACK.tolist()


def test_tiff_pages_appended_one_by_one(path):
    for page in STACK:
        tifffile.imwrite(path, page, append=True, byteorder=">")
    assert read_array(path).tolist() == STACK.tolist()
    tifffile.imwrite(path, A[:2], append=True, byteorder=">")
    with pytest.raises(InputError, match=r"'6' \(2×7\).*--variable"):
        read_array(path)
    assert read_array(path, ReadOptions(variable="2")).tolist() == STACK[1].tolist()


def test_signed_values_from_imagej(path):
    tifffile.imwrite(path, (A + 32700).astype("u2"), imagej=True, metadata={"cf": 0, "c0": -32768, "c1": 1})
    assert read_array(path).tolist() == (A - 68).tolist()


@pytest.mark.parametrize("shape", [(3, 5, 6), (5, 6, 3), (4, 4, 4), (1, 5, 6), (5, 6, 1), (1, 1), (5, 1)])
def test_written_tiff_keeps_shapes_that_suggest_colour(tmp_path, shape):
    values, path = np.random.default_rng(0).normal(size=shape), tmp_path / "a.tif"
    path.write_bytes(encode_array(path, values, "image"))
    np.testing.assert_array_equal(read_array(path), values, strict=True)


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P", "LA", "shuffled palette"])
def test_grey_that_is_saved_as_colour(path, mode):
    first, *rest = (Image.fromarray(page.astype("u1")) for page in STACK)
    if mode == "shuffled palette":
        first.convert("RGB").quantize().save(path, "TIFF")
        assert read_array(path, ReadOptions(variable="indices")).tolist() != A.tolist()
    else:
        first.convert(mode).save(
            path, "TIFF", save_all=True, append_images=[each.convert(mode) for each in rest]
        )
        assert read_array(path).tolist() == STACK.tolist()
        first.convert(mode).save(path, "TIFF")
    assert read_array(path).tolist() == A.tolist()


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P", "LA", "CMYK"])
def test_colour_and_transparency_are_refused(path, mode):
    Image.fromarray(np.dstack(STACK[:4]).astype("u1")).convert(mode).save(path, "TIFF")
    with pytest.raises(InputError, match=r"colour TIFF.*--variable"):
        read_array(path)
    if mode == "RGB":
        assert read_array(path, ReadOptions(variable="2")).tolist() == STACK[1].tolist()


@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_imagej_s_lookup_table_only_colours_the_values(path, dtype):
    table = np.random.default_rng(0).integers(0, 2**16, (3, 256), "u2")
    tifffile.imwrite(path, A.astype(dtype), imagej=True, colormap=table)
    assert read_array(path).tolist() == A.tolist()


@pytest.mark.parametrize("dtype", ["u1", "u2", "f8"])
@pytest.mark.parametrize("count", [3, 4])
def test_three_or_four_slices_that_tifffile_labels_as_colour(path, dtype, count):
    tifffile.imwrite(path, STACK[:count].astype(dtype), photometric="rgb", planarconfig="separate")
    assert read_array(path).tolist() == STACK[:count].tolist()
    tifffile.imwrite(path, np.dstack([A] * 3).astype(dtype), photometric="rgb")
    assert read_array(path).tolist() == A.tolist()
    if dtype != "u1":
        for values, layout in (np.dstack(STACK[:count]), "contig"), (np.stack([A] * 3), "separate"):
            tifffile.imwrite(path, values.astype(dtype), photometric="rgb", planarconfig=layout)
            assert read_array(path).tolist() == values.tolist()


@pytest.mark.parametrize("form", ["imagej", "ome"])
def test_a_channel_of_a_hyperstack(path, form):
    values = np.stack([STACK, 2 * STACK], axis=1).astype("u2")
    tifffile.imwrite(path, values, metadata={"axes": "ZCYX"}, **{form: True})
    with pytest.raises(InputError, match=r"'2' \(a channel, 5×6×7\).*--variable"):
        read_array(path)
    assert read_array(path, ReadOptions(variable="2")).tolist() == (2 * STACK).tolist()
    assert read_array(path, ndim=4).tolist() == values.tolist()
    tifffile.imwrite(path, values[0], metadata={"axes": "CYX"}, **{form: True})
    assert read_array(path).tolist() == values[0].tolist()
    assert read_array(path, ReadOptions(variable="2")).tolist() == (2 * A).tolist()


@pytest.mark.long
def test_codings_are_read_with_their_extras_and_name_them_without(tmp_path, monkeypatch):
    tifffile.imwrite(tmp_path / "zstd", A.astype("u2"), compression="zstd")
    # Two rows of two 12-bit values.
    tifffile.imwrite(
        tmp_path / "packed", np.frombuffer(bytes.fromhex("001fff123456"), "u1").reshape(2, 3), metadata=None
    )
    with tifffile.TiffFile(tmp_path / "packed", mode="r+") as file:
        for tag, value in ("ImageWidth", 2), ("BitsPerSample", 12):
            file.pages[0].tags[tag].overwrite(value)
    Image.fromarray(A.astype("u2")).save(tmp_path / "lzw", "TIFF", compression="tiff_lzw")
    with h5py.File(tmp_path / "blosc", "w") as file:
        file.create_dataset("A", data=np.tile(A, 9), **hdf5plugin.Blosc())
    assert read_array(tmp_path / "zstd").tolist() == A.tolist()
    assert read_array(tmp_path / "packed").tolist() == [[1, 0xFFF], [0x123, 0x456]]
    monkeypatch.undo()
    assert read_array(tmp_path / "blosc").tolist() == np.tile(A, 9).tolist()
    (tmp_path / "sitecustomize.py").write_text(
        "import sys; sys.modules.update(imagecodecs=None, hdf5plugin=None, compression=None)"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert read_array(tmp_path / "lzw").tolist() == A.tolist()
    for name, extra in ("zstd", "tiff"), ("packed", "tiff"), ("blosc", "hdf5"):
        with pytest.raises(InputError, match=rf"pip install 'vline-verify\[{extra}\]'"):
            read_array(tmp_path / name)


@pytest.mark.parametrize(
    "options", [{}, {"metadata": None}, {"imagej": True}, {"ome": True}, {"compression": "zlib"}]
)
def test_a_cut_tiff_never_gives_fewer_or_other_pages(path, options):
    tifffile.imwrite(path, STACK.astype("u2"), **options)
    content = path.read_bytes()
    assert read_array(path).tolist() == STACK.tolist()
    refused = 0
    for length in range(4, len(content), 53):
        path.write_bytes(content[:length])
        try:
            assert read_array(path).tolist() == STACK.tolist()
        except InputError:
            refused += 1
    assert refused > 10


def test_a_tiff_that_declares_a_huge_image(path):
    tifffile.imwrite(path, A, metadata=None, compression="zlib")
    with tifffile.TiffFile(path, mode="r+") as file:
        for tag in "ImageWidth", "ImageLength", "RowsPerStrip":
            file.pages[0].tags[tag].overwrite(60_000)
    with pytest.raises(InputError, match="too large"):
        read_array(path)


def test_blocks_that_unpack_beyond_their_size(path):
    bomb = zlib.compress(bytes(2**22))
    tifffile.imwrite(path, iter([bomb]), shape=(8, 8), dtype="u1", compression="zlib", rowsperstrip=8)
    with pytest.raises(InputError, match="more than its declared size"):
        read_array(path)
    with h5py.File(path, "w") as file:
        file.create_dataset("A", (8, 8), "u1", compression="gzip").id.write_direct_chunk((0, 0), bomb)
    with pytest.raises(InputError, match="more than its declared size"):
        read_array(path)


def test_nested_hdf5_datasets(path):
    with h5py.File(path, "w") as file:
        file.create_dataset(
            "entry/detector/counts", data=STACK, compression="gzip", shuffle=True, fletcher32=True
        )
        file["entry/angles"] = np.arange(6)
        file["entry/soft"] = h5py.SoftLink("detector/counts")
        file["hard"] = file["entry/detector/counts"]
        file["entry/loop"] = file["entry"]
    for name in None, "entry/detector/counts", "/entry/soft", "hard":
        assert read_array(path, ReadOptions(variable=name)).tolist() == STACK.tolist()
    with h5py.File(path, "a") as file:
        file["dark"] = A
    with pytest.raises(InputError, match=r"'entry/detector/counts' \(5×6×7\).*--variable"):
        read_array(path)


def test_hdf5_stays_inside_the_file_and_the_limits(path, tmp_path):
    other = str(tmp_path / "other.h5")
    with h5py.File(other, "w") as file:
        file["group/A"] = A
    layout = h5py.VirtualLayout(A.shape, A.dtype)
    layout[:] = h5py.VirtualSource(other, "group/A", A.shape)
    with h5py.File(path, "w") as file:
        file["link"] = h5py.ExternalLink(other, "group")
        file["through"] = h5py.SoftLink("/link/A")
        file.create_virtual_dataset("virtual", layout)
        file.create_dataset("huge", (10**6, 10**6), "f8", chunks=(9, 9))
        file.create_dataset("chunk", (2, 2), "f8", maxshape=(None, None), chunks=(10**4, 10**4))
        file.create_dataset("filter", (2, 2), "f8", compression=33333, allow_unknown_filter=True)
    refusals = {"link": "another file", "link/A": "not in the file", "through": "another file"}
    refusals |= {
        "virtual": "another file",
        "huge": "too large",
        "chunk": "too large",
        "filter": "filter 33333",
    }
    for name, message in refusals.items():
        with pytest.raises(InputError, match=message):
            read_array(path, ReadOptions(variable=name))


@pytest.mark.parametrize("link", [h5py.ExternalLink("frames.h5", "/data"), h5py.SoftLink("/gone")])
def test_a_flat_field_is_not_taken_for_counts_behind_a_link(path, link):
    with h5py.File(path, "w") as file:
        file["counts"], file["flat"] = link, A
    with pytest.raises(InputError, match=r"several arrays: 'flat'.*'counts' \(a link"):
        read_array(path)


def test_nexus_names_its_data(path):
    with h5py.File(path, "w") as file:
        file["entry/detector/flat"], file["entry/detector/counts"] = STACK[1], A
        file["entry/data/counts"] = h5py.SoftLink("/entry/detector/counts")
        file["entry/data"].attrs.update(NX_class="NXdata", signal=np.array([b"counts"]))
    assert read_array(path).tolist() == A.tolist()
    with h5py.File(path, "a") as file:
        file["entry/old/y"] = STACK[2]
        file["entry/old/y"].attrs["signal"] = 1
    with pytest.raises(
        InputError, match=r"several arrays: 'entry/old/y' \(6×7\), 'entry/data/counts' \(6×7\);"
    ):
        read_array(path)
    with h5py.File(path, "a") as file:
        file.attrs["default"], file["entry"].attrs["default"] = "entry", "old"
    assert read_array(path).tolist() == STACK[2].tolist()
    with h5py.File(path, "a") as file:
        del file["entry/old/y"]
        file["entry/old/y"], file["entry/old"].attrs["signal"] = h5py.ExternalLink("frames.h5", "/y"), "y"
    with pytest.raises(InputError, match=r"'entry/old/y': a link to '/y' in another file, 'frames\.h5'"):
        read_array(path)


@pytest.mark.parametrize(
    ("dtype", "stored", "attributes", "meant"),
    [
        ("i2", -24784, {"_Unsigned": "true"}, 40752),
        (">i2", -24784, {"_Unsigned": np.bytes_("True"), "valid_max": np.int16(-2)}, 40752),
        ("i2", -1, {"_Unsigned": "true", "_FillValue": np.int16(-1)}, np.nan),
        ("u1", 255, {"_Unsigned": "false"}, -1),
        ("u1", 255, {}, 255),
        ("i2", -32767, {}, np.nan),
        ("i2", -32767, {"_FillValue": np.int16(0)}, -32767),
        ("u2", 65535, {}, np.nan),
        ("f4", 9.96921e36, {}, np.nan),
        ("f8", 9.969209968386869e36, {}, np.nan),
        ("f8", -999, {"valid_range": [0.0, 10.0]}, np.nan),
    ],
)
def test_netcdf_conventions(path, dtype, stored, attributes, meant):
    with h5py.File(path, "w") as file:
        file.attrs["_NCProperties"] = "version=2"
        file["A"] = np.array([[1, stored], [2, 3]], dtype)
        file["A"].attrs.update(attributes)
    np.testing.assert_array_equal(read_array(path, ReadOptions(missing=True)), [[1, meant], [2, 3]])


def test_a_saturated_count_outside_netcdf_is_no_gap(path):
    with h5py.File(path, "w") as file:
        file["A"] = np.full((2, 2), 65535, "u2")
    assert read_array(path).min() == 65535


def test_packed_netcdf_values(path):
    with h5py.File(path, "w") as file:
        file["A"] = np.array([[2, -99], [4, 6]], "i2")
        file["A"].attrs.update({"_FillValue": [-99], "scale_factor": [0.5], "add_offset": 1})
    np.testing.assert_array_equal(read_array(path, ReadOptions(missing=True)), [[2, np.nan], [3, 4]])


@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("matrix", [A * (A > 99), A / 7, A @ A.T], ids=["integer", "real", "symmetric"])
def test_matrix_market(path, form, matrix):
    content = io.BytesIO()
    scipy.io.mmwrite(content, form(matrix))
    path.write_bytes(content.getvalue().replace(b"\n", b"\r\n").strip())
    assert read_array(path).tolist() == matrix.tolist()
    path.write_text(content.getvalue().decode().replace(" ", "\xa0"), "utf-16")
    assert read_array(path).tolist() == matrix.tolist()


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("2 2 1\n1 1 1,5", "line 3"),
        ("2 2 1\n1 1 1 5", "line 3"),
        ("2 2 2\n1 1 1", "cut short"),
        ("2 2 1\n3 1 1", "damaged"),
        ("99999 99999 1\n1 1 1", "too large"),
    ],
)
def test_faulty_matrix_market(path, body, message):
    path.write_text(f"%%MatrixMarket matrix coordinate real general\n{body}\n")
    with pytest.raises(InputError, match=message):
        read_array(path)


def archive(name):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as file:
        file.writestr(name, "")
    return content.getvalue()


def picture(kind):
    content = io.BytesIO()
    Image.fromarray(A.astype("u1")).save(content, kind)
    return content.getvalue()


NIFTI = b"\x5c\1\0\0".ljust(344, b"\0") + b"n+1\0" + bytes(99)
FOREIGN = [
    ("DICOM.*pydicom", bytes(128) + b"DICM\2\0\0\0"),
    ("DICOM", b"II*\0".ljust(128, b"\0") + b"DICM\2\0\0\0"),
    ("DICOM", b"\x08\0\5\0\x0a\0\0\0ISO_IR 100"),
    ("NIfTI.*nibabel", NIFTI),
    ("NIfTI", gzip.compress(NIFTI)),
    ("Interfile", b"!INTERFILE :=\n!matrix size [1] := 64\n"),
    ("MetaImage", b"ObjectType = Image\nNDims = 2\n"),
    (r"\.xls\)", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
    (r"\.ods", archive("content.xml")),
    ("PyTorch", archive("a/data.pkl")),
    ("JSON", b"[[1, 2],\n [3, 4]]"),
    ("PGM", b"P2\n2 2\n9\n1 7\n3 4\n"),
    *((kind, picture(kind)) for kind in ("PNG", "JPEG", "BMP", "GIF")),
    *(("raw binary.*fromfile", STACK.astype(dtype).tobytes()) for dtype in ("f4", ">f8", "u2", "i4", "u1")),
    ("raw binary", np.array([0, 3, 2, 0, 4, 1] * 9, "i4").tobytes()),
    ("raw binary", np.random.default_rng(0).poisson(60, 999).astype("u2").tobytes()),
    ("raw binary", bytes(5000)),
]


@pytest.mark.parametrize(("name", "content"), FOREIGN, ids=[name for name, _ in FOREIGN])
def test_other_formats_are_called_by_their_names(path, name, content):
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"this is .*{name}") as refusal:
        read_array(path)
    assert "damaged" not in str(refusal.value)
