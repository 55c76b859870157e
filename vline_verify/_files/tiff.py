"""Read TIFF files of one value a pixel. Run this in a child process: see `isolation`."""

import logging
import logging.handlers
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import tifffile

from vline_verify._base.errors import InputError
from vline_verify._files.limits import check_inflation, check_value_count
from vline_verify._files.messages import reporting_damage
from vline_verify._files.variables import Contents, Variable

_GREY = (tifffile.PHOTOMETRIC.MINISBLACK, tifffile.PHOTOMETRIC.MINISWHITE)
_DEFLATED = (tifffile.COMPRESSION.ADOBE_DEFLATE, tifffile.COMPRESSION.DEFLATE)
_ORIENTATION_TAG = 274


@contextmanager
def tiff_variables(path: Path) -> Iterator[Contents]:
    # OME metadata may name other files, which are not opened.
    with reporting_damage("TIFF"), _heeding_complaints(), tifffile.TiffFile(path, _multifile=False) as file:
        images = [series for series in file.series if not series.keyframe.is_reduced]
        if not images:
            raise ValueError("it holds no image")
        shapes = {series.shape for series in images}
        if len(images) == 1:
            variables = [Variable("", images[0].shape, partial(_values, file, images[0]))]
        elif len(shapes) == 1 and images[0].ndim == 2:  # pages that were appended one by one
            shape = (len(images), *images[0].shape)
            variables = [Variable("", shape, lambda: np.stack([_values(file, each) for each in images]))]
        else:
            variables = [
                Variable(str(number), series.shape, partial(_values, file, series))
                for number, series in enumerate(images, 1)
            ]
        yield Contents(variables, origin=0)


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


def _values(file: tifffile.TiffFile, series: tifffile.TiffPageSeries) -> np.ndarray:
    page = series.keyframe
    if page.photometric not in _GREY or page.samplesperpixel > 1:
        raise InputError(
            "this is a colour TIFF, or one with several values a pixel; save one grey value a pixel "
            '(for a stack of 3 or 4 slices, give tifffile.imwrite photometric="minisblack")'
        )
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
    can_decode = (
        page.compression in tifffile.TIFF.DECOMPRESSORS and page.predictor in tifffile.TIFF.UNPREDICTORS
    )
    values = series.asarray(maxworkers=1) if can_decode else _decoded_by_pillow(file, series)
    return _calibrated(values, file.imagej_metadata or {})


def _decoded_by_pillow(file: tifffile.TiffFile, series: tifffile.TiffPageSeries) -> np.ndarray:
    """tifffile needs the large package imagecodecs for LZW, which many cameras write."""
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
        raise InputError(
            f"its compression ({getattr(page.compression, 'name', page.compression)}) needs the package "
            "imagecodecs; install that, or save the file uncompressed"
        )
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
