function value = density_on_support(value, x, low, high, outside)
% DENSITY_ON_SUPPORT  A density's formula on the support, ends included, and one value outside it.
  if ~isreal(value), value = restricted(value, -Inf, Inf); end
  undefined = (x == low | x == high) & isnan(value);
  value = either(x < low | x > high | isinf(x) | undefined, outside, value + 0 * sign(x));
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 205612923.
