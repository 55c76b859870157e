"""Read the oracles' arguments as exact rational numbers, and check their domains."""

import numbers
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

from .._base.errors import InputError

Number = int | float | str | Decimal | Fraction

MAX_HARMONIC = 5000
MAX_MU_RADIUS = 1000
# Bounds the size of the exact arithmetic. Every binary64 number fits.
MAX_BITS = 4000


def rational(name: str, value: Any) -> Fraction:
    """A float is its exact binary value; text such as "0.1" or "1/3" is read exactly."""
    too_long = InputError(f"{name} needs more than the limit of {MAX_BITS} bits to be held exactly")
    try:
        if isinstance(value, str) and "/" not in value:
            value = Decimal(value)
        if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) > MAX_BITS:
            raise too_long
        if isinstance(value, bool):
            raise TypeError
        if isinstance(value, numbers.Integral):
            number = Fraction(int(value))
        elif hasattr(value, "_mpf_"):
            sign, mantissa, exponent, _ = value._mpf_
            if abs(exponent) > 2 * MAX_BITS or (exponent and not mantissa):
                raise ValueError
            number = (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
        else:
            number = Fraction(value) if isinstance(value, str) else Fraction(*value.as_integer_ratio())
    except InputError:
        raise
    except (ValueError, TypeError, AttributeError, ArithmeticError, InvalidOperation) as error:
        raise InputError(f"{name} must be a finite real number, not {str(value)[:40]!r}") from error
    if max(number.numerator.bit_length(), number.denominator.bit_length()) > MAX_BITS:
        raise too_long
    return number


def whole(name: str, value: Any, lowest: int, highest: int) -> int:
    number = rational(name, value)
    require(
        number.denominator == 1 and lowest <= number <= highest,
        f"{name} must be an integer from {lowest} to {highest}",
    )
    return int(number)


def harmonic(n: Any) -> int:
    return whole("n", n, -MAX_HARMONIC, MAX_HARMONIC)


def attenuation(name: str, value: Any) -> Fraction:
    number = rational(name, value)
    require(abs(number) <= MAX_MU_RADIUS, f"|{name}| must not exceed {MAX_MU_RADIUS}")
    return number


def medium(radius: Any, mu: Any) -> tuple[Fraction, Fraction]:
    """Return R and μR."""
    length = rational("radius", radius)
    require(length > 0, "radius must be positive")
    return length, attenuation("mu * radius", length * rational("mu", mu))


def require(holds: bool, message: str) -> None:
    if not holds:
        raise InputError(message)
