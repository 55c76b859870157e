"""The judge's own data of any layout: of smooth blobs by fixed Gauss rules, and of voxels by exact path lengths."""

from .blobs import Terms, blob_data
from .rays import Rule
from .voxels import Voxels, backward, forward

__all__ = ["Rule", "Terms", "Voxels", "backward", "blob_data", "forward"]
