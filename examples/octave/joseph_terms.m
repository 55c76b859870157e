function [q, pixel, weight] = joseph_terms(phi, radius, mu, steps, M)
  % The terms of one row of the data: sample k adds weight(k, :) * image(pixel(k, :))' to entry q(k).
  % Each branch is sampled where it crosses the grid lines most nearly normal to it.
  side = 2 * M + 1;
  psi = asin([0:steps, 0:-1:-steps]' / steps);
  vertex = M * [cos(phi), sin(phi)];
  heading = -[cos(phi - psi), sin(phi - psi)];

  steep = abs(heading(:, 2)) > abs(heading(:, 1));
  along = merge(steep, heading(:, 2), heading(:, 1));
  across = merge(steep, heading(:, 1), heading(:, 2));
  distance = ((-M:M) - vertex(1 + steep)') ./ along;   % from the vertex, in pixels

  inside = distance > 0 & distance < 2 * M * cos(psi);
  [ray, line] = find(inside);
  distance = distance(inside);
  position = M + vertex(2 - steep)'(ray) + distance .* across(ray);
  below = max(min(floor(position), side - 2), 0);
  share = position - below;

  stride = merge(steep, 1, side)(ray);
  pixel = 1 + (line - 1) .* (side + 1 - stride) + below .* stride;
  pixel = [pixel, pixel + stride];
  weight = radius / M ./ abs(along(ray)) .* exp(-mu * radius / M * distance) .* [1 - share, share];
  q = [1:steps + 1, 1:steps + 1]'(ray);
end
