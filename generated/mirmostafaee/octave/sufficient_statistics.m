function [failed, log_delta, log_slopes] = sufficient_statistics(sample, mu)
% SUFFICIENT_STATISTICS  The number of failures d, the log of delta and the sum of log g' over the failures. Here
% delta sums g over failures and survivors, less entry ages, and the likelihood is rate^d*exp(-rate*delta)*prod(g').
  if ~isempty(sample.starts.at)
    error('symcensor:input', 'this code was derived for right censoring, but the sample has intervals');
  end
  mu = mu(:);  % the data run along the rows
  failed = sum(sample.failures.count);
  x = sample.failures.at;
  log_slopes = log_g_slope(x, mu) * sample.failures.count;
  x = [x, sample.survivors.at, sample.entries.at, -Inf];
  count = [sample.failures.count; sample.survivors.count; -sample.entries.count; 0];
  logs = log_g(x, mu);
  top = max(max(logs, [], 2), -1e300);
  terms = exp(logs - top);
  log_delta = top + log(restricted(terms * count, 1e-12 * terms * abs(count), Inf));  % NaN where it cancels
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 603473889.
