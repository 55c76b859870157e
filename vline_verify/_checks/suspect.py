"""A mistake that could explain an answer, as a change to the model of an implementation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._base.arguments import Array

Parameters = tuple[float, ...]
# For each call that shows a mistake, its parameters there.
Fits = Mapping[Any, Parameters]


@dataclass(frozen=True)
class Cause:
    code: str
    what: str
    fix: str
    # Python that changes a layout `d` so that it declares what the code computes.
    declaration: str = ""
    # The answers say nothing of the method while this stands.
    voids_numbers: bool = False
    # A suspect reproduces it, so the search for other faults can allow for it.
    modelled: bool = False


@dataclass(frozen=True, eq=False)
class Suspect:
    # The same mistake has the same name in every call and operation.
    name: str
    # Suspects of one aspect exclude each other.
    aspect: str
    # From a model and the parameters to a model.
    apply: Callable[..., Any]
    describe: Callable[[Fits], Cause]
    # Likely values, from which the parameters are fitted. The first are those of no mistake.
    guesses: Sequence[Parameters] = ((),)
    # The mistake may bring any constant factor with it, which is then no fault of its own.
    brings_gain: bool = False
    # Only the guesses themselves are tried: a fitted exponent would imitate many other faults.
    discrete: bool = False


def slip(aspect: str, cause: Cause, **changes: Any) -> Suspect:
    """A mistake without parameters, which replaces fields of the model."""
    return Suspect(cause.what, aspect, lambda model: replace(model, **changes), lambda fits: cause)


def dial(field: str, aspect: str, describe: Callable[[Fits], Cause], guesses: Sequence[float]) -> Suspect:
    """A wrong value of one field of the model."""
    return Suspect(
        field,
        aspect,
        lambda model, value: replace(model, **{field: value}),
        describe,
        [(g,) for g in guesses],
    )


@dataclass(frozen=True, eq=False)
class Measurement:
    """Splits a prediction into parts and fits the weight of each, so it needs no list of known mistakes."""

    name: str
    # From a model to the position of each part, and the parts as rows.
    parts: Callable[[Any], tuple[Array, Array]]
    # From the positions and weights of the parts that could be measured.
    describe: Callable[[Array, Array], Cause]


def firsts(fits: Fits) -> dict[Any, float]:
    return {case: parameters[0] for case, parameters in fits.items()}
