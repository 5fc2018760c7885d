function law = predictive(post, target)
% PREDICTIVE  The law of a future failure time, given the data, as a struct of functions:
%   pdf(y), cdf(y), sf(y), quantile(p), upper_quantile(p), interval(level) for equal tails, and hpd(level),
%   the shortest interval for a density with one interior mode at most.
  theta = post.bounds;
  if isempty(theta), theta = 0; end
  ends = post.support(theta);
  target.low = max(min(ends{1}), target.age);
  target.high = max(ends{2});
  if ~(target.low < target.high), error('symcensor:input', 'no unit can reach the target''s age'); end
  law.pdf = @(y) arrayfun(@(one) value_at(post, target, 'pdf', one), y);
  law.cdf = @(y) arrayfun(@(one) value_at(post, target, 'cdf', one), y);
  law.sf = @(y) arrayfun(@(one) value_at(post, target, 'sf', one), y);
  law.quantile = @(p) arrayfun(@(one) tail_quantile(post, target, one, false), p);
  law.upper_quantile = @(p) arrayfun(@(one) tail_quantile(post, target, one, true), p);
  law.interval = @(level) ends_at(post, target, level, 0);
  law.hpd = @(level) shortest(post, target, level);
end

function value = value_at(post, target, what, y)
  room = min(y - target.low, target.high - y);
  if isnan(y)
    value = NaN;
  elseif isinf(y) || room < 0 || (room == 0 && ~strcmp(what, 'pdf'))
    value = double(strcmp(what, tail_name(y <= target.low)));
  elseif target.independent
    one = predictive(post, order_target(1, 1, target.age));
    [a, b, F, S] = deal(target.index, target.size - target.index + 1, one.cdf(y), one.sf(y));
    if strcmp(what, 'pdf')
      value = one.pdf(y) * exp((a - 1) * log(max(F, realmin)) + (b - 1) * log(max(S, realmin)) - betaln(a, b));
    else
      value = beta_tail(what, a, b, F, S);
    end
  else
    % Next to an end, the rounding of y itself limits the accuracy.
    tolerance = 1e-9 + either(room > 0, 1e-13 * target.index * abs(y) / room, 0);
    value = post.average(@(theta, log_B) conditional(post, target, what, y, theta, log_B), [y, target.age], tolerance);
  end
end

function what = tail_name(upper)
  if upper, what = 'sf'; else, what = 'cdf'; end
end

function value = conditional(post, target, what, y, theta, log_B)
% The answer given theta, from g(Y) - g(age) = B*W/G.
  u = post.log_g(y, theta) + zeros(size(theta));
  if target.age > -Inf, u = log_difference(u, post.log_g(target.age, theta)); end
  u = u - log_B;
  undefined = isnan(u);
  u = max(u, -600);
  if isempty(post.shape)
    value = pivot(target, what, min(u, 600));
  else
    value = ratio(target, post.shape, what, min(u, 600));
  end
  if strcmp(what, 'pdf'), value = exp(value + post.log_slope(y, theta) - log_B - u); end
  value(undefined) = NaN;
end

function value = beta_tail(what, a, b, x, rest)
% The cdf or sf of Beta(a, b) at x, where rest = 1 - x.
  low = x < a / (a + b);
  value = x;
  if any(low(:)), value(low) = betainc(x(low), a, b); end
  if ~all(low(:)), value(~low) = betainc(min(rest(~low), 1), b, a); end
  other = low == strcmp(what, 'sf');
  value(other) = 1 - value(other);
end

function value = pivot(target, what, u)
% The cdf or sf of log W at u, or the log of its density. Each target is the time at which H has grown by W.
  a = target.index;
  w = exp(u);
  if target.record  % W is Gamma(m, rate k)
    if strcmp(what, 'pdf')
      value = a * (u + log(target.size)) - target.size * w - gammaln(a);
    else
      value = exp(log_gamma_tail(a, target.size * w, strcmp(what, 'sf')));
    end
  else  % 1 - exp(-W) is Beta(a, b)
    b = target.size - a + 1;
    if strcmp(what, 'pdf')
      value = u + (a - 1) * log(max(-expm1(-w), realmin)) - b * w - betaln(a, b);
    else
      value = beta_tail(what, a, b, -expm1(-w), exp(-w));
    end
  end
end

function value = ratio(target, shape, what, u)
% The same for log(W/G), where G is Gamma(shape).
  a = target.index;
  if target.record || a == 1  % kW/(kW + G) is Beta(m, shape), and the first of N is the first N-record
    v = u + log(target.size);
    if strcmp(what, 'pdf')
      value = -a * logaddexp(0, -v) - shape * logaddexp(0, v) - betaln(a, shape);
    else
      value = beta_tail(what, a, shape, 1 ./ (1 + exp(-v)), 1 ./ (1 + exp(v)));
    end
    return
  end

  % The textbook's alternating sum cancels. This is a trapezoid rule in log W, about the integrand's peak.
  G = struct('record', true, 'index', shape, 'size', 1);
  b = target.size - a + 1;
  rate = b + exp(-u);
  step = log((shape + a) / (shape + 1)) / 2;
  peak = log((shape + 1) ./ rate) + step;
  for i = 1:18
    w = exp(peak);
    q = w ./ expm1(w);
    step = step / 2;
    peak = peak + step * sign(shape + 1 + (a - 1) * q - rate .* w);
  end
  typical = -log1p(-a / (a + b));
  bend_W = b * w + (a - 1) * q .* (q + w - 1);
  bend_G = exp(peak - u);
  sd = 1 ./ sqrt(bend_W + bend_G + typical^2);
  log_w = peak + 3 * sd * sinh((-60:60) / 15);
  width = sd * cosh((-60:60) / 15) / 5;
  log_g = log_w - u;
  log_W = pivot(target, 'pdf', log_w);
  log_G = pivot(G, 'pdf', log_g);
  top = log_W(:, 61) + log_G(:, 61);
  if strcmp(what, 'pdf')
    value = top + log(sum(width .* exp(log_W + log_G - top), 2));
    return
  end

  % The smaller tail is an average, over the narrower of W and G, of the other's tail.
  upper = u > log(typical / shape);
  over_W = bend_W > bend_G;
  log_weight = log_G;
  log_weight(over_W, :) = log_W(over_W, :);
  tails = zeros(size(width));
  for side = [true, false]
    needed = log_weight > top - 36 & upper == side;
    some = needed & over_W;
    if any(some(:)), tails(some) = pivot(G, tail_name(~side), log_g(some)); end
    some = needed & ~over_W;
    if any(some(:)), tails(some) = pivot(target, tail_name(side), log_w(some)); end
  end
  small = sum(width .* exp(log_weight) .* tails, 2);
  value = either(upper == strcmp(what, 'sf'), small, 1 - small);
end

function z = rising_root(f, reach, tolerance)
% Where a rising function passes 0, by Chandrupatla's method; infinite if that is not within reach.
  a = 0;
  fa = f(a);
  b = 1 - 2 * (fa > 0);
  fb = f(b);
  while fb * b < 0
    if abs(b) == reach, z = b * Inf; return; end
    [a, fa, b] = deal(b, fb, max(-reach, min(2 * b, reach)));
    fb = f(b);
  end
  share = 0.5;
  for i = 1:500
    if isnan(fa + fb), break; end
    if fa == 0 || fb == 0 || abs(b - a) < 2 * tolerance + 1e-15 * abs(a)
      if abs(fa) < abs(fb), z = a; else, z = b; end
      return
    end
    least = tolerance / abs(b - a);
    z = a + max(least, min(share, 1 - least)) * (b - a);
    fz = f(z);
    c = a; fc = fa;
    if (fz > 0) ~= (fa > 0), c = b; fc = fb; b = a; fb = fa; end
    a = z; fa = fz;
    xi = (a - b) / (c - b);
    phi = (fa - fb) / (fc - fb);
    share = 0.5;
    if phi^2 < xi && (1 - phi)^2 < 1 - xi
      share = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb);
    end
  end
  error('symcensor:root', 'the search for a quantile or an interval does not converge');
end

function value = clamped_log(value)
  value(value < 1e-300) = 1e-300;
  value(value > 1e300) = 1e300;
  value = log(value);
end

function y = tail_quantile(post, target, p, upper)
  if p > 0.5, p = 1 - p; upper = ~upper; end
  time = @(z) stretch(z, target.low, target.high, post.scale);
  gap = @(z) (1 - 2 * upper) * (clamped_log(value_at(post, target, tail_name(upper), time(z))) - log(p));
  if p > 0
    y = time(rising_root(gap, 600, 1e-13));
  else
    y = either(p == 0, either(upper, target.high, target.low), NaN);
  end
end

function ends = ends_at(post, target, level, z)
% The interval whose lower and upper tails have odds exp(z).
  if ~(level > 0 && level < 1), error('symcensor:input', 'the level must be between 0 and 1'); end
  tails = (1 - level) ./ (1 + exp([-z, z]));
  ends = [tail_quantile(post, target, tails(1), false), tail_quantile(post, target, tails(2), true)];
end

function best = shortest(post, target, level)
% Either the density is equal at the interval's ends, or the interval reaches an end of the support.
  gap = @(z) -diff(clamped_log(arrayfun(@(y) value_at(post, target, 'pdf', y), ends_at(post, target, level, z))));
  best = ends_at(post, target, level, rising_root(gap, 24, 1e-11));
  sides = [-Inf, Inf];
  for z = sides(isfinite([target.low, target.high]))
    other = ends_at(post, target, level, z);
    if diff(other) < diff(best), best = other; end
  end
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 148080040.
