function k = vline_kernel(n, s, r, radius, mu)
  % K_n(s, r). The factored differences keep their digits next to the diagonal.
  k = 2 * half_kernel(n, s, sqrt((r - s) .* (r + s)), sqrt((radius - s) .* (radius + s)), mu);
end
