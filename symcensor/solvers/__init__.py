"""Numerical methods that know nothing of lifetimes. Each takes a batch, in doubles or in mpmath."""
