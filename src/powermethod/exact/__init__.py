"""Samples that themselves have a model's moments, shares and correlations."""
