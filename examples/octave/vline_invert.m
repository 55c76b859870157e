function image = vline_invert(data, radius, mu, half_width, lam)
  % Algorithm 4.1, with (4.3) solved by filtering the singular values.
  [vertices, steps] = deal(rows(data), columns(data) - 1);
  f = scaled_harmonics(data, radius, mu);
  svd_driver('gesdd', 'local');
  for n = 0:floor(vertices / 2)
    A = vline_abel_matrix(n, steps, radius, mu);
    if lam(n + 1) == 0
      f(:, n + 1) = A \ f(:, n + 1);
    else
      [U, S, V] = svd(A);
      f(:, n + 1) = V * (diag(S) ./ (diag(S) .^ 2 + lam(n + 1)) .* (U' * f(:, n + 1)));
    end
  end
  image = synthesise(f, vertices, half_width);
end
