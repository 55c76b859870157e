function image = synthesise(f, vertices, M)
  % Steps 3 and 4 of Algorithm 4.1, from the harmonics f(j + 1, n + 1) with 0 <= n <= P/2.
  steps = rows(f);
  n = (0:columns(f) - 1)';
  % Each harmonic also stands for its conjugate, except 0 and P/2. The last column closes the seam.
  F = real(f * ((2 - (n == 0 | 2 * n == vertices)) .* exp(2i * pi * n * (0:vertices) / vertices)));
  % Extra rings, the mean at the centre and zero on the circle, cover the unspecified pixels.
  F = [repmat(real(f(1, 1)), 1, vertices + 1); F; zeros(1, vertices + 1)];
  rings = [0, 0.5:steps, steps]' / steps;
  [x, y] = ndgrid(-M:M);
  image = interp2((0:vertices) / vertices, rings, F, mod(atan2(y, x) / (2 * pi), 1), ...
                  hypot(x, y) / M, 'linear', 0);
end
