"""The keys of a list of events, before they are checked: columns, and events that give no cone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments
from .._base.arguments import Mask
from .._base.errors import InputError
from .declaration import MAX_DATA, PER_DATUM, Declaration

_VECTORS = ("vertex", "axis", "normal", "blur")
_ZERO_VECTORS = {"axis": "both hits in one place, so that axis is 0", "normal": "a normal of 0"}


def with_flat_columns(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Beside N vertices, a row or column of N numbers becomes a list. It would broadcast to N × N data."""
    flat = dict(keys)
    lists = {np.shape(flat.get(name, 0))[:-1] for name in ("vertex", "axis")} - {(), (1,)}
    if len(lists) == 1 and len(events := lists.pop()) == 1:
        for name in "angle", "spread", "weight":
            if np.shape(flat.get(name, 0)) in ((*events, 1), (1, *events)):
                flat[name] = np.ravel(flat[name])
    return flat


@dataclass(frozen=True)
class Events:
    """A layout whose data are a flat list."""

    keys: dict[str, Any]
    # The keys that have a row for each event.
    listed: dict[str, np.ndarray]

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> "Events | None":
        """None for anything else. What is wrong with malformed keys is for `Declaration` to say."""
        try:
            flat = with_flat_columns(keys)
            arrays = {name: np.asarray(flat[name]) for name in PER_DATUM if flat.get(name) is not None}
        except ValueError:
            return None
        shapes = {name: array.shape[: array.ndim - (name in _VECTORS)] for name, array in arrays.items()}
        lists = set(shapes.values()) - {(), (1,)}
        if len(lists) != 1 or len(shape := lists.pop()) != 1 or not 0 < shape[0] <= MAX_DATA:
            return None
        listed = {name: array for name, array in arrays.items() if shapes[name] == shape}
        return (
            cls(flat, listed)
            if all(array.size and array.dtype.kind in "biuf" for array in listed.values())
            else None
        )

    def __len__(self) -> int:
        return len(next(iter(self.listed.values())))

    def impossible(self) -> dict[str, Mask]:
        """The events that have each fault. An angle past π is none: it speaks of the unit of the whole list."""
        rows = {name: array.reshape(len(self), -1) for name, array in self.listed.items()}
        faults = {f"no finite {name}": ~np.isfinite(array).all(axis=1) for name, array in rows.items()}
        faults |= {fault: ~rows[name].any(axis=1) for name, fault in _ZERO_VECTORS.items() if name in rows}
        return {fault: events for fault, events in faults.items() if events.any()}

    def usable(self, valid: ArrayLike | None) -> tuple[Mask, str]:
        """The events that are valid and possible, and a count of the valid ones that are not, if there are any."""
        _, mask = arguments.measured("the list of events", np.ones(len(self)), valid)
        kept, counted = np.ones(len(self), bool) if mask is None else mask.copy(), []
        for fault, events in self.impossible().items():
            if (events & kept).any():
                counted.append(_counted(fault, events & kept))
                kept &= ~events
        if not kept.any():
            raise InputError(f"no event is left to reconstruct: {'; '.join(counted)}")
        summary = f"Left out {np.count_nonzero(~kept)} of {len(self)} events"
        masked = [] if mask is None else [f"{np.count_nonzero(~mask)} marked as not valid"]
        return kept, f"{summary}: {'; '.join(masked + counted)}" if counted else ""

    def only(self, kept: Mask) -> dict[str, Any]:
        return self.keys | {name: array[kept] for name, array in self.listed.items()}


def declared(keys: Mapping[str, Any], remedy: str) -> Declaration:
    """`Declaration.of`, whose refusal of a list of events counts the impossible ones and names a column."""
    try:
        return Declaration.of(keys)
    except InputError as error:
        events = Events.of(keys)
        if events is None:
            raise
        notes = [
            f"For {len(events)} events, {name} must have the shape ({len(events)},), not {np.shape(keys[name])}"
            for name, array in events.listed.items()
            if array.shape != np.shape(keys[name])
        ]
        if faults := events.impossible():
            counts = "; ".join(_counted(fault, found) for fault, found in faults.items())
            notes.append(f"Of {len(events)} events, some are impossible: {counts}. {remedy}")
        raise InputError(". ".join([str(error), *notes])) from error


def _counted(fault: str, events: Mask) -> str:
    return f"{np.count_nonzero(events)} with {fault}, first at index {events.argmax()}"
