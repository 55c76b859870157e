function image = vline_adjoint(data, radius, mu, half_width)
  % The transpose of vline_forward.
  side = 2 * half_width + 1;
  image = zeros(side ^ 2, 1);
  for p = 1:rows(data)
    [q, pixel, weight] = joseph_terms(2 * pi * (p - 1) / rows(data), radius, mu, ...
                                      columns(data) - 1, half_width);
    terms = weight .* data(p, q).';
    image = image + accumarray(pixel(:), terms(:), [side ^ 2, 1]);
  end
  image = reshape(image, side, side);
end
