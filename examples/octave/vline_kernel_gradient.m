function beta = vline_kernel_gradient(n, t0, mu_radius)
  % The columns beta_1 and beta_2 at the diagonal zeros t0.
  sine = sqrt(t0);
  cosine = sqrt(1 - t0);
  % At a zero of cos(n theta), sin(n theta) is +1 or -1, so only its sign is needed.
  slope = n * sign(sin(n * atan2(sine, cosine))) ./ (sine .* cosine);
  beta = [mu_radius * sine - 0.5, -mu_radius * sine] .* slope;
end
