"""Every operation that can be judged, in the contract's order."""

from .._operations import OPERATIONS as NAMES
from . import projection, reconstruction, rounding

_BY_NAME = {
    each.name: each for each in (*rounding.OPERATIONS, *projection.OPERATIONS, reconstruction.RECONSTRUCT)
}
OPERATIONS = {name: _BY_NAME[name] for name in NAMES}
