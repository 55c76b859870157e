"""Write the reference files, and confirm their values with Arb."""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .._base.errors import InputError, PrecisionError
from .._base.progress import track
from .._files import write_together
from .._oracles import enclosures
from .._oracles.agreement import decimal
from . import store
from .quantities import QUANTITIES, Quantity
from .store import DIGITS, FORMAT, MANIFEST

# 40 digits, room for the condition numbers of (4.3), and room for values far below their terms.
_BITS = 512


def generate(folder: Path) -> None:
    """Nothing is written until every value has been computed and confirmed."""
    files = {f"{quantity.name}.json": render(quantity) for quantity in QUANTITIES}
    manifest = {
        "format": FORMAT,
        "digits": DIGITS,
        "generators": {name: version(name) for name in ("mpmath", "sympy", "python-flint")},
        "files": {name: {"sha256": hashlib.sha256(content).hexdigest()} for name, content in files.items()},
    }
    files[MANIFEST] = (json.dumps(manifest, indent=1) + "\n").encode()
    write_together({folder / name: content for name, content in files.items()})


def render(quantity: Quantity) -> bytes:
    """One case a line, so that a change shows in a diff."""
    lines = []
    for label, inputs in track(f"Computing {quantity.name}", list(quantity.cases())):
        name = f"{quantity.name}/{label}"
        values = [decimal(value, DIGITS) for value in quantity.compute(**inputs)]
        if not confirmed(quantity, inputs, values):
            raise PrecisionError(f"Arb does not confirm the reference case {name}")
        lines.append(
            json.dumps({"id": name, "inputs": inputs, "inputs_hex": _hexadecimal(inputs), "values": values})
        )
    head = {"format": FORMAT, "digits": DIGITS, "values": quantity.meaning, "targets": quantity.targets}
    return (json.dumps(head)[:-1] + ', "cases": [\n' + ",\n".join(lines) + "\n]}\n").encode()


def confirmed(quantity: Quantity, inputs: dict[str, Any], values: list[str]) -> bool:
    with enclosures.precision(_BITS):
        balls = quantity.enclose(**inputs)
        return len(balls) == len(values) and all(
            enclosures.confirms(ball, text, DIGITS) for ball, text in zip(balls, values, strict=True)
        )


def check(folder: Path) -> int:
    """Verify the hashes, the list of cases and every enclosure. Returns the number of values."""
    count, lacking = 0, absent(folder)
    present = [quantity for quantity in QUANTITIES if quantity.name not in lacking]
    for quantity in track("Confirming with Arb", present):
        vectors = store.load(quantity.name, folder)
        damaged = f"the reference file {folder / quantity.name}.json is damaged"
        if [vector.inputs for vector in vectors] != [inputs for _, inputs in quantity.cases()]:
            raise InputError(f"{damaged}: its cases are not those of this release")
        for vector in vectors:
            if not confirmed(quantity, vector.inputs, vector.values):
                raise InputError(f"{damaged}: {vector.id} lies outside its Arb enclosure")
            count += len(vector.values)
    return count


def absent(folder: Path) -> list[str]:
    """The optional quantities of which the folder has neither a file nor a hash."""
    listed = store.manifest(folder)
    optional = {f"{quantity.name}.json": quantity.name for quantity in QUANTITIES if not quantity.required}
    return [name for file, name in optional.items() if file not in listed and not (folder / file).exists()]


def _hexadecimal(value: Any) -> Any:
    """For readers whose JSON parser does not round decimals correctly."""
    if isinstance(value, dict):
        return {key: _hexadecimal(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_hexadecimal(item) for item in value]
    return value.hex() if isinstance(value, float) else value
