"""Accelerated life tests with a known Weibull shape (Weibayes)."""
