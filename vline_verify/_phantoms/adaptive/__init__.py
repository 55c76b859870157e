"""The quadratures behind `projection`, each for one blob of the source. Importing them loads numba.

Every interval is cut where its integrand is not smooth, and `refinement` takes finer rules until two agree.
"""
