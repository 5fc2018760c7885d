"""Derived expressions rewritten to stable forms, and compiled for NumPy and for mpmath."""
