function value = log_abs_expm1(u)
% LOG_ABS_EXPM1  log|exp(u) - 1|.
  if ~isreal(u), u = restricted(u, -Inf, Inf); end
  small = -abs(u);
  value = max(u, 0) + either(small > -0.7, log(-expm1(small)), log1p(-exp(small)));
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 754230976.
