function value = inverse_cumhazard(hazard_sum, mu, sigma)
% INVERSE_CUMHAZARD  The time at which H(x) = -log S(x) reaches hazard_sum: sqrt(2)*sqrt(hazard_sum)*sqrt(sigma) +
% mu.
  sigma = restricted(sigma, 0, Inf);
  original = hazard_sum;
  hazard_sum = restricted(hazard_sum, 0, Inf);
  value = sqrt(2) .* sqrt(hazard_sum) .* sqrt(sigma) + mu;
  value = on_support(value, original, 0, Inf, mu, Inf);
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 322892376.
