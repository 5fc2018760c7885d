"""The back end for Octave and MATLAB."""
