"""`reconstruct`: an image by any method, judged on convergence and bias."""

from collections.abc import Sequence

from ..._base.records import finite_or_none
from .. import medium, trends
from ..case import Case
from ..exact import formula_suspects, solver_measurements, solver_suspects
from ..laws import PURITY, all_float32
from ..operation import Effort, Grade, Judgement, Operation
from ..suspect import Cause, Measurement, Suspect
from . import accuracy, bias, calls, laws
from .cases import Reconstruction


def _grade(judgement: Judgement) -> Grade:
    found = trends.grade(judgement, accuracy.CONVERGENCE)
    for case in judgement.graded:
        error = judgement.trial.error(case)
        figures = {
            "summary": f"{found.figures['summary']}; {error:.2g} on noisy data",
            "noisy_error": finite_or_none(error),
        }
        return Grade(found.figures | figures, found.plots)
    return found


def _suspects(case: Reconstruction, judgement: Judgement) -> list[Suspect]:
    """Those of Algorithm 4.1 that are gross enough to show beside a method's own error."""
    return [
        *solver_suspects.of_image(case),
        *formula_suspects.of_medium(case),
        *formula_suspects.MU_IN_KERNEL,
        *formula_suspects.GROSS_KERNEL,
        *formula_suspects.GROSS_MATRIX,
        *solver_suspects.DATA,
        *solver_suspects.SERIES,
        solver_suspects.mask(),
        solver_suspects.cut_off(case, "regularization", accuracy.LAM_FIX),
    ]


def _measurements(case: Reconstruction, judgement: Judgement) -> list[Measurement]:
    """Regularisation shrinks an image unevenly too, but spares a broad phantom."""
    broad = [judgement.trial.error(result.cases[-1]) for result in judgement.completed(bias.GAIN)]
    by_harmonic, by_radius, by_sector = solver_measurements.measurements(case, judgement)
    return [by_harmonic, by_sector, *[by_radius] * (max(broad, default=0) > 0.05)]


def _symptoms(judgement: Judgement, failing: Sequence[Case]) -> Cause | None:
    if len(failing) > 1 and all(case.scalars["mu_radius"] <= 0 for case in failing):
        return Cause("attenuation", "The image is right for μ > 0 and wrong otherwise.", medium.DECAY_FIX)
    if not any(check is bias.GAIN for check, _ in judgement.failures) or judgement.usable != judgement.cases:
        return None
    trial = judgement.trial
    (broad,), (scattered,) = judgement.completed(bias.GAIN), judgement.completed(accuracy.SHRINKAGE)
    (finding,), (shrinkage,) = broad.findings or (), scattered.findings or ()
    gain = bias.radial_gain(finding.case, trial)
    for usual, clear in (result.cases for result in judgement.completed(bias.ARGUMENTS)):
        if (
            not clear.named["mu"]
            and abs(bias.radial_gain(usual, trial) - bias.radial_gain(clear, trial) - gain) < abs(gain) / 2
        ):
            return Cause(
                "attenuation", f"The image is off by {gain:+.2%}, but not for μ = 0.", medium.DECAY_FIX
            )
    # Regularisation spares a broad radial phantom, and a wrong factor does not.
    return finding.reading if abs(gain + shrinkage.measured) < abs(shrinkage.measured) / 2 else None


RECONSTRUCT = Operation(
    name="reconstruct",
    case=Reconstruction,
    bench=calls.Bench,
    checks=(
        *(
            accuracy.CONVERGENCE,
            accuracy.SHRINKAGE,
            accuracy.DETAIL,
            accuracy.RIM,
            bias.GAIN,
            bias.BIAS,
            bias.CENTRED,
        ),
        *(
            bias.PARITY,
            bias.ARGUMENTS,
            accuracy.ANGULAR,
            accuracy.LINES,
            accuracy.CENTRE,
            accuracy.LOCAL,
            accuracy.ACCURACY,
        ),
        *(laws.SCALING, laws.SIGNS, laws.UNITS, laws.BOUNDS, laws.ECHO, PURITY),
    ),
    convergence=accuracy.CONVERGENCE,
    scope="accuracy on noisy data (graded only), images with edges, grids beyond P = 128 and Q = 120, and for "
    "μR outside 1 to 3/2 all but the amplitude",
    grade=_grade,
    shows_single=all_float32,
    effort=Effort(calls=5, searches=3, breadth=3, decisive=0.65),
    suspects=_suspects,
    measurements=_measurements,
    describe_gain=solver_suspects.describe_gain,
    symptoms=_symptoms,
    builds_on=("kernel", "kernel_hat", "abel_matrix", "invert", "forward"),
)
