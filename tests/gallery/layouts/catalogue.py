"""All candidates by name."""

from .correct import PROJECTORS
from .faults import PAIRS, SINGLES, spoil

CORRECT = {name: projector.operations() for name, projector in PROJECTORS.items()}

FAULTY = {f"{base}_{name}": spoil(base, name) for base, names in SINGLES.items() for name in names}
FAULTY |= {f"{base}_{first}_and_{second}": spoil(base, first, second) for base, first, second in PAIRS}
