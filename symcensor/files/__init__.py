"""Readers of problem files and data files."""
