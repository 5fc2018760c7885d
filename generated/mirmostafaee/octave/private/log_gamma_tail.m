function value = log_gamma_tail(a, x, upper)
% LOG_GAMMA_TAIL  The log of P(a, x), or of Q(a, x): a series below the mean, and a continued fraction above it.
%   Unlike gammainc, it keeps its digits in both tails and does not underflow.
  x = restricted(x, 0, Inf) + 0 * a;
  a = restricted(a, realmin, Inf) + zeros(size(x));
  total = NaN(size(x));
  below = x < a + 1;
  for series = [true, false]
    left = find(below(:) == series & isfinite(x(:) + a(:)));
    shape = reshape(a(left), [], 1);
    z = reshape(x(left), [], 1);
    if series, d = 1 ./ shape; else, d = 1 ./ (z + 1 - shape); end
    partial = d;
    c = Inf(size(z));
    for start = 1:8:1e6
      if isempty(left), break; end
      for n = start:start + 7
        if series
          d = d .* z ./ (shape + n);
          partial = partial + d;
        else
          top = n * (shape - n);
          bottom = z - shape + (2 * n + 1);
          d = 1 ./ (bottom + top .* d);
          c = bottom + top ./ c;
          partial = partial .* c .* d;
        end
      end
      if series, more = d > 1e-17 * partial; else, more = abs(c .* d - 1) > 1e-15; end
      total(left(~more)) = partial(~more);
      left = left(more); shape = shape(more); z = z(more); partial = partial(more); c = c(more); d = d(more);
    end
  end
  value = either(isinf(x), -Inf, a .* log(x) - x - gammaln(a) + log(total));
  value(below == upper) = log_abs_expm1(value(below == upper));
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 259035511.
