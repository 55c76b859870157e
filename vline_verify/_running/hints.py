"""Advice on the names that a candidate defines."""

import difflib
import re
from collections.abc import Collection, Iterable, Iterator

from .._operations import DECLARED_BY, PAPER_OPERATIONS, SIGNATURES, SYNONYMS, complete, signature


def near_misses(names: Iterable[str], present: Collection[str]) -> list[str]:
    # To a candidate in the paper's geometry, a name like `projection` does not suggest a layout.
    likely = PAPER_OPERATIONS if set(present) <= set(PAPER_OPERATIONS) else tuple(SIGNATURES)
    spellings = {
        _squeezed(word): operation
        for operation in likely
        for word in (operation, *SYNONYMS.get(operation, ()))
    }
    advice = []
    for name in names:
        close = difflib.get_close_matches(_squeezed(name), spellings, n=1, cutoff=0.8)
        contained = [operation for operation in likely if _squeezed(operation) in _squeezed(name)]
        operation = spellings[close[0]] if close else max(contained, key=len, default="")
        if operation and name not in SIGNATURES and operation not in present:
            advice.append(
                f"{name[:60]!r} is not an operation, so it was not judged. Did you mean {signature(operation)}?"
            )
    return advice


def lacking_counterparts(present: Collection[str]) -> Iterator[str]:
    usable = complete(present)
    for name in SIGNATURES:
        if name not in present or name in usable:
            continue
        if name in DECLARED_BY:
            twin = next(other for other in PAPER_OPERATIONS if name in SYNONYMS.get(other, ()))
            advice = f"{name} was not judged, because there is no {signature(DECLARED_BY[name])} to declare its geometry."
            yield (
                advice
                if twin in present
                else f"{advice} Add one, or offer {signature(twin)} in the paper's geometry."
            )
        else:
            user = next(other for other, declarer in DECLARED_BY.items() if declarer == name)
            yield f"{name} was not used, because there is no {signature(user)} to judge by it."


def not_callable(name: str) -> str:
    return f"{name} is not callable, so it was not judged. Define it as {signature(name)}."


def other_storage(operation: str, storage: str) -> str:
    return f"{operation} fails or gives another result for {storage} arrays; copy them with np.array(x, float, order='C')."


def _squeezed(name: str) -> str:
    return re.sub(r"[^a-z]", "", name.lower())
