function [score, hessian] = score_and_hessian(sample, mu, sigma)
% SCORE_AND_HESSIAN  The gradient and the Hessian of the log-likelihood in (mu, sigma).
  of_sf = @(x) log_sf_derivatives(x, mu, sigma);
  log_S = @(x) log_sf(x, mu, sigma);
  gap = of_sf(sample.starts.at) - of_sf(sample.stops.at);
  extra = gap ./ expm1(log_S(sample.starts.at) - log_S(sample.stops.at));
  total = log_pdf_derivatives(sample.failures.at, mu, sigma) * sample.failures.count ...
      + of_sf([sample.survivors.at, sample.entries.at]) * [sample.survivors.count; -sample.entries.count] ...
      + (of_sf(sample.starts.at) + extra) * sample.starts.count;
  first = 1:2;
  score = total(first);
  hessian = reshape(total(3:end), 2, 2) ...
      - (extra(first, :) .* sample.starts.count') * (extra(first, :) + gap(first, :))';
end

function value = log_pdf_derivatives(x, mu, sigma)
% LOG_PDF_DERIVATIVES  The gradient of log f(x), and then its Hessian.
  sigma = restricted(sigma, 0, Inf);
  original = x;
  x = restricted(x, mu, Inf);
  u1 = x - mu;
  u2 = mu - x;
  u3 = u2 ./ sigma.^2;
  value = zeros(6, numel(x));
  value(1, :) = -u2 ./ sigma - 1 ./ u1;  % d/d mu
  value(2, :) = u1.^2 ./ (2 .* sigma.^2) - 1 ./ sigma;  % d/d sigma
  value(3, :) = -1 ./ sigma - 1 ./ u1.^2;  % d2/d mu d mu
  value(4, :) = u3;  % d2/d mu d sigma
  value(5, :) = u3;  % d2/d sigma d mu
  value(6, :) = 1 ./ sigma.^2 - u1.^2 ./ sigma.^3;  % d2/d sigma d sigma
  value = density_on_support(value, original, mu, Inf, NaN);
end

function value = log_sf_derivatives(x, mu, sigma)
% LOG_SF_DERIVATIVES  The gradient of log S(x), and then its Hessian.
  sigma = restricted(sigma, 0, Inf);
  original = x;
  x = restricted(x, mu, Inf);
  u1 = mu - x;
  u2 = (x - mu).^2;
  u3 = u1 ./ sigma.^2;
  value = zeros(6, numel(x));
  value(1, :) = -u1 ./ sigma;  % d/d mu
  value(2, :) = u2 ./ (2 .* sigma.^2);  % d/d sigma
  value(3, :) = -1 ./ sigma;  % d2/d mu d mu
  value(4, :) = u3;  % d2/d mu d sigma
  value(5, :) = u3;  % d2/d sigma d mu
  value(6, :) = -u2 ./ sigma.^3;  % d2/d sigma d sigma
  value = on_support(value, original, mu, Inf, 0, 0);
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 141486841.
