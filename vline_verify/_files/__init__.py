"""Reading and writing the arrays of the simulate and reconstruct commands."""

from vline_verify._files.atomic import write_atomically, write_together
from vline_verify._files.options import ReadOptions
from vline_verify._files.reading import read_array, read_variables
from vline_verify._files.writing import check_writable, encode_array

__all__ = [
    "ReadOptions",
    "check_writable",
    "encode_array",
    "read_array",
    "read_variables",
    "write_atomically",
    "write_together",
]
