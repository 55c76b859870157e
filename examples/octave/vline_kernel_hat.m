function k = vline_kernel_hat(n, t, rho, mu_radius)
  % K_n / 2 in the variables t and rho, which are squared lengths on the unit disc.
  k = half_kernel(n, sqrt(1 - t), sqrt(t - rho), sqrt(t), mu_radius);
end
