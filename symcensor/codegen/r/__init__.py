"""The back end for R."""
