function value = lifetime_pdf(x, mu, sigma)
% LIFETIME_PDF  The density of a lifetime.
  value = exp(log_pdf(x, mu, sigma));
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 526987372.
