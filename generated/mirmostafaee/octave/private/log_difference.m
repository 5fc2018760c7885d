function value = log_difference(a, b)
% LOG_DIFFERENCE  log(exp(a) - exp(b)), and -Inf unless a is above b.
  value = either(a <= b, -Inf, a + log_abs_expm1(b - a));
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 934304732.
