function value = lifetime_sf(x, mu, sigma)
% LIFETIME_SF  The survival function of a lifetime.
  value = exp(log_sf(x, mu, sigma));
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 88454845.
