"""Account for the smooth calls, from the simplest to the hardest: even sizes before odd, and air before attenuation.

Each stage starts from the mistakes that the last one named, so a fault is blamed on the stage that adds it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..._verdict.convergence import USUAL_LEVELS
from ..._verdict.projection.accuracy import CONVERGENCE
from ..._verdict.projection.smooth import SmoothCase
from ..diagnosis import Evidence
from ..hypothesis import Hypothesis
from .accounts import Account, Ladder, carried, extended
from .attenuation_mistakes import of_attenuation
from .direction_mistakes import of_directions
from .geometry_mistakes import of_geometry
from .naming import account_for
from .probes import IN_AIR, POSITIVE, with_role
from .response_mistakes import of_response
from .weight_mistakes import of_weights


@dataclass(frozen=True, eq=False)
class Stage:
    ladder: Ladder
    # None if no mistakes reproduce the ladder.
    account: Account | None
    # The account of the same calls in air, if this stage adds attenuation to them.
    air: Account | None = None

    @property
    def is_settled(self) -> bool:
        """Whether the named mistakes leave nothing."""
        return self.account is not None and not self.account.part and not self.account.biases


def _every_hypothesis(case: SmoothCase) -> list[Hypothesis]:
    return [
        *of_attenuation(case),
        *of_geometry(case),
        *of_directions(case),
        *of_weights(case),
        *of_response(case),
    ]


def ladders(evidence: Evidence) -> Iterator[tuple[Ladder, Ladder | None]]:
    """Each with its twin in air. Where the answers do not follow their input, only a positive one says anything more."""
    answers = evidence.judgement.answers
    usual: list[Any] = [result.cases[:USUAL_LEVELS] for result in evidence.judgement.completed(CONVERGENCE)]
    for cases in usual if evidence.linear else [with_role(evidence.probes, POSITIVE)]:
        twins = [
            twin for case in cases for twin in evidence.probes if twin.label == f"{IN_AIR}, {case.label}"
        ]
        if len(cases) > 1:
            yield Ladder(cases, answers), Ladder(twins, answers) if len(twins) == len(cases) else None  # type: ignore[arg-type]


def stages(evidence: Evidence, *, only_in_air: bool) -> list[Stage]:
    found: list[Stage] = []
    known = evidence.inherited
    for given, air in ladders(evidence):
        first = air if air and only_in_air else given
        if found and (same := carried(first, _every_hypothesis, known)).is_right:
            found.append(Stage(first, same))
            continue
        found.append(Stage(air or given, account := account_for(air or given, _every_hypothesis, known)))
        if account and air and not only_in_air:
            attenuated = _attenuated(given, account, {**evidence.inherited, **account.fit.named})
            found[-1:] = (
                Stage(air, account := _with_part_attenuated(account, attenuated)),
                replace(attenuated, air=account),
            )
        if not all(stage.is_settled for stage in found):
            break
        known = final_accounts(found)[-1].fit.named
    return found


def is_better_in_air(given: Ladder, air: Account) -> bool:
    """A fault may also pass in air only because opposite views cancel much of it there."""
    return air.error < given.answers.error(given.cases[-1]) / 2


def _attenuated(given: Ladder, air: Account, known: Any) -> Stage:
    """Two mistakes may be alike in air, so after one was named all are tried again. Data that are wrong in air are left out."""
    rows = {
        case: air.ladder.rows[twin]
        for case, twin in zip(given.cases, air.ladder.cases, strict=True)
        if twin in air.ladder.rows
    }
    plain = not (air.fit.mistakes or air.has_gain) and is_better_in_air(given, air)
    own = of_attenuation if plain else _every_hypothesis

    def hypotheses(case: SmoothCase) -> list[Hypothesis]:
        return [*own(case), *(each for each in air.fit.hypotheses if each.name == "part")]

    account = account_for(replace(given, rows=rows), hypotheses, known)
    # A gain that only attenuation brings is what the data show of a mistake in it.
    if account and account.has_gain and not air.has_gain and not account.part:
        better = extended(account, hypotheses)
        account = better if better.is_right else account
    return Stage(given, account, air)


def _with_part_attenuated(air: Account, attenuated: Stage) -> Account:
    """What is named of a part of the data must hold with attenuation too."""
    if not air.inside or not attenuated.account:
        return air
    pairs = [
        (case, twin)
        for case, twin in zip(attenuated.ladder.cases, air.ladder.cases, strict=True)
        if twin in air.inside.fits
    ]
    ladder = Ladder(
        [case for case, _ in pairs],
        air.ladder.answers,
        {case: air.inside.ladder.rows[twin] for case, twin in pairs},
    )
    elsewhere = attenuated.account.fit.named
    inside = account_for(ladder, _every_hypothesis, {**elsewhere, **air.inside.fit.named})
    return replace(air, inside=inside if inside and inside.explains_part(elsewhere) else None)


def final_accounts(found: Sequence[Stage]) -> list[Account]:
    """Those in air count only where there is none with attenuation."""
    superseded = [stage.air for stage in found if stage.account]
    return [stage.account for stage in found if stage.account and stage.account not in superseded]
