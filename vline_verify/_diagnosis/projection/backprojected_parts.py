"""A backprojection does not show its data one by one. But a part of them with a gain of its own is a hypothesis."""

from dataclasses import replace

import numpy as np

from ..._verdict.least_squares import basis
from ..._verdict.projection import bias
from ..._verdict.projection.model import Model
from ..._verdict.projection.smooth import Backprojection
from .. import wording
from ..hypothesis import Cause, Fits, Hypothesis, firsts
from .accounts import GROSS, Account, Hypotheses, carried
from .locating import Part, part_with_other_gain

# A fitted factor below this is 0.
_LOST = 0.05


def with_other_gain(account: Account, hypotheses: Hypotheses) -> Account | None:
    (*_, case), answers = account.held
    assert isinstance(case, Backprojection)
    signatures = (case.data(case.contract) * case.at_rows(case.named["data"])[:, None]) @ case.owners.T
    nuisance = basis([case.expected, *answers.once(bias.blur, case)], len(case.expected))
    if not np.isfinite(signatures).all() or not (
        part := part_with_other_gain(case, signatures, answers.residual(case), nuisance)
    ):
        return None
    found = _with_gain_of(part, account, hypotheses)
    if found and found.contrast > 1 / _LOST:
        others = Part(
            f"all but {part.words}", lambda scanner, rows: ~part.holds(scanner, rows), part.by_index
        )
        return _with_gain_of(others, account, hypotheses)
    return found


def _with_gain_of(part: Part, account: Account, hypotheses: Hypotheses) -> Account | None:
    def apply(model: Model, factor: float) -> Model:
        factor *= abs(factor) > _LOST
        return model.weighted(lambda sample: np.where(part.holds(sample.scanner, sample.rows), factor, 1))

    def describe(fits: Fits) -> Cause:
        factors = list(firsts(fits).values())
        lost = abs(np.median(factors)) < _LOST
        what = (
            "are left out"
            if lost
            else f"count {wording.span(factors[:1], '.2g')} times as much as the others"
        )
        return Cause(
            "sampling" if lost and part.by_index else "weight", f"{wording.capitalised(part.words)} {what}."
        )

    extra = Hypothesis("part", "part", apply, describe, [(1.0,), (0.0,)])
    found = carried(
        account.ladder, lambda each: [*hypotheses(each), extra], account.fit.named | {"part": (0.0,)}
    )
    if "part" not in found.fit.named or not found.converges:
        return None
    # A step in the gain also resembles any mild factor that varies smoothly, which this cannot tell from it.
    contrast = abs(found.fit.named["part"][0] - 1)
    return replace(found, contrast=contrast) if contrast > GROSS else None
