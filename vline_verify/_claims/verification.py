"""Run every study and gather the results. pytest runs the same list."""

from dataclasses import asdict
from typing import Any

from .._base.blas import single_blas_thread
from .._base.progress import listening, track
from .._base.records import Record, timestamp, versions
from .._reference import store
from .._reference.quantities import QUANTITIES
from . import (
    additions,
    algorithm,
    beyond,
    end_to_end,
    experiments,
    fourier,
    implementation,
    kernel_errors,
    methods,
    results,
    scanners,
    stored,
    uniqueness,
)
from .study import Evidence, Study

_CODE = implementation.PRODUCTION, kernel_errors.SECTION, implementation.REFERENCE, implementation.PEERS
_PAPER = fourier.SECTION, uniqueness.SECTION, algorithm.SECTION, experiments.SECTION
SECTIONS = (
    *_CODE,
    *_PAPER,
    additions.SECTION,
    beyond.SECTION,
    scanners.SECTION,
    end_to_end.SECTION,
    methods.SECTION,
)
STUDIES = [study for section in SECTIONS for study in section]

# What a section is about. Whatever is not listed here is an addition of ours.
_PARTS = {section.title: "code" for section in _CODE} | {section.title: "paper" for section in _PAPER}


def verify(seed: int) -> results.Results:
    # A damaged reference is a reason not to run, not a failed check.
    for quantity in QUANTITIES:
        store.load(quantity.name)
    tables = stored.load()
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
                    "origin": "paper" if _PARTS.get(section.title) == "paper" else "ours",
                    "verdict": evidence.verdict,
                    "outcome": evidence.outcome,
                    "finding": "" if evidence.verdict == "failed" else evidence.obstacle or evidence.finding,
                    "formulas": evidence.formulas,
                    "evidence": sorted({record.basis for record in records}, reverse=True),
                    "checks": [record.id for record in records],
                }
            )
    counts = results.counts(claims, checks)
    return {
        "format": results.FORMAT,
        "verdict": "failed" if counts["fail"] or counts["claims"]["failed"] else "passed",
        "counts": counts,
        "seed": seed,
        "created": timestamp(),
        "versions": versions(),
        "reference_sha256": store.manifest_hash(),
        "sections": [
            {"title": section.title, "part": _PARTS.get(section.title, "ours")}
            for section in SECTIONS
            if section
        ],
        "claims": claims,
        "checks": checks,
        "exhibits": exhibits,
        "gallery": next((table for table in tables if table["name"] == "gallery"), None),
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
