function value = log_pdf(x, mu, sigma)
% LOG_PDF  The log of f(x) = (x - mu)*exp(-(x - mu)^2/(2*sigma))/sigma.
  sigma = restricted(sigma, 0, Inf);
  original = x;
  x = restricted(x, mu, Inf);
  u1 = x - mu;
  value = log(u1) - u1.^2 ./ (2 .* sigma) - log(sigma);
  value = density_on_support(value, original, mu, Inf, -Inf);
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 64349024.
