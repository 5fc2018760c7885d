function value = log_likelihood(sample, mu, sigma)
% LOG_LIKELIHOOD  The log-likelihood: log f summed over failures, log S over survivors and log(S(start) - S(stop))
% over intervals, less log S over entry ages. Vectors of parameters give a column of values.
  mu = mu(:); sigma = sigma(:);  % the data run along the rows
  log_S = @(x) log_sf(x, mu, sigma);
  log_F = @(x) log_cdf(x, mu, sigma);
  value = log_pdf(sample.failures.at, mu, sigma) * sample.failures.count ...
      + log_S([sample.survivors.at, sample.entries.at]) * [sample.survivors.count; -sample.entries.count];
  if ~isempty(sample.starts.at)  % from the tail in which the difference does not cancel
    right = log_difference(log_S(sample.starts.at), log_S(sample.stops.at));
    left = log_difference(log_F(sample.stops.at), log_F(sample.starts.at));
    value = value + either(log_S(sample.starts.at) < -0.7, right, left) * sample.starts.count;
  end
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 523032238.
