"""The diagnosis of projectors and backprojectors: uniform maps first, then smooth phantoms, then the calls with edges."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

from ..._operations import TRANSPOSE_OF
from ..._verdict.convergence import SIZE
from ..._verdict.projection import bias, views, width
from ..._verdict.projection.parameters import GAIN, OF_MU
from .. import laws, wording
from ..diagnosis import Diagnosis, Evidence, Findings
from ..hypothesis import Cause
from . import describing, edges, left_over, levels, pasting, transposes, unnamed
from .accounts import Account
from .probes import probes
from .stages import Stage, final_accounts, is_better_in_air, stages
from .transposes import proven_alike

__all__ = ["diagnose", "probes", "proven_alike"]
# A relative error of smooth sources that a correct method may have too, at these sizes.
_SLIGHT = 0.02
# What a failed check shows by itself, where the ladders are right.
_STATEMENTS = {
    "rim": ("weight", "The rim is not weighted as the rest is"),
    "grazing": ("sampling", "The last opening angles are wrong"),
    "holes": ("weight", "A pixel gets nothing"),
    "resolution": ("quadrature", "Fine detail falls between the samples"),
    "size": ("unexplained", "The usual sizes are right, and yours is not"),
}


def diagnose(evidence: Evidence) -> Findings:
    failed = laws.worst_failures(evidence.judgement).keys() - laws.NAMES
    if failed and (in_air := levels.wrong_only_in_air(evidence)):
        return Findings([in_air])
    clipped = levels.cap_or_threshold(evidence) if failed else None
    done = stages(evidence, only_in_air=clipped is not None) if failed - set(left_over.CHECKS) else []
    accounts = final_accounts(done)
    found = [*describing.named(evidence.name, accounts), *filter(None, [clipped])]
    found += describing.gain(evidence.name, done) if evidence.linear else ()
    everywhere = {name for stage in done if stage.account for name in stage.account.fit.named}
    for stage in done:
        found += _left_of(evidence, stage, everywhere)
    if not found and _fails_only_at_own_size(evidence):
        found = list(_of_other_checks(evidence))
    elif evidence.linear and all(stage.is_settled or stage.air for stage in done):
        found += list(_of_edges(evidence, accounts, found))
    elif evidence.linear and _is_slight(done):
        found = list(_of_edges(evidence, [], [])) or found
    found = found or list(_of_other_checks(evidence))
    if evidence.name in TRANSPOSE_OF:
        found = _beside_the_transpose(evidence, found)
    else:
        found = _with_one_declaration(evidence, found, accounts)
    known = {name: values for account in reversed(accounts) for name, values in account.fit.named.items()}
    return Findings(found, known, lambda declaration: bool(accounts) and pasting.holds(declaration, accounts))


def _fails_only_at_own_size(evidence: Evidence) -> bool:
    failures: Sequence[Any] = evidence.judgement.failures
    own = {each.case.half_width for check, each in failures if check is SIZE}
    return all(each.case.half_width in own for _, each in failures)


def _is_slight(done: Sequence[Stage]) -> bool:
    """A fault at the faces reaches smooth sources too, though only with their tails."""
    errors = [stage.ladder.answers.error(stage.ladder.cases[-1]) for stage in done]
    return not any(stage.account for stage in done) and max(errors) < _SLIGHT


def _left_of(evidence: Evidence, stage: Stage, everywhere: set[str]) -> Iterator[Diagnosis]:
    """What the named mistakes leave of one stage."""
    name, account, air, case = evidence.name, stage.account, stage.air, stage.ladder.cases[-1]
    # A crude method's ladder may have needed the reserve grid to pass, which no account has.
    if account is None and air and laws.blamed(evidence.judgement).isdisjoint(stage.ladder.cases):
        return
    if account is None and not (air and is_better_in_air(stage.ladder, air)):
        cause = unnamed.measured(stage.ladder, evidence) or laws.UNEXPLAINED
        yield Diagnosis(name, cause, case, unnamed.errors_by_size(stage.ladder))
    elif account is None and air:
        allowing = (
            "Allowing for the other faults, the"
            if air.fit.mistakes or air.part or air.biases or air.has_gain
            else "The"
        )
        cause = Cause(
            "attenuation", f"{allowing} result for smooth sources is right for μ = 0 and wrong otherwise."
        )
        measured = (
            f"{unnamed.errors_by_size(stage.ladder)} For μ = 0 it is {air.error:.2g} at {case.fineness}."
        )
        yield Diagnosis(name, cause, case, measured)
    elif account:
        if account.part:
            yield describing.of_part(name, account, air is None, everywhere)
        if account.biases and not (air and air.biases):
            yield describing.of_bias(name, account, in_air=air is None)


def _of_edges(
    evidence: Evidence, accounts: Sequence[Account], found: Sequence[Diagnosis]
) -> Iterator[Diagnosis]:
    """These calls are measured again with the named mistakes as the contract. After a fault of μ, only those in air are."""
    models = {case.half_width: account.model(case) for account in accounts for case in account.ladder.cases}
    modelled = any(account.fit.mistakes or account.has_gain for account in accounts)
    failures, answers = left_over.left_over(evidence.judgement, models if modelled else None)
    other_mu = any(model.tracing.mu_factor != 1 for model in models.values())
    if other_mu or any(each.cause.code == "attenuation" for each in found):
        in_air = {
            check: [each for each in listed if not each.case.scalars["mu_radius"]]
            for check, listed in failures.items()
        }
        failures = {check: listed for check, listed in in_air.items() if listed}
    for cause, case, wrong in edges.statements(failures, answers):
        what = f"Allowing for the other faults, {wording.continued(cause.what)}" if found else cause.what
        yield Diagnosis(evidence.name, replace(cause, what=what), case, wrong_data=wrong)


def _of_other_checks(evidence: Evidence) -> Iterator[Diagnosis]:
    judgement, name = evidence.judgement, evidence.name
    worst = laws.worst_failures(judgement)
    failing = [each for check, each in judgement.failures if check.name not in laws.NAMES]
    if not failing or not evidence.linear:
        return
    if width.WIDTH.name in worst:
        yield Diagnosis(name, describing.of_width(judgement.failures), worst[width.WIDTH.name].case)
    elif name in TRANSPOSE_OF and (part := worst.get(views.VIEWS_BACK.name)):
        yield Diagnosis(
            name,
            Cause("sampling", f"{wording.capitalised(part.detail)}."),
            part.case,
            f"Seen in {part.case}.",
        )
    elif check := next((check for check in _STATEMENTS if check in worst), None):
        code, statement = _STATEMENTS[check]
        yield Diagnosis(
            name,
            Cause(code, f"{statement}: {worst[check].detail}."),
            worst[check].case,
            f"Seen in {worst[check].case}.",
        )
    elif slight := worst.get(bias.BIAS.name):
        code = "scale" if slight.subject == GAIN else "attenuation" if slight.subject in OF_MU else "offset"
        cause = Cause(
            code, f"The error is slight, but systematic. The largest fitted bias is this: {slight.detail}."
        )
        yield Diagnosis(name, cause, slight.case, f"Seen in {slight.case}.")
    else:
        evidence_text = f"Worst: {failing[0].detail}; in {failing[0].case}. {laws.conditions(judgement)}"
        yield Diagnosis(name, laws.UNEXPLAINED, failing[0].case, evidence_text.strip())


def _beside_the_transpose(evidence: Evidence, found: list[Diagnosis]) -> list[Diagnosis]:
    """Where the projector is right and nothing else is known, the fault is that this is not its transpose."""
    partner = evidence.others.get(TRANSPOSE_OF[evidence.name])
    # A declaration would change the projector too.
    found = [replace(each, cause=replace(each.cause, declaration="")) for each in found]
    if partner is None or not partner.passed:
        return found
    mismatch, codes = transposes.mismatch(evidence), {each.cause.code for each in found}
    if mismatch and codes == {"scale"}:
        what = (
            f"It is not the transpose of {partner.operation.name}: {wording.continued(found[0].cause.what)}"
        )
        return [replace(found[0], cause=Cause("adjoint", what, mismatch.cause.fix))]
    if codes - {"unexplained"}:
        return found
    if mismatch:
        return [replace(mismatch, evidence=found[0].evidence) if found else mismatch]
    what = f"{partner.operation.name} is right, and this does not agree with its transpose, even on smooth test images."
    return [replace(each, cause=Cause("adjoint", what)) for each in found]


def _with_one_declaration(
    evidence: Evidence, found: list[Diagnosis], accounts: Sequence[Account]
) -> list[Diagnosis]:
    """The first diagnosis gets the declarations of all, and a gain's, if that leaves no fault undeclared."""
    gain = (
        describing.gain_declaration(accounts)
        if accounts and evidence.name == "project" and evidence.linear
        else None
    )
    lines = [
        gain if each.signature and each.signature.name == GAIN else each.cause.declaration for each in found
    ]
    parts = dict.fromkeys(filter(None, [*lines, gain])) if gain is not None and all(lines) else {}
    # A turn and a shift do not commute.
    orders = ["\n".join(order) for order in permutations(parts)]
    # A declaration may bring the gain that the fit found.
    if parts and gain and gain not in lines:
        orders.insert(0, "\n".join(filter(None, lines)))
    text = next((each for each in orders[:-1] if pasting.holds(each, accounts)), orders[-1])
    return [
        replace(each, cause=replace(each.cause, declaration="" if k else text))
        for k, each in enumerate(found)
    ]
