function x = stretch(z, low, high, scale)
% STRETCH  Map the real line onto (low, high).
  if any(isfinite(low(:))) && any(isfinite(high(:)))
    x = either(z < 0, low + (high - low) ./ (1 + exp(-z)), high - (high - low) ./ (1 + exp(z)));
  elseif any(isfinite(low(:)))
    x = low + scale * exp(z);
  elseif any(isfinite(high(:)))
    x = high - scale * exp(-z);
  else
    x = scale * sinh(z);
  end
end

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 808108375.
