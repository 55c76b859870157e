"""This package itself: its reference vectors, its production code, and its agreement with outside code."""

from collections.abc import Callable
from functools import partial

from .._base.records import Record, at_most
from .._certify.assessment import Assessment
from .._certify.challenge import Challenge
from .._certify.grades import grade
from .._certify.records import records
from .._operations import OPERATIONS
from .._peers import CROSS_CHECKS
from .._reference import generate, store
from .._reference.quantities import QUANTITIES
from .._running.candidate import Candidate
from .._running.runner import Runner
from .study import Evidence, Exhibit, Section, Study

REFERENCE = Section("Reference vectors")
PRODUCTION = Section("The production implementation")
PEERS = Section("Outside cross-checks")

# Generous, because the report must not fail on a slow or busy machine.
_TIMEOUT = 600


@REFERENCE.study("reference", "", "Every stored value has 40 correct digits.")
def _reference(seed: int) -> Evidence:
    found = []
    for quantity in QUANTITIES:
        vectors = store.load(quantity.name)
        outside = [
            vector.id for vector in vectors if not generate.confirmed(quantity, vector.inputs, vector.values)
        ]
        count = sum(len(vector.values) for vector in vectors)
        title = f"{quantity.name}.json: every value is within one unit of the 40th digit"
        found.append(
            at_most(
                title,
                len(outside),
                0,
                unit="cases outside",
                cases=count,
                worst=", ".join(outside[:3]),
                oracle="Arb",
                basis="rigorously enclosed",
            )
        )
    return Evidence(found)


@PRODUCTION.study("production", "", "vline_verify is certified exactly as a stranger's code is.")
def _production(seed: int) -> Evidence:
    challenge = Challenge.new(seed)
    runner = Runner(Candidate.of(f"{__package__}.own_candidate"), challenge.id, _TIMEOUT)
    assessment = Assessment(challenge, runner)
    found = [record for judgement in assessment.judgements.values() for record in records(judgement)]
    problems = [
        f"{name} is not offered" for name in OPERATIONS if name not in assessment.offered
    ] + runner.advice
    title = "all operations are offered, and take integer, Fortran-order and strided arrays"
    found.append(
        at_most(title, len(problems), 0, unit="problems", cases=len(OPERATIONS), worst=" ".join(problems))
    )
    rows = [
        [
            name,
            "pass" if judgement.passed else "fail",
            grade(judgement).figures["summary"],
        ]
        for name, judgement in assessment.judgements.items()
    ]
    caption = " ".join(diagnosis.message for diagnosis in assessment.diagnoses) or (
        "ε is 2⁻⁵². Conditioning is a first-order bound on what rounding can do at that input. "
        "project and backproject are those of Layout, on tilted V-lines with an attenuation map."
    )
    return Evidence(
        found, exhibits=[Exhibit("Grades", caption, head=["Operation", "Result", "Grade"], rows=rows)]
    )


def _cross_check(check: Callable[[], Record], seed: int) -> Evidence:
    return Evidence([check()])


PEERS.extend(Study(name, "", "", partial(_cross_check, check)) for name, check in CROSS_CHECKS.items())
