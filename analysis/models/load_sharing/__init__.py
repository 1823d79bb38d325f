"""Repairable k-out-of-N systems in which each failure strains the surviving units."""
