"""Put the accounts of a projector's ladders into words."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..._verdict.check import Check, Measurement
from ..._verdict.convergence import gain_limit
from ..._verdict.projection import views, width
from ..._verdict.projection.parameters import GAIN
from ..._verdict.projection.smooth import Projection, SmoothCase, has_response
from .. import declarations, units, wording
from ..diagnosis import Diagnosis, Signature
from ..hypothesis import Cause, Hypothesis
from .accounts import Account
from .response_mistakes import scaled_width
from .stages import Stage, final_accounts

_GAIN_FIX = (
    "Weight each sample by the length of its step along the ray, and apply no factor but the declared ones."
)
_CUT_FIX = f"{_GAIN_FIX} A response whose tails are cut off loses area too, unless it is renormalised."
# A Gaussian that is cut at 1.5σ loses 13%.
_MOST_CUT = 0.15
# A linear fit gives a variance to a few per cent only within this share of the declared one.
_LINEAR = 0.5
# Data that stand in the place of others are off by more than this.
_MISPLACED = 0.1


def _falls(account: Account) -> str:
    before = account.ladder.answers.error(case := account.finest)
    named = (
        "that"
        if len(account.fit.mistakes) + account.has_gain + bool(account.ladder.rows) < 2
        else "these faults together"
    )
    return f"Allowing for {named}, the error falls from {before:.1e} to {account.error:.1e} in {case}."


def _halves_the_error(account: Account) -> bool:
    return account.error < account.ladder.answers.error(account.finest) / 2


def _only_when(shown: Sequence[Account], accounts: Sequence[Account]) -> str:
    cases, others = (
        [case for each in accounts if (each in shown) == wanted for case in each.ladder.cases]
        for wanted in (True, False)
    )
    return wording.only_when(wording.conditions(cases, others))


def named(name: str, accounts: Sequence[Account]) -> Iterator[Diagnosis]:
    hypotheses: dict[str, Hypothesis] = {}
    for account in accounts:
        hypotheses |= {each.name: each for each in account.fit.hypotheses if each.name not in hypotheses}
    for key, hypothesis in hypotheses.items():
        shown = [account for account in accounts if key in account.fit.named]
        # The coarsest grid fits a parameter poorly.
        fits = {
            case: account.fits[case][1].named[key]
            for account in shown
            for case in account.ladder.cases[:-3:-1]
            if key in account.fits[case][1].named
        }
        cause = hypothesis.describe(fits)
        if (
            cause.declaration
            and len(shown) < len(accounts)
            and hypothesis.guesses[0]
            and not hypothesis.discrete
        ):
            # The declaration must leave the other sizes as they are.
            none = {each.finest: hypothesis.guesses[0] for each in accounts if each not in shown}
            cause = replace(cause, declaration=hypothesis.describe(fits | none).declaration)
        if not _halves_the_error(shown[0]):
            cause = replace(
                cause,
                what=f"{cause.what} That is the known mistake that fits best, and it leaves half of the error or more.",
            )
        signature = Signature(key, tuple(np.abs(np.subtract(shown[0].fit.named[key], hypothesis.guesses[0]))))
        evidence = f"{_falls(shown[0])} {_only_when(shown, accounts)}".strip()
        yield Diagnosis(
            name, cause, shown[0].finest, evidence, signature=None if key == "part" else signature
        )


def gains(accounts: Sequence[Account]) -> dict[SmoothCase, float]:
    return {case: account.fits[case][1].gain for account in accounts for case in account.ladder.cases[:-3:-1]}


def _gain_fix(account: Account) -> str:
    lost = 1 - account.fit.gain
    return _CUT_FIX if has_response(account.finest.scanner) and 0 < lost < _MOST_CUT else _GAIN_FIX


def gain(name: str, stages: Sequence[Stage]) -> Iterator[Diagnosis]:
    """One that shows only with attenuation is a fault of that."""
    scaled = [
        stage
        for stage in stages
        if stage.account in final_accounts(stages) and stage.account and stage.account.has_gain
    ]
    shown = [stage.air or stage.account for stage in scaled if stage.account]
    if not scaled:
        return
    attenuated = [stage.account for stage in scaled if stage.account]
    # One that is just too slight to fail in air is the same gain.
    if shown[0].has_gain or abs(shown[0].fit.gain - 1) > abs(attenuated[0].fit.gain - 1) / 3:
        size = float(np.expm1(abs(np.log(abs(shown[0].fit.gain)))))
        accounts, off = final_accounts(stages), abs(attenuated[0].fit.gain - 1)
        only = _only_when([each for each in accounts if abs(each.fit.gain - 1) > off / 3], accounts)
        cause, evidence = (
            units.describe_gain(gains(shown), _gain_fix(shown[0])),
            f"{_falls(shown[0])} {only}".strip(),
        )
        if not _halves_the_error(shown[0]):
            cause = Cause(
                cause.code, f"On average, {wording.continued(cause.what)} That is only a part of the error."
            )
        yield Diagnosis(name, cause, shown[0].finest, evidence, signature=Signature(GAIN, (size,)))
    elif not shown[0].fit.brings_gain:
        cause = Cause(
            "attenuation",
            f"With attenuation the result is {wording.factor(gains(attenuated))}, and for μ = 0 it is not.",
        )
        yield Diagnosis(name, cause, attenuated[0].finest, _falls(attenuated[0]))


def gain_declaration(accounts: Sequence[Account]) -> str | None:
    """Empty if none is needed, and None if none can be written."""
    found = gains(accounts)
    tolerances = [
        gain_limit(case.half_width) + account.fits[case][1].error
        for account in accounts
        for case in account.ladder.cases[:-3:-1]
    ]
    if all(abs(value - 1) <= tolerance for value, tolerance in zip(found.values(), tolerances, strict=True)):
        return ""
    return (declarations.gain(found, tolerances) or None) if _halves_the_error(accounts[0]) else None


def of_part(name: str, account: Account, in_air: bool, everywhere: Collection[str]) -> Diagnosis:
    """`in_air` says whether the part is wrong without attenuation too. `everywhere` names the mistakes of all data."""
    part, case = account.part, account.finest
    assert part is not None
    inside = part.holds(case.scanner, case.rows)
    observed, expected = (
        account.ladder.answers.observed(case)[inside],
        case.predict(account.model(case))[inside],
    )
    factor = float(observed @ expected / (expected @ expected)) if expected.any() else np.nan
    subject, code = wording.capitalised(part.words), "sampling" if part.by_index else "weight"
    if not observed.any():
        what = f"{subject} are 0."
    elif (
        case.layout.angle is not None
        and not case.layout.angle[case.rows[inside]].any()
        and abs(factor - 0.5) < _MISPLACED
    ):
        code, what = (
            "branch",
            f"{subject} are half of what they should be: there the two branches coincide, and both count.",
        )
    elif own := [
        each
        for each in named(name, [account.inside] if account.inside else [])
        if each.signature and each.signature.name not in everywhere
    ]:
        code = own[0].cause.code
        what = f"Only {part.words} are wrong. In them, {wording.continued(' '.join(each.cause.what for each in own))}"
    elif account.inside and account.inside.biases:
        code, what = (
            "weight",
            f"Only {part.words} are wrong. In them, {wording.continued(of_width(account.inside.biases).what)}",
        )
    elif np.linalg.norm(observed - factor * expected) < np.linalg.norm(observed - expected) / 5:
        code, what = "weight", f"{subject} are {factor:.3g} times what they should be."
    else:
        off = np.linalg.norm(observed - expected) / max(np.linalg.norm(expected), np.linalg.norm(observed))
        code, what = code if off > _MISPLACED else "weight", f"{subject} are wrong, by {off:.0%}."
    rest = "But for the other faults, the" if everywhere or account.has_gain else "The"
    rest += " other data are right" + ("." if in_air else ", and for smooth sources so are these with μ = 0.")
    cause = Cause(code if in_air else "attenuation", f"{what} {rest}")
    return Diagnosis(name, cause, case, f"Seen in {case}.", wrong_data=case.rows[inside])


def of_bias(name: str, account: Account, in_air: bool) -> Diagnosis:
    """What is left once the named mistakes are allowed for, as the verdict's checks measure it."""
    check, worst = next((pair for pair in account.biases if pair[0].name != "bias"), account.biases[0])
    cause = (
        of_width(account.biases)
        if check is width.WIDTH
        else _by_view(account, worst)
        if check is views.VIEWS
        else None
    )
    cause = cause or Cause(
        "offset",
        f"The error vanishes with the pixels, but it is systematic. The largest fitted bias is this: {worst.detail}.",
    )
    if not in_air:
        cause = Cause("attenuation", f"{cause.what} The result is right for μ = 0.")
    return Diagnosis(name, cause, account.finest, f"Seen in {account.finest}.")


def of_width(failures: Sequence[tuple[Check, Measurement]]) -> Cause:
    found = [each for check, each in failures if check is width.WIDTH]
    widths = [each.value for each in found if np.isfinite(each.value)]
    case = found[0].case
    assert isinstance(case, SmoothCase)
    alike = len(widths) == len(case.widths) and np.ptp(widths) < _LINEAR / 10
    if alike and np.abs(widths).max() < _LINEAR:
        return scaled_width(case, float(np.sqrt(1 + np.mean(widths))))
    if widths and np.abs(widths).max() >= _LINEAR:
        worst = max((each for each in found if np.isfinite(each.value)), key=lambda each: abs(each.value))
        return Cause(
            "weight",
            f"{wording.capitalised(worst.subject)} is far {'wider' if worst.value > 0 else 'narrower'} than declared.",
        )
    return Cause("weight", f"The response is not the declared one: {found[0].detail}.")


def _by_view(account: Account, worst: Measurement) -> Cause:
    (*_, case), answers = account.held
    assert isinstance(case, Projection)
    fits = {
        place: fit.value
        for place, fit in answers.once(views.by_part, case)[worst.subject].items()
        if fit.error < np.inf
    }
    largest = max(map(abs, fits.values()))
    off = [str(place) for place, value in fits.items() if abs(value) > largest / 2]
    where = f" It is largest at {wording.joined(off)}." if 2 < len(off) <= 12 else ""
    kind = "weight" if worst.subject == GAIN else "sampling" if worst.subject.startswith("turn") else "offset"
    return Cause(kind, f"A bias differs from one part of the data to the next: {worst.detail}.{where}")
