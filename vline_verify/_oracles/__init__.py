"""High-precision oracles: mpmath, sympy and Arb. Nothing here imports production."""
