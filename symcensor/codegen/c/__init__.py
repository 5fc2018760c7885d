"""The back end for C."""
