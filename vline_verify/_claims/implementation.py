"""This package itself: its reference vectors, its production code, and its agreement with outside code."""

from collections.abc import Callable
from functools import partial

from .._base.records import Record, at_most
from .._certify import certificate, runner
from .._certify.challenge import Challenge
from .._operations import PAPER_OPERATIONS
from .._peers import CROSS_CHECKS
from .._reference import generate, store
from .._reference.quantities import QUANTITIES
from .._running.candidate import Candidate
from .study import Evidence, Exhibit, Section, Study

REFERENCE = Section("Reference vectors")
PRODUCTION = Section("The production implementation")
PEERS = Section("Outside cross-checks")

# Generous, because the report must not fail on a slow or busy machine.
_TIMEOUT = 600


@REFERENCE.study("reference", "", "Every stored value has 40 correct digits.")
def _reference(seed: int) -> Evidence:
    records = []
    for quantity in QUANTITIES:
        vectors = store.load(quantity.name)
        outside = [
            vector.id for vector in vectors if not generate.confirmed(quantity, vector.inputs, vector.values)
        ]
        count = sum(len(vector.values) for vector in vectors)
        title = f"{quantity.name}.json: every value is within one unit of the 40th digit"
        records.append(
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
    return Evidence(records)


@PRODUCTION.study("production", "", "vline_verify is certified exactly as a stranger's code is.")
def _production(seed: int) -> Evidence:
    candidate, challenge = Candidate.of("vline_verify"), Challenge.new(seed)
    submission = runner.run(candidate, challenge, _TIMEOUT)
    outcome = certificate.issue(candidate, challenge, submission)
    records = [record for judgement in outcome.judgements.values() for record in judgement.records()]
    problems = [
        f"{name} is not offered" for name in PAPER_OPERATIONS if name not in outcome.judgements
    ] + submission.advice
    title = "all eight operations are offered, and take integer, Fortran-order and strided arrays"
    records.append(
        at_most(
            title, len(problems), 0, unit="problems", cases=len(PAPER_OPERATIONS), worst=" ".join(problems)
        )
    )
    operations = outcome.certificate["operations"]
    rows = [
        [name, operations[name]["status"], operations[name]["grade"]["summary"]]
        for name in outcome.judgements
    ]
    caption = (
        " ".join(d["message"] for d in outcome.certificate["diagnoses"])
        or "ε is 2⁻⁵². Conditioning is a first-order bound on what rounding can do at that input."
    )
    return Evidence(
        records, exhibits=[Exhibit("Grades", caption, head=["Operation", "Result", "Grade"], rows=rows)]
    )


def _cross_check(check: Callable[[], Record], seed: int) -> Evidence:
    return Evidence([check()])


PEERS.extend(Study(name, "", "", partial(_cross_check, check)) for name, check in CROSS_CHECKS.items())
