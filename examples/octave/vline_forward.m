function data = vline_forward(image, radius, mu, vertices, steps)
  % The attenuated V-line transform by Joseph's method.
  data = zeros(vertices, steps + 1);
  for p = 1:vertices
    [q, pixel, weight] = joseph_terms(2 * pi * (p - 1) / vertices, radius, mu, steps, ...
                                      (rows(image) - 1) / 2);
    data(p, :) = accumarray(q, sum(weight .* reshape(image(pixel), [], 2), 2), [steps + 1, 1]);
  end
end
