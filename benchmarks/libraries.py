"""Certify the adapters in examples/peers, and store the table that the report shows: passes and failures alike.

Run from the checkout: python -m benchmarks.libraries [--python PYTHON]... [ADAPTER...]
"""

import argparse
import shutil
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from vline_verify._claims import stored
from vline_verify.certify import certify

from .gallery import VERDICT

PEERS = Path(__file__).parents[1] / "examples" / "peers"


class Adapter(NamedTuple):
    name: str
    distribution: str
    projector: str
    # A script in PEERS / "reproductions", which shows without vline-verify what the adapter fails on or leaves out.
    reproduction: str = ""


ADAPTERS = [
    Adapter("corrct_attenuated", "corrct", "Parallel beams with a map"),
    Adapter("corrct_psf", "corrct", "The same with a psf, without bp", "corrct_psf_in_bp.py"),
    Adapter("astra_fan_beam", "astra-toolbox", "Fan beam, line_fanflat"),
    Adapter("skimage_radon", "scikit-image", "radon, and iradon without a filter"),
    Adapter("pytomography_spect", "pytomography", "3-D SPECT with a map"),
    Adapter("pytomography_psf", "pytomography", "The same with SPECTPSFTransform"),
    Adapter(
        "rtk_attenuated",
        "itk-rtk",
        "3-D attenuated Joseph, float64, without the end slices",
        "rtk_end_slices.py",
    ),
    Adapter("scico_xray", "scico", "XRayTransform2D", "scico_offset.py"),
    Adapter("odl_skimage", "odl", "RayTransform with scikit-image", "odl_offset.py"),
    Adapter("svmbir_parallel", "svmbir", "Parallel beams, no view along an axis", "svmbir_axis_views.py"),
    Adapter("adrt_digital_lines", "adrt", "adrt and bdrt"),
    Adapter("deepinv_tomography", "deepinv", "Tomography with circle=True", "deepinv_offset.py"),
]
HEAD = [
    "Library",
    "Projector",
    "Verdict",
    "Diagnosis",
    "Error",
    "Observed order",
    "Exact transpose",
    "Reproduction",
]
SEED = 1
NOTHING = "–"
CAPTION = (
    f"Each library through its adapter in examples/peers, with seed {SEED}. "
    "A verdict holds for that version, in one layout and with one set of options. "
    "The error is that of project, in the relative ℓ² norm, at size 128 in the plane and 48 in space. "
    "A backprojector that is not the exact transpose is no fault. "
    "A reproduction is a script in examples/peers/reproductions that shows, without vline-verify, "
    "what the library fails on or what its adapter leaves out."
)


@cache
def version(distribution: str, python: str) -> str:
    """Empty if that interpreter does not have the distribution."""
    asking = f"import importlib.metadata as m\nfor d in m.distributions(name={distribution!r}): print(d.version); break"
    return subprocess.run([python, "-c", asking], capture_output=True, text=True, check=True).stdout.strip()


def row(adapter: Adapter, pythons: Sequence[str]) -> list[str]:
    python = next((python for python in pythons if version(adapter.distribution, python)), None)
    if python is None:
        library, findings = adapter.distribution, ["not run: not installed", *[NOTHING] * 4]
    else:
        certificate = certify(PEERS / f"{adapter.name}.py", seed=SEED, python=python, timeout=300)
        for diagnosis in certificate["diagnoses"]:
            print(f"{adapter.name}: {diagnosis['message']}", file=sys.stderr)
        library = f"{adapter.distribution} {version(adapter.distribution, python)}"
        findings = [verdict(certificate), diagnoses(certificate), *figures(certificate)]
    return [library, adapter.projector, *findings, adapter.reproduction or NOTHING]


def verdict(certificate: dict[str, Any]) -> str:
    regions = {operation.get("region") for operation in certificate["operations"].values()}
    remarks = [f"{region} region" for region in ("inscribed", "declared") if region in regions]
    if certificate["precision"] == "single":
        remarks.append("single precision")
    return f"{certificate['verdict']} ({', '.join(remarks)})" if remarks else certificate["verdict"]


def diagnoses(certificate: dict[str, Any]) -> str:
    return "; ".join(f"{d['operation']}: {d['code']}" for d in certificate["diagnoses"]) or NOTHING


def figures(certificate: dict[str, Any]) -> list[str]:
    """An operation that is absent, or that gave no usable answer, has none."""
    there, back = (certificate["operations"][name].get("grade", {}) for name in ("project", "backproject"))
    error, order = there.get("error"), there.get("order")
    return [
        NOTHING if error is None else f"{error:.1e}",
        NOTHING if order is None else f"{order:.1f}",
        {True: "yes", False: "no", None: NOTHING}[back.get("exact_transpose")],
    ]


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--python",
        action="append",
        default=[],
        help="an interpreter; may be repeated. An adapter runs under the first that has its library, or else under this one",
    )
    parser.add_argument(
        "names", nargs="*", metavar="ADAPTER", help="print only these rows, and store nothing"
    )
    options = parser.parse_args(words)
    known = {adapter.name: adapter for adapter in ADAPTERS}
    for name in options.names:
        if name not in known:
            parser.error(f"there is no adapter {name!r}; the adapters are {', '.join(known)}")
    for python in options.python:
        if not shutil.which(python):
            parser.error(f"--python: {python!r} is not a program")

    print(_markdown(HEAD), _markdown(["---"] * len(HEAD)), sep="\n")
    rows = []
    for name in options.names or known:
        rows.append(row(known[name], [*options.python, sys.executable]))
        print(_markdown(rows[-1]), flush=True)
    if not options.names:
        stored.save("libraries", "Real libraries", CAPTION, HEAD, rows, VERDICT)


def _markdown(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    main()
