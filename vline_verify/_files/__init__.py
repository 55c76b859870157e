"""Reading and writing the arrays of the simulate and reconstruct commands."""

from vline_verify._files.atomic import write_atomically

__all__ = ["write_atomically"]
