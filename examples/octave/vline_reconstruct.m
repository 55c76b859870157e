function image = vline_reconstruct(data, radius, mu, half_width)
  % Least squares on the Abel equations with a penalty on curvature; for exact data.
  [vertices, steps] = deal(rows(data), columns(data) - 1);
  f = scaled_harmonics(data, radius, mu);
  % The penalty must outweigh the quadrature error of A_n where K_n has zeros on its diagonal,
  % so its weight falls only like 1/Q. The second term is the curvature in the angle.
  weight = radius ^ 2 / steps;
  D = diff(eye(steps + 2), 2)(:, 1:steps);
  for n = 0:floor(vertices / 2)
    A = vline_abel_matrix(n, steps, radius, mu);
    penalty = D' * D + diag((n ./ (0.5:steps)) .^ 4);
    f(:, n + 1) = (A' * A + weight * penalty) \ (A' * f(:, n + 1));
  end
  image = synthesise(f, vertices, half_width);
end
