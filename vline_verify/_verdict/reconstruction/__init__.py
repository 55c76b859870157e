"""`reconstruct`: an image by any method, judged on convergence and bias."""

from ..convergence import SIZE
from ..laws import PURITY, all_float32
from ..operation import Operation
from . import accuracy, bias, calls, laws
from .cases import Reconstruction

RECONSTRUCT = Operation(
    name="reconstruct",
    kinds=(Reconstruction,),
    calls=calls.Calls,
    checks=(
        *(accuracy.CONVERGENCE, accuracy.SHRINKAGE, accuracy.DETAIL, accuracy.RIM),
        *(bias.GAIN, bias.BIAS, bias.CENTRED, bias.PARITY, bias.ARGUMENTS),
        *(accuracy.ANGULAR, accuracy.LINES, accuracy.CENTRE, accuracy.LOCAL, accuracy.ACCURACY, SIZE),
        *(laws.SCALING, laws.SIGNS, laws.UNITS, laws.BOUNDS, laws.ECHO, PURITY),
    ),
    scope="accuracy on noisy data (graded only), grids beyond P = 128 and Q = 120, and for μR outside 1 to 3/2 all but "
    "the amplitude",
    shows_single=all_float32,
)
