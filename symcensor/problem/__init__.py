"""What is asked: formulas, models, priors, schemes, targets and data."""
