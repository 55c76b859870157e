"""The expressions under test, as the paper prints them unless a comment says otherwise.

A point of the plane is a complex number. An expression in σ is a term of a sum over σ = ±1.
"""

import sympy
from sympy import I, Rational, acos, asin, cos, exp, pi, sin, sqrt

n = sympy.Symbol("n", integer=True)
# m is μR, ℓ runs along a branch and τ along a line. s is signed, as in Lemma 2.2.
mu, m, sigma, phi, psi, alpha, ell, tau, s = sympy.symbols("mu m sigma phi psi alpha ell tau s", real=True)
radius, r, t, rho, a, lower, upper = sympy.symbols("R r t rho a s_j s_{j+1}", positive=True)
# Chebyshev's polynomial T_n.
T = sympy.Function("T_n")
# At a diagonal zero t₀: x = √(1 − t₀), y = √t₀ and slope = T_n′(x).
x, y = sympy.symbols("x y", positive=True)
slope = sympy.Symbol("D", nonzero=True)

# (1.1), for ℓ > 0.
BRANCH_POINT = radius * exp(I * phi) - ell * exp(I * (phi - sigma * psi))
BRANCH_WEIGHT = exp(-mu * ell)

# (2.5), for all real τ.
LINE_POINT = (s + I * tau) * exp(I * alpha)
LINE_WEIGHT = exp(mu * tau)

# (2.6): the factor, and the μ, α and s at which it takes (2.5).
RADON_FACTOR = exp(-radius * mu * cos(psi))
RADON_MU = -mu
RADON_ANGLE = pi / 2 + phi - sigma * psi
RADON_OFFSET = sigma * radius * sin(psi)

# (2.7): what multiplies f_n(r), from r = |s| to R.
RADON_HARMONIC = (
    exp(sigma * mu * sqrt(r**2 - s**2)) * exp(-I * n * sigma * acos(s / r)) * r / sqrt(r**2 - s**2)
)

# (2.8): what multiplies f_n(r) K_n(R sin ψ, r), from r = R sin ψ to R. Then (2.9).
ABEL_FACTOR = 2 * exp(-mu * radius * cos(psi)) * r / sqrt(r**2 - radius**2 * sin(psi) ** 2)
KERNEL = sigma**n * exp(sigma * mu * sqrt(r**2 - s**2)) * cos(n * (asin(s / r) - sigma * asin(s / radius)))

# Lemma 2.4 (a), (b) and (c). Then what multiplies f̂_n(ρ) K̂_n(t, ρ) in (2.10), from ρ = 0 to t.
DATA_SCALE, DATA_ANGLE = exp(m * sqrt(t)) / 2, acos(sqrt(t))
PROFILE_SCALE, PROFILE_RADIUS = radius, radius * sqrt(1 - rho)
ARGUMENT = (sqrt(t) * sqrt(t - rho) + sigma * (1 - t)) / sqrt(1 - rho)
KERNEL_HAT = sigma**n * exp(sigma * m * sqrt(t - rho)) * T(ARGUMENT) / 2
CHEBYSHEV_FACTOR = 1 / sqrt(t - rho)

# (3.1), then Theorem 3.2 and its proof.
DIAGONAL = T(sqrt(1 - t))
BOUND = Rational(3, 2)
PRINTED_SUPPORT = radius**2 - radius**2 * a**2
BETA_SUM = -slope / (2 * x)
BETA_2 = -m * y * slope / x
PRINTED_BETA_1 = (2 * m * y - 1) * slope / x
MARGIN = Rational(3, 2) - m * y

# Section 4.2: w[q, j] with s = s_q, and what it integrates over the cell.
WEIGHT = sqrt(upper**2 - s**2) - sqrt(lower**2 - s**2)
WEIGHT_INTEGRAND = r / sqrt(r**2 - s**2)

# Our corrections and additions.
SUPPORT = radius * sqrt(1 - a)
BETA_1 = (m * y - Rational(1, 2)) * slope / x
NULL_EXPONENT = m * y - Rational(3, 2)
EVEN_THRESHOLD = 3 / (2 * cos(pi / (2 * n)))
ODD_THRESHOLD = 3 / (2 * cos(pi / n))
