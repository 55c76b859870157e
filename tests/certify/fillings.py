"""For each language, a starter's stub of `kernel_gradient` and right code to put in its place."""

GRADIENTS = {
    "python": (
        'raise NotImplementedError("kernel_gradient")',
        "import vline_verify; return vline_verify.kernel_gradient(n, t0, mu_radius)",
    ),
    "octave": (
        "error('kernel_gradient is not implemented');",
        "y = sqrt(t0); d = n * sin(n * asin(y)) ./ (y .* sqrt(1 - t0)); "
        "betas = [(mu_radius * y - 0.5) .* d, -mu_radius * y .* d];",
    ),
    "c": (
        'return "kernel_gradient is not implemented";',
        """for (int k = 0; k < t0.rows; k++) {
            double y = sqrt(t0.at[k]), d = n * sin(n * asin(y)) / (y * sqrt(1 - t0.at[k]));
            out.at[2 * k] = (mu_radius * y - 0.5) * d, out.at[2 * k + 1] = -mu_radius * y * d;
        } return NULL;""",
    ),
}
