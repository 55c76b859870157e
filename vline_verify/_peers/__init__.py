"""Cross-checks against libraries written by others. A peer is imported only when its check runs."""

from collections.abc import Callable
from functools import partial

from .._base.records import Record
from . import abel_transform, line_integrals
from .projectors import ASTRA, CORRCT, SCIKIT_IMAGE
from .running import Peer, run

__all__ = ["CROSS_CHECKS"]

_CHECKS: list[tuple[str, Peer, str, Callable[[], Record]]] = [
    (
        "peers/pyabel-daun",
        abel_transform.PYABEL,
        "At μ = 0, g₀ of the closed-form data is twice PyAbel's Abel transform of f₀",
        abel_transform.daun,
    ),
    (
        "peers/pyabel-pairs-oracle",
        abel_transform.PYABEL,
        "The oracle for g₀ reproduces PyAbel's analytic transform pairs",
        abel_transform.pairs_oracle,
    ),
    (
        "peers/pyabel-pair-forward",
        abel_transform.PYABEL,
        "forward maps the source of an analytic PyAbel pair to twice its projection",
        abel_transform.pair_forward,
    ),
    (
        "peers/pyabel-pair-reconstruct",
        abel_transform.PYABEL,
        "reconstruct recovers the source of an analytic PyAbel pair",
        abel_transform.pair_reconstruct,
    ),
    (
        "peers/skimage-closed-form",
        SCIKIT_IMAGE,
        "Lemma 2.1 at μ = 0 with scikit-image's radon gives the closed-form data",
        line_integrals.skimage_closed_form,
    ),
    (
        "peers/skimage-forward",
        SCIKIT_IMAGE,
        "Lemma 2.1 at μ = 0 with scikit-image's radon agrees with forward",
        line_integrals.skimage_forward,
    ),
    (
        "peers/astra-closed-form",
        ASTRA,
        "Lemma 2.1 at μ = 0 with ASTRA's CPU projector gives the closed-form data",
        line_integrals.astra_closed_form,
    ),
    (
        "peers/astra-forward",
        ASTRA,
        "Lemma 2.1 at μ = 0 with ASTRA's CPU projector equals forward in single precision",
        line_integrals.astra_forward,
    ),
    (
        "peers/corrct-closed-form",
        CORRCT,
        "corrct's projector, given only a uniform disc of attenuation, gives the closed-form data",
        line_integrals.corrct_closed_form,
    ),
    (
        "peers/corrct-forward",
        CORRCT,
        "corrct's projector, given only a uniform disc of attenuation, agrees with forward",
        line_integrals.corrct_forward,
    ),
]

CROSS_CHECKS: dict[str, Callable[[], Record]] = {row[0]: partial(run, *row) for row in _CHECKS}
