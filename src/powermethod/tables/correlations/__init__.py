"""Correlation and covariance matrices."""
