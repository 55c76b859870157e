"""Certify the adapters in examples/peers, and store the table that the report shows.

Run from the checkout: python -m benchmarks.libraries [--rtk PYTHON] [--pytomography PYTHON]
Those two are large, so each runs in an environment of its own, and is left out if none is given.
"""

import argparse
import subprocess
import sys
from pathlib import Path

from vline_verify._claims import stored
from vline_verify.certify import certify

from .gallery import JUDGE

PEERS = Path(__file__).parents[1] / "examples" / "peers"
# The adapter, the library's distribution, and what is judged.
ADAPTERS = [
    ("corrct_attenuated.py", "corrct", "Parallel beams with a map"),
    ("astra_fan_beam.py", "astra-toolbox", "Fan beam, line_fanflat"),
    ("skimage_radon.py", "scikit-image", "radon, and iradon without a filter"),
    ("rtk_attenuated.py", "itk-rtk", "3-D attenuated Joseph, float64"),
    ("pytomography_spect.py", "pytomography", "3-D SPECT with a map"),
]
HEAD = ["Library", "Projector", "Verdict", "Error", "Observed order", "Exact transpose"]
SEED = 1


def version(distribution: str, python: str) -> str:
    asking = f"from importlib.metadata import version; print(version({distribution!r}))"
    return subprocess.run([python, "-c", asking], capture_output=True, text=True, check=True).stdout.strip()


def row(adapter: str, distribution: str, projector: str, python: str) -> list[str]:
    certificate = certify(PEERS / adapter, seed=SEED, python=python, timeout=300)
    for diagnosis in certificate["diagnoses"]:
        print(f"{adapter}: {diagnosis['message']}")
    there, back = (certificate["operations"][name]["grade"] for name in ("project", "backproject"))
    remarks = [f"{d['operation']}: {d['code']}" for d in certificate["diagnoses"]] + ["single precision"] * (
        certificate["precision"] == "single"
    )
    verdict = certificate["verdict"] + f" ({'; '.join(remarks)})" * bool(remarks)
    figures = f"{there['error']:.1e}", f"{there['order']:.1f}", "yes" if back["exact_transpose"] else "no"
    return [f"{distribution} {version(distribution, python)}", projector, verdict, *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rtk", metavar="PYTHON")
    parser.add_argument("--pytomography", metavar="PYTHON")
    options = parser.parse_args()
    pythons = {"itk-rtk": options.rtk, "pytomography": options.pytomography}
    rows = [
        row(*adapter, python) for adapter in ADAPTERS if (python := pythons.get(adapter[1], sys.executable))
    ]
    print("\n".join(f"| {' | '.join(cells)} |" for cells in [HEAD, *rows]))
    caption = (
        f"Each library through its adapter in examples/peers, with seed {SEED}, in one layout and with one set of options. "
        "The error is that of project, in the relative ℓ² norm, at size 128 in the plane and 48 in space. "
        "A backprojector that is not the exact transpose is no fault."
    )
    stored.save("libraries", "Real libraries", caption, HEAD, rows, JUDGE)


if __name__ == "__main__":
    main()
