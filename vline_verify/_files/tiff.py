"""Read TIFF files. Run this in a child process: see `isolation`."""

import importlib.util
import logging
import logging.handlers
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import tifffile

from vline_verify._base.errors import InputError
from vline_verify._files.limits import check_inflation, check_value_count
from vline_verify._files.messages import needs_extra, reporting_damage
from vline_verify._files.variables import Contents, Variable

_GREY_OR_RGB = [tifffile.PHOTOMETRIC[name] for name in ("MINISBLACK", "MINISWHITE", "RGB", "YCBCR")]
_DEFLATED = (tifffile.COMPRESSION.ADOBE_DEFLATE, tifffile.COMPRESSION.DEFLATE)
_ORIENTATION_TAG = 274


@contextmanager
def tiff_variables(path: Path) -> Iterator[Contents]:
    # OME metadata may name other files, which are not opened.
    with reporting_damage("TIFF"), _heeding_complaints(), tifffile.TiffFile(path, _multifile=False) as file:
        images = [series for series in file.series if not series.keyframe.is_reduced]
        if not images:
            raise ValueError("it holds no image")
        if len(images) == 1:
            variables = _variables("", images[0])
        elif len({series.shape for series in images}) == 1 and images[0].axes in ("YX", "YXS"):
            shape = (len(images), *images[0].shape)  # pages that were appended one by one
            variables = [Variable("", shape, lambda: np.stack([_grey(each) for each in images]))]
        else:
            variables = [
                each for number, series in enumerate(images, 1) for each in _variables(str(number), series)
            ]
        yield Contents(variables, origin=0)


def _variables(name: str, series: tifffile.TiffPageSeries) -> list[Variable]:
    """An image, and its channels by their numbers. Those of a hyperstack are as likely to be the data as the whole."""
    prefix, axes = name and f"{name}.", series.axes
    if series.keyframe.photometric == tifffile.PHOTOMETRIC.PALETTE and not series.parent.is_imagej:
        return [
            Variable(
                name, series.shape, partial(_palette_levels, series), description="the palette's grey levels"
            ),
            Variable(f"{prefix}indices", series.shape, partial(_stored, series), only_by_name=True),
        ]
    is_hyperstack = len(axes.replace("S", "")) > 3
    variables = [Variable(name or "all" * is_hyperstack, series.shape, partial(_grey, series))]
    if code := next((code for code in ("CT" if is_hyperstack else "CS") if code in axes), None):
        axis, noun = axes.index(code), "a time point" if code == "T" else "a channel"
        shape = series.shape[:axis] + series.shape[axis + 1 :]
        for k in range(series.shape[axis]):
            load = partial(_channel, series, k, axis)
            variables.append(
                Variable(f"{prefix}{k + 1}", shape, load, description=noun, only_by_name=not is_hyperstack)
            )
    return variables


@contextmanager
def _heeding_complaints() -> Iterator[None]:
    """tifffile only logs that pages are lost, and goes on with fewer or with zeros."""
    log, handler = logging.getLogger("tifffile"), logging.handlers.BufferingHandler(capacity=2**31)
    handler.setLevel(logging.WARNING)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
    for record in handler.buffer:
        if "TiffTag" not in record.getMessage():  # cameras write many odd tags, which do no harm
            raise ValueError(record.getMessage().rpartition("> ")[2])


def _channel(series: tifffile.TiffPageSeries, index: int, axis: int) -> np.ndarray:
    return _stored(series).take(index, axis)


def _grey(series: tifffile.TiffPageSeries) -> np.ndarray:
    page, values = series.keyframe, _stored(series)
    if page.samplesperpixel == 1:
        return values
    is_planar = page.planarconfig == tifffile.PLANARCONFIG.SEPARATE
    samples = np.moveaxis(values, series.axes.find("S") if "S" in series.axes else -3 if is_planar else -1, 0)
    colours, alpha = np.split(samples, [len(samples) - len(page.extrasamples)])
    opaque = np.iinfo(values.dtype).max if values.dtype.kind in "iu" else 1
    is_grey = page.photometric in _GREY_OR_RGB and (colours == colours[0]).all() and (alpha == opaque).all()
    # tifffile labels any array as colour if its first or last axis has the length 3 or 4. Pictures have 8 bits.
    is_deep = values.dtype != np.uint8
    is_array = values.dtype.kind == "f" or (series.kind == "shaped" and (is_planar or is_deep))
    if is_grey and not (is_array and is_planar and is_deep):
        return colours[0]
    if is_array:
        return values
    raise InputError(
        "this is a colour TIFF, or a partly transparent one; choose a channel with --variable 1, 2, …"
    )


def _palette_levels(series: tifffile.TiffPageSeries) -> np.ndarray:
    """A palette may list its greys in any order. It has 16 bits, and most hold 8-bit levels times 256 or 257."""
    palette, indices = series.keyframe.colormap, _stored(series).astype(int)
    if np.ptp(palette[:, np.unique(indices)], axis=0).any():
        raise InputError(
            "this is a colour TIFF; if its palette only colours the values, use --variable indices"
        )
    scale = next(factor for factor in (257, 256, 1) if not (palette % factor).any())
    return palette[0, indices] // scale


def _stored(series: tifffile.TiffPageSeries) -> np.ndarray:
    file, page = series.parent, series.keyframe
    check_value_count(series.shape)
    if page.tags.valueof(_ORIENTATION_TAG, 1) != 1:
        raise InputError(
            "its Orientation tag turns or mirrors the stored rows; save it again without that tag"
        )
    check_value_count(page.chunks)  # a tile is unpacked whole, and may exceed the image
    if any(each is None or not all(each.databytecounts) for each in series):
        raise InputError("some of its pages or tiles are absent, or are stored in other files")
    for each in series if page.compression in _DEFLATED else ():
        for block, _ in file.filehandle.read_segments(each.dataoffsets, each.databytecounts):
            # Some writers fill a strip that is longer than the image, so the bound is loose.
            check_inflation(block, 2 * math.prod(page.chunks) * page.dtype.itemsize + 2**20)
    try:
        values = series.asarray(maxworkers=1)
    except (ValueError, ImportError, NotImplementedError) as error:
        if isinstance(error, ValueError) and not re.search(
            "imagecodecs|not supported|not a known", str(error)
        ):
            raise
        values = _decoded_by_pillow(file, series)
    return _calibrated(values, file.imagej_metadata or {})


def _decoded_by_pillow(file: tifffile.TiffFile, series: tifffile.TiffPageSeries) -> np.ndarray:
    """Without the large package imagecodecs, this still reads plain LZW, which many cameras write."""
    from PIL import Image

    page = series.keyframe
    # Pillow inverts, swaps or lacks the other types.
    is_safe = page.dtype.name in ("uint8", "uint16") or (
        page.dtype.name in ("int32", "float32") and file.byteorder == "<"
    )
    is_plain = (
        page.photometric == tifffile.PHOTOMETRIC.MINISBLACK and page.bitspersample == 8 * page.dtype.itemsize
    )
    if not (is_safe and is_plain and page.compression == tifffile.COMPRESSION.LZW):
        coding = f"its coding ({page.bitspersample} bits, compression {getattr(page.compression, 'name', page.compression)})"
        if importlib.util.find_spec("imagecodecs"):
            raise InputError(f"{coding} is not one that imagecodecs reads; save the file uncompressed")
        raise needs_extra(coding, "imagecodecs", "tiff")
    with Image.open(file.filehandle.path) as image:
        pages = []
        for each in series:
            image.seek(each.index)
            pages.append(np.array(image))
    return np.reshape(pages, series.shape)


def _calibrated(values: np.ndarray, imagej: dict[str, float]) -> np.ndarray:
    """ImageJ stores signed and scaled values as unsigned ones, with a calibration function."""
    if "cf" not in imagej:
        return values
    if imagej["cf"] != 0:
        raise InputError(
            "it has a curved ImageJ calibration; in ImageJ, convert it to 32-bit and save it again"
        )
    return imagej["c0"] + imagej["c1"] * values.astype(float)
