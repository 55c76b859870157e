"""For each language, the stubs of a starter and right code to put in their place."""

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

# Changes that make a layout's starter a SPECT camera of five views, which sums each pixel's Gaussian.
COLLIMATORS = {
    "python": [
        ("np.arange(24)[:, None] / 24", "np.arange(5)[:, None] / 5\n    a, b = 0.03, 0.02 * size"),
        ('"attenuation": "map"', '"attenuation": "constant"'),
        ('# "blur"', '"blur"'),
        ("def backproject", "def unused"),
        (
            'raise NotImplementedError("project")',
            """keys, data = layout(size), []
    points, values = keys["points"][image != 0], image[image != 0]
    for vertex, (axis,) in zip(keys["vertex"], keys["axis"]):
        depth, across = (points - vertex[0]) @ axis, np.array([-axis[1], axis[0]])
        sigma = 0.03 * depth + 0.02 * size
        offsets = ((vertex @ across)[:, None] - points @ across) / sigma
        data.append(np.exp(-offsets**2 / 2) @ (values * np.exp(-mu * depth) / sigma))
    return np.array(data) / np.sqrt(2 * np.pi)""",
        ),
    ],
    "octave": [
        ("(0:23)' / 24;", "(0:4)' / 5; a = 0.03; b = 0.02 * n;"),
        ("keys.attenuation = 'map'", "keys.attenuation = 'constant'"),
        ("% keys.blur", "keys.blur"),
        (
            "error('project is not implemented');",
            """centres = (1:n) - (n + 1) / 2; [x, y] = ndgrid(centres, centres); k = image ~= 0; data = zeros(5, n);
            for view = 1:5
              t = 2 * pi * (view - 1) / 5; depth = n + x(k) * sin(t) - y(k) * cos(t); sigma = 0.03 * depth + 0.02 * n;
              offsets = (x(k) * cos(t) + y(k) * sin(t) - centres) ./ sigma;
              data(view, :) = (image(k) .* exp(-mu * depth) ./ sigma)' * exp(-offsets .^ 2 / 2) / sqrt(2 * pi);
            end""",
        ),
    ],
    "c": [
        ("const int views = 24;", "const int views = 5; const double a = 0.03, b = 0.02 * n;"),
        ('"attenuation", "map"', '"attenuation", "constant"'),
        ('//   memcpy(add_array(keys, "blur"', 'memcpy(add_array(keys, "blur"'),
        (
            'return "project is not implemented";',
            """for (int view = 0; view < 5; view++) for (int k = 0; k < n * n; k++) {
                if (image.at[k] == 0) continue;
                double t = 2 * acos(-1) * view / 5, middle = (n - 1) / 2.0, x = k / n - middle, y = k % n - middle;
                double depth = n + x * sin(t) - y * cos(t), sigma = 0.03 * depth + 0.02 * n, s = middle + x * cos(t) + y * sin(t);
                double height = image.at[k] * exp(-*mu.at * depth) / sigma / sqrt(2 * acos(-1));
                for (int bin = fmax(0, s - 5 * sigma); bin < fmin(n, s + 5 * sigma); bin++)
                    out.at[view * n + bin] += height * exp(-(bin - s) * (bin - s) / (2 * sigma * sigma));
            } return NULL;""",
        ),
    ],
}
