"""The derivation: from a model and a test plan to likelihood, posterior and predictive laws, in SymPy."""
