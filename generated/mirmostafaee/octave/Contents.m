% Problem: Repair times of a series system (MirMostafaee et al., Table 2, scheme 1)
% Model: cdf(x) = 1 - exp(-(x - mu)^2/(2*sigma)), for x in (mu, oo).
% Parameters: mu in (-oo, oo), sigma in (0, oo).
% Constants, which are arguments: tau > 0, xi.
%
% Each function has its own help. example.m shows them in use.

% Written by symcensor generate. Once edited, this file is not overwritten. Checksum 192947654.
