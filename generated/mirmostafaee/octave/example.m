% Problem: Repair times of a series system (MirMostafaee et al., Table 2, scheme 1)

previous = cd(fileparts(mfilename('fullpath')));
sample = life_sample( ...
    'failures', [0.1788, 0.2892, 0.33, 0.4152, 0.4212, 0.456, 0.488, 0.5184, 0.5196, 0.5412, 0.5556, 0.678, ...
        0.6864, 0.6864, 0.6888, 0.8412, 0.9312, 0.9864, 1.0512, 1.0584], ...
    'survivors', {1.0584, 3});
post = posterior(sample, 0.5, 0);  % tau, xi
level = 0.95;

% Each target, and the age from which its time is measured.
targets = {
    'record m=1 k=1', record_target(1, 1), 0
    'record m=2 k=1', record_target(2, 1), 0
    'record m=3 k=1', record_target(3, 1), 0
    'record m=4 k=1', record_target(4, 1), 0
    'record m=1 k=2', record_target(1, 2), 0
    'record m=2 k=2', record_target(2, 2), 0
    'record m=3 k=2', record_target(3, 2), 0
    'record m=4 k=2', record_target(4, 2), 0
    'record m=1 k=3', record_target(1, 3), 0
    'record m=2 k=3', record_target(2, 3), 0
    'record m=3 k=3', record_target(3, 3), 0
    'record m=4 k=3', record_target(4, 3), 0
};
for row = 1:size(targets, 1)
  law = predictive(post, targets{row, 2});
  found = [law.quantile(0.5), law.interval(level), law.hpd(level)] - targets{row, 3};
  fprintf('%s: median %.10g, equal-tailed [%.10g, %.10g], HPD [%.10g, %.10g]\n', targets{row, 1}, found);
end
cd(previous);

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 474019808.
