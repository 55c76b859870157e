"""Exported challenges for a candidate with layouts of its own, which take a round to ask for them."""

from dataclasses import replace
from pathlib import Path

from .._base.errors import InputError
from .._running.runner import Folder
from . import exchange
from .assessment import Assessment, ask_layouts
from .challenge import Challenge


def received(folder: Path, answers: Path, *, single: bool) -> Assessment | None:
    """None if the answers hold layouts, so that another round is due."""
    challenge = exchange.load(folder)
    respondent, preview = Folder(answers, challenge.id), replace(challenge, layouts=dict(challenge.layouts))
    if not ask_layouts(preview, respondent) and len(preview.layouts) > len(challenge.layouts):
        return None
    return Assessment(challenge, respondent, single)


def following(folder: Path, answers: Path) -> Challenge:
    """The next round. It asks all that the candidate offers, so that it alone is judged in the end."""
    earlier = exchange.load(folder)
    respondent, known = Folder(answers, earlier.id), len(earlier.layouts)
    if bad_answers := ask_layouts(earlier, respondent):
        raise InputError(f"{bad_answers[0].case} failed: {bad_answers[0].message}")
    if len(earlier.layouts) == known:
        raise InputError(f"{answers} holds no new layout, so no further round is needed: judge it")
    challenge = Challenge.new(
        earlier.seed, [name for name in earlier.operations if name in respondent.offered], earlier.size
    )
    challenge.learn(earlier.layouts)
    return challenge
