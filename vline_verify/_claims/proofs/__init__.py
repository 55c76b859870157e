"""Symbolic proofs with sympy, for every integer n at once.

`formulas` holds the expressions under test. A proof starts from them, and returns its steps: what each one
shows, and whether sympy could show it.
"""
