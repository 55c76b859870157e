"""Put a challenge's calls to whatever answers them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from .._checks.case import Case
from .._operations import PAPER_OPERATIONS
from .._running.calls import Answer
from .._running.candidate import Candidate
from .._running.runner import Folder, Respondent, Runner
from .challenge import Call, Challenge


@dataclass
class Submission:
    """All that the judge sees. A call without an answer was not reached."""

    offered: list[str] = field(default_factory=list)
    answers: dict[Case, Answer] = field(default_factory=dict)
    advice: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    # Asks one call again of a new process, where there is a way to.
    afresh: Callable[[Case], Answer | None] = lambda case: None


def run(
    candidate: Candidate, challenge: Challenge, timeout: float, calls: list[Call] | None = None
) -> Submission:
    runner = Runner(candidate, challenge.id, timeout)
    submission = submit(runner, challenge.calls if calls is None else calls)
    submission.afresh = lambda case: submit(
        runner, [c for c in challenge.calls if c.case is case]
    ).answers.get(case)
    return submission


def receive(challenge: Challenge, folder: Path) -> Submission:
    return submit(Folder(folder, challenge.id), challenge.calls)


def submit(respondent: Respondent, calls: list[Call]) -> Submission:
    cases = {call.request: call.case for call in calls}
    answers = {cases[request]: answer for request, answer in respondent.ask(list(cases)).items()}
    offered = [name for name in respondent.offered if name in PAPER_OPERATIONS]
    return Submission(offered, answers, respondent.advice, respondent.files)
