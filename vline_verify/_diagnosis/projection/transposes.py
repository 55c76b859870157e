"""Where a backprojector departs from the transpose of the candidate's own projector, which is exact in every pixel."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._operations import TRANSPOSE_OF
from ..._verdict.operation import Judgement
from ..._verdict.projection import regions
from ..._verdict.projection.laws import DOT, dot_test
from .. import wording
from ..diagnosis import Diagnosis, Evidence
from ..hypothesis import Cause
from .locating import part_with_other_gain
from .probes import CROSSED, with_role

_FIX = "Use the same rays, steps and weights in both directions, with no cell areas."
# What a gain of its own for a part of the data must leave of the mismatch, to be its cause.
_EXACTLY = 1e-3


def dot_pairs(judgement: Judgement) -> list[Any]:
    """Demanded, or only graded."""
    graded = judgement.graded if judgement.operation.name in TRANSPOSE_OF else ()
    return [result.cases for result in judgement.completed(DOT)] + list(
        zip(graded[::2], graded[1::2], strict=True)
    )


def proven_alike(judgements: Mapping[str, Judgement]) -> dict[str, str]:
    """Each failed backprojector that is the exact transpose of a failed projector, with that one's name."""
    return {
        name: partner
        for name, partner in TRANSPOSE_OF.items()
        if name in judgements and partner in judgements and not judgements[partner].passed
        if not judgements[name].bad_answers
        and not judgements[partner].bad_answers
        and (pairs := dot_pairs(judgements[name]))
        if all(
            dot_test(pair, judgements[name].answers).severity <= 1 and judgements[name].answers[pair[1]].any()
            for pair in pairs
        )
    }


def mismatch(evidence: Evidence) -> Diagnosis | None:
    """Where the transpose is demanded and fails, with all that can be said of where."""
    failures = [each for check, each in evidence.judgement.failures if check is DOT]
    if not failures:
        return None
    what = (
        f"It is not the transpose of the candidate's own {TRANSPOSE_OF[evidence.name]}: "
        f"a dot test is off by {failures[0].measured:.1e}."
    )
    declaration = 'd["transpose"] = False' * (
        len(failures) == len(evidence.judgement.failures) and evidence.name == "backproject"
    )
    return Diagnosis(
        evidence.name,
        Cause("adjoint", f"{what} {_where(evidence)}".strip(), _FIX, declaration),
        failures[0].case,
    )


def _where(evidence: Evidence) -> str:
    answers, crossed = evidence.judgement.answers, with_role(evidence.probes, CROSSED)
    if not crossed or not crossed[-1].is_transposed or len(crossed) == 1:
        return ""
    *images, back = crossed
    wrong = [case for case in images if dot_test((case, back), answers).severity > 1]
    if not wrong:
        at_size = dot_test(dot_pairs(evidence.judgement)[0], answers).severity > 1
        return (
            "The two agree for μ = 0, and differ otherwise."
            if at_size
            else f"The two agree at {back.fineness}, for μ = 0."
        )
    if all(case.scene.part for case in wrong):
        places = wording.joined([regions.in_words(case.scene.part) for case in wrong])
        return f"The two agree inside the image, and differ in {places}."
    data = back.named["data"].ravel()[back.rows]
    signatures = np.transpose([answers[case].ravel()[back.rows] * data for case in images])
    residual = np.array([np.vdot(case.arguments[0], answers[back]) for case in images]) - signatures.sum(
        axis=0
    )
    if part := part_with_other_gain(back, signatures, residual, np.zeros((len(images), 0))):
        column = signatures[part.holds(back.scanner, back.rows)].sum(axis=0)
        factor = column @ residual / (column @ column)
        if np.linalg.norm(residual - factor * column) < _EXACTLY * np.linalg.norm(residual):
            return f"The two agree but for {part.words}, which the backprojector counts {round(1 + factor, 3) + 0:.3g} times."
    return "They differ all over the image." if len(wrong) >= len(images) - 2 else ""
