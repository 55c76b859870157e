"""kernel: right, and returned as big-endian float32."""

from .common import kern as k


def kernel(*a):
    return k(*a).astype(">f4")
