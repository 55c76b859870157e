function A = vline_abel_matrix(n, steps, radius, mu)
  % The upper triangular matrix A_n, built in units of R/Q, where the nodes are exact.
  h = radius / steps;
  q = (0:steps - 1)';
  reach = sqrt(max((0:steps) .^ 2 - q .^ 2, 0));
  A = h * diff(reach, 1, 2) .* vline_kernel(n, q, max(q' + 0.5, q), steps, mu * h);
end
