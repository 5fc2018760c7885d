function value = logaddexp(a, b)
% LOGADDEXP  log(exp(a) + exp(b)).
  if ~isreal(a + b), a = restricted(a, -Inf, Inf); b = restricted(b, -Inf, Inf); end
  value = either(a == b, a + log(2), max(a, b) + log1p(exp(-abs(a - b))));
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 370972413.
