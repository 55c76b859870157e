from fractions import Fraction

import pytest

from vline_verify import oracles, phantoms
from vline_verify._oracles.agreement import context
from vline_verify._oracles.spherical_harmonic import Cone

MP = context(15)


@pytest.mark.parametrize(("n", "mu", "power"), [(3, "1.2", -1), (2, "-0.7", 2)])
def test_the_three_forms_agree(n, mu, power):
    cone = Cone(n, Fraction("0.65"), Fraction(mu), power)
    forms = [complex(form(MP)) for form in (cone.along_a_generator, cone.as_abel_transform)]
    assert forms == pytest.approx([complex(cone.by_definition(MP))] * 2, rel=1e-12)


def test_the_order_0_is_the_datum_of_two_bumps():
    """With b = 1 − r²/a², the profile b·(1 + r²) is (1 + a²)·b − a²·b²."""
    a, centre = 15 / 16, (0, 0, 0)
    source = (1 + a * a) * phantoms.bump(centre, a, power=1) - a * a * phantoms.bump(centre, a, power=2)
    angle = MP.nstr(MP.asin(0.25), 15)
    datum = oracles.layout_datum(source, (0, 0, 1), (0, 0, -1), "0.5", angle=angle, power=1, digits=12)
    found = Cone(0, Fraction(1, 4), Fraction(1, 2), 1).by_definition(MP)
    assert complex(found) == pytest.approx(float(datum), rel=1e-11)
