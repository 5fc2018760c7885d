function value = log_posterior(sample, mu, sigma, tau, xi)
% LOG_POSTERIOR  The log of the posterior density, up to a constant.
  mu = mu(:); sigma = sigma(:);  % the data run along the rows
  value = log_prior(mu, sigma, tau, xi);
  value = either(value == -Inf, value, value + log_likelihood(sample, mu, sigma));
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 433529090.
