"""A certificate as JUnit XML, with one test case for each check."""

from collections.abc import Sized
from typing import Any
from xml.etree import ElementTree

from .._base.records import Record
from .._base.text import printable
from .._operations import DECLARED_BY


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

    for operation, result in certificate["operations"].items():
        if result["status"] == "absent" and (not certificate.get("layout") or operation in DECLARED_BY):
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
    root = ElementTree.Element("testsuites")
    root.append(suite)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
