"""What the proofs share: sums over σ, the facts about T_n that they assume, and the test for zero."""

from typing import Any

import sympy
from sympy import acos, cos, exp

from .formulas import T, m, n, sigma, slope, x, y

Expression = Any
Steps = dict[str, bool]

SIGNS = (1, -1)
# Stands for √(r² − s²) or √(t − ρ).
depth = sympy.Symbol("h", positive=True)
_w = sympy.Symbol("w", positive=True)
# Every pair x, y > 0 with x² + y² = 1, in a form that has no roots and whose signs sympy can see.
ON_CIRCLE = {x: 2 * (_w + 1) / (_w**2 + 2 * _w + 2), y: _w * (_w + 2) / (_w**2 + 2 * _w + 2)}


def summed(term: Expression) -> Expression:
    return sum(term.subs(sigma, sign) for sign in SIGNS)


def tidy(expression: Expression) -> Expression:
    """Factor under each root, so that the roots of positive squares are drawn."""
    return expression.replace(
        lambda part: part.is_Pow and part.exp.is_Rational and not part.exp.is_Integer,
        lambda root: sympy.factor(root.base) ** root.exp,
    )


def by_parity(expression: Expression) -> Expression:
    """Bring the arguments of T_n to one form, with T_n(−z) = (−1)ⁿ T_n(z)."""

    def normal(argument: Expression) -> Expression:
        z = sympy.expand(sympy.factor(tidy(argument)))
        return (-1) ** n * T(-z) if z.could_extract_minus_sign() else T(z)

    return expression.replace(T, normal)


def as_cosine(expression: Expression) -> Expression:
    """The paper's definition of T_n."""
    return expression.replace(T, lambda z: cos(n * acos(z)))


def is_elementary(expression: Expression) -> bool:
    """Whether it is made of sums, products, fixed powers, exp and T_n alone. Those cannot hide a jump or a kink."""
    if expression.is_Atom:
        return bool(expression.is_finite)
    if expression.is_Pow and expression.exp.free_symbols - {n}:
        return False
    known = expression.func in (sympy.Add, sympy.Mul, sympy.Pow, exp, T)
    return known and all(map(is_elementary, expression.args))


def vanishes(expression: Expression) -> bool:
    """True only if exact rewriting leaves 0."""
    expanded = sympy.expand(by_parity(tidy(sympy.sympify(expression))))
    numerator, denominator = sympy.together(expanded).as_numer_denom()
    return _is_zero(numerator) and not _is_zero(denominator)


def _is_zero(expression: Expression) -> bool:
    return bool(sympy.powsimp(sympy.expand(expression)) == 0)


def latex(expression: Expression, order: str | None = None) -> str:
    names = {m: r"\mu R", y: r"\sqrt{t_0}", slope: r"T_n^{\prime}(x)"}
    text = sympy.latex(expression, symbol_names=names, inv_trig_style="full", order=order)
    return str(text).replace(r"\frac", r"\dfrac")
