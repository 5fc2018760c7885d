"""Numbers from the derived kernels: estimates, posteriors and predictions, for a batch of samples."""
