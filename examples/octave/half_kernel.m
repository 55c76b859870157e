function k = half_kernel(n, s, leg, half_chord, mu)
  % K_n / 2, given leg = sqrt(r^2 - s^2) and half_chord = sqrt(R^2 - s^2).
  % The addition theorem sums the two branches of (2.9) in closed form.
  alpha = n * atan2(s, leg);
  psi = n * atan2(s, half_chord);
  cosines = cos(alpha) .* cos(psi);
  sines = sin(alpha) .* sin(psi);
  if mod(n, 2) == 0
    k = cosh(mu * leg) .* cosines + sinh(mu * leg) .* sines;
  else
    k = sinh(mu * leg) .* cosines + cosh(mu * leg) .* sines;
  end
end
