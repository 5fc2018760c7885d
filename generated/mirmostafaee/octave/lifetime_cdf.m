function value = lifetime_cdf(x, mu, sigma)
% LIFETIME_CDF  The distribution function of a lifetime.
  value = exp(log_cdf(x, mu, sigma));
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 595724064.
