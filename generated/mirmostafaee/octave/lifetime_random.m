function value = lifetime_random(dimensions, mu, sigma)
% LIFETIME_RANDOM  Random lifetimes, in an array of the size [rows, columns].
  value = inverse_cumhazard(-log(rand(dimensions)), mu, sigma);
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 169816497.
