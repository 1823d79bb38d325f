"""Bayesian networks of two-state nodes, solved by exact inference."""
