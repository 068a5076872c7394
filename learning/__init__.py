"""Fitting targets on a sample, and what held-out people then say of them."""
