"""What the proofs share: sums over σ, the facts about T_n that they assume, and the test for zero."""

from typing import Any

import sympy
from sympy import acos, cos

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


def vanishes(expression: Expression) -> bool:
    """True only if exact rewriting leaves 0."""
    expanded = sympy.expand(by_parity(tidy(sympy.sympify(expression))))
    numerator, _ = sympy.together(expanded).as_numer_denom()
    return bool(sympy.powsimp(sympy.expand(numerator)) == 0)


def latex(expression: Expression) -> str:
    names = {m: r"\mu R", y: r"\sqrt{t_0}", slope: r"T_n^{\prime}(x)"}
    return str(sympy.latex(expression, symbol_names=names, inv_trig_style="full")).replace(
        r"\frac", r"\dfrac"
    )
