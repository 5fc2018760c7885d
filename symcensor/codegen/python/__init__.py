"""The back end for Python."""
