"""Tell a file's format from its content, and name the well-known formats that are not read."""

import contextlib
import re
import struct
import zipfile
import zlib
from pathlib import Path

from vline_verify._base.errors import InputError
from vline_verify._files.messages import reporting_damage

_HEAD_BYTES = 4096
_SAVE = "and save the array with numpy.save"
_SHEET = "save it as .xlsx or CSV"
_DICOM = f"a DICOM file; read it with pydicom.dcmread(path).pixel_array {_SAVE}"
RAW_BINARY = (
    "this is raw binary data, or a format that is not known here; nothing in it gives the shape and the type of "
    f"the values, so read it with numpy.fromfile(path, dtype).reshape(shape) {_SAVE}"
)

# Patterns for the start of a file.
_READ = {
    rb"\x93NUMPY": "npy",
    rb"PK\x03\x04|PK\x05\x06": "zip",
    rb"MATLAB 7\.3 MAT-file|(.{512}|.{1024}|.{2048})?\x89HDF\r\n\x1a\n": "hdf5",
    rb"MATLAB 5\.0 MAT-file|.{124}(\0\x01IM|\x01\0MI)": "mat5",
    rb"(II[*+]\0|MM\0[*+])(?!.{124}DICM)": "tiff",
}
_FOREIGN = {
    rb".{128}DICM|\x02\0\0\0UL|\x08\0[\0\x05\x08\x16]\0(UL|CS|UI|[\x04-\x40]\0\0\0.{,8}(ISO_|ORIG|DERI|\x08\0|1\.2))": _DICOM,
    rb".{344}n[+i]1\0|.{4}n[+i]2\0\r\n": f"a NIfTI file; read it with nibabel.load(path).get_fdata() {_SAVE}",
    rb"(\x5c\x01\0\0|\0\0\x01\x5c).{34}r": f"an Analyze header; read it with nibabel.load(path).get_fdata() {_SAVE}",
    rb"MATRIX7\d": f"an ECAT file; read it with nibabel.ecat.load(path).get_fdata() {_SAVE}",
    rb"(\xef\xbb\xbf)?\s*(;[^\n]*\n\s*)*!?(?i:INTERFILE) *:=": (
        f"an Interfile header; read the data file that it names with numpy.fromfile, reshape it {_SAVE}"
    ),
    rb"NRRD000\d": f"an NRRD file; read it with SimpleITK.ReadImage {_SAVE}",
    rb"(ObjectType|NDims) *= *\w+\s": f"a MetaImage file; read it with SimpleITK.ReadImage {_SAVE}",
    rb"# vtk DataFile": f"a VTK file; read it with pyvista.read {_SAVE}",
    rb"SIMPLE  = ": f"a FITS file; read it with astropy.io.fits.getdata {_SAVE}",
    rb".{208}MAP [\x44\x11]": f"an MRC file; read it with mrcfile.read {_SAVE}",
    rb"root\0": f"a ROOT file; read it with uproot {_SAVE}",
    rb"CDF[\x01\x02\x05]": f"a classic netCDF file; read it with xarray.open_dataset {_SAVE}",
    rb"\x0e\x03\x13\x01": "an HDF4 file; convert it with h4toh5",
    rb"PAR1\x15|ARROW1\0": "a Parquet or Arrow table; read it with pandas and save it as CSV",
    rb"SQLite format 3\0": "an SQLite database; export the table as CSV",
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": "an R data file; save the matrix with write.csv",
    rb"Octave-1-": "Octave's own binary format; use save -v7 or save -text",
    rb"\x80[\x02\x03][]}(cX]|\x80\x02\x8a\x0a|\x80[\x04\x05]\x95": "a pickle, which is never loaded; use numpy.save",
    rb"\xd0\xcf\x11\xe0": f"an old Excel workbook (.xls), one with a password, or another Office file; {_SHEET}",
    rb"\x89PNG": f"a PNG picture; if its grey levels are the values, read it with imageio.v3.imread {_SAVE}",
    rb"\xff\xd8\xff": "a JPEG picture, which does not keep values; export them as TIFF, .npy, .mat or CSV",
    rb"GIF8[79]a|BM.{4}\0{4}|RIFF.{4}WEBP": "a GIF, BMP or WebP picture; export its values as TIFF, .npy, .mat or CSV",
    rb"P[1-6]\s+(#[^\n]*\n\s*)*\d+ \d+\r?\n": f"a Netpbm picture (PGM); read it with imageio.v3.imread {_SAVE}",
    rb"%PDF-": "a PDF document; export the values as .npy, .mat or CSV",
    rb"(\xef\xbb\xbf)?\s*<(?i:\?xml|!doctype|html|table)": f"an XML or HTML document; if a spreadsheet opens it, {_SHEET}",
    rb'(\xef\xbb\xbf)?\s*(\[\s*[\[{]|\{\s*")': f"JSON or a nested list; read it with json.load {_SAVE}",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file itself with git lfs pull",
    rb"\x1f\x8b\x08": "a gzip file; unpack it, or in Octave use save -v7 or save -text without -zip",
    rb"BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": "a compressed file or an archive; unpack it first",
}
# Patterns for the name of a member of a zip archive.
_FOREIGN_ARCHIVES = {
    r"xl/workbook\.bin": f"a binary Excel workbook (.xlsb); {_SHEET}",
    r"content\.xml": f"an OpenDocument file (.ods); {_SHEET}",
    r"Index/Document\.iwa": f"an Apple Numbers file; {_SHEET}",
    r"word/document\.xml": "a Word document; paste the table into a spreadsheet and save it as .xlsx or CSV",
    r".*/data\.pkl": "a PyTorch file, which is never loaded; use numpy.save(path, tensor.numpy())",
}


def kind_of(path: Path) -> str:
    """Return "text", "xlsx" or one of the kinds in `containers`."""
    with path.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    kind = _matching(_READ, head)
    if kind == "zip":
        return _zip_kind(path)
    if kind:
        return kind
    if _is_mat4(head):
        return "mat5"
    description = _matching(_FOREIGN, _gunzipped(head)) or _matching(_FOREIGN, head)
    if description:
        raise InputError(f"this is {description}")
    return "text"


def _matching(patterns: dict[bytes, str], head: bytes) -> str | None:
    return next(
        (meaning for pattern, meaning in patterns.items() if re.match(pattern, head, re.DOTALL)), None
    )


def _gunzipped(head: bytes) -> bytes:
    """NIfTI and R files are usually compressed. Octave's are best saved again, so they count as gzip."""
    with contextlib.suppress(zlib.error):
        inside = zlib.decompressobj(wbits=31).decompress(head, _HEAD_BYTES)
        if not inside.startswith(b"Octave"):
            return inside
    return b""


def _zip_kind(path: Path) -> str:
    with reporting_damage(".xlsx or .npz"), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    names = [member.filename for member in members]
    is_workbook = "xl/workbook.xml" in names
    if not is_workbook and not any(name.endswith(".npy") for name in names):
        for pattern, description in _FOREIGN_ARCHIVES.items():
            if any(re.fullmatch(pattern, name) for name in names):
                raise InputError(f"this is {description}")
        raise InputError("this is a zip archive without NumPy arrays; unpack it first")
    # zipfile unpacks the other methods without a bound on the size.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError(
            "the archive's compression is not the usual one; save it with numpy.savez or a spreadsheet"
        )
    return "xlsx" if is_workbook else "npz"


def _is_mat4(head: bytes) -> bool:
    """Version 4 has no signature, only a header of five integers and a name."""
    headers = (struct.unpack_from(f"{order}5I", head) for order in "<>" if len(head) > 20)
    return any(
        type_code < 1053
        and is_complex < 2
        and re.fullmatch(rb"[A-Za-z_][ -~]*\0", head[20 : 20 + name_length])
        for type_code, _, _, is_complex, name_length in headers
    )
