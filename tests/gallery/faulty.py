"""Candidates with one planted fault each: every kind of mistake, in each operation where it can occur."""

import inspect
from dataclasses import dataclass
from functools import partial, wraps

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from . import parts


def remembered(function):
    """Many faults only spoil a right result, which need not be computed for each of them."""
    results = {}

    @wraps(function)
    def call(*arguments, **keywords):
        if keywords:
            return function(*arguments, **keywords)
        key = tuple((np.shape(a), hash(np.asarray(a).tobytes())) for a in arguments)
        if key not in results:
            results[key] = function(*arguments)
        return results[key].copy()

    return call


RIGHT = {
    "kernel": parts.kernel,
    "kernel_hat": parts.kernel_hat,
    "kernel_gradient": parts.gradient,
    "abel_matrix": parts.matrix,
    "forward": remembered(partial(parts.forward, spacing=2.0)),
    "adjoint": remembered(partial(parts.adjoint, spacing=2.0)),
    "invert": parts.invert,
    "reconstruct": remembered(parts.reconstruct),
}
KERNELS = ("kernel", "kernel_hat")
BY_HARMONIC = (*KERNELS, "kernel_gradient", "abel_matrix")
PROJECTORS = ("forward", "adjoint")
SOLVERS = ("invert", "reconstruct")
IMAGES = (*PROJECTORS, *SOLVERS)


@dataclass(frozen=True)
class Fault:
    kind: str
    # Those that a user would accept, with spaces between them.
    codes: str
    operations: dict


FAULTY = {}


def plant(kind, name, codes, operations, build, **alongside):
    """`build` takes the right function and the operation's name."""
    for operation in [operations] if isinstance(operations, str) else operations:
        functions = {**alongside, operation: build(RIGHT[operation], operation)}
        FAULTY[f"{operation}-{name}"] = Fault(kind, codes, functions)


def options(**keywords):
    return lambda right, operation: partial(right, **keywords)


def instead(function):
    return lambda right, operation: function


def named(right, arguments):
    return dict(zip(inspect.signature(right).parameters, arguments, strict=False))


def inputs(**changes):
    """Each change gets the argument's value and all the arguments."""

    def build(right, operation):
        def faulty(*arguments):
            given = named(right, arguments)
            return right(*(changes[k](v, given) if k in changes else v for k, v in given.items()))

        return faulty

    return build


def output(change):
    return lambda right, operation: lambda *arguments: change(right(*arguments), named(right, arguments))


def mu(change):
    return inputs(mu=lambda value, _: change(value), mu_radius=lambda value, _: change(value))


def on_image(change):
    """Applies to the image, whether that goes in or comes out."""
    return lambda right, operation: (
        inputs(image=lambda image, _: change(image))
        if operation == "forward"
        else output(lambda image, _: change(image))
    )(right, operation)


def on_data(change):
    return lambda right, operation: (
        output(lambda data, _: change(data))
        if operation == "forward"
        else inputs(data=lambda data, _: change(data))
    )(right, operation)


def half_width(given):
    return given["half_width"] if "half_width" in given else len(given["image"]) // 2


def zoomed(right, operation):
    return lambda *a: right(*a, zoom=1 + 1 / (4 * half_width(named(right, a))))


def masked(reach, pixels=0):
    def mask(image):
        axis = np.linspace(-1, 1, len(image))
        return image * (np.hypot(axis[:, None], axis) < reach - pixels / (len(image) // 2))

    return on_image(mask)


def without_axis_rays(data):
    """As when a division by a zero direction is caught and the ray skipped."""
    kept = data.copy()
    kept[4 * np.arange(len(data)) % len(data) == 0, 0] = 0
    return kept


def stale(*names, keyed_on=lambda given: None):
    """A cache whose key lacks these arguments."""

    def build(right, operation):
        first = {}

        def faulty(*arguments):
            given = named(right, arguments)
            key = keyed_on(given), *(np.shape(v) or v for k, v in given.items() if k not in names)
            kept = first.setdefault(key, {k: v for k, v in given.items() if k in names})
            return right(*(given | kept).values())

        return faulty

    return build


def stale_matrices(key):
    """Only the matrices are stale, so the error is of the size of a method's own."""
    kept = {}

    def build(n, steps, radius, mu):
        return kept.setdefault((n, steps, key(radius, mu)), parts.matrix(n, steps, radius, mu))

    return options(build=build)


def accumulating(right, operation):
    """A work array that is never cleared."""
    totals = {}

    def faulty(*arguments):
        result = right(*arguments)
        totals[result.shape] = result + 1e-3 * totals.get(result.shape, 0)
        return totals[result.shape].copy()

    return faulty


def scribbling(right, operation):
    def faulty(*arguments):
        result = right(*arguments)
        next(a for a in arguments if np.ndim(a))[...] *= 0.5
        return result

    return faulty


def by_powers(n, z):
    return (
        polynomial.polyval(z, chebyshev.cheb2poly([0] * min(abs(n), 120) + [1]))
        if abs(n) <= 120
        else np.zeros_like(z)
    )


def gradient_by_differences(n, t0, mu_radius):
    step = 1e-7 * t0 * (1 - t0)
    centre = parts.kernel_hat(n, t0, t0, mu_radius)
    ahead, behind = (
        parts.kernel_hat(n, t0 + step, t0, mu_radius),
        parts.kernel_hat(n, t0, t0 - step, mu_radius),
    )
    return np.column_stack([ahead - centre, centre - behind]) / step[:, None]


def truncated(system, lam, rhs):
    stacked = np.vstack([system, np.sqrt(lam) * np.eye(len(system))])
    return np.linalg.lstsq(stacked, np.concatenate([rhs, 0 * rhs]), rcond=1e-3)[0]


def open_circle(vertices):
    return np.linspace(0, 2 * np.pi, vertices)


def with_matrix(**keywords):
    return lambda right, operation: partial(
        right, **(keywords if operation == "abel_matrix" else {"build": partial(parts.matrix, **keywords)})
    )


plant("grid", "quarter-pixel", "offset", PROJECTORS, options(shift=(0, -0.25)))
plant("grid", "crude-quarter-pixel", "offset", PROJECTORS, options(shift=(0.18, 0.18), order=0))
plant("grid", "quarter-pixel", "offset", SOLVERS, options(centre=(0.25, 0)))
plant("grid", "zoom", "offset", IMAGES, zoomed)
plant("grid", "half-radial-cell", "offset", SOLVERS, options(first_ring=0))
plant("grid", "closed-circle", "sampling", PROJECTORS, options(phi=open_circle))
plant("grid", "closed-circle", "sampling", SOLVERS, options(spokes=-1))
plant(
    "grid",
    "half-step-vertices",
    "sampling",
    PROJECTORS,
    options(phi=lambda p: 2 * np.pi * (np.arange(p) + 0.5) / p),
)
plant(
    "grid",
    "odd-vertices-rounded",
    "sampling",
    PROJECTORS,
    options(phi=lambda p: np.pi * np.arange(p) / (p // 2)),
)
plant("grid", "even-length", "sampling", SOLVERS, options(length=lambda data: len(data) // 2 * 2))
plant("grid", "even-psi", "sampling", PROJECTORS, options(psi=lambda q: np.linspace(0, np.pi / 2, q + 1)))
plant(
    "grid",
    "one-step-more",
    "sampling",
    PROJECTORS,
    options(psi=lambda q: np.arcsin(np.arange(q + 1) / (q + 1))),
)
plant("grid", "outer-nodes", "quadrature", ("abel_matrix", "invert"), with_matrix(node=1.0))
plant("grid", "midpoint-weights", "quadrature", ("abel_matrix", "invert"), with_matrix(midpoint_weights=True))

plant("convention", "transposed", "orientation", IMAGES, on_image(np.transpose))
plant("convention", "clockwise", "orientation", IMAGES, on_data(lambda data: np.roll(data[::-1], 1, axis=0)))
plant(
    "convention", "swapped-betas", "orientation", "kernel_gradient", output(lambda result, _: result[:, ::-1])
)
plant("convention", "transposed", "orientation", "abel_matrix", output(lambda result, _: result.T))
plant("convention", "mu-sign", "attenuation", RIGHT, mu(np.negative))
plant("convention", "one-branch", "branch", (*KERNELS, *PROJECTORS), options(branches=(1,)))
plant(
    "convention",
    "one-branch",
    "branch",
    ("abel_matrix", "invert"),
    with_matrix(values=partial(parts.kernel, branches=(1,))),
)
plant(
    "convention",
    "axis-once",
    "branch",
    PROJECTORS,
    on_data(lambda data: data * np.r_[0.5, np.ones(data.shape[1] - 1)]),
)
plant("convention", "no-sign", "parity", KERNELS, options(signed=False))
plant(
    "convention",
    "no-sign",
    "parity",
    ("abel_matrix", *SOLVERS),
    with_matrix(values=partial(parts.kernel, signed=False)),
)
plant(
    "convention",
    "negative-n",
    "parity",
    BY_HARMONIC,
    output(lambda result, given: result * (-1 if given["n"] < 0 else 1)),
)

plant("scale", "doubled", "scale", BY_HARMONIC, output(lambda result, _: 2 * result))
plant(
    "scale",
    "no-step-length",
    "scale",
    PROJECTORS,
    output(lambda result, given: result * half_width(given) / given["radius"]),
)
plant(
    "scale",
    "slight-gain",
    "scale",
    IMAGES,
    output(lambda result, given: result * (1 + 1 / (4 * half_width(given)))),
)
plant("scale", "one-percent-gain", "scale", "reconstruct", output(lambda result, _: 0.99 * result))
plant("scale", "mu-one-percent", "attenuation", RIGHT, mu(lambda value: 1.01 * value))
plant(
    "scale",
    "crude-mu-one-percent",
    "attenuation",
    PROJECTORS,
    lambda right, operation: mu(lambda v: 0.99 * v)(partial(right, order=0), operation),
)
plant("scale", "decay-lags-a-step", "attenuation", PROJECTORS, options(lag=0.5))

plant(
    "adjoint",
    "cell-area",
    "adjoint",
    "adjoint",
    output(lambda result, given: result * (given["radius"] / given["half_width"]) ** 2),
    forward=RIGHT["forward"],
)
plant("adjoint", "other-steps", "adjoint", "adjoint", options(spacing=1.9), forward=RIGHT["forward"])
plant(
    "adjoint",
    "pixel-driven",
    "adjoint",
    "adjoint",
    instead(partial(parts.adjoint, terms=parts.splats)),
    forward=RIGHT["forward"],
)
plant(
    "adjoint",
    "faults-that-cancel",
    "orientation",
    "adjoint",
    on_image(np.flipud),
    forward=on_image(np.flipud)(RIGHT["forward"], "forward"),
)

plant("boundary", "axis-rays-skipped", "weight sampling unexplained", PROJECTORS, on_data(without_axis_rays))
plant(
    "boundary",
    "last-vertex-copied",
    "sampling",
    PROJECTORS,
    on_data(lambda data: np.vstack([data[:-1], data[:1]])),
)
plant("boundary", "rim-masked", "weight", PROJECTORS, masked(0.96))
plant("boundary", "rim-masked", "weight", SOLVERS, masked(0.95))
plant(
    "boundary",
    "last-angle-skipped",
    "sampling",
    PROJECTORS,
    on_data(lambda data: np.pad(data[:, :-2], ((0, 0), (0, 2)))),
)
plant("boundary", "two-pixels-masked", "weight", PROJECTORS, masked(1, pixels=2))
plant(
    "boundary",
    "last-block-skipped",
    "sampling unexplained",
    "forward",
    on_data(lambda data: data * (np.arange(len(data)) < max(len(data) // 128, 1) * 128)[:, None]),
)
plant(
    "boundary",
    "axis-lost",
    "weight",
    "reconstruct",
    on_image(lambda image: image * (np.arange(len(image)) != len(image) // 2)),
)
plant("boundary", "short-rays", "weight", PROJECTORS, options(length=1.93))
plant("boundary", "held-seam", "sampling", SOLVERS, options(seam="edge"))
plant("boundary", "faded-seam", "sampling", SOLVERS, options(seam="constant"))
plant("boundary", "negatives-clipped", "nonlinear", IMAGES, on_image(lambda image: np.maximum(image, 0)))

plant(
    "argument ignored",
    "mu-magnitude-in-matrix",
    "attenuation",
    "reconstruct",
    options(build=lambda n, steps, radius, mu: parts.matrix(n, steps, radius, abs(mu))),
)
plant(
    "argument ignored",
    "small-mu-ignored",
    "attenuation",
    BY_HARMONIC,
    mu(lambda value: value * (abs(value) > 1e-6)),
)
plant(
    "argument ignored",
    "slight-mu-ignored",
    "attenuation",
    "forward",
    mu(lambda value: value * (abs(value) > 1e-3)),
)
plant("argument ignored", "mu-defaulted", "attenuation", "reconstruct", mu(lambda value: value or 0.03))
plant("argument ignored", "mu-ignored", "attenuation", RIGHT, mu(lambda value: 0.0))
plant("argument ignored", "mu-magnitude", "attenuation", ("kernel", "forward", "reconstruct"), mu(abs))
plant(
    "argument ignored",
    "radius-ignored",
    "scale",
    ("abel_matrix", *IMAGES),
    inputs(radius=lambda value, _: 8.0),
)
plant(
    "argument ignored",
    "lam-first",
    "regularization",
    "invert",
    inputs(lam=lambda lam, _: np.full_like(lam, lam[-1])),
)
plant(
    "argument ignored",
    "lam-constant",
    "regularization",
    "invert",
    inputs(lam=lambda lam, _: np.full_like(lam, 8e-4)),
)
plant("argument ignored", "lam-squared", "regularization", "invert", inputs(lam=lambda lam, _: lam**2))
plant("argument ignored", "fixed-lam", "regularization", "reconstruct", options(strength=3e-3, power=0))
plant(
    "argument ignored", "slight-fixed-lam", "regularization", "reconstruct", options(strength=1.7e-3, power=0)
)
plant(
    "argument ignored",
    "lam-of-section-5",
    "regularization",
    "reconstruct",
    instead(
        lambda data, radius, *rest: parts.reconstruct(data, radius, *rest, strength=8e-4 / radius**2, power=0)
    ),
)
plant(
    "argument ignored",
    "order-signed-in-one-sine",
    "parity",
    "kernel",
    inputs(mu=lambda value, given: -value if given["n"] < 0 else value),
)
plant("argument ignored", "few-harmonics", "regularization", "reconstruct", options(highest=16))

plant("state", "stale-mu", "state", RIGHT, stale("mu", "mu_radius"))
plant("state", "stale-radius", "state", ("abel_matrix", *IMAGES), stale("radius"))
plant(
    "state",
    "stale-unit",
    "state",
    ("abel_matrix", *IMAGES),
    stale("radius", "mu", keyed_on=lambda given: round(given["radius"] * given["mu"], 9)),
)
plant(
    "state",
    "rounded-key",
    "state",
    ("abel_matrix", "invert"),
    stale("mu", keyed_on=lambda given: round(given["mu"], 5)),
)
plant("state", "matrices-of-another-mu", "state", "reconstruct", stale_matrices(lambda radius, mu: radius))
plant("state", "accumulating", "state", ("kernel", "forward", "invert"), accumulating)
plant("state", "input-changed", "mutation", [name for name in RIGHT if name != "abel_matrix"], scribbling)

plant("array type", "complex", "shape", SOLVERS, output(lambda result, _: result + 0j))
plant(
    "array type",
    "flattened",
    "shape",
    ("kernel_gradient", "abel_matrix", *PROJECTORS),
    output(lambda result, _: result.ravel()),
)

plant("misprint", "equation-3.5", "scale", "kernel_gradient", output(lambda result, _: result * [2, 1]))
plant("misprint", "section-4.2", "orientation", "abel_matrix", output(lambda result, _: np.tril(result, -1)))
plant("misprint", "section-4.2", "orientation", "invert", options(build=lambda *a: parts.matrix(*a).T))
plant("misprint", "step-S1", "scale", SOLVERS, output(lambda result, _: 2 * np.pi * result))
plant("misprint", "real-unknowns", "parity", SOLVERS, options(solve=lambda *a: parts.by_cholesky(*a).real))
plant(
    "misprint",
    "samples-of-5.1",
    "scale",
    "forward",
    lambda right, operation: lambda *a: 2 * right(*a, spacing=1.0),
)

plant(
    "rounding",
    "unclipped",
    "non-finite",
    "kernel",
    instead(partial(parts.kernel_by_chebyshev, chebyshev=lambda n, z: np.cos(n * np.arccos(z)))),
)
plant(
    "rounding",
    "unclipped",
    "non-finite",
    "kernel_hat",
    options(chebyshev=lambda n, z: np.cos(n * np.arccos(z))),
)
plant("rounding", "powers", "precision", "kernel_hat", options(chebyshev=by_powers))
plant(
    "rounding",
    "powers",
    "precision",
    "kernel",
    instead(partial(parts.kernel_by_chebyshev, chebyshev=by_powers)),
)
plant(
    "rounding",
    "guarded-clip",
    "precision",
    "kernel_hat",
    options(chebyshev=lambda n, z: parts.by_arccos(n, np.clip(z, -1 + 1e-12, 1 - 1e-12))),
)
plant(
    "rounding",
    "empty-diagonal",
    "precision",
    "kernel",
    output(lambda result, given: result * (given["s"] < given["r"])),
)
plant("rounding", "finite-differences", "precision", "kernel_gradient", instead(gradient_by_differences))
plant(
    "rounding",
    "guarded-root",
    "precision",
    "abel_matrix",
    with_matrix(values=lambda n, s, r, radius, mu: parts.kernel(n, s, r + 1e-10, radius, mu)),
)
plant("rounding", "truncated-svd", "regularization", "invert", options(solve=truncated))
plant(
    "rounding",
    "zero-over-zero",
    "non-finite",
    PROJECTORS,
    output(lambda result, given: result * np.float64(given["mu"]) / given["mu"]),
)
