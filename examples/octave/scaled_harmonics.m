function g = scaled_harmonics(data, radius, mu)
  % The right-hand sides of (4.3): g(q + 1, n + 1) for q < Q and 0 <= n <= P/2.
  [vertices, steps] = deal(rows(data), columns(data) - 1);
  g = fft(data(:, 1:steps), [], 1)(1:floor(vertices / 2) + 1, :).' / vertices;
  g = g .* exp(mu * radius * sqrt(1 - ((0:steps - 1)' / steps) .^ 2)) / 2;
end
