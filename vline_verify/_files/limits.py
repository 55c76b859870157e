"""How large an input may be."""

import math
import zlib

from vline_verify._base.errors import InputError

MAX_VALUES = 2**25
MAX_FILE_BYTES = 2**29
MAX_TEXT_BYTES = 2**28
MAX_WORKBOOK_BYTES = 2**26
MAX_TABLE_LINES = 100_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_NESTING = 32
MAX_STRING_CHARACTERS = 1000
CHILD_MEMORY_BYTES = 2**31
CHILD_SECONDS = 60


def check_value_count(shape: tuple[int, ...]) -> None:
    if math.prod(shape) > MAX_VALUES:
        raise InputError(f"too large: the limit is {MAX_VALUES:,} values")


def check_byte_count(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"too large: the limit for this kind of file is {limit >> 20} MiB")


def check_inflation(stream: bytes, size: int) -> None:
    """HDF5 and tifffile inflate a block to its end, however few bytes it should hold."""
    if len(zlib.decompressobj().decompress(stream, size + 1)) > size:
        raise InputError("too large: a compressed block unpacks to more than its declared size")
