"""Run every study and gather the results, format 1. pytest runs the same list."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from .._base.progress import listening, track
from .._base.records import Record, timestamp, versions
from .._reference import store
from .._reference.quantities import QUANTITIES
from .._transform.threads import single_blas_thread
from . import algorithm, beyond, end_to_end, experiments, fourier, implementation, methods, stored, uniqueness
from .study import VERDICTS, Evidence, Study

FORMAT = 1

SECTIONS = (
    implementation.PRODUCTION,
    implementation.REFERENCE,
    implementation.PEERS,
    fourier.SECTION,
    uniqueness.SECTION,
    algorithm.SECTION,
    experiments.SECTION,
    beyond.SECTION,
    end_to_end.SECTION,
    methods.SECTION,
)
STUDIES = [study for section in SECTIONS for study in section]


def verify(seed: int) -> dict[str, Any]:
    # A damaged reference is a reason not to run, not a failed check.
    for quantity in QUANTITIES:
        store.load(quantity.name)
    tables = stored.load()
    gallery = next(table for table in tables if table["name"] == "gallery")
    checks: list[dict[str, Any]] = []
    claims, exhibits = [], []
    listed = [(section, study) for section in SECTIONS for study in section]
    for section, study in track("Verifying", listed):
        evidence = _evidence(study, seed)
        records = study.records(evidence)
        checks += [record.as_json() | {"section": section.title, "place": study.place} for record in records]
        exhibits += [asdict(exhibit) | {"section": section.title} for exhibit in evidence.exhibits]
        if study.place:
            claims.append(
                {
                    "id": study.id,
                    "section": section.title,
                    "place": study.place,
                    "statement": study.statement,
                    "verdict": evidence.verdict,
                    "finding": "" if evidence.verdict == "failed" else evidence.obstacle or evidence.finding,
                    "formulas": evidence.formulas,
                    "evidence": sorted({record.basis for record in records}, reverse=True),
                    "checks": [record.id for record in records],
                }
            )
    statuses, verdicts = (
        Counter(check["status"] for check in checks),
        Counter(claim["verdict"] for claim in claims),
    )
    return {
        "format": FORMAT,
        "verdict": "failed" if statuses["fail"] or verdicts["failed"] else "passed",
        "counts": {
            **{name: statuses[name] for name in ("pass", "fail", "skip")},
            "claims": {name: verdicts[name] for name in VERDICTS},
        },
        "seed": seed,
        "created": timestamp(),
        "versions": versions(),
        "reference_sha256": store.manifest_hash(),
        "claims": claims,
        "checks": checks,
        "exhibits": exhibits,
        "gallery": {key: gallery[key] for key in ("format", "version", "seeds", "rows", "stale")},
        "stored": tables,
    }


def _evidence(study: Study, seed: int) -> Evidence:
    try:
        with listening(None), single_blas_thread():
            return study.run(seed)
    except Exception as error:
        return Evidence(
            [Record("", "the study runs to its end", "fail", worst=f"{type(error).__name__}: {error}")]
        )
