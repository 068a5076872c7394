"""Populations, problems, constraints and solutions in exact numbers, and `evaluate`."""
