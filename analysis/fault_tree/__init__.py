"""Fault trees: their structure, the laws of their events, and exact quantification on decision diagrams."""
