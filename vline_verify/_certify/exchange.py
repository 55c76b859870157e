"""A challenge as a folder, format 3. It describes its own cases, so a later release can judge it. docs/formats.md specifies it."""

import hashlib
import json
import operator
import shutil
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._geometry.declaration import Declaration
from .._operations import DECLARED_BY, selection
from .._phantoms.shapes import describe, rebuild
from .._running import layout_file, wire
from .._running.calls import Request
from .._running.worker.encoding import pack_layout
from .._verdict.case import Case, Scene
from .._verdict.check import Group
from .._verdict.operations import OPERATIONS
from .._verdict.plan import Groups, Plan
from .._verdict.scanner import Scanner
from . import format_1
from .challenge import Challenge, digest
from .stored_calls import LARGEST_FILE, read_arguments

FORMAT = 3
DESCRIPTION = "challenge.json"
_LARGEST_DESCRIPTION = 2**25
_SCENE_KEYS = "seed", "whole_grid", "part"
_FIELD_KEYS = "centre", "half_counts", "cylinder", "fixed"


def export(challenge: Challenge, folder: Path) -> tuple[Challenge, int]:
    """The folder appears whole or not at all. Returns the challenge under its stored id, and the number of its calls."""
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} exists and is not an empty folder")
        ready = [
            name for name in challenge.operations if name not in DECLARED_BY or not challenge.missing_sizes()
        ]
        cases = [
            case for name in ready for case in (*challenge.plan(name).all_cases, *challenge.probes_of(name))
        ]
        layouts = {size: _packed(layout) for size, layout in challenge.layouts.items()}
        description = _described(challenge, cases, layouts)
        stored = replace(challenge, id=_identity(description))
        requests = [*stored.layout_requests(), *map(stored.request, cases)]
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            draft = Path(scratch) / "challenge"
            draft.mkdir()
            wire.write_calls(draft, stored.id, requests)
            for size, content in layouts.items():
                (draft / f"{size}.layout").write_bytes(content)
            (draft / DESCRIPTION).write_text(
                json.dumps({"format": FORMAT, "id": stored.id} | description) + "\n"
            )
            if folder.exists():
                for file in draft.iterdir():
                    shutil.move(file, folder)
            else:
                draft.rename(folder)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}") from error
    return stored, len(requests)


def load(folder: Path) -> Challenge:
    path = folder / DESCRIPTION
    content = wire.read_start(path, _LARGEST_DESCRIPTION)
    try:
        description = json.loads(content)
        version = operator.index(description.pop("format"))
        if not 1 <= version <= FORMAT:
            raise InputError(
                f"{path} has format {version!r:.20}, but this release reads 1 to {FORMAT}; upgrade vline-verify"
            )
        recorded = description.pop("id")
        if recorded != (format_1.identity if version == 1 else _identity)(description):
            raise InputError(f"{path} is damaged: its id does not match its content")
        return (format_1.challenge if version == 1 else _rebuilt)(folder, recorded, description)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is damaged: it does not describe a challenge") from error


def _identity(description: Mapping[str, Any]) -> str:
    return digest(json.dumps(description, sort_keys=True))[:16]


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _hash_of_arguments(case: Case) -> str:
    return _hash(wire.pack_call(Request("", 0.0, case.operation, case.arguments, None)))


def _packed(layout: Declaration) -> bytes:
    keys = {
        key: value if isinstance(value, str) else np.asarray(value, dtype=float)
        for key, value in layout.as_keys().items()
    }
    return pack_layout(0, keys)


def _described(challenge: Challenge, cases: list[Case], layouts: Mapping[int, bytes]) -> dict[str, Any]:
    def names(chosen: Any) -> list[str]:
        return [challenge.names[case] for case in chosen]

    def checks(groups: Groups) -> dict[str, Any]:
        return {
            check: [{"calls": names(each.cases), "reserve": names(each.reserve)} for each in listed]
            for check, listed in groups.items()
        }

    calls = {
        challenge.names[case]: {
            "operation": case.operation,
            "kind": case.kind,
            "label": case.label,
            "shapes": [list(np.shape(argument)) for argument in case.arguments],
            "sha256": _hash_of_arguments(case),
            "source": describe(case.scene.source),
            "map": describe(case.scene.attenuation_map),
            "probes": [describe(probe) for probe in case.scene.probes],
            **{key: getattr(case.scene, key) for key in _SCENE_KEYS},
        }
        for case in cases
    }
    plans = {
        name: {
            "checks": checks(plan.groups),
            "beyond": checks(plan.beyond),
            "graded": names(plan.graded),
            "probes": names(challenge.probes[name]),
        }
        for name, plan in challenge.plans.items()
    }
    scanners = {case.named["size"]: case.scene.scanner for case in cases if case.scene.scanner}
    return {
        "seed": challenge.seed,
        "operations": list(challenge.operations),
        "size": challenge.size,
        "dimension": challenge.dimension,
        "layouts": {str(size): _hash(content) for size, content in layouts.items()},
        "fields": {
            str(size): {key: np.asarray(getattr(scanner, key)).tolist() for key in _FIELD_KEYS}
            for size, scanner in scanners.items()
        },
        "plans": plans,
        "calls": calls,
    }


def _rebuilt(folder: Path, challenge_id: str, description: Mapping[str, Any]) -> Challenge:
    """Format 2 lacks the keys that are read with a default here, and its phantoms lie in the grid's largest ball."""
    challenge = Challenge(
        int(description["seed"]),
        selection(description["operations"]),
        challenge_id,
        description.get("size"),
        dimension=description["dimension"],
    )
    challenge.learn(
        {
            int(size): _layout(folder / f"{int(size)}.layout", sha256)
            for size, sha256 in description["layouts"].items()
        }
    )
    scanners = {
        size: _scanner(layout, description.get("fields", {}).get(str(size)))
        for size, layout in challenge.layouts.items()
    }
    cases = {
        name: _case(folder, challenge_id, scanners, name, call) for name, call in description["calls"].items()
    }
    challenge.names = {case: name for name, case in cases.items()}
    for name, plan in description["plans"].items():
        challenge.plans[name] = _plan(name, plan, lambda names: [cases[name] for name in names])
        challenge.probes[name] = [cases[probe] for probe in plan["probes"]]
    return challenge


def _scanner(layout: Declaration, field: Mapping[str, Any] | None) -> Scanner:
    if field is None:
        return Scanner.with_ball(layout)
    centre, half_counts, cylinder, fixed = (field[key] for key in _FIELD_KEYS)
    return Scanner(
        layout, np.array(centre, dtype=float), np.array(half_counts, dtype=float), cylinder, tuple(fixed)
    )


def _layout(path: Path, sha256: str) -> Declaration:
    content = wire.read_start(path, 8 * LARGEST_FILE)
    if _hash(content) != sha256:
        raise InputError(f"{path} is damaged: it is not the layout that the challenge describes")
    return Declaration.of(layout_file.parse(np.frombuffer(content, dtype="<f8")[1:]))


def _case(
    folder: Path, challenge_id: str, scanners: Mapping[int, Scanner], name: str, call: Mapping[str, Any]
) -> Case:
    operation = call["operation"]
    arguments = read_arguments(folder, challenge_id, name, operation, call["shapes"])
    scene = Scene(
        rebuild(call["source"]),
        rebuild(call["map"]),
        tuple(map(rebuild, call["probes"])),
        scanners[arguments[-1]] if operation in DECLARED_BY else None,
        **{key: call[key] for key in _SCENE_KEYS if key in call},
    )
    kinds = {kind.kind: kind for kind in OPERATIONS[operation].kinds}
    case = kinds[call.get("kind", "")](operation, str(call["label"]), arguments, scene)
    if _hash_of_arguments(case) != call["sha256"]:
        raise InputError(f"{folder / name}.in is damaged: it is not the call that the challenge describes")
    return case


def _plan(name: str, plan: Mapping[str, Any], cases: Callable[[list[str]], list[Case]]) -> Plan:
    def groups(checks: Mapping[str, Any]) -> Groups:
        return {
            check: [Group(cases(each["calls"]), cases(each["reserve"])) for each in listed]
            for check, listed in checks.items()
        }

    if unknown := set(plan["checks"]) - {check.name for check in OPERATIONS[name].checks}:
        raise InputError(
            f"the challenge has the check {name}/{min(unknown):.40}, which this release lacks; upgrade vline-verify"
        )
    return Plan(
        OPERATIONS[name], groups(plan["checks"]), cases(plan["graded"]), groups(plan.get("beyond", {}))
    )
