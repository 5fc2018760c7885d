function target = order_target(s, N, age, independent)
% ORDER_TARGET  The s-th failure among N units, new or of an age.
%   For the units still on test, the age is the test's end. If independent is true, the lives are taken as
%   independent draws from the predictive law of one. That is an approximation, whose intervals miss their level.
  if nargin < 3, age = -Inf; end
  if ~(isscalar(s + N + age) && s >= 1 && s <= N && age < Inf)
    error('symcensor:input', 'an order statistic needs 1 <= s <= N');
  end
  target = struct('record', false, 'index', s, 'size', N, 'age', age, 'independent', nargin > 3 && independent);
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 974405802.
