"""Simulation studies: many samples from one problem, and how each method fares on them."""
