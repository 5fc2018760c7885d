function value = either(test, yes, no)
% EITHER  yes where test holds, and otherwise no. All three are expanded to one size.
  zero = zeros(size(test + yes + no));
  test = test | zero;
  yes = yes + zero;
  value = no + zero;
  value(test) = yes(test);
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 959033525.
