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
    # Advice is given only for a mistake that was identified.
    fix: str = ""
    # Python that changes a layout `d` so that it declares what the code computes.
    declaration: str = ""


@dataclass(frozen=True, eq=False)
class Hypothesis:
    # The same mistake has the same name in every call and operation.
    name: str
    # Suspects of one aspect exclude each other.
    aspect: str
    # From a model and the parameters to a model.
    apply: Callable[..., Any]
    describe: Callable[[Fits], Cause]
    # Likely values, from which the parameters are fitted. The first are those of no mistake, unless `discrete`.
    guesses: Sequence[Parameters] = ((),)
    # The mistake may bring any constant factor with it, which is then no fault of its own.
    brings_gain: bool = False
    # Only the guesses themselves are tried: a fitted exponent would imitate many other faults.
    discrete: bool = False
    # The mistake is itself a blur, so no other blur is allowed for beside it.
    is_blur: bool = False
    # The name of another with the same parameters, which simpler calls cannot tell from this one.
    variant_of: str = ""


def slip(aspect: str, cause: Cause, **changes: Any) -> Hypothesis:
    """A mistake without parameters, which replaces fields of the model."""
    return Hypothesis(cause.what, aspect, lambda model: replace(model, **changes), lambda fits: cause)


def dial(field: str, aspect: str, describe: Callable[[Fits], Cause], guesses: Sequence[float]) -> Hypothesis:
    """A wrong value of one field of the model."""
    return Hypothesis(
        field,
        aspect,
        lambda model, value: replace(model, **{field: value}),
        describe,
        [(g,) for g in guesses],
    )


@dataclass(frozen=True, eq=False)
class Profile:
    """Splits a prediction into parts and fits the weight of each, so it needs no list of known mistakes."""

    name: str
    # From a model to the position of each part, and the parts as rows.
    parts: Callable[[Any], tuple[Array, Array]]
    # From the positions and weights of the parts that could be measured.
    describe: Callable[[Array, Array], Cause]


def firsts(fits: Fits) -> dict[Any, float]:
    return {case: parameters[0] for case, parameters in fits.items()}
