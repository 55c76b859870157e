"""A certificate as JUnit XML, with one test case for each check."""

from collections.abc import Sized
from typing import Any
from xml.etree import ElementTree

from .._base.records import Record
from .._base.text import printable
from .certificate import within_reach


def failure_text(certificate: dict[str, Any], record: Record) -> str:
    """The failed check, then what is known about its cause."""
    operation = record.id.partition("/")[0]
    causes = [
        f"{d['code']}: {d['message']}"
        for d in certificate["diagnoses"]
        if operation in (d["operation"], *d["also"])
    ]
    return "\n".join([str(record), *causes, f"Seed: {certificate['seed']}"])


def junit_xml(certificate: dict[str, Any]) -> bytes:
    suite = ElementTree.Element(
        "testsuite", name=printable(f"vline-verify: {certificate['candidate']['name']}")
    )

    def add(operation: str, name: str, outcome: str = "", text: str = "") -> None:
        case = ElementTree.SubElement(suite, "testcase", classname=operation, name=name)
        if outcome:
            ElementTree.SubElement(
                case, outcome, message=printable(text).partition("\n")[0]
            ).text = printable(text)

    operations = certificate["operations"]
    expected = within_reach([name for name, result in operations.items() if result["status"] != "absent"])
    for operation, result in operations.items():
        if result["status"] == "absent" and operation in expected:
            add(operation, operation, "skipped", "not offered or not asked for")
        for record in (Record(**fields) for fields in result.get("checks", [])):
            outcome = {"pass": "", "fail": "failure", "skip": "skipped"}[record.status]
            add(operation, record.id, outcome, failure_text(certificate, record))
    if certificate["verdict"] != "certified" and suite.find("*/failure") is None:
        add(
            "candidate",
            "verdict",
            "failure",
            "\n".join([*certificate["advice"], *(d["message"] for d in certificate["diagnoses"])]),
        )
    counts: dict[str, Sized] = {
        "tests": suite,
        "failures": suite.findall("*/failure"),
        "skipped": suite.findall("*/skipped"),
        "errors": [],
    }
    suite.attrib |= {name: str(len(found)) for name, found in counts.items()}
    untested = (gap for result in operations.values() for gap in result.get("not_tested", ()))
    if notes := "\n".join(filter(None, [certificate.get("region_note"), *untested])):
        ElementTree.SubElement(suite, "system-out").text = printable(notes)
    root = ElementTree.Element("testsuites")
    root.append(suite)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
