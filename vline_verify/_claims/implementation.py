"""This package itself: its reference vectors, its production code, and its agreement with outside code."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from .._base.records import Record, at_most
from .._certify.assessment import Assessment
from .._certify.challenge import Challenge
from .._certify.grades import grade, not_tested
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
_OWN = f"{__package__}.own_candidate"
_SCANNERS = {
    "collimator": "SPECT in space, with blur and a map",
    "compton": "Thick cones with a profile, a normal and a cosine",
    "one_plane": "The same on one plane in space",
}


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


def _assessed(candidate: str, seed: int) -> Assessment:
    challenge = Challenge.new(seed)
    return Assessment(challenge, Runner(Candidate.of(candidate), challenge.id, _TIMEOUT))


def _records(assessment: Assessment) -> list[Record]:
    return [record for judgement in assessment.judgements.values() for record in records(judgement)]


def _grades(assessment: Assessment) -> list[list[str]]:
    return [
        [name, "pass" if judgement.passed else "fail", grade(judgement).figures["summary"]]
        for name, judgement in assessment.judgements.items()
    ]


@PRODUCTION.study("production", "", "vline_verify is certified exactly as a stranger's code is.")
def _production(seed: int) -> Evidence:
    assessment = _assessed(_OWN, seed)
    found = _records(assessment)
    problems = [f"{name} is not offered" for name in OPERATIONS if name not in assessment.offered]
    problems += assessment.respondent.advice
    title = "all operations are offered, and take integer, Fortran-order and strided arrays"
    found.append(
        at_most(title, len(problems), 0, unit="problems", cases=len(OPERATIONS), worst=" ".join(problems))
    )
    caption = " ".join(diagnosis.message for diagnosis in assessment.diagnoses) or (
        "ε is 2⁻⁵². Conditioning is a first-order bound on what rounding can do at that input. "
        "project and backproject are those of Layout, on tilted V-lines with an attenuation map, on the whole grid."
    )
    grades = Exhibit("Grades", caption, head=["Operation", "Result", "Grade"], rows=_grades(assessment))
    return Evidence(found, exhibits=[grades])


@PRODUCTION.study("production-scanners", "", "Layout is certified with the responses of real scanners.")
def _production_in_scanners(seed: int) -> Evidence:
    found, rows, remarks = [], [], []
    for name, words in _SCANNERS.items():
        assessment = _assessed(f"{_OWN}:{name}", seed)
        found += [replace(record, id=f"{name}/{record.id}") for record in _records(assessment)]
        rows += [[words, *row] for row in _grades(assessment)]
        remarks += [f"{words}: {diagnosis.message}" for diagnosis in assessment.diagnoses]
        remarks += [f"{words}, {gap}" for each in assessment.judgements.values() for gap in not_tested(each)]
    caption = " ".join(["Each layout demands the whole grid and the exact transpose.", *remarks])
    head = ["Layout", "Operation", "Result", "Grade"]
    return Evidence(found, exhibits=[Exhibit("Grades in scanners", caption, head=head, rows=rows)])


def _cross_check(check: Callable[[], Record], seed: int) -> Evidence:
    return Evidence([check()])


PEERS.extend(Study(name, "", "", partial(_cross_check, check)) for name, check in CROSS_CHECKS.items())
