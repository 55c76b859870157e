"""What the pattern of right and wrong answers says of a projector, without a model of the mistake."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from .. import medium, wording
from ..case import Case
from ..fitting import distance, estimate
from ..operation import Judgement
from ..suspect import Cause
from .cases import Projection, ProjectionCase
from .laws import DOT
from .weight_suspects import BRANCH_FIX, STEP_FIX, WEIGHT_FIX


def _clear_twin(case: Case, judgement: Judgement) -> ProjectionCase | None:
    """The probe that differs from an attenuated call only in μ = 0."""
    if not case.scalars["mu_radius"]:
        return None
    clear = (
        probe
        for probe in judgement.probes
        if isinstance(probe, ProjectionCase) and not probe.scalars["mu_radius"]
    )
    return next((probe for probe in clear if np.array_equal(probe.arguments[0], case.arguments[0])), None)


def right_without_attenuation(case: Case, judgement: Judgement) -> bool:
    twin, trial = _clear_twin(case, judgement), judgement.trial
    return twin is not None and trial.error(twin) < min(trial.error(case) / 4, twin.noise(trial.epsilon))


def _factor_of_each_datum(judgement: Judgement, failing: Sequence[ProjectionCase]) -> Cause | None:
    """Two sources in one layout are off by the same factors, so the beams lie right."""
    trial = judgement.trial
    for probe in judgement.probes:
        for case in failing:
            if (
                isinstance(case, Projection)
                and isinstance(probe, Projection)
                and case.layout is probe.layout
                and np.array_equal(case.named["mu"], probe.named["mu"])
            ):
                other, exact = trial.observed(probe), probe.expected
                if (
                    other.any()
                    and distance(trial.observed(case) * exact, other * case.expected) < trial.error(case) / 4
                ):
                    strong = exact > exact.max() / 4
                    low, high = np.quantile(other[strong] / exact[strong], [0, 1]).round(2) + 0
                    what = f"The beams lie right, but each datum has a factor of its own, from {low:.3g} to {high:.3g}."
                    return Cause("weight", what, f"{WEIGHT_FIX} {STEP_FIX}")
    return None


def _half_of_each_cone(judgement: Judgement) -> Cause | None:
    for probe in judgement.probes:
        if isinstance(probe, Projection) and probe.layout.angle is not None:
            shares = judgement.trial.observed(probe) / probe.expected.max()
            exact = probe.expected / probe.expected.max()
            # Half of each beam, counted once or twice, is never more than that multiple of the whole.
            for times in 1, 2:
                scattered = distance(2 * shares / times, exact) > 0.3
                if (
                    scattered
                    and abs(2 * shares.sum() / times / exact.sum() - 1) < 0.3
                    and (shares < times * exact * 1.05 + 0.03).all()
                ):
                    return Cause(
                        "branch",
                        "About half of each V-line or cone is missing"
                        + ", and the rest counted twice" * (times - 1)
                        + ".",
                        BRANCH_FIX,
                    )
    return None


def _zero(judgement: Judgement, cases: Sequence[ProjectionCase]) -> Cause | None:
    if not cases[0].declared or any(judgement.trial.answers[case].any() for case in cases):
        return None
    fix = "`axis` points from the vertex into the object. Angles are in radians."
    return Cause("orientation", "The result is zero: the beams miss the object.", fix)


def read(judgement: Judgement, failing: Sequence[Case]) -> Cause | None:
    cases = sorted(
        (case for case in failing if isinstance(case, ProjectionCase)), key=lambda case: case.obscurity
    )
    if any(right_without_attenuation(case, judgement) for case in [*cases, *judgement.probes]):
        return Cause("attenuation", "The result is right for μ = 0 and wrong otherwise.", medium.DECAY_FIX)
    return _zero(judgement, cases) or _factor_of_each_datum(judgement, cases) or _half_of_each_cone(judgement)


def describe_gain(gains: Mapping[Case, float], judgement: Judgement) -> Cause:
    for case, gain in gains.items():
        twin = _clear_twin(case, judgement)
        if twin and judgement.trial.error(twin) < twin.noise(judgement.trial.epsilon):
            clear = estimate(
                twin.expected, twin.blur(judgement.trial.answers[twin]), judgement.trial.residual(twin)
            ).value
            if abs(clear) < abs(gain - 1) / 4 and abs(clear) < 0.1:
                what = f"The result is {wording.factor(gains)}, but right for μ = 0: the decay starts in the wrong place."
                return Cause("attenuation", what, medium.DECAY_FIX)
    cause, values = medium.describe_gain(gains, STEP_FIX), list(gains.values())
    if any(check is DOT for check, _ in judgement.failures):
        return replace(
            cause, code="adjoint", fix="The transpose has the projector's own weights, and no cell areas."
        )
    layout = next(iter(gains)).truth.layout
    if layout and layout.spread.any() and 0.68 < np.median(values) < 1:
        cut = NormalDist().inv_cdf((1 + np.median(values)) / 2)
        fix = f"A Gaussian that is cut at {cut:.1f} standard deviations loses this much. Cut it at 4 or more."
        cause = replace(cause, fix=f"{fix} Otherwise: {cause.fix}")
    if layout and not judgement.operation.builds_on:
        return replace(cause, declaration=_declared_gain(gains))
    return cause


def _declared_gain(gains: Mapping[Case, float]) -> str:
    """As a `weight`, if the gain is a constant times a power of the pixel size."""
    grids = [case.truth.layout.grid for case in gains if case.truth.layout]
    steps = np.array([np.linalg.norm(grid.steps[-1]) for grid in grids])
    for power in 0, -1, 1, -2, 2, -3, 3:
        constants = np.array(list(gains.values())) / steps**power
        if not wording.steady(constants.tolist(), 0.01):
            continue
        weight = f'd["weight"] = {np.median(constants):.4g} * np.asarray(d.get("weight", 1))'
        step = f'step = np.linalg.norm(np.subtract(*np.reshape(d["points"], (-1, {grids[0].dimension}))[:2]))'
        return f"{step}\n{weight} * step ** {power}" if power else weight
    return ""
