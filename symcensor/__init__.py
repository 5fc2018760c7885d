"""symcensor."""
