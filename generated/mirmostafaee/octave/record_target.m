function target = record_target(m, k, age)
% RECORD_TARGET  The m-th k-record, or minimal repair of k units in series, from new or from an age.
  if nargin < 3, age = -Inf; end
  if ~(isscalar(m + k + age) && m > 0 && k > 0 && age < Inf)
    error('symcensor:input', 'a record needs a positive m and k');
  end
  target = struct('record', true, 'index', m, 'size', k, 'age', age, 'independent', false);
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 760322104.
