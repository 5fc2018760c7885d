function post = prepare_posterior(post, sample)
% PREPARE_POSTERIOR  Ready a posterior under which H(x) = rate*g(x), with at most one other parameter, theta.
%   given(theta) returns the log marginal density and log B: the rate is Gamma(shape, rate B). Without a shape
%   the rate is 1. kinks(x) gives the thetas at which an end of the support is x. The result's average(f, times,
%   tolerance) is the posterior mean of a positive f(theta, log B) that is not smooth at the kinks of those times.
  times = [sample.failures.at, sample.survivors.at, sample.starts.at, sample.stops.at, sample.entries.at];
  post.scale = max([abs(times(isfinite(times))), 0]);
  if post.scale == 0, post.scale = 1; end
  if ~isempty(post.shape) && ~(post.shape >= 0.05)
    error('symcensor:improper', 'the posterior of the rate is improper or nearly so: it needs failures or a prior');
  end
  if isempty(post.bounds)
    [log_marginal, log_B] = post.given(0);
    if ~isfinite(log_marginal)
      error('symcensor:improper', 'the posterior is improper, or the model cannot give these data');
    end
    post.average = @(f, times, tolerance) f(0, log_B);
    return
  end
  [post.edges, post.peak] = lay_panels(post);
  post.edges = split_panels(post, times);
  mass = integrate_panels(post, @(theta, log_B) 1, [], 1e-9);
  post.average = @(f, times, tolerance) integrate_panels(post, f, times, tolerance) / mass;
end

function [height, theta, log_B] = log_density(post, z)
% The log density of a column z, where theta = stretch(z).
  low = post.bounds(1);
  high = post.bounds(2);
  theta = stretch(z, low, high, 1);
  if isfinite(low) ~= isfinite(high)
    log_jacobian = z * (isfinite(low) - isfinite(high));
  elseif isfinite(low)
    log_jacobian = -abs(z) - 2 * log1p(exp(-abs(z)));
  else
    log_jacobian = logaddexp(z, -z);
  end
  [log_marginal, log_B] = post.given(theta);
  usable = theta > low & theta < high & abs(z) < 700 & isfinite(log_marginal) & imag(log_marginal) == 0;
  height = either(usable, real(log_marginal) + log_jacobian, -Inf);
end

function [edges, peak] = lay_panels(post)
% Find the peak, check that both tails die away, and lay edges that widen away from the peak.
  z = (-60:60)';
  step = 1;
  while true
    [peak, best] = max(log_density(post, z));
    centre = z(best);
    fall = 2 * peak - sum(log_density(post, centre + [-step; step]));
    if fall < 1 || step < 1e-12, break; end
    step = step / 4;
    z = centre + step * (-4:4)';
  end
  edges = centre;
  t = (0:399)' / 10;
  for side = [-1, 1]
    z = centre + side * 3 * step / sqrt(max(fall, 1 / 16)) * sinh(t);
    height = log_density(post, z) - peak + log(cosh(t));
    last = find(~isfinite([height; NaN]), 1) - 1;
    if ~(last > 3 && height(last - 3) - height(last) > max(1, exp(height(last) + 16)))
      error('symcensor:improper', 'the posterior is improper, or has mass beyond the range of doubles');
    end
    last = min(last, find(height(1:last) > -500, 1, 'last') + 1);
    edges = unique([edges; z([1:6:last, last])]);
  end
end

function edges = split_panels(post, times)
% The edges, with one more wherever an end of the support passes one of these times.
  low = post.bounds(1);
  high = post.bounds(2);
  theta = restricted(post.kinks(times(:)), low, high);
  z = zeros(size(theta));
  if isfinite(low), z = z + log(theta - low); end
  if isfinite(high), z = z - log(high - theta); end
  if isinf(low) && isinf(high), z = asinh(theta); end
  edges = unique([post.edges; z(z > post.edges(1) & z < post.edges(end))]);
end

function total = integrate_panels(post, f, times, tolerance)
% Halve each panel until the 15-point Kronrod rule and the 7-point Gauss rule inside it agree.
  nodes = [-0.9914553711208126, -0.9491079123427585, -0.8648644233597691, -0.7415311855993945, ...
           -0.5860872354676911, -0.4058451513773972, -0.20778495500789848, 0, 0.20778495500789848, ...
           0.4058451513773972, 0.5860872354676911, 0.7415311855993945, 0.8648644233597691, ...
           0.9491079123427585, 0.9914553711208126];
  kronrod = [0.022935322010529224, 0.06309209262997854, 0.10479001032225017, 0.14065325971552592, ...
             0.1690047266392679, 0.19035057806478542, 0.20443294007529889, 0.20948214108472782, ...
             0.20443294007529889, 0.19035057806478542, 0.1690047266392679, 0.14065325971552592, ...
             0.10479001032225017, 0.06309209262997854, 0.022935322010529224]';
  gauss = [0, 0.1294849661688697, 0, 0.2797053914892767, 0, 0.3818300505051189, 0, ...
           0.4179591836734694, 0, 0.3818300505051189, 0, 0.2797053914892767, 0, 0.1294849661688697, 0]';
  edges = split_panels(post, times);
  half = diff(edges) / 2;
  middle = edges(2:end) - half;
  done = 0;
  for pass = 1:60
    [height, theta, log_B] = log_density(post, reshape(middle + half * nodes, [], 1));
    weight = exp(height - post.peak);
    values = weight .* f(theta, log_B);
    values(isnan(values) & weight < 1e-25) = 0;
    values = half .* reshape(values, [], 15);
    parts = values * kronrod;
    total = done + sum(parts);
    rough = abs(parts - values * gauss) > tolerance * total + 1e-250;
    if ~isfinite(total) || sum(rough) > 1000, break; end
    if ~any(rough), return; end
    done = done + sum(parts(~rough));
    half = half(rough) / 2;
    middle = [middle(rough) - half; middle(rough) + half];
    half = repmat(half, 2, 1);
  end
  error('symcensor:quadrature', 'the integral over the posterior does not converge');
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 591405471.
