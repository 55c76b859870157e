"""Single entries that are dead or hot, and a detector that saturates."""

import math

import numpy as np

from ..._base.arguments import Mask
from .sheet import Fault, Sheet

# With a mean of this many counts, chance gives a zero once in 10¹³ entries.
_MANY_COUNTS = 30
_MOST_NAMED = 5
_FEWEST_LINES = 20


def faulty(sheet: Sheet, mu_radius: float) -> list[Fault]:
    found = [_dead(sheet), _hot(sheet, mu_radius), _saturated(sheet)]
    return [fault for fault in found if fault]


def _dead(sheet: Sheet) -> Fault | None:
    """Zeros amid four large neighbours that agree."""
    zero = sheet.values == 0
    # Flat indices are the quicker to find, and most zeros have another beside them.
    flat, width = zero.ravel(), zero.shape[1]
    p, q = np.divmod((flat[1:-1] & ~(flat[:-2] | flat[2:])).nonzero()[0] + 1, width)
    inner = (p > 0) & (p < len(zero) - 1) & (q > 0) & (q < width - 1)
    if not inner.any():
        return None
    large = sheet.sizes > _MANY_COUNTS * sheet.quantum
    p, q = p[inner], q[inner]
    amid = large[p - 1, q] & large[p + 1, q] & large[p, q - 1] & large[p, q + 1]
    if not amid.any():
        return None
    p, q = p[amid], q[amid]
    around = np.stack([sheet.values[p + i, q + j] for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j])
    dead = np.zeros_like(large)
    # The median change between two entries is 0.95 deviations of normal noise.
    noise = np.median(np.abs(np.diff(sheet.values, axis=0))[large[1:] | large[:-1]])
    level = np.abs(np.median(around, axis=0))
    dead[p, q] = (level > 8 * noise) & (np.ptp(around, axis=0) < level / 2)
    if not dead.any():
        return None
    return Fault("dead entries", f"the data look dead at {_named(sheet, dead)}: zero amid large values")


def _hot(sheet: Sheet, mu_radius: float) -> Fault | None:
    """Entries far above the peaks of most rows. A source shows in every row, and only attenuation dims it."""
    vertices = len(sheet.rows)
    if min(sheet.values.shape) < _FEWEST_LINES:
        return None
    # The peak of the row that is a fifth of the way down, and so within a tenth of a turn of the strongest.
    usual = np.sort(sheet.sizes.max(axis=1))[-(vertices // 5 + 1)]
    if not 0 < usual < 1 / 3:
        return None
    # Both branches can meet a source, which doubles it. Most rays only graze a source as narrow as a step.
    narrow = np.count_nonzero(sheet.sizes > usual / 2) < 6 * vertices
    limit = (20 if narrow else 3) * usual * math.exp(abs(mu_radius) * math.pi / 5)
    hot = sheet.sizes > (math.sqrt(limit) + 2 * math.sqrt(sheet.quantum)) ** 2
    if not hot.any():
        return None
    return Fault(
        "hot entries", f"the data look hot at {_named(sheet, hot)}: far above the peaks of other rows"
    )


def _saturated(sheet: Sheet) -> Fault | None:
    """Many entries at the very peak, and few at the next value. A centred source has its peak in one column."""
    at_peak = sheet.values == 1
    at_peak &= sheet.valid
    count = np.count_nonzero(at_peak)
    if count < _MANY_COUNTS or min(at_peak.any(axis=0).sum(), at_peak.any(axis=1).sum()) < 3:
        return None
    lower = sheet.values[sheet.values < 1]
    if not lower.size or lower.max() < 0.9:
        return None
    rivals = int(np.count_nonzero(lower == lower.max()))
    if count < 5 * rivals and at_peak.all(axis=0).sum() < 5:
        return None
    return Fault(
        "saturation", f"the data look saturated: the largest value recurs at {_named(sheet, at_peak)}"
    )


def _named(sheet: Sheet, chosen: Mask) -> str:
    places = np.argwhere(chosen & sheet.valid)
    words = [f"({sheet.rows.numbers[p]}, {sheet.columns.numbers[q]})" for p, q in places[:_MOST_NAMED]]
    rest = f" and {len(places) - _MOST_NAMED} more" if len(places) > _MOST_NAMED else ""
    return f"(p, q) = {', '.join(words)}{rest}, counting from 0"
