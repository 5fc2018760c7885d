function value = restricted(value, low, high)
% RESTRICTED  The value where it is real and between low and high, and otherwise NaN.
  value = either(real(value) >= low & real(value) <= high & imag(value) == 0, real(value), NaN);
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 781802668.
